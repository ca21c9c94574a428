import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from uam_cases import small_network

from mobilitylib import uam

TOML = """ground_time = 1

[nodes]
v1 = {}
"Süd" = { capacity = 2 }
007 = { capacity = 1, ground_time = 5 }
pad = {}

[routes]
NA = ["v1", "Süd", "007"]

[[links]]
from = "v1"
to = "Süd"
minutes = [8, 10.5]

[[links]]
from = "Süd"
to = "007"
minutes = 3
backups = ["v1", "pad"]
"""
NET = uam.Network(
    {("v1", "Süd"): (8, 10.5), ("Süd", "007"): (3, 3)},
    {"NA": ["v1", "Süd", "007"]},
    {"Süd": 2, "007": 1, "pad": None},
    {"Süd": 1, "007": 5},
    {("Süd", "007"): ["v1", "pad"]},
)


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_encoding_line_end_case_and_stray_space(encoding, end):
    untidy = TOML.replace("capacity", "Capacity").replace('to = "Süd"', '"TO " = " Süd "')
    assert uam.read_network(io.BytesIO(untidy.replace("\n", end).encode(encoding))) == NET


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("capacity = 2", "capacty = 2", "node 'Süd': 'capacty'. Did you mean 'capacity'"),
        ("capacity = 2", "capacity = 2.5", "'Süd' must be a whole number"),
        ("v1 = {}", "v11 = {}", "'v11'. Did you mean 'v1'"),
        ("v1 = {}", "v1 = 3", "node 'v1' must be a table"),
        ("[8, 10.5]", "[8, 10,5]", r"needs \(shortest, longest\) minutes"),
        ("minutes = 3", "", "link 2 has no 'minutes'"),
        ('from = "Süd"\nto = "007"', 'from = "v1"\nto = "Süd"', "link 2 repeats"),
        ('"pad"]', '"pod"]', "'pod'. Did you mean 'pad'"),
        ("ground_time = 1", "ground_time = 1,5", "not valid TOML.*line 1"),
    ],
)
def test_errors_name_the_file_and_the_cause(tmp_path, old, new, message):
    (tmp_path / "net.toml").write_text(TOML.replace(old, new), encoding="utf-8")
    with pytest.raises(ValueError, match=f"net.toml.*{message}"):
        uam.read_network(tmp_path / "net.toml")


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_a_written_network_reads_back_equal(tmp_path_factory, seed):
    path = tmp_path_factory.mktemp("out") / "net.toml"
    for net in (
        small_network(seed, backups=True),
        NET.with_capacity(v1=3),
        uam.examples.two_link(),
    ):
        uam.write_network(net, path)
        assert uam.read_network(path) == net
