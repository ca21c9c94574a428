"""Trips with their times, read into a day."""

import datetime as dt
import gzip
import io
import warnings

import numpy as np
import pandas as pd
import pytest
from file_cases import file, heard, remedies, sheet
from hypothesis import given
from hypothesis import strategies as st

from mobilitylib import ridesharing as rs
from mobilitylib.tables import delimited, time_cells

pytestmark = pytest.mark.filterwarnings("error")
read = rs.read_day
EVENING = pd.Timestamp("2019-03-04 20:21:09")


def trips(*times, title="time"):
    """Trips that go to and fro between two zones."""
    rows = [f"{'PQ'[i % 2]};{'QP'[i % 2]};{time}" for i, time in enumerate(times)]
    return "\n".join([f"from;to;{title}", *rows])


def busy(day):
    """The period of each trip, in order."""
    return np.repeat(range(day.periods), day.riders.sum(axis=1).astype(int)).tolist()


@pytest.mark.parametrize(
    "early, late",
    [
        ("2019-03-04 08:00:00", "2019-03-23T20:59:59.9999999"),
        ("3/4/2019 8:00", "03/23/2019 08:59:59 PM"),
        ("04.03.2019 08:00", "23.03.2019 20:59:59,5"),
        ("01/02/2019 08:00", "02/01/2019 20:59"),
        ("13/02/2019 08:00", "02/13/2019 20:59"),
        ("4 Mar 2019 8 AM", "March 23, 2019 at 8:59 p.m."),
        ("2019-03-04T08:00-05:00", "2019-03-23 20:59:00 -0400"),
        ("8:00", " 20:59:59 "),
        ("32:00", "1 days 20:59:00"),
        ("8am", "8:59pm"),
        ("0800", "2059"),
    ],
)
def test_times_as_people_write_them(early, late):
    assert busy(read(file(trips(early, late)), periods=24)) == [8, 20]


def test_noon_and_midnight():
    day = read(file(trips("12:00 AM", "12:01 PM", "24:00", "23:59:59", "2019-03-04 24:00")))
    assert busy(day) == [0, 0, 0, 12, 23]


