"""Chapter 15's own cells, against code that shares nothing with them."""

import random
from functools import cache
from itertools import permutations, product

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import shuttle_data
from hypothesis import given
from hypothesis import strategies as st
from uam_cases import exact, rescaled, small_network, stops

from mobilitylib import ridesharing as rs
from mobilitylib import samples, solvers, uam
from mobilitylib.course import check
from mobilitylib.course.shuttle import EXERCISES

CHAPTER = "15-ground-and-air.ipynb"  # for the fixture `book`


def test_the_tables_come_from_the_sample(data):
    trips, places = samples.new_york_airports()
    pd.testing.assert_frame_equal(trips, shuttle_data.trip_table(data), check_dtype=False)
    pd.testing.assert_frame_equal(places, shuttle_data.place_table(data), check_dtype=False)


def test_what_the_chapter_says_of_the_sample_itself(data):
    assert shuttle_data.minutes_by_km(data).round(1).tolist() == [2.6, 5.4]
    zones = pd.read_csv(data / "nyc_taxi_trips.csv")[["pickup_zone", "dropoff_zone"]]
    assert not zones.stack().str.contains("Newark").any()


@pytest.mark.parametrize(
    "changes",
    [{"k": 0.2}, {"k": 0.96}, {"k": 1.5}, {"k": 0.7, "stay": 30, "seed": 1, "top_price": 3}],
    ids=str,
)
def test_with_no_spots_it_is_the_ground_market(book, changes):
    case = book.Case(spots=0, aircraft_cost=0, **changes)
    m, eq = book.solved(case), rs.solve(book.market_of(case), "free")
    assert not rs.violations(eq)
    assert m.profit() == pytest.approx(eq.profit, abs=0.01)
    assert [sum(m.rides[:, i])() for i in m.I] == pytest.approx(eq.demand, rel=0.005)
    assert m.aircraft() == pytest.approx(0)


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"k": 0.5, "aircraft_cost": 50, "spots": 4},
        {"k": 0.97, "gamma": 2.5, "seed": 3},
        {"paid_by_the_minute": True, "start_in_town": True},
    ],
    ids=str,
)
def test_riders_who_choose_for_themselves_bring_the_plan_about(book, changes):
    case = book.Case(**changes)
    m, market, net = book.solved(case), book.market_of(case), book.network_of(case)
    offers, top = book.offers_of(case, market, net), case.top_price
    willingness = (np.arange(100_000) + 0.5) * top / 100_000
    fares, driven, aboard = 0, 0, dict.fromkeys(net.links, 0)
    for i, j in zip(*np.nonzero(market.pattern)):
        people, minutes = market.riders[i] * market.pattern[i, j], market.lengths[i, j]
        planned = np.array([sum(m.rides[:, i])() * market.pattern[i, j], 0])
        prices = [0, top * (1 - planned[0] / people) * minutes]
        values = [0 * willingness, willingness * minutes]
        if offer := offers.get((i, j)):
            planned += np.array([-1, 1]) * sum(m.b[:, i, j])()
            prices.append(prices[1] + case.gamma * offer.saved * top * (1 - planned[1] / people))
            values.append(willingness * (minutes + case.gamma * offer.saved))
        chosen = (np.transpose(values) - prices).argmax(axis=1)
        by_taxi, by_air = people * np.mean(chosen == 1), people * np.mean(chosen == 2)
        assert [by_taxi, by_air] == pytest.approx(planned, abs=0.01)
        fares += people * np.take(prices, chosen).mean()
        driven += by_taxi * minutes + (by_air * offer.leg_minutes if offer else 0)
        if offer:
            aboard[offer.link] += by_air

    flights = {link: m.n[link].value for link in net.links}
    assert sum(aboard.values()) > 10
    assert all(aboard[e] * book.PARTY <= case.seats * flights[e] + 0.01 for e in flights)
    load = uam.load(net, {"-".join(link): max(n, 0) / 60 for link, n in flights.items()})
    assert max(load.values()) <= case.spots + 1e-6

    empty = sum(market.lengths[i, j] * move.value for (_, i, j), move in m.moves.items())
    assert book.cars(m).sum() == pytest.approx((driven + empty) / 60, abs=0.05)
    busy = sum(n * (net.links[link][1] + case.ground_time) / 60 for link, n in flights.items())
    assert m.profit() == pytest.approx(fares - m.car_cost() - case.aircraft_cost * busy, abs=1)
    # A car's hour costs an AV's price, or a driver's wage less the discount on long rides.
    hourly = m.car_cost() / ((driven + empty) / 60) / case.wage
    least, most = (case.k - 0.001, case.k + 0.001) if case.k < 0.9 else (0.95, 1)
    if case.paid_by_the_minute:
        least, most = 0.999, 1.001
    assert least < hourly < most


