"""Which column plays which part: what is taken, what is asked, and what is shown."""

import pandas as pd
import pytest
from file_cases import file, heard, remedies, riders
from hypothesis import given
from hypothesis import strategies as st

from mobilitylib import ridesharing as rs
from mobilitylib import tables, uam

pytestmark = pytest.mark.filterwarnings("error")


def followed(read, content, **arguments):
    """The result under each remedy that the reader offers. None of them may leave a doubt."""
    message = heard(read, content, **arguments)[1]
    return [read(file(content), **arguments | remedy) for remedy in remedies(message)]


def sites(source, **arguments):
    return uam.network_from_sites(source, 100, **arguments)


@pytest.mark.parametrize(
    "header",
    [
        "flight_time_min,flight_time_max",
        "Time (min),Time (max)",
        "min_minutes,max_minutes",
        "duration_min_min,duration_max_min",
        "t_min,t_max",
        "min,max",
        "minutes,max_time",
    ],
)
def test_a_minimum_is_not_taken_for_minutes(header):
    content = f"from,to,{header} / Pier,Mast,10,16 / Moor,Mast,10,16"
    net = uam.read_network(file(content), capacity={"Mast": 1}, ground_time=2)
    assert set(net.links.values()) == {(10, 16)}
    flights = uam.read_flights(file("from,to,departure / Pier,Mast,8:00 / Moor,Mast,8:04"), net)
    assert [(c.node, c.start, c.end) for c in uam.conflicts(net, flights)] == [("Mast", 494, 498)]


@pytest.mark.parametrize("title", ["worst_case", "Höchstzeit", "p95", "with_headwind", "slow"])
def test_numbers_beside_a_link_s_one_time_may_be_its_longest(title):
    nets = followed(uam.read_network, f"from,to,minutes,km,{title} / A,B,10,30,16")
    assert [net.links["A", "B"] for net in nets] == [(10, 16), (10, 10)]


@pytest.mark.parametrize(
    "header, says",
    [
        ("flight_time_min,block_time_min", "longest='block_time_min'"),
        ("time,time_min", "Choose one with minutes="),
        ("fastest,travel time", "'fastest'"),
        ("time_s,max_time", "unit="),
        ("minutes,capacity", "ignore=['capacity']"),
    ],
)
def test_two_times_that_may_be_no_range_get_one_question(header, says):
    message = heard(uam.read_network, f"from,to,{header} / A,B,10,14")[1]
    assert says in message and message.count("The column") + message.count("If a column") <= 1


def test_a_time_in_minutes_is_no_shortest_time():
    net = uam.read_network(file("from,to,flight_time_min,from_name,to_name / A,B,10,Pier,Mast"))
    assert net.links == {("A", "B"): (10, 10)}


def test_the_columns_of_links_may_be_named():
    content = "a,b,quick,slow / A,B,10,16"
    assert "shortest= and longest=" in heard(uam.read_network, content)[1]
    ends = {"origin": "a", "destination": "b"}
    assert uam.read_network(file(content), **ends, shortest="quick", longest="slow").links == {
        ("A", "B"): (10, 16)
    }
    net = uam.read_network(file(content), **ends, minutes="slow", ignore="quick")
    assert net.links == {("A", "B"): (16, 16)}


def test_a_limit_that_is_not_read_is_named():
    content = "from,to,shortest,longest,turnaround / A,B,1,2,9"
    assert "'turnaround' was not read" in heard(uam.read_network, content)[1]
    assert followed(uam.read_network, content)[-1].ground["B"] == 1


POINTS = "start_lat,start_lon,end_lat,end_lon,{} / 5,7,5.5,7,400 / 5.5,7,5,7,25 / 5,7,5,7.6,130"
POINTS += " / 5,7.6,5.5,7,70"
HOURLY = "timestamp,from,to,{} / 2026-02-02 08:00,P,Q,400 / 2026-02-02 09:00,P,Q,40"
HOURLY += " / 2026-02-02 09:00,Q,P,20 / 2026-02-02 10:00,P,Q,3"
COUNTED = [
    (rs.read_market, POINTS, {"cell_km": 5}, 625),
    (rs.read_market, HOURLY, {}, 463),
    (rs.read_day, HOURLY, {}, 463),
]


