"""Files of trips that could be misread."""

import io

import numpy as np
import pandas as pd
import pytest
from file_cases import file, heard, remedies, riders, sheet
from hypothesis import given
from hypothesis import strategies as st

from mobilitylib import places, tables, uam
from mobilitylib import ridesharing as rs
from mobilitylib.tables import delimited

pytestmark = pytest.mark.filterwarnings("error")
read = rs.read_market
SQUARE = " / P,0,10,20 / Q,100,0,5 / R,200,7,0"
BY_ROWS, BY_COLUMNS = {"P": 30, "Q": 105, "R": 207}, {"P": 300, "Q": 17, "R": 25}


def test_a_merged_cell_fills_its_range_in_every_reader():
    pairs = pd.DataFrame({"from": [*"PPQQRR"], "to": [*"QRPRPQ"], "trips": [1, 10] * 3})
    pairs.groupby(["from", "to"]).sum().to_excel(out := io.BytesIO())
    assert riders(read(file(out.getvalue()))) == dict.fromkeys("PQR", 11)
    rows = [["Monday"], ["route", "departure", "deadline"], ["R", 5], [None, 7, 9]]
    book = sheet(rows, ["A1:C1", "A3:A4", "B3:C3"])
    flights = uam.read_flights(file(book), unit="minutes")
    assert flights == [uam.Flight("R", 5), uam.Flight("R", 7)]
    demands = uam.read_demands(file(book), unit="minutes")
    assert demands == [uam.Demand("R", 5), uam.Demand("R", 9)]
    assert tables.read_table(file(book)).values.tolist() == [["R", 5, 5], ["R", 7, 9]]
    links = sheet([["from", "to", "minutes"], ["a", "b", 4], [None, "c"]], ["A2:A3", "C2:C3"])
    assert uam.read_network(file(links)).links == {("a", "b"): (4, 4), ("a", "c"): (4, 4)}
    square = [[None, "P", "Q"], ["P", 0, 1], ["Q", 2, 0], ["Source: a survey"]]
    assert riders(read(file(sheet(square, ["A4:C4"])))) == {"P": 1, "Q": 2}


# A file, what is said, the riders, and the riders after each remedy in turn.
SAID = {
    "a total in another language": (
        ",P,Q,R,Summe / P,0,10,20,30 / Q,100,0,5,105 / R,200,7,0,207 / Summe,300,17,25,342",
        "Left out 'Summe', which is the sum",
        BY_ROWS,
        [],
    ),
    "merged cells saved as CSV": (
        "from,to,trips / P,Q,1 / ,R,10 / Q,P,2 / ,R,20 / R,P,3",
        "named once",
        {"P": 1, "Q": 2},
        [{"P": 11, "Q": 22, "R": 3}, {"P": 1, "Q": 2}],
    ),
    **{
        f"corner {corner}": (
            corner + ",P,Q,R" + SQUARE,
            "origins",
            BY_COLUMNS,
            [BY_COLUMNS, BY_ROWS],
        )
        for corner in ("to\\from", "Destination/origin", "dest_zone", "DOLocationID", "From →")
    },
    "labels above the corner, and totals with their own names": (
        "Exit stations,Entry stations->,,SUNDAY / ,P,Q,R,Exits / P,0,10,20,30 / Q,100,0,5,105"
        " / R,200,7,0,208 / Entries,300,17,25,342",
        "says 'Exit stations'",
        BY_COLUMNS,
        [BY_COLUMNS, BY_ROWS],
    ),
    **{
        f"placeholder {name}": (
            f"from,to / NA,007 / 007,NA / {name},NA / NA,{name}",
            "2 trip(s) with a blank zone",
            {"007": 1, "NA": 1},
            [{"007": 1, "NA": 2, name: 1}],
        )
        for name in ("NULL", "null", "\\N", "Unknown", "N/A", "nan", "-1", "-1.0", "(blank)")
    },
    "a placeholder in a square table": (
        ",P,Q,NULL / P,0,1,5 / Q,2,0,0 / NULL,7,0,0",
        "12 trip(s) with a blank zone",
        {"P": 1, "Q": 2},
        [{"P": 6, "Q": 2, "NULL": 7}],
    ),
    "a placeholder in a spreadsheet's CSV": (
        "\ufeffid,from,to\r\n1,P,Q\r\n2,Q,P\r\n3,NULL,P\r\n4,P,NULL",
        "2 trip(s) with a blank zone",
        {"P": 1, "Q": 1},
        [{"NULL": 1, "P": 2, "Q": 1}],
    ),
    "New York's unknown zones": (
        "PULocationID,DOLocationID / 4,7 / 7,4 / 4,264 / 264,7 / 7,265 / 265,4",
        "4 trip(s) with a blank zone",
        {"4": 1, "7": 1},
        [{"4": 2, "7": 2, "264": 1, "265": 1}],
    ),
    "an error saved as CSV": (
        "from,to / P,Q / Q,P / #N/A,P / P,#N/A",
        "'#N/A', first in row 4",
        {"#N/A": 1, "P": 2, "Q": 1},
        [{"P": 1, "Q": 1}, {"#N/A": 1, "P": 2, "Q": 1}],
    ),
    **{
        f"{a} and {b}": (
            f"from,to / {a},x / x,{a} / {b},x / x,{b}",
            "differ only",
            {a: 1, b: 1, "x": 2},
            [{a: 2, "x": 2}],
        )
        for a, b in [("51.1", "51.10"), ("007", "7"), ("7", "7.0"), ("ELM", "Elm")]
    },
}


