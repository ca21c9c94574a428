"""The checks of Chapter 6: their answers against brute force, and answers that they refuse."""

import math
from collections import Counter
from itertools import pairwise

import pyomo.environ as pyo
import pytest
from course.refusals import is_refused

from mobilitylib import solvers, uam
from mobilitylib.course import check
from mobilitylib.course.flights import EXERCISES
from mobilitylib.uam import examples

ATLANTA = examples.atlanta()


def landings(net, route):
    """Each stop with its earliest and latest landing, for a departure at 0."""
    first = last = 0
    for link in pairwise(net.routes[route]):
        first, last = first + net.links[link][0], last + net.links[link][1]
        yield link[1], first, last
        first, last = first + net.ground[link[1]], last + net.ground[link[1]]


def options(net, demand, earliest, allowed):
    """The cost of each whole-minute departure, cheapest first, and the (node, minute)s it holds."""
    stops = list(landings(net, demand.route))
    for leave in range(int(demand.deadline - stops[-1][2]), earliest - 1, -1):
        if all(allowed(v, leave + first, leave + last) for v, first, last in stops):
            spans = [(v, range(int(a), int(b + net.ground[v]))) for v, a, b in stops]
            yield demand.deadline - leave, [(v, leave + t) for v, span in spans for t in span]


def least_cost(net, demands, earliest, allowed=lambda node, first, last: True):
    """Brute force: try the departures of one flight after another."""
    menus = [list(options(net, demand, earliest, allowed)) for demand in demands]
    used, best = Counter(), math.inf

    def place(j, cost):
        nonlocal best
        if j == len(menus):
            best = cost
            return
        rest = sum(menu[0][0] for menu in menus[j + 1 :])
        for price, held in menus[j]:
            fits = all(used[v, t] < net.capacity.get(v, math.inf) for v, t in held)
            if fits and cost + price + rest < best:
                used.update(held)
                place(j + 1, cost + price)
                used.subtract(held)

    if all(menus):
        place(0, 0)
    return best


def test_the_last_window_is_the_sum_of_the_links():
    def last_window(net, route):
        *_, (node, first, last) = landings(net, route)
        return first, last + net.ground[node]

    assert check("6.3", last_window)


@pytest.mark.parametrize(
    "standing",
    [
        lambda net, path: (len(path) - 2, net.ground[path[-1]]),  # a minute at each stop
        lambda net, path: (sum(net.ground[v] for v in path[1:-1]), 5),  # Atlanta's hub
        lambda net, path: ((len(path) - 2) * net.ground[path[-1]], net.ground[path[-1]]),
    ],
)
def test_a_window_with_the_wrong_ground_times_is_refused(standing):
    def last_window(net, route):
        path = net.routes[route]
        shortest, longest = map(sum, zip(*(net.links[link] for link in pairwise(path))))
        on_the_way, at_the_end = standing(net, path)
        return shortest + on_the_way, longest + on_the_way + at_the_end

    assert is_refused("6.3", last_window)


def test_the_fewest_spots_against_brute_force():
    small = [case for case in EXERCISES["6.4"].cases() if len(case[0]) <= 5]
    answers = [EXERCISES["6.4"].solution(*case) for case in small]
    assert set(answers) >= {1, 2, 3, 5}
    for (demands, earliest), spots in zip(small, answers):
        assert least_cost(ATLANTA.with_capacity(ATL=spots), demands, earliest) < math.inf
        assert least_cost(ATLANTA.with_capacity(ATL=spots - 1), demands, earliest) == math.inf


def counting_up(net, shift=0):
    def fewest_spots(demands, earliest):
        for spots in range(1, len(demands) + 1):
            plan = uam.schedule(net.with_capacity(ATL=spots), demands, earliest=earliest + shift)
            if plan.flights:
                return spots

    return fewest_spots


def peak_if_nobody_waits(demands, earliest):
    length = uam.window_lengths(ATLANTA)["ATL"]
    windows = [(d.deadline + 5 - length[d.route], d.deadline + 5) for d in demands]
    return max(sum(a <= t < b for a, b in windows) for t, _ in windows)


def test_counting_the_spots_upwards_is_accepted():
    assert check("6.4", counting_up(ATLANTA))


@pytest.mark.parametrize(
    "answer",
    [
        peak_if_nobody_waits,
        counting_up(ATLANTA.replace(capacity={})),  # the stops forgotten
        counting_up(ATLANTA, shift=1),  # nobody leaves at `earliest` itself
    ],
)
def test_a_wrong_count_of_spots_is_refused(answer):
    assert is_refused("6.4", answer)


def test_the_curfew_programme_against_brute_force():
    binding = Counter()
    for case in EXERCISES["6.6"].cases():
        net, demands, earliest, node, start, end = case
        if len(demands) > 5:  # too many to enumerate, but its curfew is over before any flight
            found = solvers.solve(EXERCISES["6.6"].solution(*case), "highs").objective
            assert found == pytest.approx(uam.schedule(net, demands, earliest=earliest).cost)
            continue

        def allowed(v, first, last, node=node, start=start, end=end):
            return v != node or last <= start or first >= end

        wanted = least_cost(net, demands, earliest, allowed)
        outcome = solvers.solve(EXERCISES["6.6"].solution(*case), "highs")
        assert (outcome.objective or math.inf) == pytest.approx(wanted)
        dearer = wanted > least_cost(net, demands, earliest)
        binding["infeasible" if wanted == math.inf else "dearer" if dearer else "free"] += 1
    assert binding["dearer"] >= 8 and binding["infeasible"] and binding["free"]


def with_a_binary_for_each_departure(rule, limited=lambda node: True):
    """Another formulation, as a student might write it. `rule` says which landings are allowed."""

    def curfew_model(net, demands, earliest, node, start, end):
        m, holders = pyo.ConcreteModel(), {}
        m.x, m.rules, cost = pyo.VarList(domain=pyo.Binary), pyo.ConstraintList(), 0

        def allowed(v, first, last):
            return rule(v == node, first, last, net.ground[v], start, end)

        for demand in demands:
            never = m.x.add()
            never.setub(0)
            menu = [(m.x.add(), *option) for option in options(net, demand, earliest, allowed)]
            m.rules.add(never + sum(x for x, _, _ in menu) == 1)
            cost += never + sum(price * x for x, price, _ in menu)
            for x, _, held in menu:
                for key in held:
                    holders.setdefault(key, []).append(x)
        for (v, _), xs in holders.items():
            if limited(v) and len(xs) > net.capacity[v]:
                m.rules.add(sum(xs) <= net.capacity[v])
        m.cost = pyo.Objective(expr=cost)
        return m

    return curfew_model


def right(here, first, last, w, start, end):
    return not here or last <= start or first >= end


def test_another_formulation_of_the_curfew_is_accepted():
    assert check("6.6", with_a_binary_for_each_departure(right))


WRONG_CURFEWS = {
    "no standing": [lambda here, a, b, w, start, end: not here or b + w <= start or a >= end],
    "earliest landing only": [lambda here, a, b, w, start, end: not (here and start < a < end)],
    "every node": [lambda here, a, b, w, start, end: b <= start or a >= end],
    "the stops forgotten": [right, lambda node: not node.startswith("stop")],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRONG_CURFEWS)
def test_a_wrong_curfew_is_refused(name):
    assert is_refused("6.6", with_a_binary_for_each_departure(*WRONG_CURFEWS[name]))


def test_a_curfew_with_fractions_of_flights_is_refused():
    def answer(*case):
        m = EXERCISES["6.6"].solution(*case)
        m.g.domain = pyo.Reals
        return m

    assert is_refused("6.6", answer)
