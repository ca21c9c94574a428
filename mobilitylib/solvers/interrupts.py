"""Ctrl-C, and Jupyter's Stop button, which each solver would otherwise keep to itself.

A solver looks for a signal rarely, or takes it and says nothing. So each works in a thread of its
own, which can be told to stop and left behind.
"""

import asyncio
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from traceback import walk_stack
from typing import Any

from pyomo.common import tee

from mobilitylib.solvers.clock import Clock


def interruptibly(
    work: Callable[[], Any],
    stop: Callable[[], Any],
    daemon: bool = False,
    clock: Clock | None = None,
) -> Any:
    """The result of `work`, which must release the GIL. An interrupt calls `stop`, and is raised.
    So is `OutOfTime`, when the `clock` runs out.

    Python waits at its exit for the work to stop, unless that is a `daemon`.
    """
    done: Future[Any] = Future()
    try:
        threading.Thread(target=_fulfil, args=(done, work), daemon=daemon).start()
        while not wait([done], 0.1).done:  # on Windows, no signal ends a wait without a limit
            if clock:
                clock.check()
    except BaseException:
        stop()
        raise
    return done.result()


def _fulfil(done: Future[Any], work: Callable[[], Any]) -> None:
    """Leave the result of the work, or its error, for another thread."""
    try:
        done.set_result(work())
    except BaseException as error:  # a panic in Clarabel is no Exception
        done.set_exception(error)


class MainThread:
    """Made in a notebook's cell, it runs later work where Stop can reach it.

    JupyterLab calls a slider's function in another thread. Only the main thread gets signals, and
    between cells the kernel ignores them.
    """

    def __init__(self) -> None:
        self.loop = None
        if threading.current_thread() is threading.main_thread():
            with suppress(RuntimeError):  # no kernel
                self.loop = asyncio.get_running_loop()

    def call(self, work: Callable[[], Any]) -> Any:
        """The result of `work`, which waits for a running cell. An interrupt is raised."""
        if self.loop is None or threading.current_thread() is threading.main_thread():
            return work()
        done: Future[Any] = Future()

        def heeding_stop() -> Any:
            previous = signal.getsignal(signal.SIGINT)
            try:
                signal.signal(signal.SIGINT, signal.default_int_handler)
                return work()
            finally:
                signal.signal(signal.SIGINT, previous)

        self.loop.call_soon_threadsafe(_fulfil, done, heeding_stop)
        return done.result()


@contextmanager
def never_swallowed() -> Iterator[None]:
    """Raise an interrupt again if it was lost inside the block, as in a finaliser."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield  # no Python handler runs here
        return
    raised: list[BaseException] = []

    def remember(number: int, frame: Any) -> None:
        if any(caller.f_code.co_filename == tee.__file__ for caller, _ in walk_stack(frame)):
            # Pyomo is redirecting the output. To stop now could leave the process without any.
            threading.Timer(0.005, signal.raise_signal, [number]).start()
            return
        try:
            previous(number, frame)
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