@pytest.mark.parametrize("case", SAID)
def test_a_doubt_is_said_and_each_remedy_works(case):
    content, says, first, later = SAID[case]
    market, message = heard(read, content)
    assert says in message and riders(market) == first
    followed = [heard(read, content, **remedy) for remedy in remedies(message)]
    assert [riders(market) for market, _ in followed] == later
    assert not any(remedies(message) for _, message in followed)


@pytest.mark.parametrize(
    "content, wanted",
    [
        *((corner + ",P,Q,R" + SQUARE, BY_ROWS) for corner in ("", "from\\to", "Origin", "To ->")),
        ("Trips to work / ,P,Q,R" + SQUARE, BY_ROWS),
        ("0,1,2,3 / 1,0,1,1 / 2,1,0,0 / 3,4,0,0", {"1": 2, "2": 1, "3": 4}),
        ("2019,1,2 / 1,0,5 / 2,3,0", {"1": 5, "2": 3}),
        (",P,Q,R / P,0,60,41 / Q,50,0,49 / R,30,70,0", {"P": 101, "Q": 99, "R": 100}),
        ("from,to,passenger_count,Trips Pooled / P,Q,1.0,1 / Q,P,2.0,2", {"P": 1, "Q": 1}),
        ("from,to / 264,265 / 265,264", {"264": 1, "265": 1}),
        ("from,to,fare / P,Q,7.5 / Q,P,9", {"P": 1, "Q": 1}),
        ("from,to,passenger_count,tip,total / P,Q,1,2,9 / Q,P,3,0,8", {"P": 1, "Q": 1}),
        ("from,to,hour,bikeid,birth year / P,Q,1,22,1980 / Q,P,3,10,1990", {"P": 1, "Q": 1}),
        ("from,to,stars / P,Q,1 / P,Q,1 / Q,P,3", {"P": 2, "Q": 1}),
        (
            "from,to / O,D / D,O / Start,End / End,O / O,Start",
            {"O": 2, "D": 1, "Start": 1, "End": 1},
        ),
        ('from,to / ="07",P / P,="07"', {"07": 1, "P": 1}),
        ("Origin 1 / 2 : 0.1; 3 : 0.0; / Origin 2 / 1 : 0.7; 3 : 0.0;", {"1": 0.1, "2": 0.7}),
    ],
)
def test_a_clean_file_stays_quiet(content, wanted):
    assert riders(read(file(content))) == wanted


@pytest.mark.parametrize(
    "content, column, wanted",
    [
        ("from,to,all,bus / P,Q,30,10 / Q,P,4,1", "all", [30, 4]),
        ("month,from,to,avg_riders / 1,P,Q,1.5 / 1,Q,P,3 / 2,P,Q,2.5", "avg_riders", [4, 3]),
        ("hour,from,to,Fahrten / 1,P,Q,1 / 1,Q,P,3 / 2,P,Q,7", "Fahrten", [8, 3]),
        ("mode,from,to,S000 / a,P,Q,1 / a,Q,P,3 / b,P,Q,7 / b,Q,P,2", "S000", [8, 5]),
        ("PASSENGERS,ORIGIN,DEST / 1200,P,Q / 900,P,Q / 1100,Q,P", "PASSENGERS", [2100, 1100]),
        *(
            (f"from,to,{name} / P,Q,30 / Q,P,4", name, [30, 4])
            for name in ("No. of people", "Avg weekday", "amount")
        ),
        ("from,to,passengers / P,Q,1200 / Q,P,900", "passengers", [1200, 900]),
    ],
)
def test_counts_under_another_name(content, column, wanted):
    assert f"such as {column!r}" in (message := heard(read, content)[1]) and "count=" in message
    assert read(file(content), count=column).riders.tolist() == wanted
    assert read(file(content), count=False).riders.sum() == content.count(" / ")


