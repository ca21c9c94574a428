"""Choosing a solver and calling it on a Pyomo model."""

from mobilitylib.solvers.choice import SolverName, choose, installed
from mobilitylib.solvers.clock import Clock
from mobilitylib.solvers.duals import Duals
from mobilitylib.solvers.failures import SolverWarning, failures_reported
from mobilitylib.solvers.outcome import GAP, Outcome, SolverError, Status
from mobilitylib.solvers.session import LOCK, Session, solve

__all__ = [
    "GAP",
    "LOCK",
    "Clock",
    "Duals",
    "Outcome",
    "Session",
    "SolverError",
    "SolverName",
    "SolverWarning",
    "Status",
    "choose",
    "failures_reported",
    "installed",
    "solve",
]
