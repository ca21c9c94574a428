"""The scheduling models as the releases gave them to a reader, and how they reach a solver.

The names, indices and optima here are those that the released libraries gave.
"""

import math
import pickle
from pathlib import Path

import pyomo.environ as pyo
import pytest

from mobilitylib import solvers, uam
from mobilitylib.solvers import Clock
from mobilitylib.uam import Demand, examples
from mobilitylib.uam.models.counts import counts_model
from mobilitylib.uam.models.grid import Counting
from mobilitylib.uam.models.request import problem_of
from mobilitylib.uam.models.rules import capacities
from mobilitylib.uam.solving.scheduling import milp
from mobilitylib.uam.solving.scheduling.answer import Answer
from mobilitylib.uam.ticks import ticks

ATLANTA, FOUR = examples.atlanta(), examples.four_node()
TRIO = [Demand("BUF", 80), Demand("BUF", 80), Demand("KEN", 70)]  # Chapter 6's case by hand
THREE = [Demand("R1", 30), Demand("R2", 32), Demand("R2", 40)]
PROBLEM = problem_of(ATLANTA, TRIO, None)[1]


def optimum(m):
    return pytest.approx(solvers.solve(m).objective, abs=1e-5)


@pytest.mark.parametrize("earliest, first", [(None, -114), (0, -37)])
def test_the_grid_counts_every_route_at_every_step(earliest, first):
    m = uam.schedule_model(ATLANTA, TRIO, "grid", earliest)
    assert list(m.R) == ["BUF", "KEN"] and list(m.T) == list(range(first, 1))
    assert list(m.gone) == [(R, t) for R in m.R for t in m.T]
    assert list(m.nobody_returns) == [(R, t) for R in m.R for t in m.T[1:]]
    assert [m.gone["BUF", t].bounds for t in (first, -1, 0)] == [(0, 2), (0, 2), (2, 2)]
    assert optimum(m) == 14 == pyo.value(m.delay)
    m.spots.add(m.gone["KEN", -20] == 1)
    assert optimum(m) == 29


def test_the_grid_is_exact_at_its_first_step():
    """Both flights can only leave at `earliest`, and the one spot does not hold them."""
    m = uam.schedule_model(ATLANTA, TRIO[:2], "grid", earliest=37)
    assert list(m.gone) == [("BUF", 0)] and solvers.solve(m).status == "infeasible"
    assert optimum(uam.schedule_model(ATLANTA, TRIO[:2], "grid", earliest=28)) == 9


def test_the_grid_keeps_long_steps_where_windows_open_between_them():
    net = uam.Network({("a", "b"): (1000.3, 1004.3)}, {"R": ["a", "b"]}, {"b": 1}, 2)
    m = uam.schedule_model(net, [Demand("R", 2000), Demand("R", 2002)], "grid")
    assert m.T[0] == -7 and optimum(m) == 4 and len(m.spots) < 12


def test_the_model_of_spots_keeps_its_names():
    m = uam.schedule_model(ATLANTA, TRIO)
    assert optimum(m) == 14 and [m.early[j].value for j in m.early] == pytest.approx([9, 0, 5])
    assert list(m.choice) == list(range(1, 12)) and m.nvariables() == 3 + 11
    assert sum(x.value for x in m.choice.values()) >= 3  # each flight has a spot
    m.rules.add(m.early[2] >= 20)
    assert optimum(m) == 29


def test_the_ordering_model_keeps_its_names():
    m = uam.schedule_model(ATLANTA, TRIO, "ordering")
    assert list(m.J) == list(m.G) == [0, 1, 2]
    assert len(m.one_rank) == len(m.one_flight) == len(m.leaves) == 3
    assert optimum(m) == 14 and [m.delta[j].value for j in m.J] == pytest.approx([-9, 0, -5])
    m.rules.add(m.z[2, 2] == 1)
    assert optimum(m) == 22


@pytest.mark.parametrize("form", ["spots", "grid", "ordering"])
def test_nodes_and_routes_may_be_named_by_tuples(form):
    links = {((0, 0), (1, 1)): (8, 10), ((0, 1), (1, 1)): (8, 10)}
    net = uam.Network(links, {("R", k): link for k, link in enumerate(links)}, {(1, 1): 1})
    assert optimum(uam.schedule_model(net, [Demand(R, 30) for R in net.routes], form)) == 3


def test_a_safe_model_is_the_released_one_and_both_unpickle():
    """The file is this same model, as the second edition pickled it."""
    old = pickle.loads(Path(__file__).with_name("released_safe_model.pickle").read_bytes())
    new = pickle.loads(pickle.dumps(uam.safe_model(FOUR, THREE, horizon=5)))
    for part in old.component_objects():
        assert len(new.component(part.name)) == len(part), part.name
    for name in ("gone", "peak"):
        was, now = ({k: x.bounds for k, x in m.component(name).items()} for m in (old, new))
        assert was == now
    assert old.grid == new.grid and old.problem.latest == new.problem.latest
    assert optimum(old) == 2 == optimum(new) and old.too_early() == new.too_early() == 0
    assert [flight.departure for flight in uam.safe_flights(new)] == [12, 15, 23]


def test_the_size_of_a_model_of_counts_is_known_before_it_is_built():
    exact = Counting.exact(PROBLEM)
    for counting in (exact, Counting.of(PROBLEM, exact.rules, exact.grid, ticks(30))):
        assert 1 <= counting.rows() / counts_model(counting).nconstraints() < 1.5


def prover(solver):
    return milp.Prover.of(PROBLEM, capacities(PROBLEM), ticks(20), solver, Clock(None))


def test_an_answer_names_the_solver_that_gave_it(solver):
    clock, staged = Clock(None), prover(solver)
    answers = [staged.relaxed(clock), staged.whole(clock, ticks(14))]
    answers += [milp.solve(PROBLEM, solver, clock, None, alone=True)]
    answers += [milp.solve_ordering(PROBLEM, solver, clock)]
    assert [answer.bound for answer in answers] == [ticks(14), ticks(14), ticks(14), 0]
    assert all(solver in answer.solved_by for answer in answers)
    assert answers[-1].solved_by == answers[-2].solved_by == (solver,)
    assert prover(solver).relaxed(Clock(0)) == Answer(None, 0, solved_by=())


def test_a_search_goes_on_after_a_solver_fails_and_a_named_method_does_not(monkeypatch):
    def fail(*_):
        raise error("It broke down.")

    monkeypatch.setattr(solvers.Session, "solve", fail)
    error = solvers.SolverError
    assert prover("highs").whole(Clock(None), math.inf) == Answer(None, 0)
    assert milp.solve(PROBLEM, "highs", Clock(None), None) == Answer(None, 0)
    for method in ("milp", "ordering"):
        with pytest.raises(solvers.SolverError, match="broke down"):
            uam.schedule(ATLANTA, TRIO, method)
    error = ValueError  # a fault of the model's, which no search may hide
    with pytest.raises(ValueError, match="broke down"):
        prover("highs").relaxed(Clock(None))
