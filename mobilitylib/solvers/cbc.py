"""CBC, which is a program of its own: it reads a file, and writes another."""

import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from mobilitylib.solvers.clock import Clock
from mobilitylib.solvers.interfaces import require_linear
from mobilitylib.solvers.interrupts import interruptibly
from mobilitylib.solvers.outcome import Status
from mobilitylib.solvers.programme import Programme, Reply

_OPTIONS = (
    "-primalTolerance 1e-10 -dualTolerance 1e-10 -integerTolerance 1e-9 -ratioGap 1e-8 "
    "-increment 1e-10 -timeMode elapsed"
)


class Cbc:
    name = "cbc"

    def solve(self, p: Programme, clock: Clock) -> Reply:
        require_linear(p)
        with TemporaryDirectory() as name:
            folder = Path(name)
            with open(folder / "model.lp", "w", encoding="ascii") as file:
                for line in _lines(p):
                    clock.check()
                    print(line, file=file)
            steps = f"-seconds {clock.left} -import model.lp -solve -solution text -saveSolution x"
            if np.isinf(p.least).any():  # its preprocessing can take such a variable for whole
                steps = f"-preprocess off {steps}"
            log = _run(["cbc", *_OPTIONS.split(), *steps.split()], folder, clock)
            if not (folder / "x").exists():
                raise RuntimeError("it ended without an answer")
            ending = (folder / "text").read_text(encoding="ascii").partition(" - ")[0]
            # The text has eight digits. This has them all: the objective, then the rows' values
            # and duals, then the variables' values and reduced costs.
            numbers = np.fromfile(folder / "x", offset=8)
        m, n = len(list(p.sides())) + 1, len(p.variables)  # one more row holds the constant
        x, duals = numbers[1 + 2 * m :][:n], p.by_row(numbers[1 + m : 2 * m])
        if ending.startswith("Optimal"):
            return Reply(Status.OPTIMAL, x, numbers[0], None if p.whole.any() or p.sets else duals)
        # CBC also says "infeasible" of some unbounded models, and when time ends its preprocessing.
        if ending in ("Infeasible", "Integer infeasible", "Unbounded") and clock.left:
            return Reply(Status.UNBOUNDED)
        bounds = [float(b) for b in re.findall(r"Partial search.*best possible (\S+)\)", log)]
        bound = bounds[-1] - 1e-7 * abs(bounds[-1]) if bounds else -np.inf  # it has eight digits
        if ending.startswith("Stopped") and "no integer" not in ending and p.whole.any():
            return Reply(Status.FEASIBLE, x, bound)
        return Reply(Status.UNKNOWN, bound=bound)


def _run(command: list[str], folder: Path, clock: Clock) -> str:
    """What CBC prints. However this ends, CBC has ended too."""
    with open(folder / "log", "w", encoding="ascii") as log:
        cbc = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
        try:
            interruptibly(cbc.wait, cbc.kill, clock=clock.overtime())
        finally:
            cbc.kill()
            cbc.wait()
    return (folder / "log").read_text(encoding="ascii", errors="replace")


def _lines(p: Programme) -> Iterator[str]:
    """The LP format. CBC numbers the variables as they first appear, so the cost names them all."""
    yield "Minimize\ncost:"
    yield from (f"{a:+} x{j}" for j, a in enumerate(p.cost.tolist()))
    yield f"{p.offset:+} one\nSubject To"
    for k, (i, sense, limit) in enumerate(p.sides()):
        total = "\n".join(f"{a:+} x{j}" for a, j in p.terms(i)) or "0 one"
        yield f"r{k}: {total} {sense.strip('=')}= {limit}"
    yield "constant: one = 1\nBounds"
    for j, (least, most) in enumerate(zip(p.least.tolist(), p.most.tolist())):
        yield f"{least} <= x{j} <= {most:+}"
    if p.whole.any():
        yield "Generals"
        yield from (f"x{j}" for j in np.flatnonzero(p.whole))
    if p.sets:
        yield "SOS"
    for k, (sos, members) in enumerate(p.sets):
        yield f"s{k}: S{sos.level}::"
        yield from (f"x{j}:{order}" for order, j in enumerate(members, 1))
    yield "End"
