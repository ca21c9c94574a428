"""The branches that the thesis's search visits, as a table for the reader."""

import math
from collections.abc import Collection, Iterable
from typing import Any

import pandas as pd

from mobilitylib import inputs
from mobilitylib.solvers import Clock
from mobilitylib.uam.flights import Demand
from mobilitylib.uam.models.request import obstacle, problem_of
from mobilitylib.uam.network import Network
from mobilitylib.uam.solving.scheduling import thesis
from mobilitylib.uam.ticks import minutes, ticks

MOST_BRANCHES = 2_000_000


def search_tree(
    net: Network,
    demands: Iterable[Demand],
    earliest: float | None = None,
    rules: Collection[int] = thesis.RULES,
    most: int = 10_000,
) -> pd.DataFrame:
    """The branches that Algorithm 4 visits, in order.

    Args:
        net: The network.
        demands: The trips to schedule.
        earliest: The minute before which no flight may leave. None sets no such limit.
        rules: Which of the pruning rules, numbered 1 to 5, the search uses.
        most: After how many branches to stop. The first descent is finished in any case.

    Returns:
        A row for each branch. `parent` is a row, or -1 at the top. `demand` is the position of the
        demand that the branch places, and `departure` is its minute. `cost` is in minutes, and
        counts unplaced demands at their longest travel time. `fate` is "open", "schedule", "late"
        (it would leave before `earliest`) or a rule, such as "rule 5".
    """
    inputs.instance("rules", rules, Collection)
    for rule in rules:
        inputs.one_of("rule", rule, thesis.RULES)
    endless = isinstance(most, float) and most == math.inf
    most = most if endless else inputs.whole("most", most)
    demands, problem = problem_of(net, demands, earliest)
    due = [ticks(demand.deadline) for demand in demands]
    longest_trips = sum(due) - sum(problem.latest)
    rows: list[tuple[Any, ...]] = []
    row_of: dict[int, int] = {}  # by id(), which is safe since a parent outlives its children

    def seen(branch: thesis.Placing, fate: str) -> None:
        if len(rows) == MOST_BRANCHES:
            raise ValueError(f"The tree is too large to hold. Pass most={MOST_BRANCHES} or less.")
        parent = row_of[id(branch.parent)] if branch.parent and branch.parent.parent else -1
        row_of[id(branch)] = len(rows)
        cost = minutes(longest_trips + branch.delay)
        rows.append((parent, branch.flight, minutes(branch.departure), cost, fate))

    if demands and not obstacle(net, demands, problem):
        thesis.require_room(problem, rules)
        thesis.OrderSearch(problem, due, rules, seen).run(Clock(None), most)
    return pd.DataFrame(rows, columns=["parent", "demand", "departure", "cost", "fate"])
