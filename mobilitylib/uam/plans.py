"""Scheduling a known set of demands."""

import math
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from mobilitylib import inputs, solvers
from mobilitylib.frozen import Frozen
from mobilitylib.solvers import GAP, Clock, Status
from mobilitylib.solvers.clock import OutOfTime
from mobilitylib.solvers.interrupts import never_swallowed
from mobilitylib.uam.flights import Demand, Flight
from mobilitylib.uam.network import Network
from mobilitylib.uam.reservations import faults
from mobilitylib.uam.safety.schedules import SafeScheduler
from mobilitylib.uam.scheduling import auto, floats, milp, ordering, thesis
from mobilitylib.uam.scheduling.problem import Answer, Problem
from mobilitylib.uam.scheduling.request import (
    MOST_ROWS,
    OUTWARDS,
    obstacle,
    problem_of,
    require_size,
    timed_problem,
    to_model,
)
from mobilitylib.uam.scheduling.timeline import insert_all
from mobilitylib.uam.ticks import FURTHEST, NEAR, minutes, ticks

MOST_BRANCHES = 2_000_000  # in a search tree


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Frozen):
    """A flight for each demand, in order; none, and an infinite cost, if no schedule was found.

    `cost` is (7.1), the minutes from departure to deadline summed over the flights. No schedule
    costs less than `bound`. `history` holds (seconds, cost) for each better schedule found, and
    `reason` says why there is none.
    """

    status: Status
    cost: float
    bound: float
    flights: list[Flight]
    demands: list[Demand]
    reason: str = ""
    history: list[tuple[float, float]] = field(default_factory=list, compare=False)

    def to_frame(self) -> pd.DataFrame:
        """A row for each flight."""
        rows = [
            (f.id, f.route, f.departure, d.deadline) for f, d in zip(self.flights, self.demands)
        ]
        frame = pd.DataFrame(rows, columns=["id", "route", "departure", "deadline"])
        return frame if frame.id.notna().any() else frame.drop(columns="id")

    def __repr__(self) -> str:
        if self.reason:
            return f"Plan({self.status}: {self.reason})"
        bound = "" if self.status == Status.OPTIMAL else f", bound={self.bound:.10g}"
        return f"Plan({self.status}, {len(self.flights)} flights, cost={self.cost:.10g}{bound})"


@never_swallowed()
def schedule(
    net: Network,
    demands: Iterable[Demand],
    method: str = "auto",
    earliest: float | None = None,
    solver: str | None = None,
    time_limit: float | None = 30,
    closure_safe: bool = False,
) -> Plan:
    """Departures, as late as possible, that meet every deadline and always find a spot.

    `method` is "auto" (our best), "milp" (an exact Pyomo model), "thesis" (Algorithms 2-4) or
    "ordering" (the mended model (6.34)-(6.40), for routes that meet at one node). No flight
    leaves before `earliest`; None allows departures before time 0. With `closure_safe`,
    the schedule is also worst-case safe for every closure, as `verify` defines that; `method`
    then makes only the first try.

    With `time_limit=None` a method runs to its end, which for "auto" is a proof and may never
    come. With `closure_safe`, None means 10 s. Give a long limit to let that search go on.

    >>> net = Network({("a", "b"): (8, 10)}, {"R": ["a", "b"]}, capacity={"b": 1})
    >>> plan = schedule(net, [Demand("R", 30), Demand("R", 31)])
    >>> plan, [flight.departure for flight in plan.flights]
    (Plan(optimal, 2 flights, cost=22), [18.0, 21.0])
    """
    clock, solver = Clock(time_limit), solvers.choose(solver)
    inputs.one_of("method", method, ("auto", "milp", "thesis", "ordering"))
    inputs.one_of("value of closure_safe", closure_safe, (True, False, None))
    demands, problem, search = timed_problem(net, demands, earliest, clock, bool(closure_safe))
    if reason := obstacle(net, demands, problem):
        return Plan(Status.INFEASIBLE, math.inf, math.inf, [], demands, reason)
    base = _longest_trips(net, demands)
    history: list[tuple[float, float]] = []

    def found(delay: float) -> None:
        if delay < math.inf and (not history or _cost(base + delay) < history[-1][1]):
            history.append((clock.used, _cost(base + delay)))

    blamed = ""
    if closure_safe and demands:
        first_try = replace(problem, clock=Clock(problem.clock.left / 2))
        plain = _answer(first_try, demands, method, solver, Clock(search.left / 4), lambda _: None)
        scheduler = SafeScheduler(net, problem, solver, search, found)
        answer = scheduler.solve(plain)
        if short := [node for node in net.nodes if node in scheduler.inspector.blamed]:
            blamed = f"a closure leaves too few spots at {inputs.listed(short)}"
    else:
        answer = _answer(problem, demands, method, solver, search, found)
        answer = _readable(replace(problem, clock=Clock(problem.clock.left + 0.25)), answer)
    cost, bound = _cost(base + problem.delay(answer.departures)), _cost(base + answer.bound)
    if answer.departures is None:
        status = Status.INFEASIBLE if bound == math.inf else Status.UNKNOWN
        return Plan(status, cost, bound, [], demands, _why_none(status, blamed, earliest))
    flights = [Flight(d.route, minutes(t), d.id) for d, t in zip(demands, answer.departures)]
    if wrong := faults(net, demands, flights, earliest):
        raise RuntimeError(f"The scheduler's answer is not a schedule: {wrong[0]}.")
    history = [entry for entry in history if entry[1] >= cost]
    found(problem.delay(answer.departures))
    status = Status.OPTIMAL if cost - bound <= GAP * cost else Status.FEASIBLE
    return Plan(status, cost, min(bound, cost), flights, demands, history=history)


