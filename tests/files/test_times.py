"""One column of times, with the columns beside it, as each reader takes it."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from file_cases import file, heard, remedies
from hypothesis import given
from hypothesis import strategies as st

from mobilitylib import ridesharing as rs
from mobilitylib import uam

pytestmark = pytest.mark.filterwarnings("error")
READERS = {rs.read_day: "departure", uam.read_flights: "departure", uam.read_demands: "deadline"}
every_reader = pytest.mark.parametrize("read", READERS)
START = 1_777_852_800  # midnight in UTC, on 4 May 2026


def table(read, header, rows):
    """Trips to and fro. In the header, @ stands for the reader's name for the times."""
    lines = [f"{row};{'PQ'[i % 2]};{'QP'[i % 2]}" for i, row in enumerate(rows)]
    return "\n".join([header.replace("@", READERS[read]) + ";from;to", *lines])


def minutes(read, header, rows, **arguments):
    """The times in order, which for a day are minutes since midnight, and what was said."""
    if read is rs.read_day:
        arguments = {"periods": 24, "count": False} | arguments
    found, said = heard(read, table(read, header, rows), **arguments)
    if isinstance(found, rs.Day):
        starts = np.arange(found.periods) * 1440 / found.periods
        return np.repeat(starts, found.riders.sum(axis=1).astype(int)).tolist(), said
    return found and sorted(getattr(trip, READERS[read]) for trip in found), said


@every_reader
@pytest.mark.parametrize(
    "header, rows, wanted",
    [
        ("date;@;AM/PM", ["2026-05-04;7:00;AM", "2026-05-04;5:00;PM"], [420, 1020]),
        ("x;@", ["a.m.;12:00", "p.m.;12:00", " Pm;11:00"], [0, 720, 1380]),
        ("@;x", ["2026-05-04 7:00;am", "2026-05-04 5:00;pm"], [420, 1020]),
        ("@ (h);x", ["7;AM", "5;PM"], [420, 1020]),
        ("@;x", ["0700;AM", "0500;PM"], [420, 1020]),
        ("@;x;back;y", ["7:00;AM;1:00;PM", "5:00;PM;1:00;AM"], [420, 1020]),
        ("@ half;@;back half;back", ["AM;7:00;PM;1:00", "PM;5:00;AM;1:00"], [420, 1020]),
        ("@;arrival;arrival_half", ["7:00;1:00;PM", "8:00;2:00;PM"], [420, 480]),
        ("@;peak", ["7:00;AM", "12:00;MD", "17:00;PM"], [420, 720, 1020]),
        ("@;peak", ["7:00 AM;AM", "5:00 PM;PM"], [420, 1020]),
    ],
)
def test_a_column_of_am_and_pm_is_known_by_its_values(read, header, rows, wanted):
    assert minutes(read, header, rows) == (wanted, "")


@every_reader
def test_am_and_pm_that_do_not_fit_are_said(read):
    assert "row 4, column 'x'" in minutes(read, "@;x", ["7:00;AM", "5:00;PM", "6:00;PN"])[1]
    found, said = minutes(read, "@;x", ["17:00;PM", "5:00;PM"])
    assert found == [300, 1020] and "'x' was not read" in said
    assert minutes(read, "@;x", ["5:00;PM", "5:00;PM"]) == ([1020, 1020], "")
    assert minutes(read, "@", ["17:00", "5:00"]) == ([300, 1020], "")


@pytest.mark.parametrize(
    "title, rows, written, joined",
    [
        ("shift", ["7:00;AM", "12:00;AM"], [420, 720], [0, 420]),
        ("Shift (AM/PM)", ["12:00;AM", "5:00;PM"], [300, 720], [0, 1020]),
        ("Schicht", ["7:00;AM", "12:00;AM"], [420, 720], [0, 420]),
        ("shift", ["7:00 AM;AM", "12:00 PM;AM"], [420, 720], [0, 420]),
    ],
)
@every_reader
def test_a_shift_is_not_taken_for_the_half_of_the_day(read, title, rows, written, joined):
    found, said = minutes(read, f"@;{title}", rows)
    assert found == written and f"{title!r} was not read" in said and "call it 'AM/PM'" in said
    assert minutes(read, f"@;{title}", rows, **remedies(said)[0]) == (written, "")
    assert minutes(read, "@;AM/PM", rows) == (joined, "")


