"""Every form in which people save a table, for every reader."""

import csv
import datetime as dt
import io
import os
import unicodedata
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from pyarrow import parquet

from mobilitylib import ridesharing as rs
from mobilitylib import tables, uam
from mobilitylib.tables import cells, delimited, workbooks, writing

pytestmark = pytest.mark.filterwarnings("error")
A, B, C = "007", "NA", "Zürich, Süd"
FLOWS = [[0, 1234.5, 2], [3, 0, 0], [1, 4.25, 0]]
PAIRS = [[o, d, n] for o, row in zip((A, B, C), FLOWS) for d, n in zip((A, B, C), row) if n]
MARKET = rs.Market(FLOWS / np.sum(FLOWS, axis=1)[:, None], np.sum(FLOWS, axis=1), names=[A, B, C])
CYCLE = rs.Market([[0, 1, 0], [0, 0, 1], [1, 0, 0]], [2, 1, 1], names=[A, B, C])
READERS = {
    "trips": (
        rs.read_market,
        [["pickup_zone", "dropoff_zone"], [A, B], [A, B], [B, C], [C, A]],
        CYCLE,
    ),
    "pairs": (rs.read_market, [["origin", "destination", "count"], *PAIRS], MARKET),
    "square": (
        rs.read_market,
        [["zone", A, B, C], *([z, *r] for z, r in zip((A, B, C), FLOWS))],
        MARKET,
    ),
    "demands": (
        uam.read_demands,
        [["id", "route", "deadline", "release"], [A, B, 1234.5, 5], [B, C, 40, None]],
        [uam.Demand(B, 1234.5, 5, A), uam.Demand(C, 40, 0, B)],
    ),
    "flights": (
        uam.read_flights,
        [["route", "departure"], [A, 1234.5], [B, -3.25], [C, 0]],
        [uam.Flight(A, 1234.5), uam.Flight(B, -3.25), uam.Flight(C, 0)],
    ),
}


def text(rows, mark=",", end="\n", number=str, **options):
    out = io.StringIO()
    shown = [[number(c) if isinstance(c, int | float) else c for c in row] for row in rows]
    csv.writer(out, delimiter=mark, lineterminator=end, **options).writerows(shown)
    return out.getvalue()


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