@given(st.integers(0, 10**6), st.sampled_from([["P", "Q", "R", "S"], [0, 1, 2, 3]]))
def test_a_list_of_pairs_is_never_taken_for_a_square_table(seed, zones):
    rng = np.random.default_rng(seed)
    pairs = rng.permutation([(a, b) for a in zones for b in zones if a != b])[: rng.integers(3, 13)]
    rows = [",".join(map(str, [*pair, *rng.integers(0, 4, 3)])) for pair in pairs]
    _, message = heard(read, " / ".join(["geo1,geo2,all,bus,car", *rows]))
    assert "'geo1', 'geo2', 'all', 'bus', 'car'" in message
    assert "origin=" in message and "count=" in message


def test_what_pandas_makes_of_pairs():
    pairs = pd.DataFrame(
        {"PULocationID": [4, 7, 7, 264], "DOLocationID": [7, 4, 264, 4], "n": [5, 2, 1, 1]}
    )
    sums = pairs.groupby(["PULocationID", "DOLocationID"]).sum()
    for source in (sums, sums.n, sums.unstack(), sums.n.unstack(0)):
        with pytest.warns(UserWarning, match="2 trip.* blank"):
            assert riders(read(source)) == {"4": 5, "7": 2}


def test_a_filtered_frame_lists_its_columns():
    frame = pd.DataFrame({"a": [*"xyz"], "b": [*"uvw"]}, index=[*"ijk"])[1:]
    for reader in (read, uam.read_flights, uam.read_demands, uam.read_network):
        with pytest.raises(ValueError, match="its columns are 'a', 'b'\\."):
            reader(frame)


@pytest.mark.parametrize("cell, why", [("#N/A", "error"), ("=A2", "formula without a result")])
def test_a_broken_cell_is_named_in_every_reader(cell, why):
    rows = [
        ["from", "to", "departure", "deadline", "minutes"],
        [*"PQ", 1, 1, 1],
        [cell, "P", 1, 1, 1],
    ]
    for reader in (read, uam.read_flights, uam.read_demands, uam.read_network, tables.read_table):
        with pytest.raises(ValueError, match=f"row 3, column 'from': '{cell}' is a.* {why}"):
            reader(file(sheet(rows)))
    with pytest.raises(ValueError, match=f"'{cell}' is a.* {why}"):
        read(file(sheet([[None, "P", "Q", cell], ["P", 0, 1, 1], ["Q", 1, 0, 1]])))


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_written_market_keeps_names_that_look_like_gaps(tmp_path, ending):
    market = rs.Market(np.roll(np.eye(4), 1, 1), [2, 3, 4, 5], names=["#N/A", "-1", "=A2", "NULL"])
    tables.write_table(market, path := tmp_path / f"market.{ending}")
    assert read(path) == market
    pairs = pd.DataFrame({"from": ["#N/A", "=A2"], "to": ["=A2", "#N/A"]})
    tables.write_table(pairs, path)
    assert read(path).names == ("#N/A", "=A2")


@pytest.mark.parametrize("small", [0, 10**6], ids=["pyarrow", "csv"])
def test_joined_files(monkeypatch, small):
    monkeypatch.setattr(delimited, "SMALL", small)
    first = "bike,start station name,end station name / 1,Elm,Oak / 2,Oak,Elm / "
    market, message = heard(read, first + "\ufeff" + first)
    assert riders(market) == {"Elm": 2, "Oak": 2} and "row 4, a second header" in message
    for header in ("start_station_id,end_station_id,x", "origin,to", "a,b,c,from,to"):
        assert "row 4 is a second header" in heard(read, first + header + " / 3,4,5")[1]
    flights, message = heard(uam.read_flights, "route,departure / R,1 / Route,Departure / R,2")
    assert len(flights) == 2 and "row 3, a second header" in message
    assert "Row 3 is a second header" in heard(tables.read_table, "a,b / 1,2 / a,b / 3,4")[1]


