"""pandas labels are matched or refused. The answers are those for plain arrays in order."""

import datetime

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mobilitylib import maps, uam
from mobilitylib import ridesharing as rs
from mobilitylib.ridesharing import plots
from mobilitylib.ridesharing.arguments import checked_prices
from mobilitylib.uam import examples
from mobilitylib.uam import plots as air

plt.switch_backend("agg")
A = np.array([[0, 0.3, 0.7], [0.9, 0, 0.1], [0.4, 0.6, 0]])
L = np.array([[1.0, 2, 3], [4, 1, 5], [6, 7, 1]])
RIDERS = np.array([[1.0, 2, 3], [4, 5, 6], [9, 8, 7]])  # as many periods as locations
PATTERNS = np.array([A, A[::-1, ::-1], A[:, ::-1]])
PRICES = RIDERS / 10
PLACES = np.array([[1.0, 2], [3, 4], [5, 6]])
NAMES = [[1, 2, 3], [0, 1, 2], [2, 0, 1], [3, 1, 2], [4, 17, 8], list("cab"), ["a", 1, (2, 3)]]
NAMES += [[(0, 1), (1, 0), (0, 0)]]
names, orders = st.sampled_from(NAMES), st.permutations([0, 1, 2])


def index(labels):
    return pd.Index(labels, tupleize_cols=False)


def series(values, labels, order=(0, 1, 2)):
    return pd.Series(values, index(labels)).iloc[list(order)]


def table(values, rows, columns, down=(0, 1, 2), across=(0, 1, 2)):
    return pd.DataFrame(values, index(rows), index(columns)).iloc[list(down), list(across)]


@given(names, st.lists(orders, min_size=6, max_size=6), st.booleans())
def test_a_market_is_the_same_in_any_order(names, order, is_named):
    pattern, riders = table(A, names, names, *order[:2]), series(RIDERS[0], names, order[2])
    lengths = table(L, names, names, *order[3:5])
    places = table(PLACES[:, ::-1], names, ["lon", "lat"], order[5], (0, 1))
    market = rs.Market(
        pattern, riders, names=names if is_named else None, distances=lengths, places=places
    )
    at = [market.names.index(name) for name in names]
    assert market.pattern[np.ix_(at, at)].tolist() == A.tolist()
    assert market.distances[np.ix_(at, at)].tolist() == L.tolist()
    assert market.riders[at].tolist() == RIDERS[0].tolist()
    assert [market.places[name] for name in names] == list(map(tuple, PLACES))
    other = rs.Market(A[::-1, ::-1], 1, names=names)
    changed = other.replace(pattern=pattern, riders=riders.to_dict(), distances=lengths)
    assert changed == rs.Market(A, RIDERS[0], names=names, distances=L)
    for price in (riders, riders.to_frame(), riders.to_frame().T, riders.to_dict()):
        assert checked_prices(price, other).tolist() == RIDERS[0].tolist()


@settings(max_examples=20)
@given(names, st.lists(orders, min_size=4, max_size=4), st.sampled_from([0, 1]), st.randoms())
def test_a_day_is_the_same_in_any_order(names, order, first, random):
    day, periods = rs.Day(PATTERNS, RIDERS, names=names), [first + t for t in range(3)]
    rows = random.sample(range(9), 9)
    long = pd.Series(RIDERS.ravel(), day.index).iloc[rows]
    tables = [table(shares, names, names, *order[2:]) for shares in PATTERNS]
    stacked = pd.DataFrame(PATTERNS.reshape(9, 3), day.index, index(names)).iloc[rows, order[3]]
    for riders in (
        table(RIDERS, periods, names, *order[:2]),
        [series(row, names, order[t]) for t, row in enumerate(RIDERS)],
        long,
        long.swaplevel(),
        long.to_frame(),
    ):
        assert rs.Day(tables, riders, names=names) == day
        assert checked_prices(riders, day).tolist() == RIDERS.tolist()
    assert rs.Day(stacked, RIDERS, names=names) == day
    by_location = series(PRICES[0], names, order[0])
    assert checked_prices(by_location, day).tolist() == [PRICES[0].tolist()] * 3
    by_period = series(PRICES[0], periods, order[0]).rename_axis("period")
    assert checked_prices(by_period, day).T.tolist() == [PRICES[0].tolist()] * 3


@given(names, st.lists(st.sampled_from([0, 1, 2, 3, 4, "a", "b", "c"]), min_size=1, max_size=4))
def test_labels_that_are_not_the_locations_are_refused(names, labels):
    market, day = rs.Market(A, 1, names=names), rs.Day(A, np.ones((2, 3)), names=names)
    values = pd.Series(np.arange(1.0, len(labels) + 1), pd.Index(labels, dtype=object))
    for read in (
        lambda: market.replace(riders=values).riders,
        lambda: checked_prices(values, market),
        lambda: checked_prices(values, day)[0],
        lambda: day.replace(riders=values.to_frame().T).riders[0],
    ):
        if len(labels) == 3 and set(labels) == set(names):
            assert read().tolist() == [values.loc[name] for name in names]
        else:
            with pytest.raises(ValueError, match="is labelled"):
                read()


