"""The laboratories' exercises, done as a student does them on the site.

A solution cites a figure, moves its sliders with `name = position`, and quotes in bold what the
picture then says. Everything here runs on a clock by which each step takes an hour, so any time
limit would cut its search short.
"""

import re
from itertools import count, product
from types import SimpleNamespace

import folds
import matplotlib.pyplot as plt
import notebooks
import numpy as np
import pytest
from matplotlib.text import Text

import mobilitylib.explore
from mobilitylib import ridesharing as rs
from mobilitylib import uam
from mobilitylib.explore.sliders import Choice, Slider, as_text
from mobilitylib.solvers import clock

LABS = {
    name: notebooks.read(notebooks.BOOK / f"lab-{name}.ipynb").cells for name in ("market", "air")
}
SOLUTIONS = {
    label: following
    for cells in LABS.values()
    for cell, following in zip(cells, cells[1:])
    for label in re.findall(r"^> \*\*Exercise (\S+) \(explore\)", cell.source)
}
STEP = re.compile(r"Figure (L[MA]\.\d+)|`([^`]+) = ([^`]+)`|\*\*(.+?)\*\*")


class Figure:
    """The arguments of a call of `explore`."""

    def __init__(self, draw, caption, alt, labels, start=None, **sliders):
        self.draw, self.number = draw, re.match(r"Figure (\S+)\. ", caption)[1]
        self.dials = {n: s if isinstance(s, Slider) else Choice(s) for n, s in sliders.items()}
        self.start = {name: dial.at[0] for name, dial in self.dials.items()} | (start or {})
        self.names = {labels.get(name, name).split(", ")[-1]: name for name in sliders}
        self.said = {}  # by setting

    def on_the_site(self):
        positions = product(*(dial.at for dial in self.dials.values()))
        return [dict(zip(self.dials, at)) for at in positions]

    def picture(self, setting):
        figure = self.draw(**self.start | setting).figure
        plt.close(figure)
        return figure

    def words(self, setting):
        values = tuple((self.start | setting).values())
        if values not in self.said:
            texts = self.picture(setting).findobj(Text)
            self.said[values] = " | ".join(" ".join(text.get_text().split()) for text in texts)
        return self.said[values]


@pytest.fixture(scope="module")
def labs():
    """The names that each notebook defines, and the figures of both."""
    figures, hours = {}, count(step=3600)

    def explore(draw, **options):
        figure = Figure(draw, **options)
        figures[figure.number] = figure

    with pytest.MonkeyPatch.context() as patch, plt.rc_context():
        patch.delenv("MOBILITYLIB_SOLVER", raising=False)
        patch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: next(hours)))
        patch.setattr(mobilitylib.explore, "explore", explore)
        names = {name: {} for name in LABS}
        for name, cells in LABS.items():
            for cell in cells:
                if cell.cell_type == "code":
                    exec(cell.source, names[name])
        yield SimpleNamespace(figures=figures, **{n: SimpleNamespace(**names[n]) for n in names})


def test_the_exercises_are_numbered_in_order():
    assert list(SOLUTIONS) == [f"{lab}.{n}" for lab in ("LM", "LA") for n in range(1, 7)]


@pytest.mark.parametrize("label", SOLUTIONS)
def test_a_solution_can_be_read_off_the_frames_of_the_site(labs, label):
    cell = SOLUTIONS[label]
    assert folds.is_solution(cell)
    quotes = []
    for number, slider, position, quote in STEP.findall(folds.bare(cell)):
        if number:
            figure, setting = labs.figures[number], {}
        elif slider:
            name = figure.names[slider]
            setting[name] = {as_text(value): value for value in figure.dials[name].at}[position]
        else:
            quotes.append(quote)
            whole = rf"(?<![\w.]){re.escape(quote)}(?![\w.])"
            assert re.search(whole, figure.words(setting)), (quote, figure.number, setting)
    assert re.search(r"\d", " ".join(quotes))


def test_every_figure_fits_a_screen_and_draws_the_ends_of_each_slider(labs):
    for figure in labs.figures.values():
        assert sum(len(dial.at) > 1 for dial in figure.dials.values()) <= 4
        assert figure.picture({}).get_figheight() <= 4.6
    for number in ("LM.1", "LM.2", "LM.4", "LA.2"):  # the others share these sliders
        figure = labs.figures[number]
        for name, dial in figure.dials.items():
            for end in dial.ends:
                assert re.search(r"Profit|mixed band|closed at", figure.words({name: end}))


