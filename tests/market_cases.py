"""What the brute forces for a market share."""

import cvxpy as cp
import numpy as np


def best_of(problem, parameter, choices):
    """The highest optimum over these values of a parameter. cvxpy compiles the problem once."""
    profits = []
    for choice in choices:
        parameter.value = np.reshape(np.array(choice, float), parameter.shape)
        profits.append(problem.solve(cp.CLARABEL, warm_start=False, enforce_dpp=True))
    return max(profits)
