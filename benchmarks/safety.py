"""Chapter 11's safe schedules. The peer is `safe_model`, given whole to HiGHS."""

from benchmarks.measure import Job, measure
from mobilitylib import solvers, uam
from mobilitylib.solvers import Clock
from mobilitylib.uam import examples

Day = tuple[tuple[int, ...], int, int, int]  # capacities, demands, the last deadline, a seed
EXAMPLE_3 = (8, 6, 4, 5, 3, 5)


def case(day: Day, longer: float = 0) -> tuple[uam.Network, list[uam.Demand]]:
    """`longer` is added to each link's longest time."""
    capacity, count, last, seed = day
    net = examples.seven_node(backups=True, capacity=capacity)
    net = net.replace(links={link: (a, b + longer) for link, (a, b) in net.links.items()})
    return net, examples.random_demands(net, count, (40, last), seed)


def ours(day: Day, seconds: float, longer: float = 0) -> Job:
    net, demands = case(day, longer)

    def job() -> str:
        plan = uam.schedule(net, demands, time_limit=seconds, closure_safe=True)
        return f"{plan.cost:g} ({plan.bound:g}), gap {plan.cost / plan.bound - 1:.2%}"

    return job


def model_alone(day: Day, seconds: float, horizon: float) -> Job:
    net, demands = case(day)
    free = uam.schedule(net.replace(capacity={}), demands).cost

    def job() -> str:
        clock, m = Clock(seconds), uam.safe_model(net, demands, horizon=horizon)
        outcome = solvers.solve(m, "highs", clock.left)
        usable = outcome.objective is not None and m.too_early() < 0.5
        cost = f"{free + outcome.objective:g}" if usable else "none"
        return f"{cost} ({free + max(outcome.bound or 0, 0):g})"

    return job


def beside_its_peer(label: str, day: Day, seconds: float, horizon: float = 60) -> None:
    measure(label, ours, day, seconds, runs=1)
    measure("the model alone", model_alone, day, seconds, horizon, runs=1)


def main() -> None:
    for spots in (6, 5, 4):
        for seed in range(6):
            label = f"40 demands, {spots} spots, seed {seed}"
            beside_its_peer(label, ((spots,) * 6, 40, 160, seed), 10)
    measure("40 demands, 4 spots, with decimals", ours, ((4,) * 6, 40, 160, 0), 10, 0.37, runs=1)
    beside_its_peer("40 demands, 3 spots", ((3,) * 6, 40, 160, 0), 30, horizon=120)
    beside_its_peer("40 demands, 2 spots", ((2,) * 6, 40, 160, 0), 30, horizon=240)
    beside_its_peer("Example 3, 200 demands in 1,500 minutes", (EXAMPLE_3, 200, 1540, 0), 10, 20)
    beside_its_peer("The same in 500 minutes", (EXAMPLE_3, 200, 540, 0), 10, horizon=20)
    beside_its_peer("200 demands in 1,500 minutes, 2 spots", ((2,) * 6, 200, 1540, 0), 10, 240)
