"""Wrong answers made by machine: an exercise's solution, less one input or one part of its model.

An input is an argument or anything inside one, and is named by its path, as in `net.links[*][0]`.
"""

import inspect
import pickle
import re
import warnings
from collections import Counter
from dataclasses import fields, replace
from functools import partial
from itertools import cycle
from numbers import Real
from operator import add

import numpy as np
import pyomo.environ as pyo

from mobilitylib import ridesharing as rs
from mobilitylib import uam
from mobilitylib.course.results import result, same

RECORDS = (rs.Market, rs.Equilibrium, uam.Network, uam.Demand, uam.Flight)
LABELS = {"names", "places", "id", "priority", "status"}  # no model reads them
DERIVED = {"landings"}  # `uam.at_risk` fills them in, and no exercise takes its networks
NEUTRAL = {"1", "empty", "its low end", "its high end"}
OUTRIGHT = {"frozen", "0", *NEUTRAL}


def parts(value):
    """What lies directly inside a value, as (key, the step in a path, part)."""
    if isinstance(value, RECORDS):
        names = [f.name for f in fields(value) if f.init and f.name not in LABELS | DERIVED]
        by_node = {"ground_time": "ground"}  # the same, but a dict even if one number was given
        return [(name, f".{name}", getattr(value, by_node.get(name, name))) for name in names]
    if isinstance(value, dict):
        return [(key, "[*]", part) for key, part in value.items()]
    if isinstance(value, list | tuple) and not all(isinstance(part, str) for part in value):
        is_list = isinstance(value, list)
        return [(i, "[*]" if is_list else f"[{i}]", part) for i, part in enumerate(value)]
    return []


def walk(value, path=()):
    yield path, value
    for _, step, part in parts(value):
        yield from walk(part, (*path, step))


def edited(value, path, change):
    """A copy, with `change` applied to everything that lies at `path`."""
    if not path:
        return change(value)
    new = {
        key: edited(part, path[1:], change) for key, step, part in parts(value) if step == path[0]
    }
    if isinstance(value, RECORDS):
        return replace(value, **new)
    if isinstance(value, dict):
        return {**value, **new}
    items = [new.get(i, part) for i, part in enumerate(value)]
    return items if isinstance(value, list) else tuple(items)


def found_at(case, path):
    return [value for where, value in walk(case) if where == path]


def is_pair(value):
    return isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], Real)