@pytest.mark.parametrize("read, content, arguments, total", COUNTED, ids=range(3))
def test_counts_are_read_or_asked_about_whatever_they_are_called(read, content, arguments, total):
    assert read(file(content.format("cnt")), **arguments).riders.sum() == total
    titles = "value,number,No,x,qty,Anzahl,total,size,paid,人数,flights/day,week total,times,bids"
    for title in titles.split(","):
        markets = followed(read, content.format(title), **arguments)
        assert [market.riders.sum() for market in markets] == [total, 4], title


@pytest.mark.parametrize("counts", [(400, 25, -1, 3), (3, 5, 2, 7), (40.5, 25.2, 130.7, 1)])
def test_counts_may_repeat_a_pair_or_have_a_gap(counts):
    content = "from,to,Anzahl / P,Q,{} / Q,P,{} / P,Q,{} / Q,P,{}".format(*counts)
    assert "count='Anzahl'" in heard(rs.read_market, content)[1]


def test_a_second_column_of_counts_is_asked_about():
    markets = followed(rs.read_market, "from,to,trips,trips_weekend / P,Q,5,1 / Q,P,7,2")
    assert [market.riders.tolist() for market in markets] == [[5, 7], [1, 2]]


@pytest.mark.parametrize(
    "rival", ["SCHEDULED_DEPARTURE", "crs_dep_time", "departure_planned", "STD", "scheduled"]
)
def test_two_departures_are_asked_about(rival):
    content = f"YEAR,MONTH,DAY,ORIGIN,DEST,{rival},DEPARTURE_TIME,DEPARTURE_DELAY"
    content += " / 2026,2,2,P,Q,815,842,27 / 2026,2,2,Q,P,1730,1726,-4 / 2026,2,2,P,Q,2340,25,45"
    found = followed(uam.read_flights, content, unit="hhmm")
    assert [[f.departure for f in flights] for flights in found] == [
        [522, 1046, 25],
        [495, 1050, 1420],
    ]


def test_a_day_asks_about_two_departures_too():
    content = "from,to,CRS_DEP_TIME,DEP_TIME / P,Q,0750,0805 / Q,P,0900,0910"
    days = followed(rs.read_day, content)
    assert [day.riders.sum(axis=1).nonzero()[0].tolist() for day in days] == [[8, 9], [7, 9]]


@pytest.mark.parametrize("title, same", [("Datum", 1), ("date of flight", 120)])
def test_dates_that_are_not_read_are_asked_about(title, same):
    content = f"route,departure,{title}" + " / R,8:00,2026-02-02" * same + " / R,8:00,2026-02-03"
    assert "date=" in heard(uam.read_flights, content)[1]
    assert uam.read_flights(file(content), date=title)[-1].departure == 1920


def test_any_column_can_be_ignored():
    content = "route,departure,date,peak / R,7:30,2026-02-02,AM / R,11:45,2026-02-03,PM"
    for ignore, last in [("peak", 1440 + 705), ("date", 1425), (["date", "peak"], 705)]:
        assert uam.read_flights(file(content), ignore=ignore)[-1].departure == last
    assert "no column 'paek'" in heard(uam.read_flights, content, ignore="paek")[1]
    assert "Correct ignore=" in heard(tables.read_table, "a,b / 1,2", ignore=["a", "b"])[1]


def test_two_starts_of_a_trip_are_asked_about_unless_they_agree():
    content = "request_time,pickup_time,hour,from,to / 7:55,8:05,8,P,Q / 9:00,9:10,9,Q,P"
    days = followed(rs.read_day, content)
    assert [day.riders.sum(axis=1).nonzero()[0].tolist() for day in days] == [[8, 9], [7, 9]]
    assert not heard(rs.read_day, content, ignore=["request_time"])[1]


