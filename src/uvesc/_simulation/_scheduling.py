"""Cut a sweep into chunks, and run them here, on threads or on an executor."""

from __future__ import annotations

import contextlib
import math
import queue
import threading
from collections.abc import Callable, Generator, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from uvesc._compiled import _layout
from uvesc._simulation import _engine, _plants, _recording
from uvesc._simulation._engine import Outcome
from uvesc._simulation._plan import Indices, Plan

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Report: TypeAlias = Callable[[int], object]
Finished: TypeAlias = Generator[tuple[Indices, Outcome], None, None]

# Small enough to set up within the cache, large enough to hide Python's overhead.
_CHUNK_CELLS = 2**19
_CHUNK_RECORDING_BYTES = 2**26
_WIDEST_VECTOR = 8
# An executor does not say how many workers it has.
_REMOTE_CHUNKS = 64
_POLL_SECONDS = 0.03


class _StoppedError(Exception):
    """Ends a worker thread's chunk after another has failed, or on Ctrl-C."""


def locally(plan: Plan, workers: int, report: Report) -> Finished:
    """Yield each chunk's runs and outcome, from `workers` threads."""
    if workers == 1:
        for runs in _chunks(plan, 1):
            yield runs, _engine.run(plan.take(runs), report)
        return
    from concurrent.futures import ThreadPoolExecutor

    stop, counting = threading.Event(), threading.Lock()

    def report_or_stop(done: int) -> None:
        if stop.is_set():
            raise _StoppedError
        with counting:
            report(done)

    def work(runs: Indices) -> Outcome:
        return _engine.run(plan.take(runs), report_or_stop)

    # A pool of its own for each call leaves no thread behind to break a fork.
    with ThreadPoolExecutor(workers, thread_name_prefix="uvesc") as pool:
        try:
            yield from _collect(_chunks(plan, workers), lambda r: pool.submit(work, r))
        finally:
            stop.set()


def remotely(plan: Plan, executor: Executor, report: Report) -> Finished:
    """Yield each chunk's runs and outcome, from an executor."""
    finished = _collect(
        _chunks(plan, _REMOTE_CHUNKS),
        lambda runs: executor.submit(_engine.run, plan.take(runs)),
    )
    try:
        for runs, outcome in finished:
            report(plan.take(runs).total_samples)
            yield runs, outcome
    except Exception as error:
        if any(map(_plants.addresses_of, plan.plants)):
            error.add_note("A compiled plant cannot leave its process; use workers=.")
        raise
    finally:
        finished.close()


def _chunks(plan: Plan, shares: int) -> Iterator[Indices]:
    """Yield uniform sets of runs, about a multiple of `shares` in number."""
    n = plan.inputs
    cells = (
        64 + 40 * n + n * n // 2 + 4 * _layout.pair_count(n, plan.settings["method"])
    )
    recorded = _recording.sample_bytes(plan) * _recording.sample_count(plan)
    most = max(_CHUNK_CELLS // cells, _WIDEST_VECTOR)
    most = max(1, min(most, _CHUNK_RECORDING_BYTES // max(recorded, 1)))
    for group in plan.uniform_groups():
        size = math.ceil(len(group) / (shares * math.ceil(len(group) / shares / most)))
        if most >= _WIDEST_VECTOR and plan.take(group[:1]).kind == "quadratic":
            size += -size % _WIDEST_VECTOR
        for start in range(0, len(group), size):
            yield group[start : start + size]


def _collect(
    chunks: Iterator[Indices], submit: Callable[[Indices], Future[Outcome]]
) -> Finished:
    pending: dict[Future[Outcome], Indices] = {}
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    try:
        for runs in chunks:
            future = submit(runs)
            pending[future] = runs
            future.add_done_callback(done.put)
        while pending:
            # A wait without a timeout cannot be interrupted on every platform.
            with contextlib.suppress(queue.Empty):
                future = done.get(timeout=_POLL_SECONDS)
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()