def workbook(*sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        page = book.create_sheet()
        for row in rows:
            page.append(row)
    book.save(out)
    return out.getvalue()


def each_name(rows, change):
    return [[change(cell) if isinstance(cell, str) else cell for cell in row] for row in rows]


def titled(rows):
    return [["Survey; March, 2019"], [], ["by us", "draft"], *rows]


def gappy(rows):
    spread = [[None, row[0], None, *row[1:], None] for row in rows]
    return [[], *spread[:2], [None] * 7, [], *spread[2:], [" "], []]


def remarks(rows):
    return [[*row, "two\nlines" if i else "remark"] for i, row in enumerate(rows)]


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


FORMS = {
    "clean": text,
    "semicolons": lambda rows: text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "Excel's sep line": lambda rows: "sep=;\r\n" + text(rows, ";", "\r\n"),
    "quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "CRLF": lambda rows: text(rows, end="\r\n"),
    "CR": lambda rows: text(rows, end="\r"),
    "no last newline": lambda rows: text(rows).rstrip(),
    "decimal commas": lambda rows: text(rows, ";", number=german),
    "quoted decimal commas": lambda rows: text(rows, number=german),
    "thousands": lambda rows: text(rows, number="{:,}".format),
    "spaced thousands": lambda rows: text(
        rows, ";", number=lambda n: german(n).replace(".", "\u202f")
    ),
    "stray spaces": lambda rows: text(each_name(rows, lambda s: f" {s.replace(' ', '  ')}\xa0")),
    "decomposed accents": lambda rows: text(
        each_name(rows, lambda s: unicodedata.normalize("NFD", s))
    ),
    "header case": lambda rows: text(
        [[f" {h.upper().replace('_', ' ')} " for h in rows[0]], *rows[1:]]
    ),
    "title": lambda rows: text(titled(rows)),
    "title and semicolons": lambda rows: text(titled(rows), ";"),
    "gaps": lambda rows: text(gappy(rows)),
    "extra column": lambda rows: text(remarks(rows)),
    "columns reversed": lambda rows: text([row[::-1] for row in rows]),
    "xlsx": workbook,
    "untidy xlsx": lambda rows: workbook([["read me"]], titled(gappy(remarks(rows)))),
    "Parquet": lambda rows: frame(rows).to_parquet(),
    **{
        code: lambda rows, code=code: text(rows, "\t", "\r\n").encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
    },
}


def saved(tmp_path, content, name="table.csv"):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tmp_path / name


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", READERS)
def test_every_form_gives_the_clean_result(tmp_path, kind, form):
    read, rows, wanted = READERS[kind]
    assert read(saved(tmp_path, FORMS[form](rows))) == wanted


@pytest.mark.slow
@pytest.mark.parametrize("form", [name for name in FORMS if name[-4:] not in ("xlsx", "quet")])
@pytest.mark.parametrize("block", [40, 10**6])
def test_large_files_read_like_small_ones(tmp_path, monkeypatch, form, block):
    monkeypatch.setattr(delimited, "SMALL", 0)  # so that every block is tried with pyarrow
    monkeypatch.setattr(delimited, "BLOCK", block + 40)
    read, (header, *rows), wanted = READERS["demands"]
    assert read(saved(tmp_path, FORMS[form]([header, *rows * 9]))) == wanted * 9
    with pytest.raises(ValueError, match="'soon'"):
        read(saved(tmp_path, FORMS[form]([header, *rows * 9, [A, B, "soon", 0]])))


@pytest.mark.parametrize("kind", READERS)
def test_open_files_frames_and_code_pages(tmp_path, kind):
    read, rows, wanted = READERS[kind]
    assert read(frame(rows)) == read(io.StringIO("\ufeff" + text(rows))) == wanted
    with saved(tmp_path, workbook(rows)).open("rb") as file:
        assert read(file) == wanted and not file.closed
    western = saved(tmp_path, text(rows).encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252.*Zürich.*encoding="):
        assert read(western) == wanted
    assert read(western, encoding="cp1252") == wanted
    for name, page in (("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京都", "cp932")):
        other = text(each_name(rows, lambda s, name=name: name if s == C else s))
        path = saved(tmp_path, other.encode(page))
        assert read(path, encoding=page) == read(io.StringIO(other))
        with pytest.raises(ValueError, match="table.csv.*encoding="):
            read(path)


@pytest.mark.parametrize("kind", READERS)
def test_two_likely_sheets_need_a_choice(kind):
    read, rows, wanted = READERS[kind]
    with pytest.raises(ValueError, match="'Sheet1', 'Sheet2'. Pass sheet="):
        read(io.BytesIO(workbook(rows, rows)))
    assert read(io.BytesIO(workbook(rows, rows)), sheet="Sheet2") == wanted


def test_a_square_table_is_matched_by_name_without_its_totals():
    table = MARKET.to_frame().loc[[C, A, B], [B, A, C]]
    assert rs.read_market(table) == MARKET
    table = table.assign(Total=table.sum(axis=1))
    table.loc["TOTAL"] = table.sum()
    assert rs.read_market(io.StringIO(table.replace(0, np.nan).to_csv() + "Source: us\n")) == MARKET


def test_a_program_on_the_table_class_may_name_its_own_blank():
    with tables.Table.open(io.StringIO("a,b\nNA,8:30\n2,9:00")) as table:
        table.find(lambda rows: len(rows[0]) == 2 or None)
        table.load([0, 1])
        assert np.array_equal(table.numbers([0], blank="NA"), [[np.nan], [2]], equal_nan=True)
        assert table.numbers([1], times=True).tolist() == [[510], [540]]


def test_a_program_on_the_table_class_may_choose_its_columns_and_skip_rows():
    from mobilitylib.tables.table import Options, Table

    assert (Options, Table) == (tables.Options, tables.Table)
    content = io.StringIO("March\nZone,Wait (min),to,TO\nA,5,x,y\nB,7,x,y")
    with pytest.warns(UserWarning, match="The file: Left out A."), Table.open(content) as table:
        assert table.find(lambda rows: "never" in rows[0] or None) is None
        assert table.find(lambda rows: table.column(rows[0], ["zone", "area"], "")) == 0
        assert table.named("zone", "ZONE", "") == 0 and table.named("end", "TO", "") == 3
        assert table.only(table.header, table.like(table.header, ["delay", "wait"]), "") == 1
        with pytest.raises(ValueError, match="'to', 'TO' mean the same. Keep one."):
            table.column(table.header, ["To"], "Keep one.")
        with pytest.raises(ValueError, match="Correct end="):
            table.named("end", "stop", "")
        table.load([0, 1])
        table.skip(table.rows == 3)
        table.notes.append("Left out A.")
        assert table.names([0])[1] == ["", "B"] and table.numbers([1]).tolist() == [[7]]


def test_tntp():
    tntp = """<NUMBER OF ZONES> 3\n<TOTAL OD FLOW> 13.5\n<END OF METADATA>\n\n~ a remark
    Origin \t1\n 1 : 0.0;  2 : 4.5; 10 : 2.0;\n\nOrigin 2\n1:3.0;\nOrigin 10\n 1 : 1; \n2 : 3"""
    market = rs.read_market(io.StringIO(tntp))
    assert market.names == ("1", "2", "10") and market.riders.tolist() == [6.5, 3, 4]
    assert rs.read_market(io.BytesIO(tntp.replace("\n", "\r\n").encode("utf-16"))) == market
    with pytest.warns(UserWarning, match="announces 13.5 trips and lists 10.5"):
        rs.read_market(io.StringIO(tntp.removesuffix("2 : 3")))
    with pytest.raises(ValueError, match="row 10: '1:three'"):
        rs.read_market(io.StringIO(tntp.replace("1:3.0", "1:three")))


def test_zone_numbers_are_the_same_names_in_every_format():
    trips = pd.DataFrame({"PULocationID": [10, 2, 2, 2], "DOLocationID": [2, 10, 10, None]})
    for source in (trips, io.BytesIO(trips.to_parquet()), io.StringIO(trips.to_csv())):
        with pytest.warns(UserWarning, match="1 trip.*blank"):
            assert rs.read_market(source).names == ("2", "10")


def test_one_warning_says_all_that_was_left_out():
    rows = "from,to,fare\na,b,1\na,b,1\nb,a,1\n,a,1\n,,1\n,,\na,a,1\na,c,1\nd,a,1\n"
    with pytest.warns(UserWarning) as caught:
        assert rs.read_market(io.StringIO(rows), top=3).riders.tolist() == [2, 1]
    assert [str(warning.message) for warning in caught] == [
        "The file: Left out 2 trip(s) with a blank zone, 1 trip(s) inside a zone, 1 trip(s) at 1 "
        "zone(s) outside the top 3 ('c'), 1 trip(s) at 1 zone(s) that are not strongly "
        "connected ('d')."
    ]
    assert caught[0].filename == __file__


def test_a_count_under_another_name_is_not_passed_over():
    rows = "from,to,Fahrten\na,b,7\nb,a,2\n"
    with pytest.warns(UserWarning, match="'Fahrten'.*count="):
        rs.read_market(io.StringIO(rows))
    assert rs.read_market(io.StringIO(rows), count="fahrten").riders.tolist() == [7, 2]
    assert rs.read_market(io.StringIO(rows), count=False).riders.tolist() == [1, 1]


def test_new_york_needs_no_column_named(data):
    with warnings.catch_warnings(action="ignore"):
        whole, twelve = (rs.read_market(data / "nyc_taxi_trips.csv", top=top) for top in (None, 12))
    assert (whole.n, whole.riders.sum(), twelve.riders.sum()) == (176, 5859, 793)
    assert twelve == rs.new_york()
    assert rs.solve(whole.replace(k=0.5)).profit == pytest.approx(1156.2068, abs=1e-4)


@pytest.mark.parametrize(
    "cell, minutes",
    [
        ("08:30", 510),
        ("8:30 AM", 510),
        ("8:30\u202fp.m.", 1230),
        ("12:05 am", 5),
        ("12 PM", 720),
        ("25:10:30", 1510.5),
        ("2026-03-01T08:30:00", 510),
        (dt.time(8, 30, 15), 510.25),
        (dt.timedelta(hours=25), 1500),
        (dt.datetime(2026, 3, 1, 8, 30), 510),
    ],
)
def test_times_of_day(cell, minutes):
    rows = [["route", "departure (min)"], ["R", cell]]
    for source in (io.BytesIO(workbook(rows)), frame(rows)):
        assert uam.read_flights(source) == [uam.Flight("R", minutes)]


def test_dated_times_run_past_midnight():
    rows = "route,departure\nR,2026-03-02 00:10\nR,2026-03-01 23:50\n"
    assert [f.departure for f in uam.read_flights(io.StringIO(rows))] == [1450, 1430]


@pytest.mark.parametrize(
    "content, message",
    [
        (
            "t\n\nroute,departure\n\nR,1\nR,soon\n",
            "row 6, column 'departure': 'soon' is not a time",
        ),
        ("route,departure\nR,8:75\n", "'8:75' is not a time"),
        ("route,departure\nR,13:00 PM\n", "'13:00 PM' is not a time"),
        ("route,departure\nR,nan\n", "'nan' is not a time"),
        ("route,departure\nR,1e999\n", "'1e999' is not a time"),
        ("route,departure\nR,1e12\n", "'1e12' is more than"),
        ("route,departure\nR,\n", "row 2, column 'departure': the empty cell"),
        ("route,departure,x\n,,1\n", "row 2, column 'route': the empty cell"),
        ("route,departure\nR,1\nR,12,5\n", "row 3, column 3: '5' stands beyond"),
        ("route,departure\nR,1\nR,12,5,6,7\n", "row 3, column 3: '5' stands beyond"),
        ('route,departure\nR,1\n"R,2\nR,3\n', "row 3: a quotation mark"),
        ('route,departure\n"R,1\nR",2\n', "row 2, column 'route'.*swallows"),
        ("route;departure\nR;1.234\n", "row 2.*'1.234'.*decimal="),
        ("route\tdeparture\nR\t1,234\n", "row 2.*'1,234'.*decimal="),
        ("route;departure\nR;1.5\nR;2.5\nR;2,5\n", "row 4.*'2,5'.*decimal mark"),
        ("route,departure,Departure time\nR,1,2\n", "mean the same"),
        ("route,departure (weeks)\nR,1\n", "needs the columns.*'departure \\(weeks\\)'"),
        ("route,departure\nR,2026-03-01 08:00\nR,9:00\n", "row 3.*no date"),
        ("", "is empty"),
        (workbook([["route", "departure"], ["R", "=1+1"]]), "row 2.*formula without a result"),
        (workbook([["route", "departure"], ["R", True]]), "row 2.*'True' is not a time"),
        (b"PK\3\4 broken", "not a readable xlsx"),
        (b"PAR1 broken", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as plain xlsx"),
    ],
    ids=lambda value: "bytes" if isinstance(value, bytes) else None,
)
def test_an_error_names_the_place(tmp_path, content, message):
    with pytest.raises(ValueError, match=f"table.csv.*{message}"):
        uam.read_flights(saved(tmp_path, content))


@pytest.mark.parametrize(
    "content, message",
    [
        ("from,to,trips\na,b,-1\nb,a,1\n", "row 2, column 'trips': '-1' is negative"),
        ("from,to,trips\na,b,\nb,a,1\n", "row 2, column 'trips': the empty cell"),
        ("x,y\na,b\nb,a\n", "'x', 'y'. Name them with origin="),
        ("origin,from,to\na,a,b\n", "Choose one with origin="),
        ("from,to\na,b\n", "no two zones"),
        ("from,to\n", "no two zones"),
        (",a,b\na,0,1\nb,x,0\n", "row 3, column 'a': 'x' is not a number"),
        (",a,b\na,0,1\nb,1,0\na,0,2\n", "'a' names two rows"),
        (",a,b,a\na,0,1,0\nb,1,0,1\n", "'a' names two columns"),
    ],
)
def test_bad_trips(content, message):
    with pytest.raises(ValueError, match=message):
        rs.read_market(io.StringIO(content))


def test_arguments_settle_what_is_ambiguous(tmp_path):
    path = saved(tmp_path, "route;departure\nR;1.234\n")
    assert [uam.read_flights(path, decimal=mark)[0].departure for mark in ".,"] == [1.234, 1234]
    with pytest.raises(ValueError, match="row 2, column 'route': 'R' is no route. Did you mean 'R"):
        uam.read_flights(path, uam.examples.seven_node())
    with pytest.raises(FileNotFoundError, match="absent.csv"):
        uam.read_flights(tmp_path / "absent.csv")


def test_limits_are_met_before_memory_is_spent(tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)  # a hole, which takes no room
    for read in (rs.read_market, uam.read_demands, uam.read_flights, uam.read_network):
        with pytest.raises(ValueError, match="huge.csv is larger than .* MB"):
            read(tmp_path / "huge.csv")
    with pytest.raises(ValueError, match="6,000 zones, and the limit is 5,000"):
        rs.read_market(pd.DataFrame({"from": range(3000), "to": range(3000, 6000)}))
    with pytest.raises(ValueError, match="more than 1,000,000 rows"):
        uam.read_flights(io.StringIO("route,departure\n" + "R,1\n" * 1_000_001))
    monkeypatch.setattr(workbooks, "MOST_WORKBOOK_BYTES", 1000)
    with pytest.raises(ValueError, match="unpacks to more than"):
        uam.read_flights(io.BytesIO(workbook(READERS["flights"][1])))


NAMES = st.sampled_from(
    ["=1+1", "+a", "-5", "@x", "'=q", "'a", "007", "NA", "#N/A", 'a"b;c', "1,5"]
)
NAMES |= st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1).map(cells.text)
TIMES = st.floats(-1e8, 1e8) | st.sampled_from([0.1 + 0.2, 1.234, 1e-7])


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@given(st.lists(st.builds(uam.Demand, NAMES, TIMES, TIMES, st.none() | NAMES), max_size=4))
def test_what_is_written_reads_back_equal(tmp_path_factory, ending, demands):
    path = tmp_path_factory.mktemp("out") / f"table.{ending}"
    uam.write_demands(demands, path)
    assert uam.read_demands(path) == demands
    flights = [uam.Flight(d.route, d.deadline, d.id) for d in demands]
    uam.write_flights(flights, path)
    assert uam.read_flights(path) == flights


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_results_read_back_and_names_stay_text(tmp_path, ending):
    path, market = tmp_path / f"out.{ending}", MARKET.replace(names=["-1", "=SUM(A1)", "@x"])
    eq = rs.solve(market)
    tables.write_table(eq, path)
    assert tables.read_table(path).set_index("location").equals(eq.to_frame())
    if ending == "xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        assert [line[0] for line in path.read_text().splitlines()[1:]] == ["'"] * 3
    tables.write_table(market, path)
    pd.testing.assert_frame_equal(rs.read_market(path).to_frame(), market.to_frame(), rtol=1e-14)
    plan = uam.schedule(uam.examples.atlanta(), uam.examples.atlanta_demands())
    uam.write_flights(plan, path)
    assert (uam.read_flights(path), uam.read_demands(path)) == (plan.flights, plan.demands)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    path = saved(tmp_path, "old")
    with pytest.raises(ValueError, match="' R' would not read back"):
        uam.write_flights([uam.Flight(" R", 0)], path)

    with pytest.raises(ValueError, match="path must be"):
        uam.write_flights([uam.Flight("R", 0)], None)

    def full_disk(file):
        file.write("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(csv, "writer", full_disk)
    with pytest.raises(OSError, match="table.csv.*No space"):
        uam.write_flights([uam.Flight("R", 0)], path)
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]


def as_parquet(columns, **options):
    parquet.write_table(pa.table(columns), out := io.BytesIO(), **options)
    return out.getvalue()


@pytest.mark.parametrize("first, kind", [(6 * 10**17 + 1, "Int64"), (2**64 - 3, "UInt64")])
def test_long_zone_numbers_beside_a_blank_keep_every_digit(tmp_path, first, kind):
    a, b = first, first + 1
    columns = {"from": [a, b, b, a], "to": [b, a, a, None]}
    trips = pd.DataFrame({name: pd.array(ids, kind) for name, ids in columns.items()})
    plain = {name: pa.array(ids, kind.lower()) for name, ids in columns.items()}
    sources = [trips, trips.astype("category"), trips.astype(f"{kind.lower()}[pyarrow]")]
    for i, table in enumerate(list(sources)):
        for path in tmp_path / f"{i}.csv", tmp_path / f"{i}.xlsx":
            tables.write_table(table, path)
            sources.append(path)
    for source in *sources, io.BytesIO(as_parquet(plain, row_group_size=2)):
        with pytest.warns(UserWarning, match="1 trip.*blank"):
            market = rs.read_market(source)
        assert market.names == (str(a), str(b)) and market.riders.tolist() == [1, 2]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@given(st.lists(st.integers(-(2**63), 2**63 - 1) | st.none(), min_size=1, max_size=4))
@example([6 * 10**17, 6 * 10**17 + 1, None, 10**15 - 1])
def test_whole_numbers_read_back_exactly(tmp_path_factory, ending, numbers):
    path = tmp_path_factory.getbasetemp() / f"whole.{ending}"
    if ending == "parquet":
        path.write_bytes(as_parquet({"n": pa.array(numbers, "int64"), "x": [1] * len(numbers)}))
    else:
        tables.write_table(pd.DataFrame({"n": pd.array(numbers, "Int64"), "x": 1}), path)
    found = tables.read_table([path, io.StringIO("n,x\n0.5,1")]).n.tolist()
    assert [None if pd.isna(n) else n for n in found] == [*numbers, 0.5]
    if ending == "xlsx":
        kept = [cell.value for cell in openpyxl.load_workbook(path).active["A"][1:]]
        assert kept == [n if n is None or abs(n) < 10**15 else str(n) for n in numbers]


@pytest.mark.parametrize("group", [0, 2])
def test_a_damaged_row_group_names_the_file(tmp_path, group):
    trips = {"from": ["a", "b"] * 300, "to": ["b", "a"] * 300}
    content = bytearray(as_parquet(trips, row_group_size=200))
    start = parquet.read_metadata(io.BytesIO(content)).row_group(group).column(1).data_page_offset
    content[start : start + 20] = b"\xff" * 20
    with pytest.raises(ValueError, match="table.csv is a damaged Parquet file"):
        rs.read_market(saved(tmp_path, bytes(content)))


@pytest.mark.parametrize("row", [1, 150])
@pytest.mark.parametrize(
    "kind", [pa.timestamp("us"), pa.timestamp("ms", "UTC"), pa.time64("us"), pa.string()], ids=str
)
def test_a_wild_value_matters_only_in_a_column_that_is_used(tmp_path, kind, row):
    usual, wild = (b"8:00", b"\xff") if kind == pa.string() else (10**9, 2**62)
    times = pa.array([usual] * (row - 1) + [wild] + [usual] * (200 - row)).view(kind)
    flights = {"route": ["R"] * 200, "departure (min)": [480] * 200, "stamp": times}
    path = saved(tmp_path, as_parquet(flights))
    assert uam.read_flights(path) == [uam.Flight("R", 480)] * 200
    path = saved(tmp_path, as_parquet({"route": flights["route"], "departure": times}))
    for read in uam.read_flights, tables.read_table:
        with pytest.raises(ValueError, match=f"table.csv, row {row}, column 'departure'.*be read"):
            read(path)


def test_a_parquet_column_that_is_no_plain_column_is_named():
    for odd, names in ([[1]], "xyz"), ([{"a": 1}], "xyz"), ([1], "xzz"):
        content = as_parquet(pa.table([["a"], ["b"], odd], names=list(names)))
        with pytest.raises(ValueError, match="has 'z' twice, or lists"):
            tables.read_table(io.BytesIO(content))
    content = as_parquet({"route": ["R"], "departure": [480], "legs": [[1, 2]]})
    assert uam.read_flights(io.BytesIO(content)) == [uam.Flight("R", 480)]


def test_a_parquet_file_without_rows_has_its_header():
    empty = as_parquet(dict.fromkeys(["route", "departure"], pa.array([], "int64")))
    assert tables.read_table(io.BytesIO(empty)).columns.tolist() == ["route", "departure"]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "toml"])
