"""Scheduling a known set of demands: read them, search, and check the answer."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal, get_args

from mobilitylib import inputs, solvers
from mobilitylib.solvers import GAP, Clock, SolverName, Status
from mobilitylib.solvers.clock import OutOfTime
from mobilitylib.solvers.interrupts import never_swallowed
from mobilitylib.uam.flights import Demand, Flight
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.request import demands_of, obstacle, problem_of
from mobilitylib.uam.network import Network
from mobilitylib.uam.plan import Plan
from mobilitylib.uam.reservations import faults
from mobilitylib.uam.solving.safety.schedules import SafeScheduler
from mobilitylib.uam.solving.scheduling import auto, floats, milp, thesis
from mobilitylib.uam.solving.scheduling.answer import BestSoFar
from mobilitylib.uam.solving.scheduling.insertion import insert_all
from mobilitylib.uam.ticks import FURTHEST, NEAR, minutes, ticks

ScheduleMethod = Literal["auto", "milp", "thesis", "ordering"]
A_DEMAND, A_LANDING = 15e-6, 8e-6  # seconds to read them, fit them in, and check the result


@never_swallowed()
def schedule(
    net: Network,
    demands: Iterable[Demand],
    method: ScheduleMethod = "auto",
    earliest: float | None = None,
    solver: SolverName | None = None,
    time_limit: float | None = 30,
    closure_safe: bool = False,
) -> Plan:
    """Departures, as late as possible, that meet every deadline and always find a spot.

    >>> net = Network({("a", "b"): (8, 10)}, {"R": ["a", "b"]}, capacity={"b": 1})
    >>> plan = schedule(net, [Demand("R", 30), Demand("R", 31)])
    >>> plan, [flight.departure for flight in plan.flights]
    (Plan(optimal, 2 flights, cost=22), [18.0, 21.0])
    >>> plan.solved_by
    ('insertion', 'labels')

    Args:
        net: The network.
        demands: The trips to schedule.
        method: "auto" is our best, and is mostly our own searches. "milp" gives an exact Pyomo
            model to the solver; if that is too large for the time limit, the solver is not called
            and you get a first schedule by insertion. "thesis" is Algorithms 2-4. "ordering" is
            the mended model (6.34)-(6.40), for routes that meet at one node.
        earliest: The minute before which no flight may leave. None allows departures before 0.
        solver: The solver for Pyomo models, or None for the default. "auto" calls it only for a
            part of the day that our own searches have failed to prove, and `closure_safe` does
            likewise, so on many days it is never called. If the solver that you name fails there,
            the search goes on and you get one `SolverWarning`. With "milp" and "ordering", its
            failure is an error, unless the schedule is to be `closure_safe`.
        time_limit: In seconds. With None a method runs to its end, which for "auto" is a proof and
            may never come. With `closure_safe`, None means 10 s; give a long limit to let that
            search go on.
        closure_safe: Whether the schedule must also be worst-case safe for every closure, as
            `verify` defines that. `method` then makes only the first try.

    Returns:
        The flights with their cost, a bound and a status. `solved_by` says what found and proved
        them.
    """
    clock, chosen = Clock(time_limit), solvers.choose(solver)
    inputs.one_of("method", method, get_args(ScheduleMethod))
    inputs.one_of("value of closure_safe", closure_safe, (True, False, None))
    job = _ScheduleJob(net, demands, earliest, clock, patient=bool(closure_safe))
    if reason := obstacle(net, job.demands, job.problem):
        return Plan(Status.INFEASIBLE, math.inf, math.inf, [], job.demands, reason)
    if not job.demands:
        return job.checked_plan(BestSoFar(job.problem, []))
    with solvers.failures_reported(solver):
        best = job.search_safe(method, chosen) if closure_safe else job.search(method, chosen)
    return job.checked_plan(best)


class _ScheduleJob:
    """The steps of one call to `schedule`. The constructor reads the demands.

    If it is `patient`, a call without a time limit gets `PATIENCE` seconds, and then gives up.
    """

    def __init__(
        self, net: Network, demands: Any, earliest: float | None, clock: Clock, patient: bool
    ) -> None:
        self.net, self.earliest, self.clock = net, earliest, clock
        whole = clock.patient() if patient else clock
        demands, landings = demands_of(net, demands)
        least_time = _require_time(clock, len(demands), landings)
        reading = Clock(None)
        self.demands, problem = problem_of(net, demands, earliest)
        last_clock, self.search_clock = _clocks(whole, problem, reading.used, least_time)
        self.problem = replace(problem, clock=last_clock)
        self.longest_trips = sum(net.stops[d.route][-1].last for d in self.demands)
        self.history: list[tuple[float, float]] = []
        self.blamed = ""  # which nodes a closure left short, in words

    def cost(self, delay: float) -> float:
        """(7.1) in minutes, for a delay in ticks."""
        return math.inf if delay == math.inf else minutes(int(self.longest_trips + delay))

    def note(self, delay: float) -> None:
        """Add a schedule to the history, if it is the best so far."""
        if self.cost(delay) < (self.history[-1][1] if self.history else math.inf):
            self.history.append((self.clock.used, self.cost(delay)))

    def search(self, method: ScheduleMethod, solver: SolverName) -> BestSoFar:
        """Run the method, and then move its departures to times that floats can hold."""
        best = self.run(method, solver, self.problem, self.search_clock)
        if (exact := best.departures) and max(map(abs, exact)) >= NEAR:
            problem = replace(self.problem, clock=Clock(self.problem.clock.left + 0.25))
            best.departures = None  # the bound is still true
            with suppress(OutOfTime):
                best.departures = floats.like(problem, exact)
                if not best.departures:
                    best.take(insert_all(problem, exact))
        return best

    def search_safe(self, method: ScheduleMethod, solver: SolverName) -> BestSoFar:
        """Run the method for a quarter of the time, and look for a safe schedule from there."""
        first_try = replace(self.problem, clock=Clock(self.problem.clock.left / 2))
        plain = self.run(method, solver, first_try, Clock(self.search_clock.left / 4))
        self.history.clear()  # those schedules may not be safe
        scheduler = SafeScheduler(self.net, self.problem, solver, self.search_clock, self.note)
        best = scheduler.solve(plain)
        if short := [node for node in self.net.nodes if node in scheduler.inspector.blamed]:
            self.blamed = f"a closure leaves too few spots at {inputs.listed(short)}"
        return best

    def run(
        self, method: ScheduleMethod, solver: SolverName, problem: Problem, clock: Clock
    ) -> BestSoFar:
        """What one method finds in this time, in exact ticks and without regard to closures."""

        def seen(branch: thesis.Placing, fate: str) -> None:
            if fate == "schedule":
                self.note(branch.delay)

        best = BestSoFar(problem)
        with suppress(OutOfTime):
            if method == "auto":
                auto.solve(best, solver, clock, self.note)
            elif method == "ordering":
                best.take(milp.solve_ordering(problem, solver, clock))
            elif method == "thesis":
                thesis.require_room(problem)
                due = [ticks(demand.deadline) for demand in self.demands]
                best.take(thesis.OrderSearch(problem, due, seen=seen).run(clock))
            else:
                first = insert_all(problem, problem.latest)
                try:
                    best.take(milp.solve(problem, solver, clock, first.departures, alone=True))
                finally:  # second, so that the solver's schedule wins a tie
                    best.take(first)
        return best

    def checked_plan(self, best: BestSoFar) -> Plan:
        """The answer in minutes, once code that shares nothing with the searches has passed it."""
        demands, cost, bound = self.demands, self.cost(best.delay), self.cost(best.bound)
        if best.departures is None:
            status = Status.INFEASIBLE if bound == math.inf else Status.UNKNOWN
            provers = tuple(dict.fromkeys(best.proved_by))
            return Plan(status, cost, bound, [], demands, self.why_none(status), solved_by=provers)
        flights = [Flight(d.route, minutes(t), d.id) for d, t in zip(demands, best.departures)]
        if wrong := faults(self.net, demands, flights, self.earliest):
            raise RuntimeError(f"The scheduler's answer is not a schedule: {wrong[0]}.")
        # A cheaper entry was for times that floats cannot hold.
        self.history = [entry for entry in self.history if entry[1] >= cost]
        self.note(best.delay)
        status = Status.OPTIMAL if cost - bound <= GAP * cost else Status.FEASIBLE
        names = tuple(dict.fromkeys(best.found_by + best.proved_by))
        return Plan(status, cost, min(bound, cost), flights, demands, "", self.history, names)

    def why_none(self, status: Status) -> str:
        if status == Status.UNKNOWN:
            reason = "no schedule was found or ruled out"
            return f"{reason}; in those tried, {self.blamed}" if self.blamed else reason
        if self.blamed:
            return f"in every schedule, {self.blamed}"
        floor = -FURTHEST if self.earliest is None else self.earliest
        return f"the spots do not suffice for all demands to leave at {floor} or later"


def _require_time(clock: Clock, demands: int, landings: int) -> float:
    """About how many seconds a first schedule takes. A shorter time limit is refused."""
    seconds = A_DEMAND * demands + A_LANDING * landings
    fit = int(0.9 * demands * min(clock.overtime().limit, seconds) / (seconds or 1))
    in_parts = f"give {fit:,} at a time and check the joined flights, since parts may conflict"
    clock.require(seconds, f"A schedule of {demands:,} demands", in_parts)
    return seconds


def _clocks(whole: Clock, problem: Problem, reading: float, least: float) -> tuple[Clock, Clock]:
    """Two clocks that run out before the caller's, since there is work to do after the search.

    When the first runs out, any step is given up, in time for the last check of the schedule. The
    searches go by the second, which also leaves time to join the schedules of the day's parts.
    """
    # The last check takes about six times as long as the reading did, however busy the machine is.
    check = min(6 * reading, 2 * least)
    far = max(map(abs, problem.latest), default=0) >= NEAR  # then floats.py has work to do too
    last = whole.overtime().left - max(check - 0.5, 0)  # the overrun has room for a short check
    return Clock(max(last, 0)), Clock(max(whole.left - check * (6 if far else 3), 0))
