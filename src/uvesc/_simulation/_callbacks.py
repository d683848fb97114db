"""Catch what a compiled plant raises.

An exception cannot pass through a C function. Numba, ctypes and Cython all hand it to
`sys.unraisablehook`, on the thread that made the call, and return a made-up number.
"""

from __future__ import annotations

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

Receiver: TypeAlias = Callable[[BaseException], object]


class _Hook:
    """Stands in for the process's hook while any thread runs a compiled plant."""

    def __init__(self) -> None:
        self.previous = sys.unraisablehook
        # By thread. A plant may itself run a simulation, so the last one counts.
        self.receivers: list[tuple[int, Receiver]] = []

    def __call__(self, report: Any) -> None:
        # Numba and Cython give a function's name. A failing __del__ gives the method.
        if isinstance(report.object, str) or "ctypes callback" in str(report.err_msg):
            for thread, receiver in self.receivers[::-1]:
                if thread == threading.get_ident():
                    receiver(report.exc_value)
                    return
        self.previous(report)


_swapping = threading.Lock()


@contextlib.contextmanager
def errors_to(receiver: Receiver) -> Iterator[None]:
    """Pass what callbacks raise on this thread to `receiver`."""
    entry = threading.get_ident(), receiver
    with _swapping:
        hook = sys.unraisablehook
        if not isinstance(hook, _Hook):
            hook = sys.unraisablehook = _Hook()
        hook.receivers.append(entry)
    try:
        yield
    finally:
        with _swapping:
            hook.receivers.remove(entry)
            if not hook.receivers and sys.unraisablehook is hook:
                sys.unraisablehook = hook.previous
