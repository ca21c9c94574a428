"""Scheduling a known set of demands."""

import math
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from mobilitylib import inputs, solvers
from mobilitylib.solvers import GAP, Clock, Status
from mobilitylib.solvers.clock import OutOfTime
from mobilitylib.solvers.interrupts import never_swallowed
from mobilitylib.uam.flights import Demand, Flight
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.request import demands_of, obstacle, problem_of, require_size
from mobilitylib.uam.network import Network
from mobilitylib.uam.plan import Plan
from mobilitylib.uam.reservations import faults
from mobilitylib.uam.solving.safety.schedules import SafeScheduler
from mobilitylib.uam.solving.scheduling import auto, floats, milp, thesis
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.solving.scheduling.insertion import insert_all
from mobilitylib.uam.ticks import FURTHEST, NEAR, minutes, ticks

MOST_BRANCHES = 2_000_000  # in a search tree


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
            return milp.solve_ordering(problem, solver, clock)
        if method == "thesis":
            return _thesis(problem, demands, thesis.RULES, seen).run(clock)
        known = insert_all(problem, problem.latest)
        answer = milp.solve(problem, solver, clock, known, alone=True)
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


A_DEMAND, A_LANDING = 15e-6, 8e-6  # seconds to read them, fit them in, and check the result


def timed_problem(
    net: Network, demands: Any, earliest: float | None, clock: Clock, patient: bool
) -> tuple[list[Demand], Problem, Clock]:
    """As `problem_of`, with the clock at which to stop searching. That leaves time to put the parts
    together, and the problem's own clock leaves time for the last check."""
    given, clock = clock, clock.patient() if patient else clock
    demands, landings = demands_of(net, demands)
    rough = A_DEMAND * len(demands) + A_LANDING * landings
    fit = int(0.9 * len(demands) * min(given.overtime().limit, rough) / (rough or 1))
    in_parts = f"give {fit:,} at a time and check the joined flights, since parts may conflict"
    given.require(rough, f"A schedule of {len(demands):,} demands", in_parts)
    reading = Clock(None)
    demands, problem = problem_of(net, demands, earliest)
    # The last check takes about six times as long as the reading did, however busy the machine is.
    check = min(6 * reading.used, 2 * rough)
    far = max(map(abs, problem.latest), default=0) >= NEAR  # then floats.py has work to do too
    search = Clock(max(clock.left - check * (6 if far else 3), 0))
    last = clock.overtime().left - max(check - 0.5, 0)  # the overrun has room for a short check
    return demands, replace(problem, clock=Clock(max(last, 0))), search