def test_two_kinds_of_zones_are_asked_about():
    content = "pickup_zone,dropoff_zone,PULocationID,DOLocationID / N,S,1,3 / S,N,3,2 / N,S,2,1"
    assert {"origin": "PULocationID"} in remedies(heard(rs.read_market, content)[1])
    assert heard(rs.read_market, content, origin="PULocationID")[0].names == ("1", "2", "3")
    assert "Rename all but one" in heard(rs.read_market, "from,from,to / P,P,Q")[1]
    named = {"origin": "PULocationID", "destination": "DOLocationID"}
    assert rs.read_market(file(content), **named).names == ("1", "2", "3")


def test_two_coordinates_are_settled_by_ignoring_one():
    content = "start_lat,pickup_lat,start_lon,end_lat,end_lon / 5,5.5,7,6,7 / 6,6,7,5,7 / 5,5,7,6,7"
    with pytest.raises(ValueError, match=r"ignore=\['pickup_lat'\] or ignore=\['start_lat'\]"):
        rs.read_market(file(content), cell_km=5)
    assert rs.read_market(file(content), cell_km=5, ignore=["pickup_lat"]).riders.sum() == 3


def test_a_release_and_a_count_of_flights_are_not_passed_over():
    found = followed(uam.read_demands, "route,deadline,earliest / R,9:00,8:00")
    assert [demands[0].release for demands in found] == [480, 0]
    content = "route,departure,flights,passengers / R,9:00,3,12"
    assert "'flights' was not read" in heard(uam.read_flights, content)[1]
    assert followed(uam.read_flights, content) == [[uam.Flight("R", 540)]]


def test_a_line_s_name_gives_way_to_the_ends():
    net = uam.read_network(file("from,to,minutes / P,M,5 / Q,M,5"))
    content = "route_id,origin,destination,departure_time / S,P,M,08:00:00 / S,Q,M,08:20:00"
    assert [flight.route for flight in uam.read_flights(file(content), net)] == ["P-M", "Q-M"]
    found = followed(uam.read_flights, content)
    assert [[flight.route for flight in flights] for flights in found] == [
        ["S"] * 2,
        ["P-M", "Q-M"],
    ]
    found = followed(uam.read_flights, "route,from,to,departure / P-M,Q,M,8:00", net=net)
    assert [flights[0].route for flights in found] == ["P-M", "Q-M"]


def test_a_source_goes_with_a_destination():
    day = rs.read_day(file("time,source,destination / 08:10,P,Q / 17:10,Q,P"))
    assert day.riders.sum(axis=1).nonzero()[0].tolist() == [8, 17]
    assert riders(rs.read_market(file("from,Mall,Target / Mall,0,2 / Target,3,0"))) == {
        "Mall": 2,
        "Target": 3,
    }


@pytest.mark.parametrize("name", ["Unknown Location", "Zone not known", "N/A (outside)", "UNK"])
def test_a_zone_that_may_be_none_is_asked_about(name):
    content = f"from,to / P,Q / Q,P / P,{name} / {name},Q / Q,TBD / TBD,P"
    offered = remedies(heard(rs.read_market, content)[1])
    assert [heard(rs.read_market, content, **remedy)[0].n for remedy in offered] == [2, 4]


@pytest.mark.parametrize(
    "content, nodes",
    [
        ("IATA,Latitude,Longitude / NAN,-9,170 / QQB,-9.4,170.7", ["NAN", "QQB"]),
        ("stop_id,stop_name,stop_lat,stop_lon,location_type / P,Pier,5,7,0 / M,Mast,6,7,0", "PM"),
        (
            "id,ident,type,name,latitude_deg,longitude_deg,elevation_ft,iata_code"
            " / 1,Z1,heliport,Pier,5,7,30, / 2,Z2,heliport,Mast,6,7,90,",
            ["Z1", "Z2"],
        ),
    ],
)
def test_lists_of_sites_as_they_are_published(content, nodes):
    net, (a, b) = sites(file(content)), nodes
    assert set(net.links) == {(a, b), (b, a)}
    timetable = f"from,to,departure / {a},{b},8:00"
    assert uam.read_flights(file(timetable), net) == uam.read_flights(file(timetable))


