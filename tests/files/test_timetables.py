"""Times in all their spellings, and networks from tables."""

import datetime as dt
import io

import pandas as pd
import pytest
from file_cases import file, heard, remedies, sheet
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from mobilitylib import uam

pytestmark = pytest.mark.filterwarnings("error")
LINKS = "from,to,shortest,longest / A,B,8,10 / B,C,3,4"


def departures(source, **arguments):
    return [flight.departure for flight in uam.read_flights(source, **arguments)]


def timetable(header, *times):
    return "\n".join([f"route;{header}", *(f"R;{time}" for time in times)])


@pytest.mark.parametrize(
    "header, times, wanted",
    [
        ("departure", ["0556", "0601", "1200"], [356, 361, 720]),
        ("departure (hh:mm)", [556, 601], [356, 361]),
        ("dep_time_hhmm", [5, 2400], [5, 1440]),
        ("departure (s)", [300, 5400], [5, 90]),
        ("Departure time in seconds", [90], [1.5]),
        ("departure [h]", ["8,5"], [510]),
        ("departure (min)", [556, 601], [556, 601]),
        ("departure", [480, 520, 615], [480, 520, 615]),
        ("departure", [510, 520, 545], [510, 520, 545]),
        ("departure", [0, 30, 45, 120, 130], [0, 30, 45, 120, 130]),
        ("departure", [0.25, 1.5], [0.25, 1.5]),
        ("departure", [40_000, 45_000], [40_000, 45_000]),
        ("departure", ["1 day, 0:10:00", "0 days 08:00:00"], [1450, 480]),
        ("departure", ["01/02/2026 08:00", "01/02/2026 09:00"], [480, 540]),
        ("departure", ["2026-03-29T00:30+01:00", "2026-03-29T03:30+02:00"], [30, 150]),
        ("departure", ["2026-03-29 08:00-0330", "2026-03-29 12:00Z"], [480, 510]),
        ("date;departure", ["25.03.2026;23:50", "26.03.2026;00:10"], [1430, 1450]),
        ("departure_date;departure_time", ["2026-03-25;2350", "2026-03-26;0010"], [1430, 1450]),
        ("year;month;day;departure", ["2026;3;31;23:50", "2026;4;1;00:10"], [1430, 1450]),
        ("departure", ["083000", "091530"], [510, 555.5]),
        (
            "travel_date;departure",
            ["2026-03-25;23:50", ";23:55", "2026-03-26;0:10"],
            [1430, 1435, 1450],
        ),
        ("DepDate;dep_time", ["3/25/2026;23:50", "3/26/2026;00:10"], [1430, 1450]),
        ("Date (MM/DD/YYYY);departure", ["03/25/2026;23:50", "03/26/2026;00:10"], [1430, 1450]),
        ("date;departure", ["2026-03-25;490", "2026-03-26;1940"], [490, 1940]),
        ("date;departure", ["Mon;8:00", "Mon;9:00"], [480, 540]),
        ("pushback_time;pushback_datetime", ["300;00:05:00"], [5]),
    ],
)
def test_a_file_that_tells_is_read_rightly_and_quietly(header, times, wanted):
    assert departures(file(timetable(header, *times))) == wanted


SPELLINGS = [
    "%d/%m/%Y %H:%M",
    "%Y/%m/%d %H:%M",
    "%d.%m.%Y %H:%M",
    "%d %b %Y %H:%M",
    "%d-%b-%y %H:%M",
]
SPELLINGS += [
    "%m/%d/%Y %I:%M %p",
    "%B %d, %Y, %I:%M%p",
    "%a, %d %b %Y %H:%M:%S GMT",
    "%m/%d/%y %H:%M",
]
SPELLINGS += ["%Y%m%d %H:%M", "%Y-%m-%dT%H:%M:%S.000Z"]


@pytest.mark.slow
@pytest.mark.parametrize("spelling", SPELLINGS)
@given(
    st.dates(dt.date(2001, 1, 1), dt.date(2040, 1, 1)), st.lists(st.integers(0, 5000), max_size=3)
)
def test_dates_are_read_rightly_or_dayfirst_is_asked_for(spelling, date, later):
    wanted, midnight = [1430, *(1430 + m for m in later)], dt.datetime.combine(date, dt.time())
    times = [(midnight + dt.timedelta(minutes=m)).strftime(spelling) for m in wanted]
    content = timetable("departure", *times)
    flights, message = heard(uam.read_flights, content)
    if message:
        assert remedies(message) == [{"dayfirst": True}, {"dayfirst": False}]
        assert spelling[:5] in ("%d/%m", "%d.%m", "%m/%d") and date.day <= 12
        flights = uam.read_flights(file(content), dayfirst=spelling.startswith("%d"))
    assert [flight.departure for flight in flights] == wanted