def test_drivers_who_start_in_town_must_be_driven_to_the_airports(book):
    case = book.Case(spots=0, start_in_town=True)
    m, market = book.solved(case), book.market_of(case)
    rides = np.array([m.rides["drivers", i].value for i in m.I])
    moves = np.array([[m.moves["drivers", i, j].value for j in m.I] for i in m.I])
    cars = rides[:, None] * market.pattern + moves
    recruits = cars.sum(axis=1) - (cars * market.beta**market.lengths).sum(axis=0)
    airports = [market.names.index(name) for name in book.AIRPORTS]
    assert recruits[airports] == pytest.approx(0, abs=1e-6) and moves[:, airports].sum() > 10


def test_as_many_avs_and_aircraft_leave_each_place_as_arrive(book):
    case = book.Case(k=0.5, aircraft_cost=200)
    m, market = book.solved(case), book.market_of(case)
    offers = book.offers_of(case, market, book.network_of(case))
    rides = np.array([m.rides["AVs", i].value for i in m.I])
    cars = rides[:, None] * market.pattern + [[m.moves["AVs", i, j]() for j in m.I] for i in m.I]
    for (i, j), offer in offers.items():
        boards, lands = (market.names.index(book.places.location[site]) for site in offer.link)
        cars[i, j] -= (fliers := m.b["AVs", i, j].value)
        cars[i, boards] += fliers  # at an airport, these are rides of no length
        cars[lands, j] += fliers
    assert cars.min() > -1e-6 and cars.sum(axis=0) == pytest.approx(cars.sum(axis=1))
    flights = pd.Series({link: n.value for link, n in m.n.items()}).unstack()
    assert flights.sum().sum() > 10
    assert flights.sum(axis=0).to_dict() == pytest.approx(flights.sum(axis=1).to_dict())


def test_the_dual_of_a_spot_lies_between_the_last_spot_and_the_next(book):
    profit = [book.solved(book.Case(aircraft_cost=100, spots=n)).profit() for n in range(4)]
    for n in (1, 2):
        m = book.solved(book.Case(aircraft_cost=100, spots=n))
        dual = sum(solvers.solve(m, duals=True).duals[m.spots].values())
        assert profit[n + 1] - profit[n] < dual < profit[n] - profit[n - 1]


@pytest.mark.parametrize("k", [0.5, 1.2])
def test_at_the_break_even_cost_a_whole_aircraft_gains_nothing(book, k):
    m = book.model_of(book.Case(k=k, aircraft_cost=book.break_even(book.Case(k=k))))
    m.whole = pyo.Constraint(expr=m.aircraft == 1)
    ground = rs.solve(book.market_of(book.Case(k=k)), "free")
    assert book.optimise(m).profit() == pytest.approx(ground.profit, abs=0.05)


def test_a_fast_aircraft_still_takes_a_minute(book):
    links = book.network_of(book.Case(speed=400)).links
    assert min(shortest for shortest, _ in links.values()) == 1


def test_the_inputs_of_the_air_do_not_matter_without_a_shuttle(book):
    air = {"gamma": 3, "transfer": 2, "speed": 100, "spread": 0.1, "ground_time": 2, "seats": 9}
    case = book.Case(**air, heliport_minutes=0.5, spots=0)
    assert book.without_shuttle(case).profit() == pytest.approx(
        book.solved(case).profit(), abs=0.01
    )


@pytest.mark.parametrize("aircraft", [1, 2, 3])
def test_a_corridor_can_be_flown_by_its_aircraft_and_its_spots(book, aircraft):
    m = book.corridor_plan(book.Case(), ("6N5", "JFK"), aircraft, 0.5)
    net, headway = book.network_of(book.Case()), 60 / m.n["6N5", "JFK"].value
    leaves = [round(number * headway) for number in range(12)]
    flights = [uam.Flight("6N5-JFK", t) for t in leaves]
    flights += [uam.Flight("JFK-6N5", t + 17) for t in leaves]
    assert not uam.conflicts(net, flights)
    assert book.fleet_by_matching(net, flights) == aircraft == pytest.approx(m.aircraft())


@pytest.mark.slow
@pytest.mark.parametrize("wait", [0.5, 0.25, 0])
def test_east_34th_street_to_jfk_is_the_best_corridor(book, wait):
    case = book.Case()
    gains = {
        corridor: book.gain_per_aircraft(case, corridor, wait).max()
        for corridor in product(book.HELIPORTS, book.AIRPORTS)
    }
    assert max(gains, key=gains.get) == ("6N5", "JFK")


@pytest.mark.slow
@pytest.mark.parametrize("wait", [0, 0.5])
def test_the_findings_hold_in_five_resamples(book, wait):
    trials = pd.DataFrame([book.trial(book.Case(seed=seed), wait) for seed in range(5)])
    assert (trials["with AVs"] < 0.9 * trials["with drivers"]).all()
    assert (trials["cars removed"] > 3 * trials["cars added"]).all()
    if wait == 0:
        assert trials["with drivers"].round(-1).agg(["min", "max"]).tolist() == [590, 650]