def test_sites_in_doubt():
    assert "code=" in heard(sites, content := "iata,name,lat,lon / A,x,5,7 / ,y,6,7")[1]
    assert set(sites(file(content), code="name").nodes) == {"x", "y"}
    assert "code=" in heard(sites, "iata,name,lat,lon / A,x,5,7 / \\N,y,6,7")[1]
    assert set(sites(file("stop_id,name,lat,lon / 1,x,5,7 / 2,y,6,7")).nodes) == {"x", "y"}
    faa = "code,LAT_DEG,LAT_MIN,LAT_DECIMAL,LONG_DECIMAL / A,5,30,5.5,-7 / B,6,15,6.25,-7"
    assert heard(sites, faa)[0].places["A"] == (5.5, -7)
    (net,) = followed(sites, "code,lat,lon / None,5,7 / B,6,7")
    assert set(net.nodes) == {"None", "B"}


@pytest.mark.parametrize(
    "title", ["Plätze", "gates", "operational_capacity", "charging_capacity_kw", "battery capacity"]
)
def test_numbers_that_may_be_spots_get_one_question(title, capsys):
    content = f"code,lat,lon,{title} / A,5,7,2 / B,6,7,1"
    assert [net.capacity for net in followed(sites, content)] == [{"A": 2, "B": 1}, {}]
    assert bool(heard(sites, content)[0].capacity) == ("capacity" in title)
    assert sites(file(content), capacity=3, explain=True).capacity == {"A": 3, "B": 3}
    assert f"left out: {title!r}" in capsys.readouterr().out


def test_plain_spots_come_before_other_capacities():
    content = "code,lat,lon,passenger capacity,n_pads / A,5,7,200,2 / B,6,7,90,1"
    assert [net.capacity["A"] for net in followed(sites, content)] == [2, 200]
    assert "'ground time' was not read" in heard(sites, content.replace("n_pads", "ground time"))[1]


def test_a_unit_on_one_of_two_times_is_refused():
    content = "route,deadline (h),release / R,10,8"
    assert "unit=" in heard(uam.read_demands, content)[1]
    assert uam.read_demands(file(content), unit="hours") == [uam.Demand("R", 600, 480)]
    for rest, release in [(" (min) / R,10,8", 8), (" / R,10,8:00", 480), (" / R,10,0", 0)]:
        found = uam.read_demands(file("route,deadline (h),release" + rest))
        assert found == [uam.Demand("R", 600, release)]
    net = uam.read_network(file("from,to,shortest (s),longest / P,Q,600,0:16:00"))
    assert net.links == {("P", "Q"): (10, 16)}


def test_two_columns_of_dates_are_asked_about():
    content = "route,departure,date,flight_date / R,8:00,2026-02-02,2026-03-02"
    found = followed(uam.read_flights, content + " / R,9:00,2026-02-02,2026-03-03")
    assert [flights[1].departure for flights in found] == [540, 1980]
    content = "route,departure,weekday / R,8:00,Mon / R,8:00,Tue"
    assert "'weekday' was not read" in heard(uam.read_flights, content)[1]


@pytest.mark.parametrize(
    "title", ["planned_distance", "actual_fare", "departure_lat", "dep_runway"]
)
def test_facts_about_a_departure_are_no_second_departure(title):
    assert uam.read_flights(file(f"route,departure,{title} / R,8:00,27")) == [uam.Flight("R", 480)]


def test_a_total_is_a_price_only_beside_a_fare_or_a_tip():
    markets = followed(rs.read_market, "from,to,tipo,total / P,Q,x,400 / Q,P,y,25")
    assert [market.riders.sum() for market in markets] == [425, 2]
    content = "from,to,timestamp / P,Q,1777881600 / Q,P,1777914000"
    assert rs.read_market(file(content)).riders.sum() == 2


