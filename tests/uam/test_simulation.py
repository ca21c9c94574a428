import random

import pytest
from uam_cases import exact, small_network, stops

from mobilitylib import uam
from mobilitylib.uam import examples


@pytest.mark.slow
@pytest.mark.parametrize("block", range(4))
def test_a_thousand_runs_keep_every_promise(block):
    flown = dropped = 0
    for seed in range(250 * block, 250 * block + 250):
        net, rng = small_network(seed), random.Random(seed)
        releases = [rng.randint(0, 20) for _ in range(10)]
        demands = [
            uam.Demand(rng.choice(list(net.routes)), t + rng.randint(8, 35), t) for t in releases
        ]
        run = uam.simulate(net, demands, seed, k0=rng.randint(1, 6))
        parked = []
        for j, (demand, flight, landings) in enumerate(zip(demands, run.flights, run.landings)):
            assert (flight is None) == (j in run.dropped) == (not landings)
            if flight:
                assert demand.release <= run.booked[j] <= flight.departure
                for node, _, first, last, _ in stops(net, flight.route, flight.departure):
                    landed = exact(landings[node])
                    assert first <= landed <= last
                    parked.append((node, landed, landed + exact(net.ground[node])))
                assert last <= demand.deadline
        for node, moment, _ in parked:
            there = sum(v == node and start <= moment < end for v, start, end in parked)
            assert there <= net.capacity.get(node, 99), seed
        flown, dropped = flown + 10 - len(run.dropped), dropped + len(run.dropped)
    assert flown > dropped > 0


def test_example_1():
    net, demands = examples.two_link(), [uam.Demand("R", 8), uam.Demand("R", 11)]
    assert uam.schedule(net, demands, earliest=0).status == "infeasible"
    run = uam.simulate(net, demands, travel_times={0: [2, 3]})
    assert ([f.departure for f in run.flights], run.booked, run.cost) == ([0, 3], [0, 2], 16)
    assert uam.simulate(net, demands, travel_times={0: [4, 3]}).dropped == [1]


def test_a_hopeless_demand_holds_up_no_other():
    demands = [uam.Demand("R", due) for due in (8, 8, 3, 500, 900)]
    assert uam.simulate(examples.two_link(), demands, k0=1).dropped == [1, 2]


def test_a_seed_fixes_the_run():
    net = examples.eight_node()
    demands = examples.random_demands(net, 43, (40, 160), releases=range(0, 121, 15))
    assert (
        uam.simulate(net, demands, 1)
        == uam.simulate(net, demands, 1)
        != uam.simulate(net, demands, 2)
    )


def test_impossible_travel_times_are_refused():
    with pytest.raises(ValueError, match="within each link's interval"):
        uam.simulate(examples.two_link(), [uam.Demand("R", 20)], travel_times={0: [9, 3]})