@pytest.mark.parametrize(
    "times, later",
    [
        ([556, 601], [[356, 361], [556, 601]]),
        (["46085.3541666667", "46085.57292"], [[510, 825], [46085.3541666667, 46085.57292]]),
        (["0.354166667", "0.5"], [[510, 720], [0.354166667, 0.5]]),
        ([1774482600000, 1774483800000], [[1430, 1450]]),
        (["0556", "0601", "9999"], [[556, 601, 9999]]),
        ([1774482600, 1774483800], [[1430, 1450]]),
        (["01/02/2026 23:50", "02/02/2026 00:10"], [[1430, 1450], [1430, 31 * 1440 + 10]]),
    ],
)
def test_a_doubt_is_said_and_each_remedy_works(times, later):
    content = timetable("departure", *times)
    _, message = heard(uam.read_flights, content)
    assert [departures(file(content), **remedy) for remedy in remedies(message)] == later
    assert remedies(heard(uam.read_demands, timetable("deadline", *times))[1]) == remedies(message)


@pytest.mark.parametrize(
    "header, times, says",
    [
        ("departure (hhmm)", [556, 675], "row 3.*'675' is not hhmm"),
        ("departure", ["25/03/2026 08:00", "03/26/2026 08:00"], "row 3.*in another order"),
        ("departure", ["25 March 08:00"], "is not a time"),
        (
            "date;departure",
            ["2026-03-25;8:00", "soon;08:00"],
            "row 3, column 'date': 'soon' is not a date",
        ),
        ("sched_dep_time;dep_time", ["0800;0805"], "Choose one with departure="),
    ],
)
def test_bad_times(header, times, says):
    with pytest.raises(ValueError, match=says):
        uam.read_flights(file(timetable(header, *times)))


def test_a_column_of_days_is_never_passed_over_in_silence():
    content = timetable("booking_date;departure", "2026-03-25;8:00", "2026-03-26;8:00")
    assert remedies(heard(uam.read_flights, content)[1]) == [{"date": False}]
    assert departures(file(content), date=False) == [480, 480]
    assert departures(file(content), date="booking_date") == [480, 1920]
    own = timetable("release_date;release;deadline_date;deadline", "25.3.2026;23:00;26.3.2026;1:00")
    assert uam.read_demands(file(own)) == [uam.Demand("R", 1500, 1380)]


def test_one_call_never_mixes_hhmm_with_minutes():
    assert uam.read_demands(file("route,release,deadline / R,0930,1015")) == [
        uam.Demand("R", 615, 570)
    ]
    parts = [timetable("departure", "0830"), timetable("departure", "1010")]
    with pytest.raises(ValueError, match="others do not say. Pass unit='hhmm'"):
        departures(map(file, parts))
    assert departures(map(file, parts), unit="hhmm") == [510, 610]


def test_any_column_may_be_named():
    content = "a,b,sched_dep_time,dep_time / X,Y,0800,0805"
    named = uam.read_flights(file(content), origin="a", destination="b", departure="dep_time")
    assert named == [uam.Flight("X-Y", 485)]


@pytest.mark.parametrize("mac", [False, True])
def test_a_workbook_s_times_past_midnight_in_either_calendar(mac):
    def change(book):
        book.epoch = CALENDAR_MAC_1904 if mac else book.epoch
        for cell in book.active["B"][1:]:
            cell.number_format = "h:mm"

    rows = [["route", "departure"], *(["R", minutes / 1440] for minutes in (10, 1450, 2890))]
    assert departures(file(sheet(rows, change=change))) == [10, 1450, 2890]


def test_several_files_share_one_midnight_and_one_order_of_day_and_month():
    days = [timetable("departure", time) for time in ("13/03/2026 00:10", "12/03/2026 23:50")]
    assert departures(map(file, days)) == [1450, 1430]
    with pytest.raises(ValueError, match="row 2.*has no date, though other"):
        departures([file(days[0]), file(timetable("departure", "8:00"))])


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_written_minutes_are_not_doubted(tmp_path, ending):
    uam.write_flights(
        [uam.Flight("R", 510), uam.Flight("R", 600)], path := tmp_path / f"f.{ending}"
    )
    assert departures(path) == [510, 600]


def test_a_spreadsheet_s_csv_is_not_trusted_for_its_looks():
    content = "\ufeffroute,departure\r\n" + "".join(f"R,{h}15\r\n" for h in range(6, 18))
    assert "unit='hhmm'" in heard(uam.read_flights, content)[1]


def test_a_table_of_links():
    net = uam.read_network(file(LINKS), both_ways=True, capacity={"B": 2}, ground_time=5)
    links = {("A", "B"): (8, 10), ("B", "A"): (8, 10), ("B", "C"): (3, 4), ("C", "B"): (3, 4)}
    assert net == uam.Network(links, {f"{a}-{b}": [a, b] for a, b in links}, {"B": 2}, 5)
    assert uam.read_network(net.to_frame(), capacity={"B": 2}, ground_time=5) == net
    for header, time in [
        ("minutes", 10),
        ("Travel time (s)", 600),
        ("duration", "0:10"),
        ("seconds", 600),
    ]:
        one = uam.read_network(
            file(f"sep=; / origin;destination;{header} / A;B;{time}"), capacity=1
        )
        assert one == uam.Network({("A", "B"): (10, 10)}, {"A-B": ["A", "B"]}, {"A": 1, "B": 1})
    assert uam.read_network(file("from,to,min,max_duration / A,A,0,0 / A,B,8,10")).links == {
        ("A", "B"): (8, 10)
    }
    assert "'B', 'b' differ only" in heard(uam.read_network, LINKS + " / b,A,1,1")[1]
    assert "'capacity' was not read" in heard(uam.read_network, "from,to,min,capacity / A,B,1,2")[1]