def test_this_clock_would_expose_a_time_limit(labs):
    city, air = rs.new_york().replace(k=0.93), labs.air
    crowded = air.usual.with_capacity({"v5": 1})
    assert rs.solve(city, "weighted", time_limit=600).status != "optimal"
    assert uam.schedule(crowded, air.demands, time_limit=600).status != "optimal"

    eq = labs.market.in_new_york(0.93, 0.8, "uniform", "weighted")
    assert (eq.status, eq.regime, round(eq.profit, 3)) == ("optimal", "mixed", 126.563)
    plan, _ = air.judged(**labs.figures["LA.1"].start | {"v5": 1, "flights": 40})
    assert (plan.status, plan.cost) == ("optimal", 2714)


def test_no_rule_changes_the_profit_of_the_star(labs):
    figure = labs.figures["LM.1"]
    for setting in figure.on_the_site():
        line = re.search(r"Profit by priority: ([^|]+)", figure.words(setting))[1]
        profits = re.findall(r"[\d.]+", line)
        assert len(profits) == 4 and len(set(profits)) == 1


def test_the_rows_that_the_solutions_name_in_the_band(labs):
    edges, laws, sizes = labs.market.edges, labs.market.LAWS, np.arange(3, 13)
    low, high = edges(sizes, 0, 0.5, laws["uniform"])
    assert np.allclose([low[0], high[0], low[3], high[3]], [0.875, 1, 0.75, 0.833], atol=5e-4)
    assert list(sizes[high - low < 1e-6]) == [9, 10, 11, 12]
    low, _ = edges(sizes, 0.4, 0.5, laws["uniform"])
    assert list(low[[0, 3, 9]].round(3)) == [0.919, 0.798, 0.806] and sizes[low.argmin()] == 6
    bands = [edges(6, 0, 0.5, laws[name]) for name in ("exponential", "Pareto")]
    assert np.allclose(bands, [(0.75, 0.847), (0.887, 0.93)], atol=5e-4)


def test_the_borders_agree_with_the_solver_in_fifteen_cities(labs):
    rng = np.random.default_rng(0)
    for law in [*labs.market.LAWS.values()] * 5:
        labs.market.check_borders(law, rng)


def test_what_a_rule_costs_in_new_york_and_where_rides_are_dear(labs):
    best = {p: labs.market.in_new_york(0.93, 0.8, "uniform", p) for p in labs.market.PRIORITIES}
    assert 0.999 < best["AV"].profit / best["free"].profit < 1
    eq = best["weighted"]
    cheapest, dearest = eq.price.argmin(), eq.price.argmax()
    assert eq.market.names[cheapest] == "Upper East Side North" and eq.av_moves[cheapest].any()
    assert eq.market.names[dearest] == "Upper East Side South"


def test_what_the_solutions_read_from_the_bars_of_the_air(labs):
    def judged(**change):
        return labs.air.judged(**labs.figures["LA.1"].start | change)

    (_, usual), (_, calm), (spread, _) = judged(), judged(uncertainty=0.5), judged(v7=1)
    assert labs.air.under_way(usual, [25, 40]) == [7, 11]
    assert usual.safe_at("v5", 40) and not usual.safe_at("v5", 25)
    assert usual.safe_at("v7", 40) and not calm.safe_at("v7", 40)
    frames = labs.figures["LA.2"].on_the_site()
    assert len(frames) == 12 and sum(usual.safe_at(f["closed"], f["time"]) for f in frames) == 6
    assert min(flight.departure for flight in spread.flights) < -60


def test_one_design_with_fourteen_spots_is_safe_and_none_with_fewer(labs):
    start = labs.figures["LA.1"].start
    designs = [dict(zip(("v3", "v4", "v5"), spots)) for spots in product(range(1, 13), repeat=3)]
    small = [design for design in designs if sum(design.values()) <= 14]
    safe = [design for design in small if labs.air.judged(**start | design)[1].safe]
    assert safe == [{"v3": 6, "v4": 3, "v5": 5}]


@pytest.mark.parametrize("narrow", [["v5"], ["v2", "v3", "v4", "v5", "v6", "v7"]])
def test_a_closure_can_strike_at_any_time_of_a_long_schedule(labs, narrow):
    design = labs.figures["LA.1"].start | dict.fromkeys(narrow, 1) | {"flights": 40}
    plan, report = labs.air.judged(**design)
    first = min(flight.departure for flight in plan.flights)
    last = max(end for f in plan.flights for _, end in uam.windows(report.net, f).values())
    low, high = labs.figures["LA.2"].dials["time"].ends
    assert low < first < -100 and last <= high
    assert plan.cost == uam.schedule(report.net, labs.air.demands, time_limit=None).cost
