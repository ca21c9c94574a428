"""Users' names stay text, even those that matplotlib would take for mathematics."""

import matplotlib.pyplot as plt
import pytest
from matplotlib.text import Text

from mobilitylib import ridesharing as rs
from mobilitylib import uam
from mobilitylib.ridesharing import plots as rides
from mobilitylib.uam import plots

plt.switch_backend("agg")
A, B, C = r"$\frac$ <b>", "_a$b & c$", "$^$"
NET = uam.Network({(A, B): (1, 2), (B, C): (3, 3)}, {A: [A, B, C]}, {B: 1, C: 1})
FLIGHTS = [uam.Flight(A, 0), uam.Flight(A, 2)]
MARKET = rs.star_to_complete(names=[A, B, C], places=[(0, 0), (0, 1), (1, 0)])
FIGURES = {
    "pattern": lambda ax: rides.pattern(MARKET, ax),
    "fleet": lambda ax: rides.fleet(rs.solve(MARKET), ax),
    "riders": lambda ax: rides.rider_map(MARKET, ax),
    "prices": lambda ax: rides.price_map(rs.solve(MARKET), ax),
    "aircraft": lambda ax: plots.aircraft(NET, FLIGHTS, 2, ax),
    "trips": lambda ax: plots.trips(NET.replace(routes={B: [A, B]}), [uam.Flight(B, 0)], ax),
    "network": lambda ax: plots.network(NET, ax),
    "spots": lambda ax: plots.spots(NET, FLIGHTS, ax=ax),
    "overview": lambda ax: plots.overview({B: uam.verify(NET, FLIGHTS)}, ax),
    "occupancy": lambda ax: plots.occupancy(NET, FLIGHTS, C, B, ax),
    "diversions": lambda ax: plots.diversions(NET, FLIGHTS, C, (B, C), ax),
    "situation": lambda ax: plots.situation(uam.verify(NET, FLIGHTS), C, 2, ax),
}


@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_shows_names_as_they_are(name):
    figure, ax = plt.subplots(layout="constrained")
    assert FIGURES[name](ax) is ax
    figure.canvas.draw()  # broken mathematics would raise here
    assert any(r"_a\$b & c\$" in text.get_text() for text in figure.findobj(Text))
    plt.close(figure)


def test_figures_of_an_empty_schedule():
    assert not plots.occupancy(NET, [], C, B).collections
    assert not plots.diversions(NET, [], C, (B, C)).collections
    assert len(plots.overview(uam.verify(NET, [])).get_yticks()) == 3
    plt.close("all")