@pytest.mark.parametrize("odd", "\uffff\ufffe\ud800\udfff\0\x0b\x1b", ids=ascii)
def test_a_name_that_a_file_cannot_hold_leaves_the_old_file(tmp_path, ending, odd):
    def write(name):
        if ending == "toml":
            uam.write_network(uam.Network({("a", "b"): (3, 4)}, routes={name: ["a", "b"]}), path)
            return [*uam.read_network(path).routes]
        uam.write_flights([uam.Flight(name, 480)], path)
        return [flight.route for flight in uam.read_flights(path)]

    path = saved(tmp_path, "old", f"out.{ending}")
    with pytest.raises(ValueError, match="would not read back") as refusal:
        write(f"R{odd}1")
    assert path.read_text() == "old" and list(tmp_path.iterdir()) == [path]
    advised = str(refusal.value).split("'")[-2]
    assert write(advised) == [advised]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@given(st.text(st.characters(exclude_categories=[]), min_size=1, max_size=4))
@example("_x000D_ _x005F_ &amp; ]]> \x7f\x9f\ufdd0\U0010ffff")
def test_any_text_is_refused_or_reads_back(tmp_path_factory, ending, name):
    path = tmp_path_factory.getbasetemp() / f"text.{ending}"
    try:
        tables.write_table(pd.DataFrame({"id": [name], "x": 1}, dtype=object), path)
    except ValueError as error:
        assert "would not read back" in str(error) and not (name.isascii() and name.isalnum())
    else:
        assert tables.read_table(path).id.tolist() == [name]


