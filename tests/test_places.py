import copyreg
import io
import math
import pickle
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist

from mobilitylib import maps, uam
from mobilitylib import ridesharing as rs
from mobilitylib.ridesharing import plots
from mobilitylib.ridesharing.plots import zones
from mobilitylib.uam import examples

plt.switch_backend("agg")
PLACES = {"7": (40.5, -74.0), "B": (41.0, -73.0)}
TABLE = pd.DataFrame({"Lon": [-73, 0, -74], "Latitude ": [41, 0, 40.5]}, ["B", "spare", 7])


def market(places):
    return rs.Market([[0, 1], [1, 0]], [2, 1], names=["7", "B"], places=places)


def network(places):
    return uam.Network({("7", "B"): (1, 2)}, {"R": ["7", "B"]}, places=places)


@pytest.mark.parametrize("make", [market, network])
@pytest.mark.parametrize("given", [PLACES, TABLE, pd.Series(PLACES), np.array([*PLACES.values()])])
def test_places_are_matched_by_name(make, given):
    made = pickle.loads(pickle.dumps(make(given)))
    assert made.places == PLACES and made == make(None) and make(None).places is None
    with pytest.raises(TypeError):
        made.places["B"] = 0, 0


@pytest.mark.parametrize("make", [market, network])
@pytest.mark.parametrize(
    "given, message",
    [
        ({"7": (1, 2)}, "none for 'B'"),
        (PLACES | {"B": (-122.4, 37.8)}, "'B'.* not on the Earth"),
        (PLACES | {"B": (math.nan, 0)}, "latitude of 'B'"),
        (PLACES | {"B": ("41", "-73")}, "latitude of 'B'"),
        (PLACES | {"B": 41}, r"'B' is \(latitude, longitude\)"),
        ([(1, 2)], "for each of '7', 'B'"),
        (TABLE.drop(columns="Lon"), "one 'longitude'"),
        (pd.concat([TABLE, TABLE + 1]), "two different rows for 'B'"),
    ],
)
def test_bad_places_are_refused(make, given, message):
    with pytest.raises(ValueError, match=message):
        make(given)


@pytest.mark.filterwarnings("ignore:.*outside the top 4")
def test_changes_that_worked_without_places_still_work():
    city, letters = rs.new_york(), list("abcdefghijkl")
    for renamed in city.replace(names=letters), rs.new_york(names=letters):
        assert renamed.places["c"] == city.places["LaGuardia Airport"] == (40.7744, -73.8736)
    assert rs.new_york(top=4).places.items() < city.replace(k=0.1).places.items()
    assert city.replace(pattern=[[0, 1], [1, 0]], riders=1, names=None).places is None
    atlanta = examples.atlanta()
    assert atlanta.with_uncertainty(0.5).with_capacity(a=2).places == atlanta.places
    assert atlanta.replace(links={**atlanta.links, ("new", "ATL"): (1, 2)}).places is None


@pytest.mark.parametrize("now", [rs.new_york(), examples.atlanta()])
def test_a_pickle_from_before_places_loads(now):
    old = copyreg.__newobj__(type(now))
    old.__setstate__({name: value for name, value in vars(now).items() if name != "places"})
    assert old.places is None and old.replace() == now


def test_a_network_file_keeps_its_places(tmp_path):
    uam.write_network(examples.atlanta(), tmp_path / "net.toml")
    assert uam.read_network(tmp_path / "net.toml").places == examples.atlanta().places
    text = (tmp_path / "net.toml").read_text()
    with pytest.raises(ValueError, match="'ATL' has only its longitude"):
        uam.read_network(io.StringIO(text.replace("latitude = 33.75", "")))


def test_new_york_has_the_commissions_centres(data):
    centres = pd.read_csv(data / "nyc_zone_centres.csv", index_col="zone")
    assert rs.new_york(places=centres).places == rs.new_york().places