@pytest.mark.parametrize("periods", [3, 24, 96, 160, 225, 1440])
def test_an_edge_belongs_to_the_later_period(periods):
    edges = EVENING.normalize() + pd.to_timedelta(np.arange(periods) * 86400 // periods, unit="s")
    times = edges.append(edges - pd.Timedelta(microseconds=1))
    frame = pd.DataFrame({"from": [*"PQ"] * periods, "to": [*"QP"] * periods, "time": times})
    for source in (frame, file(frame.to_csv(index=False))):
        assert (read(source, periods=periods).riders.sum(axis=1) == 2).all()


@pytest.mark.parametrize(
    "times",
    [
        pd.Series([EVENING, None, EVENING]),
        pd.Series([EVENING, None, EVENING], dtype="timestamp[us][pyarrow]"),
        pd.Series([EVENING, None, EVENING], dtype="category"),
        pd.Series([EVENING, None, EVENING]).dt.tz_localize("America/New_York"),
        pd.Series([EVENING.time(), None, EVENING.time()]),
        pd.Series([EVENING, None, EVENING]) - EVENING.normalize(),
    ],
    ids=lambda times: str(times.dtype),
)
def test_times_in_a_frame_or_a_parquet_file(times):
    frame = pd.DataFrame({"from": [*"PPQ"], "to": [*"QQP"], "started_at": times})
    for source in (frame, frame.set_index("started_at"), file(frame.to_parquet())):
        with pytest.warns(match=r"Left out 1 trip\(s\) with a blank time\.$"):
            assert busy(read(source)) == [20, 20]


def test_the_cells_of_a_workbook():
    cells = [dt.datetime(2019, 3, 4, 8), dt.time(9), dt.timedelta(hours=34), "11:59"]
    rows = [["from", "to", "time"], *([*"PQ"[:: (-1) ** i], t] for i, t in enumerate(cells))]
    assert busy(read(file(sheet(rows)))) == [8, 9, 10, 11]


@pytest.mark.parametrize(
    "numbers, unit, title",
    [
        ((8, 20), "hours", "pickup_hour"),
        ((480, 1259.5), "minutes", "time (min)"),
        ((43528.3333333, 43547.87), "days", "time (days)"),
        ((0.3333333, 0.87), "days", "time (days)"),
    ],
)
def test_the_unit_of_plain_numbers_is_told_or_else_guessed_aloud(numbers, unit, title):
    day, said = heard(read, trips(*numbers))
    assert busy(day) == [8, 20] and remedies(said) == [{"unit": unit}]
    assert busy(read(file(trips(*numbers)), unit=unit)) == [8, 20]
    assert busy(read(file(trips(*numbers, title=title)))) == [8, 20]


@pytest.mark.parametrize("numbers, unit", [((800, 2059), "hhmm"), ((28800, 75599), "seconds")])
def test_numbers_that_only_the_argument_explains(numbers, unit):
    assert "unit=" in heard(read, trips(*numbers))[1]
    assert busy(read(file(trips(*numbers)), unit=unit)) == [8, 20]


@pytest.mark.parametrize(
    "content, unit",
    [
        (trips("2019-03-10T06:59:59Z", "2019-03-10T07:00:00Z"), None),
        (trips("2019-03-10 06:59", "2019-03-10 07:00", title="pickup_time_utc"), None),
        (trips("3/10/2019 6:59 UTC", "3/23/2019 7:00 UTC"), None),
        (trips(1552201199, 1552201200), "seconds"),
        (trips(1552201199999, 1552201200000), "milliseconds"),
    ],
)
def test_utc_is_taken_as_written_or_converted_across_a_change_of_clocks(content, unit):
    day, said = heard(read, content)
    assert busy(day) == [6, 7] and "UTC" in said
    assert busy(read(file(content), unit=unit, timezone="America/New_York")) == [1, 3]
    assert busy(read(file(content), unit=unit, timezone="UTC")) == [6, 7]


def test_a_time_without_an_offset_is_not_converted():
    day, said = heard(read, trips("8:00", "2019-03-04 09:00+01:00"), timezone="Asia/Tokyo")
    assert busy(day) == [8, 17] and "1 time(s) have no offset" in said


@pytest.mark.parametrize(
    "title",
    [
        *("pickup", "pickup_datetime", "tpep_pickup_datetime", "lpep_pickup_datetime"),
        *("started_at", "starttime", "Start Time", "trip_start_timestamp", "departure"),
        *("time", "hour", "Start Date", "timestamp"),
    ],
)
def test_the_usual_columns_are_found_and_never_the_drop_off(title):
    content = f"dropoff_datetime,end_time,{title},from,to / 9:05,9:05,8:55,P,Q / 9:05,9:05,8:10,Q,P"
    assert busy(read(file(content))) == [8, 8]
    assert busy(read(file(content), time="end_time")) == [9, 9]


def test_a_column_of_dates_or_zones_gives_way_to_one_of_times():
    content = "pickup,dropoff,departure,time / P,Q,2019-03-04,8:30 / Q,P,2019-03-05,9:10"
    assert busy(read(file(content))) == [8, 9]


def test_hours_with_counts():
    content = "hour,from,to,trips / 0,P,Q,2 / 23,Q,P,1.5 / 23,P,Q,0 / ,Total,,3.5"
    day, said = heard(read, content, periods=2)
    assert day.riders.tolist() == [[2, 0], [0, 1.5]] and "total" in said
    day, said = heard(read, content, periods=48)
    assert "steps of 60 minutes" in said and remedies(said) == [{"periods": 24}]


@pytest.mark.parametrize("periods, quiet", [(4, True), (8, True), (6, False), (24, False)])
def test_rounded_times_must_fill_the_periods_evenly(periods, quiet):
    said = heard(read, trips(*[f"{3 * i}:00" for i in range(16)]), periods=periods)[1]
    assert remedies(said) == ([] if quiet else [{"periods": 8}])


def test_a_column_that_may_count_is_pointed_out_as_for_a_market():
    rows = [f"2019-03-04 {i}:30,{ends},7" for i, ends in enumerate(["P,Q", "P,Q", "Q,P"])]
    content = " / ".join(["date,from,to,anzahl", *rows])
    assert "count=" in heard(read, content)[1] == heard(rs.read_market, content)[1]


GOOD = trips("8:00", "9:30")
REFUSED = [
    (trips("8:00", "soon"), {}, "row 3, column 'time': 'soon' is not a time"),
    (trips("8:00", "8:61"), {}, "row 3"),
    (trips("8:00", "13:00 PM"), {}, "row 3"),
    (trips("8:00", "2019-02-30 08:00"), {}, "row 3"),
    (trips("8:00", "08:00-09:00"), {}, "row 3"),
    (trips(8, -5), {}, "row 3"),
    (trips(20190304083000, 20190304093000), {}, "unit="),
    (trips("2019-03-04", "2019-03-05"), {}, "row 2, column 'time': '2019-03-04' is a date without"),
    (trips("2019-03-04 00:00", "2019-03-05 00:00"), {}, "only dates"),
    (trips(43528, 43529), {}, "only dates"),
    (trips("", "NULL"), {}, "2 trip(s) with a blank time"),
    (trips("8:00", "9:00", title="dropoff_time"), {}, "time="),
    (trips("3/7/2019 8:00Z", "3/7/2019 9:00Z"), {"timezone": "Europe/Paris"}, "dayfirst=True"),
    ("from,to,start_time,pickup_time / P,Q,8:00,8:05", {}, "Choose one with time="),
    ("pickup,dropoff,a,b / 8:00,8:10,P,Q", {}, "If 'pickup' holds no zones"),
    (",P,Q / P,0,1 / Q,2,0", {}, "square table"),
    ("Origin 1 / 2 : 5.0; / Origin 2 / 1 : 3.0;", {}, "TNTP"),
    (GOOD, {"time": "when"}, "Correct time="),
    (GOOD, {"time": "from"}, "Correct time="),
    (GOOD, {"distance": "miles"}, "no distance="),
    (GOOD, {"origins": "rows"}, "no origins="),
    (GOOD, {"riders": 5}, "no riders="),
    (GOOD, {"periods": 0}, "periods"),
    (GOOD, {"periods": 2.5}, "periods"),
    (GOOD, {"periods": 10**6}, "at most 1,440"),
    (GOOD, {"unit": "hour"}, "'hours'"),
    (GOOD, {"timezone": "New York"}, "Unknown timezone"),
    (GOOD, {"inside": "no"}, "inside"),
]


@pytest.mark.parametrize("content, arguments, why", REFUSED)
def test_what_is_refused(content, arguments, why):
    day, said = heard(read, content, **arguments)
    assert day is None and why in said


def test_too_many_shares_are_refused_unless_pooled():
    ring = pd.DataFrame({"from": range(200), "to": np.roll(range(200), 1), "time": "8:01"})
    with pytest.raises(ValueError, match="pooled=True"):
        read(ring, periods=1440)
    assert read(ring, periods=1440, pooled=True).pattern.shape == (200, 200)


def test_trips_inside_a_zone():
    content = "time,from,to / 8:00,P,P / 8:10,P,Q / 13:00,Q,P / 14:00,Q,Q / 15:00,Q,Q"
    day, said = heard(read, content, periods=2)
    assert day.riders.tolist() == [[1, 0], [0, 1]] and remedies(said) == [{"inside": True}]
    assert read(file(content), periods=2, inside=True).riders.tolist() == [[2, 0], [0, 3]]
    assert heard(read, content, inside=True, top=1)[0].names == ("Q",)
    assert heard(read, "time,from,to / 8:00,P,Q / 9:10,Q,Q", inside=True)[0].names == ("Q",)


def test_an_empty_period_has_the_pattern_of_the_whole_day():
    content = "hour,from,to,n / 1,P,Q,3 / 9,P,R,1 / 9,Q,P,1 / 9,R,P,1"
    day, pooled = (read(file(content), periods=3, pooled=pooled) for pooled in (False, True))
    assert day.pattern[:, 0].tolist() == [[0, 1, 0], [0, 0, 1], [0, 0.75, 0.25]]
    assert (pooled.pattern == day.pattern[2]).all() and (pooled.riders == day.riders).all()


def test_the_arguments_of_read_market():
    first = gzip.compress("hour;a;b\n8;Zürich;Q\n;;R\n9;Q;Zurich\n9;?!;Q".encode("cp1252"))
    second = pd.DataFrame({"a": ["Q"], "b": ["Zurich"], "started_at": [EVENING]})
    arguments = {"origin": "a", "destination": "b", "encoding": "cp1252", "fill_down": True}
    arguments |= {"rename": {"Zurich": "Zürich"}, "blank": "?!", "without": "R", "omega": 2}
    with pytest.warns() as said:
        day = read([file(first), second], 0.5, 0.7, **arguments)
        market = rs.read_market([file(first), second], 0.5, 0.7, **arguments)
    assert [str(said[0].message)] == [str(warning.message) for warning in said[1:]]
    assert said[0].filename == __file__
    assert busy(day) == [8, 9, 20] and day.names == market.names
    assert (day.beta, day.k, day.omega) == (0.5, 0.7, 2)


def test_coordinates_and_a_footnote():
    content = (
        "started_at,start_lat,start_lng,end_lat,end_lng / 8:10,40.7,-74,40.8,-74"
        " / 9:20,40.8,-74,40.7,-74 / Source: a survey"
    )
    day, said = heard(read, content, cell_km=1)
    market, same = heard(rs.read_market, content, cell_km=1)
    assert busy(day) == [8, 9] and day.places == market.places and said == same


def test_a_long_file_names_the_row_of_a_bad_time(monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 2 * delimited.SMALL)
    times = pd.date_range("2019-03-04", periods=28_800, freq="3s").astype(str).tolist()
    assert (read(file(trips(*times))).riders == 600).all()
    times[20_000] = "2019-13-13 08:00:00"
    assert "row 20002, column 'time': '2019-13-13 08:00:00'" in heard(read, trips(*times))[1]


@given(
    st.lists(st.datetimes(dt.datetime(1950, 1, 1), dt.datetime(2050, 1, 1)), min_size=1),
    st.sampled_from(["%Y-%m-%dT%H:%M:%S.%f+0530", "%m/%d/%y %I:%M %p", "%d %b %Y, %H:%M", "%X"]),
)
def test_a_column_reads_as_its_cells_do(times, form):
    written = [time.strftime(form) for time in times]
    expected = [time_cells.moment(cell) for cell in written]
    np.testing.assert_allclose(time_cells.moments_at_once(pd.Series(written)), expected, rtol=1e-14)


ZONES = st.sampled_from("PQRS")
SECONDS = st.integers(0, 10**7) | st.integers(0, 10**4).map(lambda quarters: 900 * quarters)


@given(
    st.lists(st.tuples(ZONES, ZONES, SECONDS, st.integers(0, 5)), max_size=40),
    st.sampled_from([1, 2, 7, 24, 96]),
    st.sampled_from([None, "%Y-%m-%d %H:%M:%S", "%d/%m/%Y %I:%M:%S %p", "%H:%M:%S"]),
    st.booleans(),
)
def test_the_counts_are_those_of_a_groupby(rows, periods, form, inside):
    rows = [("P", "Q", 1, 1), ("Q", "P", 2, 1), *rows]
    frame = pd.DataFrame(rows, columns=["origin", "destination", "second", "trips"])
    frame["time"] = pd.Timestamp("2019-03-01") + pd.to_timedelta(frame.second, unit="s")
    text = frame.to_csv(index=False, date_format=form)
    with warnings.catch_warnings(action="ignore"):
        day = read(io.StringIO(text) if form else frame, periods=periods, inside=inside)
        market = rs.read_market(frame)
    frame["period"] = frame.second % 86400 * periods // 86400
    kept = frame[(frame.origin != frame.destination) | inside]
    counts = kept.groupby(["period", "origin", "destination"]).trips.sum().unstack()
    expected = counts.reindex(index=day.index, columns=list(day.names)).fillna(0)
    np.testing.assert_allclose(day.to_frame(), expected)
    assert day.names == market.names
    assert inside or (day.riders.sum(axis=0) == market.riders).all()


def test_new_york(data):
    path = data / "nyc_taxi_trips.csv"
    with pytest.warns() as said:
        day, market = read(path, periods=24, time="pickup", top=12), rs.read_market(path, top=12)
        found, whole = read(path, top=12), read(path, periods=1, top=12)
    assert str(said[0].message).startswith(str(said[1].message))
    assert day.names == market.names and (day.riders.sum(axis=0) == market.riders).all()
    assert found.to_frame().equals(day.to_frame())
    assert (whole.pattern[0] == market.pattern).all() and (whole.riders == market.riders).all()
    frame = pd.read_csv(path, parse_dates=["pickup"]).query("pickup_zone != dropoff_zone")
    frame = frame[frame.pickup_zone.isin(day.names) & frame.dropoff_zone.isin(day.names)]
    assert (pd.crosstab(frame.pickup.dt.hour, frame.pickup_zone) == day.riders).all(axis=None)