@pytest.mark.parametrize("long", ["x" * 32_768, "\U0001f681" * 16_384], ids=["letters", "emoji"])
def test_a_cell_too_long_for_a_spreadsheet_is_refused(tmp_path, long):
    tables.write_table(frame([["id", "x"], [long[1:], 1]]), path := tmp_path / "out.xlsx")
    with pytest.raises(ValueError, match="over 32,767 characters. Write a .csv file"):
        tables.write_table(frame([["id", "x"], [long, 1]]), path)
    assert tables.read_table(path).id[0] == long[1:]
    tables.write_table(frame([["id", "x"], [long, 1]]), path := tmp_path / "out.csv")
    assert tables.read_table(path).id[0] == long


@pytest.mark.skipif(os.name != "posix", reason="these rights are those of POSIX")
def test_a_file_is_made_beside_its_target_with_the_usual_rights(tmp_path):
    usual, path = saved(tmp_path, "x").stat().st_mode, tmp_path / ("n" * 250)
    with writing.replacing(path) as scratch:
        assert scratch.parent == tmp_path
    assert path.stat().st_mode == usual
    path.chmod(0o400)
    with writing.replacing(path) as scratch:
        assert scratch.stat().st_mode & 0o777 == 0o600
    assert path.stat().st_mode & 0o777 == 0o400 and len(list(tmp_path.iterdir())) == 2
    for place in path / "below a file.csv", tmp_path / "no folder" / "a.xlsx":
        with pytest.raises(ValueError, match="Cannot write"):
            tables.write_table(frame(PAIRS), place)