@pytest.mark.parametrize("names", [None, "abc", [3, 1, 2]])
def test_only_the_default_index_goes_by_position(names):
    market, riders = rs.Market(A, RIDERS[0], names=names), pd.Series(RIDERS[0])
    assert rs.Market(A, riders, names=names) == market == market.replace(pattern=pd.DataFrame(A))
    assert checked_prices(riders, market).tolist() == [1, 2, 3]
    for moved in (riders[::-1], riders.iloc[[2, 0, 1]]):
        with pytest.raises(ValueError, match=r"labelled 2, .*to_numpy"):
            rs.Market(A, moved, names=names)
        assert rs.Market(A, moved.to_numpy(), names=names).riders.tolist() == moved.tolist()
    with pytest.raises(ValueError, match="labelled 0, 2, 4"):
        market.replace(riders=pd.Series(range(1, 7))[::2])


def test_where_the_names_come_from():
    riders, pattern = series(RIDERS[0], list("cab")), table(A, list("cab"), list("cab"))
    market = rs.Market(A, RIDERS[0], names="cab")
    assert rs.Market(A, riders) == market
    assert rs.Market(pattern.reset_index(drop=True), riders[::-1]) == market
    assert rs.Market([row for _, row in pattern.iterrows()], riders[::-1]) == market
    assert rs.Market(A, series(RIDERS[0], [1, 2, 3], [2, 0, 1])) == rs.Market(A, RIDERS[0])
    assert rs.Market(pd.DataFrame(A), 1).names == (0, 1, 2)
    from_a_file = table(A, [4, 7, 9], ["4", "7", "9"], across=[2, 0, 1])
    assert rs.Market(from_a_file, 1) == rs.Market(A, 1, names=[4, 7, 9])


def test_names_may_replace_labels_but_not_move_them():
    riders, pattern = series(RIDERS[0], list("abc")), table(A, list("abc"), list("abc"))
    market, new = rs.Market(A, RIDERS[0], names="xyz"), series(list("xyz"), list("abc"))
    assert rs.Market(pattern, riders[::-1], names="xyz") == market
    assert rs.Market(pattern, riders.rename(new)[::-1], names=new[::-1]) == market
    for call in (
        lambda: rs.Market(pattern, 1, names="bax"),
        lambda: market.replace(pattern=pattern),
    ):
        with pytest.raises(ValueError, match="pattern is labelled 'a', 'b', 'c'"):
            call()
    with pytest.raises(ValueError, match="distances is labelled 0, 1, 2"):
        market.replace(distances=pd.DataFrame(L, columns=list("zyx")))


@pytest.mark.parametrize(
    "times",
    [
        ["8:00", "9:00", "10:00"],
        [datetime.time(hour) for hour in (0, 8, 16)],
        pd.date_range("2024-05-01", periods=3, freq="8h"),
        pd.timedelta_range(0, periods=3, freq="15min"),
        pd.period_range("2024-05-01", periods=3, freq="h"),
    ],
)
def test_times_must_rise_in_equal_steps(times):
    riders = pd.DataFrame(RIDERS, times)
    assert rs.Day(A, riders) == rs.Day(A, RIDERS)
    for rows in ([2, 1, 0], [1, 0, 2], [0, 0, 0]):
        with pytest.raises(ValueError, match="periods of riders"):
            rs.Day(A, riders.iloc[rows])


@pytest.mark.parametrize(
    "periods",
    [[0, 8, 17], [0, 2, 4], [0, 1, 1], ["00:00", "08:00", "17:00"], ["noon", "dusk", "dawn"]],
)
def test_other_periods_are_refused(periods):
    riders, day = pd.DataFrame(RIDERS, periods), rs.Day(A, RIDERS)
    with pytest.raises(ValueError, match="periods of riders.*reset_index"):
        rs.Day(A, riders)
    with pytest.raises(ValueError, match="periods of price"):
        rs.at_prices(day, riders)
    assert rs.Day(A, riders.reset_index(drop=True)) == day


def test_missing_periods_can_be_added():
    day = rs.Day(A, pd.DataFrame(RIDERS, [0, 8, 17]).reindex(range(24), fill_value=0))
    assert day.periods == 24 and day.riders[17].tolist() == [9, 8, 7]