def test_a_map_is_to_scale_with_north_up():
    project = maps.Projection(places := rs.new_york().places)
    east, north = np.diff(project([places["East Village"], places["LaGuardia Airport"]]), axis=0)[0]
    assert np.allclose(np.array([east, north]) / project.scale, [9.46, 5.2], atol=0.03)
    across = maps.Projection({"a": (0, 179.9), "b": (0, -179.9)})
    assert np.ptp(across([(0, 179.9), (0, -179.9)])[:, 0]) / across.scale == pytest.approx(22.24)


def test_a_ring_has_the_area_of_its_vehicles():
    eq = rs.solve(rs.new_york(k=0.5))
    rings = plots.fleet_map(eq).collections[-1].get_paths()
    areas = np.array([ring.get_extents().width ** 2 for ring in rings]) - (2 * zones.HOLE) ** 2
    assert np.allclose(areas / areas.max(), eq.avs / eq.avs.max(), atol=1e-3)
    plt.close("all")


@pytest.mark.parametrize("n, omega", [(2, 1), (3, 100), (40, 1)])
def test_maps_of_few_zones_of_many_and_of_no_rides(n, omega):
    places = np.random.default_rng(0).uniform(50, 50.1, (n, 2)).round(1)  # several at one place
    eq = rs.solve(rs.random_market(n, k=0.5, omega=omega, places=places))
    for draw in plots.fleet_map, plots.price_map, plots.move_map:
        ax = draw(eq)
        ax.figure.canvas.draw()
        assert (str(n) in [text.get_text() for text in ax.texts]) == (n <= 30)
    plt.close("all")


def zones_named(names):
    """Half of them at one place, and one in each lower corner, where the scale bar goes."""
    places = np.random.default_rng(0).uniform((50, 9), (50.1, 9.4), (len(names), 2))
    places[:2], places[2 : 2 + len(names) // 2] = [(50, 9), (50, 9.4)], (50, 9.05)
    return rs.random_market(len(names), k=0.5, names=names, places=places)


LABELLED = {
    "New York": rs.new_york(k=0.93),
    "short names": zones_named(list("ABCDEFGHIJKL")),
    "middling names": zones_named([f"Zone {i}" for i in range(20)]),
    "long names": zones_named([f"{'W' * i} and\nbeyond" for i in range(30)]),
}


@pytest.mark.parametrize("name", LABELLED)
def test_a_maps_labels_are_large_and_apart(name):
    eq = rs.solve(LABELLED[name], "free")
    for draw in plots.fleet_map, plots.price_map:
        ax = draw(eq)
        ax.figure.canvas.draw()
        assert ax.figure.get_figwidth() <= 7 and min(t.get_fontsize() for t in ax.texts) > 11.9
        boxes = [label.get_window_extent() for label in (*ax.texts, ax.get_legend())]
        assert len(boxes) > eq.market.n
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        assert all(ax.figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    plt.close("all")


def test_new_yorks_maps_are_of_one_size_and_fit_under_sliders():
    eq = rs.solve(rs.new_york(k=0.5))
    drawn = [draw(eq) for draw in (plots.fleet_map, plots.price_map, plots.move_map)]
    (height,) = {ax.figure.get_figheight() for ax in drawn}
    assert height <= 4.6
    lines = [text.get_text() for text in drawn[1].texts]
    assert f"11 Upper East Side North: {eq.price[10]:.3f}" in lines
    plt.close("all")


def test_a_map_needs_places():
    with pytest.raises(ValueError, match="places="):
        plots.rider_map(market(None))
    with pytest.raises(ValueError, match=r"Pass rs.solve\(market\)"):
        plots.fleet_map(market(PLACES))


def test_equal_prices_get_one_colour():
    eq = rs.solve(rs.star_to_complete(4, 1, 0.5, 0.8, places=[(0, i) for i in range(4)]))
    assert np.ptp(plots.price_map(eq).collections[-1].get_facecolor(), axis=0).max() < 0.05
    plt.close("all")


def test_crowded_places_are_moved_apart_within_the_sheet():
    line = {i: (50 + i / 100, 9) for i in range(20)}
    at = (project := maps.Projection(line)).apart(16)
    assert pdist(at).min() > 28 and at.min() > 0 and at[:, 1].max() < project.height
