"""Chapters 3-5."""

from functools import partial

from benchmarks.measure import DATA, Job, close_ratio, have, measure, ratio
from mobilitylib import ridesharing as rs


def market_of(size: int, k: float) -> rs.Market:
    if size == 176:
        return rs.read_market(DATA / "nyc_taxi_trips.csv", beta=0.8, k=k)
    return rs.random_market(size, links=10, beta=0.8, k=k)


def ours(size: int, k: float, priority: str = "hv", seconds: float = 30) -> Job:
    market = market_of(size, k)

    def job() -> str:
        eq = rs.solve(market, priority, time_limit=seconds)
        return f"{eq.status}, {eq.profit:.4f}, gap {1 - eq.profit / eq.bound:.4%}"

    return job


def in_cvxpy(size: int, k: float, solver: str) -> Job:
    """(4.7) with its n-by-n moves, as in Chapter 4."""
    import cvxpy as cp

    market = market_of(size, k)
    n, into = market.n, market.pattern.T

    def job() -> str:
        d, x, z, delta = (cp.Variable(n, nonneg=True) for _ in range(4))
        r = cp.Variable((n, n), nonneg=True)
        profit = cp.sum(d - cp.square(d) / market.riders - delta - market.av_cost * z)
        arrivals = [x == market.beta * into @ x + delta, z == into @ (d - x) + cp.sum(r, axis=0)]
        problem = cp.Problem(cp.Maximize(profit), [*arrivals, cp.sum(r, axis=1) == z - d + x])
        return f"{problem.solve(solver):.4f}"

    return job


def slider(zones: bool) -> Job:
    from mobilitylib.explore.frames import Camera
    from mobilitylib.ridesharing import plots

    market = rs.new_york() if zones else rs.star_to_complete()
    camera = Camera(lambda k: plots.fleet(rs.solve(market.replace(k=k))))
    return lambda: len(camera.png({"k": 0.91}))


def main() -> None:
    measure("Slider move, 3 locations: solve, draw, encode (bytes)", slider, False, runs=9)
    measure("Slider move, 12 zones", slider, True, runs=9)
    if have("nyc_taxi_trips.csv"):
        for k in (0.5, 0.97, 1.1):
            seconds = measure(f"176 zones, k = {k}", ours, 176, k)
            peer = measure("(4.7) in cvxpy, OSQP", in_cvxpy, 176, k, "OSQP", runs=1)
            ratio("ours is faster by", peer, seconds)
            measure("(4.7) in cvxpy, Clarabel", in_cvxpy, 176, k, "CLARABEL")
            clarabel = partial(in_cvxpy, 176, k, "CLARABEL")
            close_ratio("ours is faster by", clarabel, partial(ours, 176, k))
        measure("(4.7) in cvxpy, Clarabel, k = 0.9", in_cvxpy, 176, 0.9, "CLARABEL")
        clarabel = partial(in_cvxpy, 176, 0.9, "CLARABEL")
        for priority in ("hv", "av", "free"):
            measure(f"176 zones, k = 0.9, {priority}", ours, 176, 0.9, priority, 9)
            close_ratio("ours over the peer", partial(ours, 176, 0.9, priority, 9), clarabel)
        measure("176 zones, k = 0.9, weighted", ours, 176, 0.9, "weighted", 9, runs=1)
    for k in (0.5, 0.9, 1.1):
        measure(f"1,000 random locations, k = {k}", ours, 1000, k, runs=1)
    measure("(4.7) in cvxpy, Clarabel, k = 0.5", in_cvxpy, 1000, 0.5, "CLARABEL", runs=1)