def test_zones_that_may_have_lost_digits_are_named():
    ids = [str(6 * 10**17 + step) for step in (1, 3, 1001)]
    content = "from,to / {0},{2} / {2},{1} / {1},{2} / {2},{0} / ,{0} / {0},".format(*ids)
    for rounded in (frame := pd.read_csv(file(content)), file(frame.to_csv(index=False))):
        with pytest.warns(UserWarning, match="may have lost digits.*dtype=str"):
            assert rs.read_market(rounded).n == 2
    with pytest.warns(UserWarning, match="^The DataFrame: Left out 2 trip"):
        assert rs.read_market(pd.read_csv(file(content), dtype=str)).names == tuple(ids)


@pytest.mark.parametrize(
    "content",
    [
        "VendorID,tpep_pickup_datetime,tpep_dropoff_datetime,passenger_count,trip_distance,"
        "RatecodeID,PULocationID,DOLocationID,payment_type,fare_amount,extra,mta_tax,total_amount,"
        "airport_fee / 1,2026-02-02 08:01:07,2026-02-02 08:21:00,1,2.5,1,4,7,1,14,1,0.5,19.2,0"
        " / 2,2026-02-02 09:11:40,2026-02-02 09:31:09,3,2.4,1,7,4,2,13,0,0.5,15,1.75",
        "ride_id,started_at,ended_at,start_station_name,start_station_id,end_station_name,"
        "end_station_id,start_lat,start_lng,member_casual / a,2026-02-02 08:01:07,2026-02-02 "
        "08:09:07,Elm,51.1,Oak,7,5.1,7,member / b,2026-02-02 09:11:40,2026-02-02 09:19:07,Oak,7,"
        "Elm,51.1,5.2,7,casual",
        "date,time,hour,from,to,source,surge_multiplier,temperature / 2026-02-02,08:01:07,8,P,Q,"
        "app,1,14.5 / 2026-02-02,09:11:40,9,Q,P,phone,1.25,16",
    ],
    ids=["taxis", "bicycles", "hailed"],
)
def test_records_as_operators_keep_them_stay_quiet(content):
    assert rs.read_day(file(content)).riders.sum(axis=1).nonzero()[0].tolist() == [8, 9]
    assert rs.read_market(file(content)).riders.tolist() == [1, 1]


def test_a_note_on_several_files_is_given_once():
    content = "PULocationID,DOLocationID / 4,7 / 7,4 / 7,265 / 9,9"
    with pytest.warns() as said:
        rs.read_market([file(content) for _ in range(4)])
    (message,) = (str(warning.message) for warning in said)
    assert message.count("Took '265'") == 1 and " 0 trip" not in message and "('9')" in message


READERS = [rs.read_market, rs.read_day, uam.read_flights, uam.read_demands, uam.read_network]


@pytest.mark.parametrize("read", [*READERS, sites, tables.read_table])
def test_a_misspelt_argument_is_named(read):
    with pytest.raises(ValueError, match="argument 'encodng'. Did you mean 'encoding'"):
        read(file("a,b"), encodng="cp1250")


@pytest.mark.parametrize(
    "read, content, lines",
    [
        (
            uam.read_flights,
            "Date,From,To,Dep,Pilot / 25.3.2026,P,Q,0750,x",
            ["origin: 'From'", "departure, in hhmm: 'Dep'", "'Date'", "left out: 'Pilot'"],
        ),
        (uam.read_network, "from,to,time (s) / P,Q,90", ["minutes, in seconds: 'time (s)'"]),
        (uam.read_network, 'routes.R = ["a", "b"]\nlinks = [{from="a", to="b", minutes=3}]', []),
        (rs.read_day, "hour,from,to / 8,P,Q / 9,Q,P", ["time, in hours: 'hour'", "one trip"]),
        (rs.read_market, "zone,P,Q,Total / P,0,1,1 / Q,2,0,2", ["'P', 'Q'", "left out: 'Total'"]),
        (sites, "code,lat,lon / A,5,7 / B,6,7", ["latitude: 'lat'", "No site has a limit"]),
        (tables.read_table, "a,b / x,1", ["text: 'a'", "numbers: 'b'"]),
    ],
)
def test_a_reader_shows_what_it_understood(read, content, lines, capsys):
    quiet = read(file(content))
    assert not capsys.readouterr().out
    assert repr(read(file(content), explain=True)) == repr(quiet)
    shown = capsys.readouterr().out
    assert shown.startswith("The file") and all(line in shown for line in lines), shown


