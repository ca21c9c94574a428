"""A beam search: a good schedule under any rules, without a solver and without a bound.

It walks back through the day, a step of the grid at a time, with a *beam* of partial schedules. At
each step, each of them may send any flights that could leave by then, or leave them waiting for an
earlier time. Every waiting flight adds a step of delay. Of all the results, only the `width` most
promising go on to the next step.

To test the rules, a partial schedule holds each rule's count at each of the coming steps. Sending a
flight adds its route's *mark* to those counts, and stepping back shifts them along by one. The
departures themselves are in a shared *trail*, and are read from it only for the winner.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from mobilitylib.solvers.clock import Clock, OutOfTime
from mobilitylib.uam.models.grid import MOST_STEPS, TimeGrid
from mobilitylib.uam.models.problem import Problem
from mobilitylib.uam.models.rules import AgeRule, Ages, oldest, peaks_of
from mobilitylib.uam.solving.scheduling.answer import Answer

MOST_IN_BEAM = 5 * 10**7  # numbers in the arrays of one step, which cannot be stopped half-way
MOST_IN_TRAIL = 5 * 10**6  # entries


class Beam(NamedTuple):
    """Partial schedules, a row each. They hold the flights that leave from now on."""

    left: np.ndarray  # by route, the flights that must leave earlier
    delay: np.ndarray  # in steps, up to now
    load: np.ndarray  # by rule and then by peak, at each coming step: the count
    peak: np.ndarray  # by peak, at each coming step: the highest count from then on
    last: np.ndarray  # its newest entry in the trail, or -1

    def rows(self, which: np.ndarray) -> "Beam":
        return Beam(*(column[which] for column in self))


def solve(problem: Problem, rules: list[AgeRule], width: int, clock: Clock) -> Answer:
    """The best schedule found, if any. Ages are rounded outwards, so it keeps the rules."""
    routes, counts = len(problem.queues), len(rules) + len(peaks_of(rules))
    in_marks, in_a_row = counts * routes * MOST_STEPS, counts * (routes + MOST_STEPS + counts)
    if max(in_marks, 4 * width * in_a_row) > MOST_IN_BEAM:  # a step holds about four beams
        return Answer(None, 0)
    search = _BeamSearch(problem, rules, TimeGrid.of(problem, rules))
    return Answer(search.run(width, clock), 0, ("beam",))


class _BeamSearch:
    def __init__(self, problem: Problem, rules: list[AgeRule], grid: TimeGrid) -> None:
        self.problem, self.grid, self.rules = problem, grid, len(rules)
        peaks, self.steps = peaks_of(rules), -(-oldest(rules) // grid.step)
        counts = [rule.ages for rule in rules] + peaks
        self.marks = np.array([[self.mark(R, ages) for ages in counts] for R in problem.queues])
        self.needs = self.marks[:, : self.rules].max(axis=2)
        self.uses = np.array([[r.peaks.count(p) for p in peaks] for r in rules], np.float32)
        self.spots = np.array([rule.spots for rule in rules], np.float32)
        self.due = [[grid.cell(problem.latest[j]) for j in js] for js in problem.queues.values()]
        self.trail: list[tuple[int, int, int]] = []  # the entry before, a route, its departure
        longest_row = self.marks[0].size + len(peaks) + len(self.due)
        self.random_weights = np.random.default_rng(0).random(longest_row)

    def hash_of_counts(self, counts: np.ndarray) -> np.ndarray:
        """A number for each row. Equal rows get the same, and different rows hardly ever do."""
        return (counts * self.random_weights[: counts.shape[1]]).sum(axis=1)

    def mark(self, route: str, ages: Ages) -> np.ndarray:
        """The most that one flight of this route adds to a count, in each step of its age."""
        self.problem.clock.check()
        spans, step = [(a, b) for R, a, b in ages if route == R], self.grid.step
        mark = np.zeros(self.steps, np.int16)
        for a, b in spans:
            mark[-(-a // step) : -(-b // step)] += 1
        for a, _ in spans:
            mark[a // step] = max(mark[a // step], sum(start <= a < end for start, end in spans))
        return mark

    def run(self, width: int, clock: Clock) -> list[int] | None:
        """Walk back from the last deadline until no partial schedule can beat the best one."""
        load, deadlines = 0 * self.marks[:1], sorted({t for due in self.due for t in due})
        left = np.array([[len(due) for due in self.due]])
        beam = Beam(left, np.zeros(1), load, load[:, self.rules :], np.array([-1]))
        now, best, winner = deadlines[-1], np.inf, None
        while len(beam.delay) and self.grid.time(now) >= self.problem.earliest and clock.left:
            sooner = np.array([bisect_left(due, now) for due in self.due])  # must leave before now
            coming = bisect_left(deadlines, now)
            lull = now - deadlines[coming - 1] if coming else np.inf  # steps to the next deadline
            for r in range(len(self.due)):
                if len(self.trail) > MOST_IN_TRAIL:
                    return None
                beam = self.send(beam, r, sooner[r], now, hurry=lull > self.steps)
                if len(beam.delay) > 3 * width:
                    beam = self.promising(beam, sooner, 2 * width)
            done = ~beam.left.any(axis=1)
            for delay, last in zip(beam.delay[done], beam.last[done]):
                if delay < best:
                    best, winner = delay, last
            steps = 1 if beam.load.any() else lull  # if nothing flies, nothing will until then
            if steps == np.inf:
                break
            beam = self.earlier(beam.rows(~done & (beam.delay < best)), sooner, int(steps))
            beam, now = self.promising(self.distinct(beam), sooner, width), now - int(steps)
        return None if winner is None else self.departures(winner)

    def send(self, beam: Beam, r: int, sooner: int, now: int, hurry: bool) -> Beam:
        """The beam, and each way to add flights of route r to it now.

        The first `sooner` flights of the route cannot leave so late. With `hurry`, no other
        deadline is near, so a schedule with an empty sky gains nothing by making a flight wait.
        """
        found, new = [beam], beam
        while (ready := np.flatnonzero(new.left[:, r] > sooner)).size:
            if sum(each.load.size for each in found) > MOST_IN_BEAM or not self.problem.clock.left:
                raise OutOfTime
            left, delay, load, peak, last = new.rows(ready)
            left[:, r] -= 1
            load += self.marks[r]
            coming = np.maximum.accumulate(load[:, self.rules :, ::-1], axis=2)[:, :, ::-1]
            new = Beam(left, delay, load, np.maximum(peak, coming), last)
            fits = self.fits(new)
            if hurry and len(found) == 1:
                idle = ready[fits & ~beam.load[ready].any(axis=(1, 2))]
                found = [beam.rows(np.delete(np.arange(len(beam.delay)), idle))]
            entries = [(before, r, now) for before in last[fits].tolist()]
            new = new.rows(fits)._replace(last=len(self.trail) + np.arange(len(entries)))
            self.trail += entries
            found.append(new)
        return Beam(*map(np.concatenate, zip(*found))) if found[1:] else beam

    def fits(self, beam: Beam) -> np.ndarray:
        """The rules hold, and the peaks leave room for any one flight that is still to be sent."""
        room = self.spots[:, None] - self.uses @ beam.peak.astype(np.float32)
        lone = ((beam.left > 0)[:, :, None] * self.needs).max(axis=1)
        holds = (beam.load[:, : self.rules] <= room).all(axis=(1, 2))
        return holds & (lone <= room[:, :, 0]).all(axis=1)

    def earlier(self, beam: Beam, sooner: np.ndarray, steps: int) -> Beam:
        """The same schedules, seen from a step before; or from several, if nothing flies."""
        load, peak = np.zeros_like(beam.load), beam.peak.copy()
        load[:, :, 1:], peak[:, :, 1:] = beam.load[:, :, :-1], beam.peak[:, :, :-1]
        if steps > 1:
            peak[:] = peak[:, :, :1]
        waiting = (beam.left - sooner).sum(axis=1)
        return beam._replace(delay=beam.delay + steps * waiting, load=load, peak=peak)

    def distinct(self, beam: Beam) -> Beam:
        """Of the schedules that leave the same choices open, the cheapest."""
        load = beam.load.reshape(-1, self.marks[0].size)
        key = self.hash_of_counts(np.hstack([load, beam.peak[:, :, 0], beam.left]))
        order = np.argsort(beam.delay, kind="stable")
        return beam.rows(order[np.unique(key[order], return_index=True)[1]])

    def promising(self, beam: Beam, sooner: np.ndarray, width: int) -> Beam:
        """Keep the `width` schedules with the least delay plus estimated queueing.

        The estimate lets each route's waiting flights leave in turn, one flight's time apart.
        A high peak costs delay only further on. So that the beam does not fill with such schedules,
        each drops half the `width` in the ranking for every better one with the same peaks.
        """
        queues = ((beam.left - sooner) ** 2).sum(axis=1)
        order = np.argsort(beam.delay + self.steps / 2 * queues, kind="stable")
        kind = self.hash_of_counts(beam.peak[order, :, 0])
        alike = np.argsort(kind, kind="stable")
        rank = np.empty(len(order), int)  # among those of its kind
        rank[alike] = np.arange(len(order)) - np.searchsorted(kind[alike], kind[alike])
        turn = np.arange(len(order)) + width // 2 * rank
        return beam.rows(order[np.argsort(turn, kind="stable")[:width]])

    def departures(self, entry: int) -> list[int]:
        """The schedule whose newest entry in the trail is this one."""
        found, waiting = [0] * len(self.problem), [iter(js) for js in self.problem.queues.values()]
        while entry >= 0:
            entry, r, cell = self.trail[entry]
            found[next(waiting[r])] = self.grid.time(cell)
        return found