def schedule_model(
    net: Network, demands: Iterable[Demand], form: str = "spots", earliest: float | None = None
) -> Any:
    """The Pyomo model "spots", "grid" or "ordering", to print, change or give to `solvers.solve`.

    Its objective is the cost (7.1) less the longest travel times. In "spots", `early[j]` is how
    many minutes demand j leaves before it must. To keep the big M small, no flight leaves more than
    a week early unless it must, and "ordering" closes longer gaps between deadlines to a week.
    """
    inputs.one_of("form", form, ("spots", "grid", "ordering"))
    _, problem = to_model(net, demands, earliest)
    rows, remedy = {
        "spots": (milp.spot_rows, "Give fewer."),
        "grid": (
            lambda part: milp.grid_rows(part, milp.floors(part, None)),
            f"Round the times, or use form='spots'. {OUTWARDS}",
        ),
        "ordering": (ordering.rows, "Give fewer."),
    }[form]
    require_size(problem, rows, MOST_ROWS, f"The model {form!r}", remedy)
    if form == "ordering":
        return ordering.ordering_model(problem)
    build = milp.spot_model if form == "spots" else milp.grid_model
    return build(problem, milp.floors(problem, None))


def search_tree(
    net: Network,
    demands: Iterable[Demand],
    earliest: float | None = None,
    rules: Collection[int] = thesis.RULES,
    most: int = 10_000,
) -> pd.DataFrame:
    """The first `most` branches that Algorithm 4 visits with these pruning `rules`, a row each.

    `parent` is a row, or -1 at the top. `cost` counts unplaced demands at their longest travel
    time. `fate` is "open", "schedule", "late" (it would leave before `earliest`) or a rule.
    """
    inputs.instance("rules", rules, Collection)
    for rule in rules:
        inputs.one_of("rule", rule, thesis.RULES)
    endless = isinstance(most, float) and most == math.inf
    most = most if endless else inputs.whole("most", most)
    demands, problem = problem_of(net, demands, earliest)
    base = _longest_trips(net, demands)
    rows: list[tuple[Any, ...]] = []
    row_of: dict[int, int] = {}  # by id(), which is safe since a parent outlives its children

    def seen(branch: thesis.Branch, fate: str) -> None:
        if len(rows) == MOST_BRANCHES:
            raise ValueError(f"The tree is too large to hold. Pass most={MOST_BRANCHES} or less.")
        parent = row_of[id(branch.parent)] if branch.parent and branch.parent.parent else -1
        row_of[id(branch)] = len(rows)
        cost = minutes(base + branch.delay)
        rows.append((parent, branch.flight, minutes(branch.departure), cost, fate))

    if demands and not obstacle(net, demands, problem):
        _thesis(problem, demands, rules, seen).run(Clock(None), most)
    return pd.DataFrame(rows, columns=["parent", "demand", "departure", "cost", "fate"])


def _why_none(status: Status, blamed: str, earliest: float | None) -> str:
    if status == Status.UNKNOWN:
        reason = "no schedule was found or ruled out"
        return f"{reason}; in those tried, {blamed}" if blamed else reason
    if blamed:
        return f"in every schedule, {blamed}"
    floor = -FURTHEST if earliest is None else earliest
    return f"the spots do not suffice for all demands to leave at {floor} or later"


def _answer(
    problem: Problem, demands: list[Demand], method: str, solver: str, clock: Clock, found: Any
) -> Answer:
    def seen(branch: thesis.Branch, fate: str) -> None:
        if fate == "schedule":
            found(branch.delay)

    if not demands:
        return Answer([], 0)
    known = None
    with suppress(OutOfTime):
        if method == "auto":
            return auto.solve(problem, solver, clock, found)
        if method == "ordering":
            return ordering.solve(problem, solver, clock)
        if method == "thesis":
            return _thesis(problem, demands, thesis.RULES, seen).run(clock)
        known = insert_all(problem, problem.latest)
        answer = milp.solve(problem, solver, clock, known)
        return Answer(min(answer.departures, known, key=problem.delay), answer.bound)
    return Answer(known, 0)


def _thesis(problem: Problem, demands: list[Demand], rules: Any, seen: Any) -> thesis.Search:
    cells, remedy = partial(thesis.cells, rules=rules), "Schedule them with method='auto'."
    require_size(problem, cells, thesis.MOST_CELLS, "The thesis's search", remedy)
    return thesis.Search(problem, [ticks(d.deadline) for d in demands], rules, seen)


def _readable(problem: Problem, answer: Answer) -> Answer:
    """The answer with departures that floats can hold. Its bound is still true."""
    exact, moved = answer.departures, None
    if not exact or max(map(abs, exact)) < NEAR:
        return answer
    with suppress(OutOfTime):
        moved = floats.like(problem, exact) or insert_all(problem, exact)
    return Answer(moved, answer.bound)


def _longest_trips(net: Network, demands: list[Demand]) -> int:
    return sum(net.stops[demand.route][-1].last for demand in demands)


def _cost(total: float) -> float:
    return math.inf if total == math.inf else minutes(int(total))
