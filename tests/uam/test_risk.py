from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from uam_cases import small_network

from mobilitylib import uam
from mobilitylib.uam import examples

ATLANTA = examples.atlanta()
LAWS = {
    "uniform": lambda a, b: stats.uniform(a, b - a + 1),
    "normal": lambda a, b: stats.norm(b + 5, 0.3 + (b - a) / 4),
    "skewed": lambda a, b: stats.lognorm(0.7, a, 0.5 + (b - a) / 3),
    "discrete": lambda a, b: stats.binom(8, 0.3, a),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", LAWS)
@pytest.mark.parametrize("risk", [0.01, 0.2, 0.9])
def test_the_promise_holds_and_is_not_idle(kind, risk, tmp_path):
    rng = np.random.default_rng(0)
    for seed in range(4, 9):  # with and without cycles
        net = small_network(seed, backups=True)
        laws = {link: LAWS[kind](*pair) for link, pair in net.links.items()}
        narrow = uam.at_risk(net, laws, risk)
        for route, path in net.routes.items():
            clock, missed = 0, False
            for link, (start, end) in zip(
                pairwise(path), uam.windows(narrow, uam.Flight(route, 0)).values()
            ):
                clock = clock + laws[link].rvs(size=40_000, random_state=rng)
                missed |= (clock < start) | (clock + net.ground[link[1]] > end)
                clock = clock + net.ground[link[1]]
            assert stats.binomtest(missed.sum(), 40_000, risk, "greater").pvalue > 1e-4
            assert kind == "discrete" or missed.mean() > 0.7 * risk / len(path)
        demands = examples.random_demands(net, 4, (60, 70), seed)
        uam.verify(narrow, uam.schedule(narrow, demands).flights)
        assert not uam.simulate(narrow, demands[:1]).dropped
        uam.write_network(narrow, tmp_path / "net.toml")
        assert uam.read_network(tmp_path / "net.toml") == narrow


def test_normal_windows_match_the_formula():
    laws = {link: stats.norm(b, 1) for link, (_, b) in ATLANTA.links.items()}
    half = stats.norm.isf(0.06 / 6) * 3**0.5
    found = uam.at_risk(ATLANTA, laws, 0.06).landings["BUF"]["ATL"]
    assert found[0] <= 43 - half and 43 + half <= found[1]
    assert found == pytest.approx((43 - half, 43 + half), abs=0.03)


def test_no_risk_is_chapter_6():
    laws = {link: stats.beta(2, 3, a, b - a) for link, (a, b) in ATLANTA.links.items()}
    assert uam.at_risk(ATLANTA, laws, 0) == ATLANTA == uam.at_risk(ATLANTA, {}, 0)
    plan = uam.schedule(ATLANTA, examples.atlanta_demands())
    rates = uam.replay(ATLANTA, plan, laws, days=1000)
    assert not rates.rate.any() and rates.high.between(0.003, 0.004).all()


def test_replay_finds_rates_that_are_known():
    net = uam.Network({("a", "b"): (10, 12)}, {"R": ["a", "b"]}, {"b": 1})
    flights, wider = [uam.Flight("R", 0), uam.Flight("R", 3)], {("a", "b"): stats.uniform(9, 4)}
    truth = np.array([1 / 2, (2 * 2 / 2 / 16) / 2, 1 / 4])  # two uniforms differ by over 2
    runs = [uam.replay(net, flights, wider, days=500, seed=seed) for seed in range(100)]
    covered = np.mean([(run.low <= truth) & (truth <= run.high) for run in runs], axis=0)
    assert (covered >= 0.9).all() and all((run.high - run.low < 0.1).all() for run in runs)


def test_dependent_links_break_the_promise():
    narrow, flights = uam.at_risk(ATLANTA, {}, 0.05), [uam.Flight("BUF", 0)]
    apart, tied = (uam.replay(narrow, flights, {}, correlation=rho).iloc[0] for rho in (0, 0.9))
    assert apart.high < 0.05 < tied.low


@pytest.mark.parametrize(
    "laws, risk, message",
    [
        ({}, 1, r"\[0, 1\)"),
        ({}, -0.1, r"\[0, 1\)"),
        ({}, float("nan"), "NaN"),
        ({("ALP", "ATL"): stats.norm(25, 1)}, 0, "risk must be above 0"),
        ({("ALP", "ATL"): stats.norm(2, 1)}, 0.01, "Truncate"),
        ({("ALP", "ATL"): stats.norm(25, -1)}, 0.01, "valid parameters"),
        ({("ALP", "ATL"): 25}, 0.01, "scipy.stats"),
        ({("ATL", "ALP"): stats.norm(25, 1)}, 0.01, "Unknown link"),
    ],
)
def test_bad_input(laws, risk, message):
    with pytest.raises(ValueError, match=message):
        uam.at_risk(ATLANTA, laws, risk)