def ways_to_ignore(values):
    """By name, functions of a value and of the first of its kind in the same case."""
    sample, ways = next((value for value in values if value is not None), None), {}
    if isinstance(sample, Real | str):
        commonest = Counter(values).most_common(1)[0][0]
        ways["frozen"] = lambda value, first: commonest
    elif len(set(map(repr, values))) == 1:
        ways["frozen"] = lambda value, first: values[0]
    ways["all alike"] = lambda value, first: first
    if isinstance(sample, Real | np.ndarray):
        ways["0"] = lambda value, first: 0 * value
        ways["1"] = lambda value, first: 0 * value + 1
        ways["rounded down"] = lambda value, first: value // 1
        ways["rounded up"] = lambda value, first: -(-value // 1)
    if isinstance(sample, np.ndarray):
        ways["its mean"] = lambda value, first: 0 * value + value.mean()
    if is_pair(sample):
        ways["its low end"] = lambda value, first: (value[0], value[0])
        ways["its high end"] = lambda value, first: (value[1], value[1])
    if isinstance(sample, list | dict | set):
        ways["empty"] = lambda value, first: type(value)()
    if isinstance(sample, list) and not any(isinstance(v, Real) for found in values for v in found):
        ways["no repeats"] = lambda value, first: [
            item for i, item in enumerate(value) if item not in value[:i]
        ]
    return ways


def nudges(case, path, values):
    """Functions that each move an input away from what the case has."""
    value, field = found_at(case, path)[0], path[-1]
    if field == ".willingness":
        return [lambda _: rs.Exponential()]
    if field == ".distances":
        n = len(found_at(case, path[:-1])[0].riders)
        return [lambda _: np.linspace(1, 3, n * n).reshape(n, n)]
    if field == ".pattern":
        return [lambda shares: (shares + 1 / len(shares)) / 2]
    if field == ".backups":
        net = found_at(case, path[:-1])[0]
        return [lambda _: dict.fromkeys(net.links, net.nodes)]
    if isinstance(value, np.ndarray):
        return [lambda numbers: 0.6 * numbers + 0.13]
    if isinstance(value, Real):
        steps, factors = cycle([8, -1, 2]), cycle([0.6, 0.85])
        moves = [lambda number: number + next(steps), lambda number: number * next(factors)]
        never_varies = len(set(values)) == 1  # then the cases tell nothing, so try harder
        return moves + [partial(add, step) for step in (-1, 1, 2, 3) if never_varies]
    if is_pair(value):
        return [lambda pair: (pair[0], pair[1] + 2)]
    if isinstance(value, list) and not all(isinstance(item, Real | str) for item in value):
        return [lambda items: items + items[:1], lambda items: items + items[-1:]]
    here = found_at(case, path)
    others = cycle((here if len(here) > 1 else values)[::-1])
    return [lambda _: next(others)]


class Trial:
    """An exercise whose solution is worked out once for each case, however the case was made."""

    def __init__(self, exercise):
        self.exercise, self.cases, self.known = exercise, list(exercise.cases()), {}

    def answer(self, case):
        """None where the case is not valid, or the solution cannot take it."""
        key = pickle.dumps(case)
        if key not in self.known:
            self.known[key] = attempt(lambda: result(self.exercise, self.exercise.solution(*case)))
        return self.known[key]

    def differ(self, case, other):
        """None if either case is not valid, so that no mutant is refused for a mere crash."""
        if other is None or self.answer(other) is None or self.answer(case) is None:
            return None
        if not same(self.exercise, self.answer(case), self.answer(case)):  # NaN
            return None
        return not same(self.exercise, self.answer(case), self.answer(other))

    def nudged(self, path, values):
        for case in self.cases:
            for nudge in nudges(case, path, values) if found_at(case, path) else ():
                if other := attempt(edited, case, path, nudge):
                    yield case, other

    def verdict(self, path, way, cases, times=1):
        """The fate of the solution that ignores an input: "refused", "passes" or "invalid".

        It is refused once it has been wrong so many `times`. It is invalid if it breaks most of
        the cases, as a capacity of 0 does to a timetable.
        """
        differences = []
        for i, case in enumerate(cases):
            values = found_at(case, path)
            change = partial(way, first=values[0] if values else None)
            if all(is_same(attempt(change, value), value) for value in values):
                continue
            differences.append(self.differ(case, attempt(edited, case, path, change)))
            if differences[-1]:
                cases.insert(0, cases.pop(i))  # it may well refuse the next mutant too
            if differences.count(True) == times:
                return "refused"
        return "invalid" if differences.count(None) > len(differences) / 2 else "passes"

    def inputs(self):
        """Each input's name, its path, and its values in all cases."""
        arguments, values = list(inspect.signature(self.exercise.solution).parameters), {}
        for case in self.cases:
            for path, value in walk(case):
                if path and not isinstance(value, RECORDS):
                    values.setdefault(path, []).append(value)
        for path, found in values.items():
            yield arguments[int(path[0][1:-1])] + "".join(path[1:]), path, found

    def matters(self, path, values):
        """Does any answer change if the input is nudged, or replaced by a neutral value?"""
        ways = ways_to_ignore(values)
        neutral = [way for how, way in ways.items() if how in NEUTRAL]
        if any(self.verdict(path, way, self.cases) == "refused" for way in neutral):
            return True
        return any(self.differ(*pair) for pair in self.nudged(path, values))

    def ignorable_inputs(self, stated=()):
        """Each "input: way to ignore it" that passes the cases, though the input matters.

        Those that match a pattern in `stated` are left out. A solution that ignores the input
        outright must fail twice, since an `if` would get round one odd case. One that keeps part
        of it, as by rounding, may be right, so it counts only if it is wrong on a nudged case.
        """
        for name, path, values in self.inputs():
            ways = {f"{name}: {how}": (how, way) for how, way in ways_to_ignore(values).items()}
            labels = [label for label in ways if not any(re.search(s, label) for s in stated)]
            if not labels or not self.matters(path, values):
                continue
            for label in labels:
                how, way = ways[label]
                if how in OUTRIGHT:
                    if self.verdict(path, way, self.cases, times=2) == "passes":
                        yield label
                elif self.verdict(path, way, self.cases) == "passes":
                    probes = [other for _, other in self.nudged(path, values)]
                    if self.verdict(path, way, probes) == "refused":
                        yield label

    def droppable(self, parts_of):
        """Those of `parts_of(model)` without which every case keeps its optimal value."""
        parts = [(case, set(parts_of(self.exercise.solution(*case)))) for case in self.cases]
        for name in sorted(set().union(*(names for _, names in parts))):
            for i, (case, names) in enumerate(parts):
                if name in names and not self.keeps_its_value(case, parts_of, name):
                    parts.insert(0, parts.pop(i))  # it may well refuse the next mutant too
                    break
            else:
                yield name

    def keeps_its_value(self, case, parts_of, name):
        model = self.exercise.solution(*case)
        parts_of(model)[name]()
        return same(self.exercise, result(self.exercise, model), self.answer(case))


def is_same(a, b):
    return np.array_equal(a, b) if isinstance(b, np.ndarray) else a == b


def attempt(function, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return function(*arguments)
        except (ValueError, TypeError, LookupError, ArithmeticError, StopIteration):
            return None


def model_parts(model):
    """By name, a function that drops each family of rows, kind of bound, or integrality."""
    drops = {}
    for rows in model.component_objects(pyo.Constraint, active=True):
        assert not isinstance(rows, pyo.ConstraintList), "a list could hide several kinds of row"
        drops[rows.name] = rows.deactivate
    for family in model.component_objects(pyo.Var):
        found = list(family.values())
        has = {
            "lower bound": any(x.has_lb() for x in found),
            "upper bound": any(x.has_ub() for x in found),
            "whole": any(x.is_integer() for x in found),
        }
        for what in filter(has.get, has):
            drops[f"{family.name}: {what}"] = lambda found=found, what=what: relax(found, what)
    return drops


def single_rows(model, skipped=()):
    """By family and position, a function that drops one of the first eight rows, or the last.

    Few cases have more rows than that, and a row need not bind in the one case that has it.
    """
    drops = {}
    for family in model.component_objects(pyo.Constraint, active=True):
        if family.name in skipped:
            continue
        for position, row in enumerate(family.values()):
            if position < 8:
                drops[family.name, position] = row.deactivate
            drops[family.name, -1] = row.deactivate
    return drops


def relax(variables, what):
    for x in variables:
        low, high = x.bounds
        x.domain = pyo.Integers if x.is_integer() and what != "whole" else pyo.Reals
        x.bounds = None if what == "lower bound" else low, None if what == "upper bound" else high