@every_reader
def test_a_shift_that_changes_nothing_is_quiet(read):
    assert minutes(read, "@;shift", ["7:00;AM", "12:00;PM"]) == ([420, 720], "")
    assert minutes(read, "@;shift", ["12:00;AM", "17:00;PM"]) == ([720, 1020], "")
    assert minutes(read, "@;shift;x", ["12:00;AM;PM", "5:00;PM;PM"]) == ([720, 1020], "")


def test_routes_may_be_called_am_and_pm():
    assert uam.read_flights(file("departure,route / 5:00,PM")) == [uam.Flight("PM", 300)]


@every_reader
@pytest.mark.parametrize("rows", [[8, 9, 17], [6, 7], [0, 6, 12, 18], range(24)])
def test_numbers_that_may_be_hours_are_asked_about(read, rows):
    hours, (found, said) = [60 * row for row in rows], minutes(read, "@", rows)
    assert found == (hours if read is rs.read_day else [*rows])
    assert {"unit": "hours"} in remedies(said)
    assert minutes(read, "@", rows, unit="hours") == (hours, "")
    if read is not rs.read_day:
        assert minutes(read, "@", rows, unit="minutes") == ([*rows], "")


@pytest.mark.parametrize(
    "rows", [[0, 3, 7, 12], [0, 5, 10, 15, 20], [5, 10, 20], [1, 2, 3], [8, 9, 25]]
)
def test_minutes_that_are_round_or_count_from_zero_are_quiet(rows):
    assert minutes(uam.read_flights, "@", rows) == (rows, "")


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_small_minutes_that_we_wrote_are_quiet(tmp_path, ending):
    flights = [uam.Flight("R", minute) for minute in range(6, 24)]
    uam.write_flights(flights, path := tmp_path / f"f.{ending}")
    assert uam.read_flights(path) == flights


@every_reader
@pytest.mark.parametrize(
    "unit, written, step",
    [
        ("milliseconds", lambda second: f"{1000 * second:.5E}", 167),
        ("seconds", lambda second: f"{second:.5E}", 167),
        ("seconds", lambda second: f"{second:.6E}", 17),
        ("days", lambda second: f"{second / 86400 + 25569:.1f}", 144),
    ],
)
def test_times_that_have_lost_digits_are_said(read, unit, written, step):
    seconds = range(START, START + 12 * 3600, 1800)
    zone = {"timezone": "UTC"} if read is rs.read_day and unit != "days" else {}
    said = minutes(read, "@", map(written, seconds), unit=unit, **zone)[1]
    assert said.count(f"steps of {step} minutes") == 1
    whole = [second / 86400 + 25569 if unit == "days" else second for second in seconds]
    assert not minutes(read, "@", whole, unit=unit.replace("milli", ""), **zone)[1]


@pytest.mark.parametrize("step, first", [(167, 0), (100, 13), (25, 0), (120, 30), (1000, 0)])
def test_steps_need_not_divide_a_day_or_start_at_midnight(step, first):
    rows = [dt.datetime(2026, 5, 4) + dt.timedelta(minutes=first + step * i) for i in range(12)]
    said = minutes(rs.read_day, "@", 3 * rows)[1]
    assert f"steps of {step} minutes" in said
    assert not minutes(rs.read_day, "@", 3 * rows, **remedies(said)[0])[1]


def test_single_trips_at_a_steady_pace_are_not_rounded():
    assert not minutes(rs.read_day, "@ (min)", range(0, 1440, 37))[1]


@pytest.mark.parametrize("read", [uam.read_flights, uam.read_demands])
@pytest.mark.parametrize(
    "header, rows, dayfirst",
    [
        ("Date (MM/DD/YYYY);@", ["05/01/2026;08:00", "05/02/2026;08:00"], False),
        ("date_ddmmyy;@", ["01/05/26;08:00", "02/05/26;08:00"], True),
        ("@ (dd.mm.yyyy hh:mm)", ["01.05.2026 08:00", "02.05.2026 08:00"], True),
        ("@ [M/D/Y]", ["5/1/2026 8:00", "5/2/2026 8:00"], False),
    ],
)
def test_a_header_gives_the_order_unless_the_argument_does(read, header, rows, dayfirst):
    assert minutes(read, header, rows) == ([480, 1920], "")
    assert minutes(read, header, rows, dayfirst=not dayfirst)[0] == [480, 480 + 31 * 1440]