@pytest.mark.parametrize(
    "content, says",
    [
        (
            ",name,lon,gen,0,1,2 / 0,x,-7,600,0,0.75,0.25 / 1,y,-7,3,0.5,0,0.5 / 2,z,-7,7,1,0,0",
            "row sums to 1,",
        ),
        ("from,to,flow / 0,1,75 / 0,2,25 / 1,0,50 / 1,2,50 / 2,0,100", "row sums to 100,"),
    ],
)
def test_shares_are_not_trips(content, says):
    assert says in (message := heard(read, content)[1]) and "riders=" in message
    market = read(file(content), riders={0: 600, 1: 3, 2: 7})
    assert market.to_frame().loc["0"].tolist() == [0, 450, 150]


ROADS = "from,to,km" + " / 1,2,2 / 2,1,2 / 2,3,3 / 3,2,3 / 3,1,4" * 3


@pytest.mark.parametrize("absurd", [88000.5, 150])
def test_an_absurd_distance_is_ignored_and_counted(absurd):
    market, message = heard(read, f"{ROADS} / 1,3,{absurd}", distance="km")
    assert market.distances[0, 2] == 5 and market.riders[0] == 4
    assert f"1 distance(s) as absurd, such as {absurd}" in message and "max_distance=" in message
    assert (
        read(file(f"{ROADS} / 1,3,{absurd}"), distance="km", max_distance=1e5).distances[0, 2]
        == absurd
    )


def test_a_remote_zone_is_not_absurd_and_a_pair_may_take_the_way_back():
    assert read(file(ROADS + " / 1,4,300 / 4,1,310"), distance="km").distances[0, 3] == 300
    for none in ("0", "", "-3", "NA"):
        market, message = heard(
            read, f"from,to,km / A,B,2 / B,A,2 / B,C,3 / C,A,{none}", distance="km"
        )
        assert market.distances[2].tolist() == [5, 3, 1] and "1 row(s) have no distance" in message


def test_zones_are_left_out_before_the_top_is_taken():
    content = "from,to,trips / 1,2,1 / 2,1,2 / 1,9,50 / 9,1,60"
    for without in ([9], "9", np.array([9.0])):
        market, message = heard(read, content, without=without, top=2)
        assert riders(market) == {"1": 1, "2": 2} and "110 trip(s) at 1 zone(s) as asked" in message
    assert "no zone 'Depot' to leave out" in heard(read, content, without=["Depot"])[1]


@pytest.mark.parametrize("small", [0, 10**6], ids=["pyarrow", "csv"])
def test_coordinates_become_zones_with_places(monkeypatch, small):
    monkeypatch.setattr(delimited, "SMALL", small)
    there, back = " / 48.101;-11.501;48.201;-11.596", " / 48,203;-11,598;48,103;-11,503"
    content = "pickup_lat;pickup_lng;dropoff_lat;dropoff_lng" + (there + back) * 2
    _, message = heard(read, content)
    assert read(file(content), **remedies(message)[0]).riders.tolist() == [2, 2]
    market, message = heard(read, content + " / 0;0;48.1;-11.5 / 48.1;-11.5;;NULL", cell_km=5)
    assert "2 trip(s) with a blank zone" in message and market.riders.tolist() == [2, 2]
    assert np.allclose([*market.places.values()], [(48.102, -11.502), (48.202, -11.597)], atol=2e-3)
    assert (
        "row 6, column 'pickup_lat': 'x' is not in deg"
        in heard(read, content + " / x;1;1;1", cell_km=1)[1]
    )
    assert "too few points on the Earth" in heard(read, content.replace("48", "4800"), cell_km=1)[1]


@pytest.mark.slow
@given(st.integers(0, 10**6), st.floats(-70, 70), st.sampled_from([-179.99, 0.5, 120]))
def test_cells_are_squares_of_the_size_asked_for(seed, latitude, longitude):
    ends = np.random.default_rng(seed).normal([latitude, longitude], 0.03, (60, 2))
    ends[:, 1] = (ends[:, 1] + 180) % 360 - 180
    points = np.vstack([np.hstack([ends, ends[::-1]]), np.hstack([ends, np.roll(ends, 1, 0)])])
    frame = pd.DataFrame(points, columns=["start_lat", "start_lon", "end_lat", "end_lon"])
    market, _ = heard(read, frame.to_csv(), cell_km=2)
    for point in ends:
        assert min(places.km_between(point, at) for at in market.places.values()) < 2 * 2**0.5
    steps = {name: [int(part[1:]) for part in name.split()] for name in market.names}
    first, *others = market.names
    for name in others:
        apart = 2 * np.hypot(*np.subtract(steps[first], steps[name]))
        assert abs(places.km_between(market.places[first], market.places[name]) - apart) < 2.9
