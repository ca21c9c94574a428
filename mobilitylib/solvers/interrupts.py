"""Ctrl-C, and Jupyter's Stop button, which each solver would otherwise keep to itself."""

import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from pyomo.contrib.solver.solvers.scip.scip_direct import ScipDirect


@contextmanager
def never_swallowed() -> Iterator[None]:
    """HiGHS stops at a KeyboardInterrupt, but then returns as if nothing had happened."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield  # no Python handler runs here
        return
    raised: list[BaseException] = []

    def remember(*arguments: Any) -> None:
        try:
            previous(*arguments)
        except BaseException as interrupt:
            raised.append(interrupt)
            raise

    signal.signal(signal.SIGINT, remember)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if raised:
            raise raised[0] from None


class InterruptibleScip(ScipDirect):
    """SCIP heeds no signal while it solves a linear programme. So it works in a thread of its own,
    which can be told to stop and left behind."""

    def _create_solver_model(self, *arguments: Any) -> tuple[Any, ...]:
        model, *rest = super()._create_solver_model(*arguments)
        model.setParam("misc/catchctrlc", False)
        return _InThread(model), *rest


class _InThread:
    """A SCIP model in all but `optimize`."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def optimize(self) -> None:
        done: Future[None] = Future()

        def work() -> None:
            try:
                done.set_result(self._model.optimizeNogil())
            except Exception as error:
                done.set_exception(error)

        try:
            (worker := threading.Thread(target=work, daemon=True)).start()
            while worker.is_alive():
                worker.join(0.1)  # on Windows, no signal ends a wait without a limit
        except BaseException:
            self._model.interruptSolve()
            raise
        done.result()