def test_a_long_table_can_have_its_periods_numbered_or_added():
    riders = pd.DataFrame(RIDERS, [6, 7, 8], [1, 2, 3]).stack()
    with pytest.raises(ValueError, match=r"rename\({label: number, ...}, level=0\).*reindex"):
        rs.Day(A, riders)
    assert rs.Day(A, riders.rename({6: 0, 7: 1, 8: 2}, level=0)) == rs.Day(A, RIDERS)
    every = pd.MultiIndex.from_product([range(24), [1, 2, 3]])
    assert rs.Day(A, riders.reindex(every, fill_value=0)).riders[6:9].tolist() == RIDERS.tolist()


@pytest.mark.parametrize(
    "periods, others",
    [([0, 1, 2], [1, 2, 3]), (["6:00", "7:00", "8:00"], ["7:00", "8:00", "9:00"])],
)
def test_the_pattern_and_the_riders_must_have_the_same_periods(periods, others):
    pattern = pd.concat(table(P, [1, 2, 3], [1, 2, 3]) for P in PATTERNS)
    pattern.index = pd.MultiIndex.from_product([periods, [1, 2, 3]])
    with pytest.raises(ValueError, match="periods of pattern.*same labels"):
        rs.Day(pattern, pd.DataFrame(RIDERS, others))
    assert rs.Day(pattern, pd.DataFrame(RIDERS, periods)) == rs.Day(PATTERNS, RIDERS)


def test_two_periods_may_go_by_words():
    assert rs.Day(A, pd.DataFrame(RIDERS[:2], ["rush hour", "off-peak"])) == rs.Day(A, RIDERS[:2])


def test_the_prices_of_a_result_give_it_again():
    for market in (rs.Market(A, RIDERS[0], names=NAMES[-1]), rs.Day(A, RIDERS[:2])):
        eq = rs.at_prices(market, PRICES[:2] if isinstance(market, rs.Day) else PRICES[0])
        assert rs.at_prices(market, eq.to_frame().price[::-1]) == eq
        with pytest.raises(ValueError, match="is labelled"):
            rs.at_prices(market, eq.to_frame().price.iloc[1:])
    by_period = pd.Series({1: 0.4, 0: 0.2})
    with pytest.raises(ValueError, match=r"rename_axis\('period'\)"):
        rs.at_prices(market, by_period)
    for price in (by_period.rename_axis("period"), by_period.to_frame("fare")):
        assert rs.at_prices(market, price).price.tolist() == [[0.2] * 3, [0.4] * 3]


def test_places_and_shores_go_by_their_headers():
    rows = table(PLACES[:, ::-1], [1, 2, 3], ["lon", "lat"], across=(0, 1))
    market = rs.Market(A, 1, places=dict(rows.iterrows()))
    assert list(market.places.values()) == list(map(tuple, PLACES))
    with pytest.raises(ValueError, match="more than one value for 1"):
        market.replace(places=pd.Series([(0, 0)] * 4, [1, 1, 2, 3]))
    shore = plots.rider_map(market, land=[rows]).collections[0].get_paths()[0].vertices[:3]
    assert shore == pytest.approx(maps.Projection(market.places, (32, 19), 158)(PLACES))
    plt.close("all")


def test_a_history_is_drawn_by_name():
    eq = rs.at_prices(rs.Market(A, RIDERS[0], names=["a", 1, (2, 3)]), 0.5)
    history = rs.simulate(eq, 3)
    lines = plots.dynamics(history[::-1], eq, "drivers").lines[:3]
    drawn = np.transpose([line.get_ydata() for line in lines])
    assert drawn.ravel().tolist() == history.drivers.tolist()
    plt.close("all")


@given(st.permutations(range(4)))
def test_a_network_takes_a_series_by_node(order):
    net = examples.atlanta()
    spots, waits = (pd.Series(dict(by_node)).iloc[order] for by_node in (net.capacity, net.ground))
    assert uam.Network(pd.Series(dict(net.links)), net.routes, spots, waits) == net
    assert net.with_capacity(a=7).with_capacity(spots) == net
    for wrong in (spots.reset_index(drop=True), pd.concat([spots, spots + 1])):
        for argument in ("capacity", "ground_time"):
            with pytest.raises(ValueError, match="Unknown node|more than one value"):
                net.replace(**{argument: wrong})


def test_the_examples_and_the_tree_take_labels():
    counts = pd.Series({"BUF": 19, "ALP": 4, "KEN": 4})
    assert examples.atlanta_demands(counts) == examples.atlanta_demands()
    spots = pd.Series(dict(examples.seven_node().capacity))
    assert examples.seven_node(capacity=spots[::-1]) == examples.seven_node()
    with pytest.raises(ValueError, match="a number each for 'ALP'"):
        examples.atlanta_demands(counts.rename({"BUF": "ATL"}))
    branches = uam.search_tree(examples.two_link(), [uam.Demand("R", t) for t in (20, 21)])
    plain, labelled = (air.tree(branches, names) for names in ("ab", pd.Series(["a", "b"])[::-1]))
    assert [t.get_text() for t in plain.texts] == [t.get_text() for t in labelled.texts]
    plt.close("all")
