"""The small invented files of the chapter "Your own data"."""

from pathlib import Path

from mobilitylib import inputs


def sample(name: str) -> Path:
    """The path of a sample file. Copy one to start from.

    There are trips.csv, points.csv, network.toml, demands.csv, timetable.csv, sites.csv and
    shuttles.csv.

    >>> sample("demands.csv").read_text().splitlines()[:2]
    ['id,route,deadline', '001,Bay,8:30']
    """
    folder = Path(__file__).parent / "data" / "samples"
    inputs.one_of("sample", name, sorted(path.name for path in folder.iterdir()))
    return folder / name
