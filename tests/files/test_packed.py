"""Several files, packed files, and files of other kinds."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import pytest
from file_cases import file, heard, riders, sheet

from mobilitylib import ridesharing as rs
from mobilitylib import tables, uam
from mobilitylib.tables import packed

pytestmark = pytest.mark.filterwarnings("error")
TABLE = b"from,to,minutes,departure,deadline\nA,B,10,485,510\nB,A,10,487,520\n"
READERS = [rs.read_market, uam.read_flights, uam.read_demands, uam.read_network]
TRIPS = b"from,to\nElm,Oak\nOak,Elm\n"


def zipped(members):
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def with_litter(content):
    return zipped(
        {"x/t.csv": content, "__MACOSX/x/._t.csv": b"\0\5", "README.txt": "a", "m.pdf": "b"}
    )


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, with_litter])
def test_every_reader_unpacks(tmp_path, pack):
    (path := tmp_path / "packed").write_bytes(pack(TABLE))
    for read in READERS[1:]:
        assert read(path) == read(file(pack(TABLE))) == read(file(TABLE))
    assert tables.read_table(path).equals(tables.read_table(file(TABLE)))
    for trips in (
        TRIPS,
        TRIPS.decode().encode("utf-16"),
        sheet([["from", "to"], ["Elm", "Oak"], ["Oak", "Elm"]]),
    ):
        assert riders(rs.read_market(file(pack(trips)))) == {"Elm": 1, "Oak": 1}
    toml = b'routes.R = ["a", "b"]\nlinks = [{ from = "a", to = "b", minutes = 3 }]'
    assert uam.read_network(file(pack(toml))) == uam.read_network(file(toml))
    assert "cut short" in (said := heard(rs.read_market, pack(TRIPS)[:-9])[1]) or "readable" in said


def test_several_files_of_different_layouts_give_one_market_and_one_warning(tmp_path):
    (tmp_path / "a.csv").write_text("start station name,end station name\nElm,Oak\nOak,Elm\n,Elm")
    (tmp_path / "b.gz").write_bytes(gzip.compress(b",Oak,Elm\nOak,0,4\nElm,3,0"))
    with pytest.warns(UserWarning, match=r"a.csv \+ b.gz: Left out 1 trip") as caught:
        assert riders(rs.read_market(sorted(tmp_path.iterdir()))) == {"Elm": 4, "Oak": 5}
    assert len(caught) == 1 and caught[0].filename == __file__
    with pytest.raises(ValueError, match="list of files is empty"):
        rs.read_market(tmp_path.glob("*.xlsx"))
    with pytest.raises(ValueError, match="needs the columns"):
        rs.read_market([file(TRIPS), file("x,y / 1,2")])


def test_an_archive_of_several_tables():
    members = {"1.csv": TRIPS, "2.csv": TRIPS, "stations.csv": "name,docks\nElm,3"}
    market, message = heard(rs.read_market, zipped(members))
    assert riders(market) == {"Elm": 2, "Oak": 2} and "Passed over 'stations.csv" in message
    assert "'1' more than once" in heard(rs.read_market, zipped(members | {"a/1.csv": TRIPS}))[1]
    assert "'1' more than once" in heard(rs.read_market, zipped(members | {"1_2.csv": TRIPS}))[1]
    assert "packed twice" in heard(rs.read_market, zipped({"a.zip": zipped(members)}))[1]
    assert "holds no CSV" in heard(rs.read_market, zipped({"map.shp": "x"}))[1]


@pytest.mark.parametrize(
    "content, kind",
    [
        (b'{"demand": [{"origin": 0, "destination": 1}]}', "JSON"),
        (b'[\n  ["origin","destination"],\n  ["a","b"]\n]', "JSON"),
        (b"\x89HDF\r\n\x1a\n" + bytes(99), "OMX"),
        (b"MATLAB 5.0 MAT-file" + bytes(99), "MATLAB"),
    ],
)
def test_other_kinds_are_named(content, kind):
    for read in READERS:
        assert kind in (message := heard(read, content)[1]) and "DataFrame" in message


CAPPED = """
import resource, sys
from mobilitylib import ridesharing as rs, uam
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 300 * 10**6,) * 2)
calls = [(rs.read_market, path) for path in sys.argv[1:]] + [(uam.read_network, sys.argv[1])]
for call, argument in [*calls, (rs.random_market, 10**6), (rs.star_to_complete, 10**6)]:
    try:
        call(argument)
    except ValueError as error:
        print(error)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_bombs_are_refused_under_a_cap_on_memory(tmp_path):
    block = b"a,b\n" * 10**6 * 5
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(block) * 1000)
    with zipfile.ZipFile(
        tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as archive:
        archive.writestr("trips.csv", block)
        archive.filelist[0].file_size *= 100  # a zip file is refused by the size that it states
    command = [sys.executable, "-c", CAPPED, tmp_path / "bomb.gz", tmp_path / "bomb.zip"]
    said = subprocess.check_output(command, text=True).splitlines()
    assert len(said) == 5 and all("limit" in line for line in said)


MONTH = b"from,to\nElm,Oak\nOak,Elm\nOak,Elm\n"


@pytest.mark.parametrize(
    "name, pack",
    [
        ("feb.csv.xz", lzma.compress),
        ("x/FEB.CSV.GZ", gzip.compress),
        ("feb.bz2", bz2.compress),
        ("feb.csv", gzip.compress),
        ("feb.psv", lambda text: text.replace(b",", b"|")),
        ("feb.xlsm", lambda text: sheet([row.split(",") for row in text.decode().split()])),
        ("licensed_cabs.txt", bytes),
        ("licence.csv", bytes),
    ],
)
def test_every_table_in_an_archive_is_read(name, pack):
    market = rs.read_market(file(zipped({"jan.csv": TRIPS, name: pack(MONTH)})))
    assert riders(market) == {"Elm": 2, "Oak": 3}


@pytest.mark.parametrize("name", ["feb.data", "trips.2019", "jan.csv.bak", ".feb.csv", "a.tar.xz"])
def test_a_member_that_is_not_read_is_named(name):
    archive = zipped({"stations.csv": "name,docks\nElm,3", "jan.csv": TRIPS, name: MONTH})
    market, message = heard(rs.read_market, archive)
    assert riders(market) == {"Elm": 1, "Oak": 1} and f"Passed over {name!r}. Unpack" in message
    assert repr(name) in heard(rs.read_market, zipped({name: MONTH}))[1]


def test_an_unpacked_member_is_read_whatever_its_ending(tmp_path):
    zipfile.ZipFile(file(zipped({"jan.csv": TRIPS, "feb.data": MONTH}))).extractall(tmp_path)
    assert riders(rs.read_market(sorted(tmp_path.iterdir()))) == {"Elm": 2, "Oak": 3}


def test_packed_members_count_once_and_share_one_limit(monkeypatch):
    twice = zipped({"jan.csv": TRIPS, "jan.csv.gz": gzip.compress(TRIPS)})
    assert "'jan' more than once" in heard(rs.read_market, twice)[1]
    assert "cut short" in heard(rs.read_market, zipped({"a.gz": gzip.compress(TRIPS)[:-9]}))[1]
    monkeypatch.setattr(packed, "FREE", 10**5)
    member = bz2.compress(TRIPS + b"\n" * 60_000)
    assert riders(rs.read_market(file(zipped({"a.bz2": member})))) == {"Elm": 1, "Oak": 1}
    assert "limit" in heard(rs.read_market, zipped({"a.bz2": member, "b.bz2": member}))[1]