@pytest.mark.parametrize("k", [0.5, 1.2])
def test_a_separate_airline_takes_what_its_riders_pay_for_tickets(book, k):
    case = book.Case(k=k)
    (m, takings), market = book.separate_airline(case), book.market_of(case)
    price, tickets = rs.solve(market, "free").price, 0
    for (i, j), offer in book.offers_of(case, market, book.network_of(case)).items():
        fliers = sum(m.b[:, i, j])()
        last = case.top_price * (1 - fliers / (market.riders[i] * market.pattern[i, j]))
        # The last rider to fly pays so much that the taxi is just as good.
        in_all = price[i] * market.lengths[i, j] + case.gamma * last * offer.saved
        tickets += fliers * (in_all - price[offer.leg[0]] * offer.leg_minutes)
    assert takings == pytest.approx(tickets, abs=1)


def small_timetable(seed):
    """Routes have stops, some links belong to no route, and there may be no way back."""
    rng = random.Random(seed)
    net = small_network(seed)
    spare = [e for e in permutations(net.nodes, 2) if rng.random() < 0.5]
    links = {e: (1, rng.choice([1, 2, 12])) for e in spare} | dict(net.links)
    flights = [uam.Flight(rng.choice(list(net.routes)), rng.randint(-5, 40)) for _ in range(6)]
    return net.replace(links=links), flights


def fewest_by_trying(net, flights, empty_flights):
    @cache
    def can_reach(at, ready, flight):
        if ready > exact(flight.departure):
            return False
        return at == net.routes[flight.route][0] or any(
            can_reach(v, ready + exact(longest) + exact(net.ground_time[v]), flight)
            for (u, v), (_, longest) in net.links.items()
            if u == at and empty_flights
        )

    @cache
    def can_follow(first, second):
        *_, (at, _, _, _, ready) = stops(net, first.route, first.departure)
        return can_reach(at, ready, second)

    def fewest(waiting, lasts):
        """`lasts` holds each aircraft's last flight so far."""
        if not waiting:
            return len(lasts)
        flight, *rest = waiting
        able = [a for a, last in enumerate(lasts) if can_follow(last, flight)]
        return min(fewest(rest, [*lasts[:a], flight, *lasts[a + 1 :]]) for a in [*able, len(lasts)])

    return fewest(sorted(flights, key=lambda flight: flight.departure), [])


@pytest.mark.slow
def test_the_fewest_aircraft_agree_with_trying_every_assignment(book):
    saved = 0
    for net, flights in map(small_timetable, range(25)):
        fewest = fewest_by_trying(net, flights, True)
        free, banned = (solvers.solve(book.fleet_model(net, flights, n)) for n in (None, 0))
        assert free.objective == pytest.approx(fewest)
        assert banned.objective == pytest.approx(fewest_by_trying(net, flights, False))
        assert book.fleet_by_matching(net, flights) == fewest
        saved += free.objective < banned.objective - 0.5
    assert saved >= 5


@given(st.integers(0, 10**6))
def test_decimal_times_are_left_to_the_matching(book, seed):
    net, flights = small_timetable(seed)
    tenths = rescaled(net, 0.1), [uam.Flight(f.route, f.departure / 10) for f in flights]
    with pytest.raises(AssertionError, match="use fleet_by_matching"):
        book.fleet_model(*tenths)
    assert book.fleet_by_matching(*tenths) == fewest_by_trying(net, flights, True)


def test_narrowed_windows_are_left_to_the_matching(book):
    links, routes = {("a", "b"): (4, 9), ("b", "a"): (4, 9)}, {"out": ["a", "b"]}
    net = uam.Network(links, routes, landings={"out": {"b": (4, 6)}})
    with pytest.raises(AssertionError, match="use fleet_by_matching"):
        book.fleet_model(net, [uam.Flight("out", 0)])
    pairs = ([uam.Flight("out", 0), uam.Flight("out", t)] for t in (16, 17))
    assert [book.fleet_by_matching(net, pair) for pair in pairs] == [2, 1]


def test_each_of_atlantas_one_way_flights_needs_an_aircraft(book):
    net = uam.examples.atlanta()
    flights = uam.schedule(net, uam.examples.atlanta_demands()).flights
    assert solvers.solve(book.fleet_model(net, flights)).objective == pytest.approx(27)
    assert book.fleet_by_matching(net, flights) == 27


def test_the_share_who_fly_is_that_of_simulated_riders():
    willingness = np.linspace(0, 2, 200_001)
    for length, saved, price, premium in (exercise := EXERCISES["15.2"]).cases():
        taxi = (willingness - price) * length
        fly = taxi + willingness * saved - premium > np.maximum(taxi, 0)
        share = exercise.solution(length, saved, price, premium)
        assert share == pytest.approx(fly.mean(), abs=1e-4)


@pytest.mark.slow
def test_empty_flights_that_are_given_spots_clash_with_nothing(book):
    added = 0
    for net, flights in EXERCISES["15.3"].cases():
        solvers.solve(m := EXERCISES["15.3"].solution(net, flights))
        empty = [uam.Flight(f"{a}-{b}", t) for (a, b, t), n in m.empty.items() if n.value]
        assert not uam.conflicts(net, flights + empty)
        without_more = solvers.solve(book.fleet_model(net, flights + empty, 0))
        assert without_more.objective == pytest.approx(m.aircraft())
        added += len(empty)
    assert added > 0
    assert "needs a spot" in check("15.3", book.fleet_model).message
