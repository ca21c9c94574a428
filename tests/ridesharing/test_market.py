import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from mobilitylib import ridesharing as rs
from mobilitylib.ridesharing import plots

plt.switch_backend("agg")
SWAP = [[0, 1], [1, 0]]


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"pattern": [[0, 0.9], [1, 0]]}, "location 1 sums to 0.9"),
        ({"pattern": [[0, np.nan], [1, 0]]}, "from 1 to 2.*NaN"),
        ({"pattern": [[-1, 2], [1, 0]]}, "negative"),
        ({"pattern": [[0, 1]]}, "square"),
        ({"pattern": [[0, 1], [1]]}, "equal length"),
        ({"pattern": [[0, 1], [0, 1]], "names": ["Bronx", "Soho"]}, "connected.*'Soho'.*'Bronx'"),
        ({"riders": [1, 0]}, "location 2 must be positive"),
        ({"riders": [1, 2, 3]}, "give 2 numbers"),
        ({"beta": 1}, "beta.*between 0 and 1"),
        ({"beta": 0}, "beta.*between 0 and 1"),
        ({"k": -1}, "k cannot be negative"),
        ({"k": "cheap"}, "k must be a finite number"),
        ({"omega": 0}, "omega must be positive"),
        ({"names": ["a", "a"]}, "'a' is repeated"),
        ({"willingness": "uniform"}, "Uniform()"),
    ],
)
def test_bad_markets(changes, message):
    with pytest.raises(ValueError, match=message):
        rs.Market(**{"pattern": SWAP, "riders": [1, 1]} | changes)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda m: rs.solve(m, priority="weigthed"), "Did you mean 'weighted'"),
        (lambda m: rs.solve(m, fleet="bus"), "Unknown fleet 'bus'"),
        (lambda m: rs.solve(m, time_limit=-1), "time_limit"),
        (lambda m: rs.solve_thesis(m, "4.2"), "'4.7', '4.23', '5.18'"),
        (lambda m: rs.sweep(m, xi=[0.1]), "star-to-complete"),
        (lambda m: rs.star_to_complete(n=2), "at least 3"),
        (lambda m: rs.thresholds(xi=1.5), "xi"),
        (lambda m: rs.Pareto(shape=1), "more than 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call(rs.Market(SWAP, [1, 1]))


def test_pandas_labels_are_matched_by_name():
    pattern = pd.DataFrame([[1, 0], [0, 1]], index=["a", "b"], columns=["b", "a"])
    market = rs.Market(pattern, pd.Series({"b": 2, "a": 5}))
    assert market == rs.Market(SWAP, [5, 2], names=["a", "b"])
    with pytest.raises(ValueError, match="labelled 'b', 'c'"):
        rs.Market(pattern, pd.Series({"b": 2, "c": 5}))


def test_a_market_keeps_its_own_copy():
    riders = np.array([1.0, 2.0])
    market = rs.Market(SWAP, riders)
    riders[0] = 9
    assert market.riders.tolist() == [1, 2]


def on_the_road(trips, lengths):
    """Send off these trips in each of 20 periods, and count those still under way in the last."""
    return sum(
        trips[i, j]
        for start in range(20)
        for i, j in np.ndindex(trips.shape)
        if start + lengths[i, j] > 19
    )


@pytest.mark.parametrize("seed", range(4))
def test_vehicles_are_counted_apart_from_their_flows(seed):
    lengths = np.random.default_rng(seed).integers(1, 9, (4, 4))
    market = rs.random_market(4, seed, beta=0.95, k=0.8, distances=lengths)
    for fleet, column in (("av", "avs_owned"), ("hv", "drivers_employed")):
        eq = rs.at_prices(market, 0.5, fleet)
        trips = eq.demand[:, None] * market.pattern + eq.av_moves + eq.driver_moves
        frame = eq.to_frame()
        assert frame[column].sum() == pytest.approx(on_the_road(trips, market.distances))
        assert frame[column].sum() > 1.5 * (frame.avs + frame.drivers).sum()


def test_a_sweep_and_the_figures_give_the_number_owned():
    """Each way, 0.8 riders a period pay 0.6 for each of 30 periods: 48 AVs, all of them busy."""
    market = rs.Market(SWAP, 2, k=1, distances=[[0, 30], [30, 0]], places=[(0, 0), (0, 1)])
    (row,) = rs.sweep(market, fleet="av", progress=False).itertuples()
    assert (row.avs, row.avs_owned, row.drivers_employed) == pytest.approx((1.6, 48, 0))
    eq = rs.at_prices(market, 0.6, "av")
    bars, rings, arrows = plots.fleet(eq), plots.fleet_map(eq), plots.move_map(eq)
    assert "48 AVs owned" in bars.get_title() and "flow" in bars.get_xlabel()
    assert "48 AVs owned" in rings.get_title() and "of the 48 vehicles" in arrows.get_title()
    assert rings.get_legend().get_texts()[1].get_text() == "flow of AVs: 1.6 per period"
    plt.close("all")


def test_without_distances_flows_are_vehicles():
    market = rs.Market(SWAP, [3, 1])
    eq = rs.at_prices(market, 0.5, "av")
    assert eq.avs_owned == pytest.approx(eq.avs)
    assert "avs_owned" not in {*eq.to_frame(), *rs.sweep(market, progress=False)}