def test_the_dates_overrule_a_header_and_tell_for_each_other():
    rows = ["12/05/2026 08:00", "13/05/2026 08:00"]
    assert minutes(uam.read_flights, "@ (mm/dd/yyyy)", rows) == ([480, 1920], "")
    assert minutes(uam.read_demands, "release;@", [";".join(rows)]) == ([1920], "")
    assert "Correct dayfirst=" in minutes(uam.read_flights, "@", rows, dayfirst=False)[1]
    assert (
        "dayfirst=True"
        in minutes(uam.read_flights, "@ (yyyy-mm-dd)", ["1/2/26 8:00", "2/2/26 8:00"])[1]
    )


@pytest.mark.parametrize(
    "header, rows, arguments",
    [
        ("date;time (UTC)", ["2026-03-28;23:30", "2026-03-29;07:30"], {}),
        ("date_utc;time", ["28.3.2026;23:30", "29.3.2026;07:30"], {}),
        ("year;month;day;time_utc", ["26;3;28;23:30", "26;3;29;07:30"], {}),
        ("pickup_date;pickup_time_gmt;x", ["2026-03-28;11:30;PM", "2026-03-29;7:30;AM"], {}),
        ("tag;time (UTC)", ["2026-03-28;23:30", "2026-03-29;07:30"], {"date": "tag"}),
        ("date (dd/mm/yyyy);time (UTC)", ["07/03/2026;23:30", "07/04/2026;07:30"], {}),
        ("time", ["07/03/2026 23:30Z", "07/04/2026 07:30Z"], {"dayfirst": True}),
    ],
)
def test_a_day_converts_from_utc_with_the_dates_beside_it(header, rows, arguments):
    found = minutes(rs.read_day, header, rows, timezone="Europe/Oslo", **arguments)
    assert found == ([0, 540], "")


def test_a_timetable_never_mixes_utc_with_local_times():
    rows = ["2026-05-04 06:00;2026-05-04 09:00"]
    assert "has no time zone" in minutes(uam.read_demands, "release_utc;@_local", rows)[1]
    assert minutes(uam.read_demands, "release_utc;@", rows) == ([540], "")


def test_the_parts_of_the_columns_are_recorded(capsys):
    content = "date (dd/mm/yyyy),t_utc,x,route / 1/2/2026,0530,PM,R"
    assert uam.read_flights(file(content), departure="t_utc", explain=True)[0].departure == 1050
    assert capsys.readouterr().out.splitlines()[1:] == [
        "  route: 'route'",
        "  departure, in hhmm in UTC: 't_utc'",
        "  AM or PM: 'x'",
        "  date of the departure, day first: 'date (dd/mm/yyyy)'",
    ]


FORMS = {
    "@": "%Y-%m-%d %H:%M",
    "@ (dd/mm/yyyy hh:mm)": "%d/%m/%Y %H:%M",
    "date (MM-DD-YY);@;half": "%m-%d-%y;%I:%M;%p",
    "half;year;month;day;@ (hhmm)": "%p;%y;%m;%d;%I%M",
    "@;date": "%I:%M %p;%d %b %Y",
}


@given(
    st.lists(
        st.datetimes(dt.datetime(2026, 1, 1), dt.datetime(2027, 1, 1)), min_size=2, max_size=5
    ),
    st.sampled_from(list(FORMS)),
)
def test_every_reader_agrees_with_pandas(moments, header):
    moments = pd.DatetimeIndex(moments).floor("min").append(pd.DatetimeIndex(["2026-06-01 8:01"]))
    rows = moments.strftime(FORMS[header])
    since = sorted((moments - moments.min().normalize()) / pd.Timedelta(minutes=1))
    assert minutes(uam.read_flights, header, rows) == (since, "")
    assert minutes(uam.read_demands, header, rows) == (since, "")
    there = moments.tz_localize("UTC").tz_convert("America/New_York")
    in_utc = header.replace("@", "@ UTC")
    found = minutes(rs.read_day, in_utc, rows, timezone="America/New_York")
    assert found == (sorted(60 * there.hour), "")