def test_a_reader_shows_what_it_understood_of_a_table_that_it_refuses(capsys):
    assert "is not a time" in heard(uam.read_flights, "route,dep / R,soon", explain=True)[1]
    assert "departure: 'dep'" in capsys.readouterr().out


def spelled(draw, title):
    style = draw(st.sampled_from([str, str.upper, str.title]))
    return style(title.replace("_", draw(st.sampled_from(["_", " ", "-", ""]))))


TIMES = {
    "shortest": ["shortest", "min_time", "flight_time_min", "time_minimum", "best", "t1", "low"],
    "longest": ["longest", "max_time", "flight_time_max", "time_maximum", "worst", "t2", "slow"],
    "minutes": ["minutes", "duration", "flight_time", "typical"],
}


@given(st.data())
def test_no_header_shortens_a_link_in_silence(data):
    values = {"shortest": 10, "longest": 16, "minutes": 12}
    given = data.draw(st.sets(st.sampled_from([*TIMES]), min_size=1))
    row = {
        spelled(data.draw, data.draw(st.sampled_from(TIMES[r]))): values[r] for r in sorted(given)
    }
    row |= {"from": "P", "to": "Q", "distance_km": 40}
    frame = pd.DataFrame([row])[data.draw(st.permutations([*row]))]
    net, message = heard(uam.read_network, frame.to_csv(index=False))
    if message:
        assert "=" in message
    else:
        assert net.links["P", "Q"][1] == max(values[role] for role in given)


@given(st.data(), st.sampled_from([rs.read_market, rs.read_day]))
def test_no_header_loses_trips_in_silence(data, read):
    counts = data.draw(st.lists(st.integers(2, 999), min_size=4, max_size=4))
    title = data.draw(st.sampled_from(["trips", "n_trips", "cnt", "num", "riders", "q", "sum_all"]))
    ends = [("from", "to"), ("origin", "dest"), ("source", "destination"), ("start", "end")]
    origin, destination = data.draw(st.sampled_from(ends))
    columns = {origin: [*"PQPP"], destination: [*"QPQQ"], "hour": [7, 8, 9, 10], title: counts}
    columns |= data.draw(st.sampled_from([{}, {"avg_fare": 7.5}, {"year": 2026, "mode": "car"}]))
    frame = pd.DataFrame({spelled(data.draw, name): cells for name, cells in columns.items()})
    content = frame[data.draw(st.permutations([*frame]))].to_csv(index=False)
    found = followed(read, content) or [read(file(content))]
    assert found[0].riders.sum() == sum(counts)


@pytest.mark.parametrize("odd", [pd.NA, pd.Series([1, 2])], ids=["missing", "series"])
def test_an_odd_argument_is_refused_by_name(odd):
    content = "from,to,departure,minutes / P,Q,8:00,5 / Q,P,9:00,5"
    for read in (uam.read_flights, uam.read_network):
        assert "Unknown unit" in heard(read, content, unit=odd)[1]
    with pytest.raises(ValueError, match="Unknown by_zone"):
        rs.new_york_day(by_zone=odd)
    for read, name in [(rs.read_market, "origin"), (uam.read_flights, "date")]:
        result, said = heard(read, content, **{name: odd})
        assert result == read(file(content)) if odd is pd.NA else f"{name}=" in said


def test_arguments_in_the_wrong_place_are_refused(tmp_path):
    net = uam.read_network(file("from,to,minutes / P,Q,5"))
    with pytest.raises(ValueError, match="net must be a Network"):
        uam.write_network(tmp_path / "net.toml", net)
    with pytest.raises(ValueError, match="path must be a str"):
        uam.write_network(net, None)
    for name in ("options", "pattern"):
        with pytest.raises(ValueError, match=f"Unknown argument '{name}'"):
            rs.new_york(**{name: 1})