@pytest.mark.parametrize(
    "content, says",
    [
        (LINKS + " / A,B,8,11", "row 4.*second link to 'B'"),
        (LINKS + " / A,NULL,8,11", "row 4.*'NULL' is no node"),
        (LINKS + " / A,C,,11", "row 4.*is no travel time"),
        (LINKS + " / A,C,1,12:30", "'12:30' is no travel time"),
        (LINKS + " / A,C,12,11", "shortest time, 12, is above"),
        (LINKS + " / A-B,C,1,1 / A,B-C,1,1", "both be the route 'A-B-C'"),
        ("from,to,km / A,B,3", "needs the columns.*'minutes'"),
        ("a = " + "[" * 5000 + "]" * 5000, "nested too deeply"),
        ("a = " + "{a = " * 5000 + "1" + "}" * 5000, "nested too deeply"),
        ("a." * 5000 + "a = 1", "nested too deeply"),
    ],
    ids=range(10),
)
def test_bad_networks(content, says):
    with pytest.raises(ValueError, match=says):
        uam.read_network(file(content))


def test_an_origin_and_a_destination_take_the_one_route_between_them():
    net = uam.read_network(file(LINKS)).replace(routes={"long": [*"ABC"], "short": [*"AB"]})
    content = "origin_vertiport_id,destination_vertiport_id,departure / A,C,08:00"
    assert uam.read_flights(file(content), net) == [uam.Flight("long", 480)]
    assert uam.read_flights(file(content)) == [uam.Flight("A-C", 480)]
    twice = net.replace(routes={"x": [*"ABC"], "y": [*"ABC"]})
    assert "the routes 'x', 'y' to 'C'" in heard(uam.read_flights, content, net=twice)[1]
    assert "row 3" in (said := heard(uam.read_flights, content + " / B,A,9", net=net)[1])
    assert "'B' has no route to 'A'" in said
    assert (
        "'c' is no node. Did you mean 'C'"
        in heard(uam.read_flights, content + " / A,c,9", net=net)[1]
    )


SITES = "name;Code;Lat;Lon;Spots / x;LHR;51,4700;-0,4543;2"
SITES += " / y;CDG;49,0097;2,5479; / z;LGW;51,1537;-0,1821;1"


def test_a_network_from_sites():
    net = uam.network_from_sites(file(SITES), speed_kmh=(60, 120), ground_time=5)
    assert net.links["CDG", "LHR"] == pytest.approx((347 / 2, 347), rel=2e-3)  # the published km
    assert (len(net.routes), net.capacity, net.ground["CDG"]) == (6, {"LHR": 2, "LGW": 1}, 5)
    assert net.places["CDG"] == (49.0097, 2.5479) and net.routes["LGW-CDG"] == ["LGW", "CDG"]
    frame = pd.read_csv(file(SITES), sep=";", decimal=",")
    assert uam.network_from_sites(frame, (60, 120), 5) == net
    assert uam.network_from_sites(frame.rename(columns={"Spots": "num_pads"}), (60, 120), 5) == net
    assert uam.network_from_sites(frame, 100, code="name").capacity == {"x": 2, "z": 1}
    with pytest.warns(UserWarning, match="pass capacity='gates'"):
        uam.network_from_sites(frame.rename(columns={"Spots": "gates"}), 100)
    near = uam.network_from_sites(frame, 100, capacity=3, range_km=320)
    assert len(near.links) == 4 and set(near.capacity.values()) == {3}
    for more, says in [
        (" / w;LHR;50;1;1", "'LHR' names two sites"),
        (" / w;W;51,47;-0,4543;1", "same place"),
        (" / w;W;;;1", "row 5.*has no place"),
        (" / w;W;120;1;1", "not on the Earth"),
        (" / w;W;50;1;1,5", "whole number"),
    ]:
        with pytest.raises(ValueError, match=says):
            uam.network_from_sites(file(SITES + more), 100)


def test_los_angeles_needs_seven_spots_at_each_end(data):
    links = io.StringIO("from,to,shortest,longest\nLAX,DTLA,8,10")
    net = uam.read_network(links, both_ways=True, capacity=7, ground_time=5)
    flights = uam.read_flights(data / "los_angeles_flights.csv", net)
    assert flights == uam.read_flights(data / "los_angeles_flights.csv", net, unit="seconds")
    assert len(flights) == 880 and not uam.conflicts(net, flights)
    assert {c.node for c in uam.conflicts(net.with_capacity(LAX=6, DTLA=6), flights)} == {
        *net.nodes
    }
    assert not uam.verify(net, flights).safe
