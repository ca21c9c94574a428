"""The duals of a solved model, and which models have any."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyomo.environ as pyo


class Duals:
    """For each constraint, the objective's change per unit added to its right-hand side.

    `duals[model.spots]` is a number, or a dict by index if the constraint is indexed. The sign
    is the same on every solver. A constraint's name serves as a key too.

    The right-hand side is the constant side, if there is one. With variables on both sides,
    Pyomo stores `a >= b` as `b <= a`, so the unit is added to the larger side.

    Args:
        values: Each constraint's dual, in the objective's units per unit of the constraint.
        why_none: If there are no duals, the reason to give to whoever asks for one.
    """

    def __init__(self, values: Mapping[Any, float] | None = None, why_none: str = "") -> None:
        self._values = {row.name: float(value) + 0.0 for row, value in (values or {}).items()}
        self._why_none = why_none

    def __getitem__(self, row: Any) -> Any:
        if self._why_none:
            raise ValueError(f"There are no duals: {self._why_none}.")
        if isinstance(row, pyo.Constraint) and row.is_indexed():
            return {index: self[member] for index, member in row.items() if member.active}
        name = getattr(row, "name", row)
        if name not in self._values:
            raise ValueError(f"{name} was not an active constraint of the model that was solved.")
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __repr__(self) -> str:
        return f"Duals({self._why_none or f'{len(self._values)} constraints'})"


def require_duals(p: Any, solver: str) -> None:
    """Refuse, before it is solved, a `Programme` or a solver that can give no duals."""
    if solver == "scip":
        raise ValueError("SCIP gives no duals. Use solver='highs', 'cbc' or 'gurobi'.")
    if p.whole.any():
        raise ValueError(
            f"A model with whole numbers has no duals, and {p.variables[p.whole.argmax()].name} is "
            "one. For the duals of its relaxation, first call "
            "pyo.TransformationFactory('core.relax_integer_vars').apply_to(model)."
        )
    if curved := [p.rows[i] for i in p.curves if i] + [sos for sos, _ in p.sets]:
        raise ValueError(
            f"Duals need linear constraints, and {curved[0].name} is not linear. Deactivate it, or "
            "fix one of its factors."
        )
    if p.curves:
        raise ValueError(
            f"Duals need a linear objective, and {p.objective.name} is not linear. Replace a "
            "concave objective by its tangents, as in Chapter 4."
        )
