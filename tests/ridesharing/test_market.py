import numpy as np
import pandas as pd
import pytest

from mobilitylib import ridesharing as rs

SWAP = [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"pattern": [[0, 0.9], [1, 0]]}, "location 1 sums to 0.9"),
        ({"pattern": [[0, np.nan], [1, 0]]}, "from 1 to 2.*NaN"),
        ({"pattern": [[-1, 2], [1, 0]]}, "negative"),
        ({"pattern": [[0, 1]]}, "square"),
        ({"pattern": [[0, 1], [1]]}, "equal length"),
        ({"pattern": [[0, 1], [0, 1]], "names": ["Bronx", "Soho"]}, "connected.*'Soho'.*'Bronx'"),
        ({"riders": [1, 0]}, "location 2 must be positive"),
        ({"riders": [1, 2, 3]}, "give 2 numbers"),
        ({"beta": 1}, "beta.*between 0 and 1"),
        ({"beta": 0}, "beta.*between 0 and 1"),
        ({"k": -1}, "k cannot be negative"),
        ({"k": "cheap"}, "k must be a finite number"),
        ({"omega": 0}, "omega must be positive"),
        ({"names": ["a", "a"]}, "'a' is repeated"),
        ({"willingness": "uniform"}, "Uniform()"),
    ],
)
def test_bad_markets(changes, message):
    with pytest.raises(ValueError, match=message):
        rs.Market(**{"pattern": SWAP, "riders": [1, 1]} | changes)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda m: rs.solve(m, priority="weigthed"), "Did you mean 'weighted'"),
        (lambda m: rs.solve(m, fleet="bus"), "Unknown fleet 'bus'"),
        (lambda m: rs.solve(m, time_limit=-1), "time_limit"),
        (lambda m: rs.solve_thesis(m, "4.2"), "'4.7', '4.23', '5.18'"),
        (lambda m: rs.sweep(m, xi=[0.1]), "star-to-complete"),
        (lambda m: rs.star_to_complete(n=2), "at least 3"),
        (lambda m: rs.thresholds(xi=1.5), "xi"),
        (lambda m: rs.Pareto(shape=1), "more than 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(rs.Market(SWAP, [1, 1]))


def test_pandas_labels_are_matched_by_name():
    pattern = pd.DataFrame([[1, 0], [0, 1]], index=["a", "b"], columns=["b", "a"])
    market = rs.Market(pattern, pd.Series({"b": 2, "a": 5}))
    assert market == rs.Market(SWAP, [5, 2], names=["a", "b"])
    with pytest.raises(ValueError, match="labelled 'b', 'c'"):
        rs.Market(pattern, pd.Series({"b": 2, "c": 5}))


def test_a_market_keeps_its_own_copy():
    riders = np.array([1.0, 2.0])
    market = rs.Market(SWAP, riders)
    riders[0] = 9
    assert market.riders.tolist() == [1, 2]
