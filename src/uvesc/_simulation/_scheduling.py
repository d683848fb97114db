"""Cut a sweep into chunks, and run them here, on threads or on an executor."""

from __future__ import annotations

import functools
import math
import os
import queue
import threading
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from uvesc import _core
from uvesc._simulation import _engine, _plants, _recording
from uvesc._simulation._engine import Outcome
from uvesc._simulation._gathering import Gathering
from uvesc._simulation._plan import Indices, Plan

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Report: TypeAlias = Callable[[int], object]

# Small enough to set up within the cache, large enough to hide Python's overhead.
_CHUNK_CELLS = 2**19
_CHUNK_RECORDING_BYTES = 2**26
_WIDEST_VECTOR = 8
# An executor does not say how many workers it has.
_REMOTE_CHUNKS = 64
_ARRIVING_CHUNKS = 4
_POLL_SECONDS = 0.03


class _StoppedError(Exception):
    """Ends a worker thread's chunk after another has failed, or on Ctrl-C."""


def locally(plan: Plan, workers: int, report: Report) -> Gathering:
    """Run the plan on `workers` threads."""
    vectors = math.ceil(plan.runs / _WIDEST_VECTOR)
    abreast = min(_WIDEST_VECTOR * vectors, workers * _core.MOST_ABREAST)
    # Only chunks whose runs are scattered are recorded apart, and copied.
    scattered = len(next(plan.uniform_groups())) < plan.runs
    copied = min(plan.runs * _run_bytes(plan), workers * _CHUNK_RECORDING_BYTES)
    _recording.require_room(
        plan,
        side_by_side=min(plan.runs, workers) if plan.settings["adapt"] else abreast,
        laid_out=min(plan.runs, workers * _largest_chunk(plan)),
        in_transit=copied if scattered else 0,
    )
    gathering = Gathering(plan)
    stop, sharing = threading.Event(), threading.Lock()

    def report_or_stop(done: int) -> None:
        if stop.is_set():
            raise _StoppedError
        with sharing:
            report(done)

    def work(runs: Indices) -> None:
        outcome = _engine.run(plan.take(runs), report_or_stop, gathering.rows(runs))
        with sharing:
            gathering.store(runs, outcome)

    if workers == 1:
        for runs in _chunks(plan, 1):
            work(runs)
        return gathering
    from concurrent.futures import ThreadPoolExecutor

    # A pool of its own for each call leaves no thread behind to break a fork.
    with ThreadPoolExecutor(workers, thread_name_prefix="uvesc") as pool:
        try:
            _await_all(_chunks(plan, workers), lambda runs: pool.submit(work, runs))
        finally:
            stop.set()
    return gathering


def remotely(plan: Plan, executor: Executor, report: Report) -> Gathering:
    """Run the plan on an executor."""
    arriving = _ARRIVING_CHUNKS * max(_CHUNK_RECORDING_BYTES, _run_bytes(plan))
    # A chunk arrives as a message, and is then unpickled.
    in_transit = 2 * min(plan.runs * _run_bytes(plan), arriving)
    _recording.require_room(plan, in_transit=in_transit)
    gathering = Gathering(plan)

    def submit(runs: Indices) -> Future[Outcome]:
        return executor.submit(_run_afresh, plan.take(runs), os.urandom(16))

    def receive(runs: Indices, outcome: Outcome) -> None:
        gathering.store(runs, outcome)
        report(plan.take(runs).total_samples)

    try:
        _await_all(_chunks(plan, _REMOTE_CHUNKS), submit, receive)
    except Exception as error:
        # From Python 3.14 on, pickle adds notes too.
        notes = getattr(error, "__notes__", ())
        raised_by_plant = any(note.startswith("The plant failed") for note in notes)
        if not raised_by_plant and any(map(_plants.addresses_of, plan.plants)):
            error.add_note("A compiled plant cannot leave its process; use workers=.")
        raise
    return gathering


def _run_afresh(plan: Plan, token: bytes) -> Outcome:
    """Dask runs equal calls only once, but a plant may be random; `token` differs."""
    return _engine.run(plan)


def _run_bytes(plan: Plan) -> int:
    return _recording.sample_bytes(plan) * _recording.sample_count(plan)


def _largest_chunk(plan: Plan) -> int:
    fewest = 1 if plan.settings["adapt"] else _WIDEST_VECTOR
    most = max(_CHUNK_CELLS // _recording.state_cells(plan), fewest)
    most = max(1, min(most, _CHUNK_RECORDING_BYTES // max(_run_bytes(plan), 1)))
    return most - most % _WIDEST_VECTOR if most >= _WIDEST_VECTOR else most


def _chunks(plan: Plan, shares: int) -> Iterator[Indices]:
    """Yield uniform sets of runs, about a multiple of `shares` in number."""
    most, vectors = _largest_chunk(plan), not plan.settings["adapt"]
    for group in plan.uniform_groups():
        size = math.ceil(len(group) / (shares * math.ceil(len(group) / shares / most)))
        quadratic = plan.take(group[:1]).kind == "quadratic"
        if vectors and quadratic and most >= _WIDEST_VECTOR:
            size += -size % _WIDEST_VECTOR
        for start in range(0, len(group), size):
            yield group[start : start + size]


def _await_all(
    chunks: Iterator[Indices],
    submit: Callable[[Indices], Future[Any]],
    receive: Callable[[Indices, Any], None] | None = None,
) -> None:
    """Return once every chunk has been received, or raise and cancel the rest."""
    pending: dict[int, tuple[Indices, Future[Any]]] = {}
    done: queue.SimpleQueue[int] = queue.SimpleQueue()
    try:
        for number, runs in enumerate(chunks):
            pending[number] = runs, (future := submit(runs))
            future.add_done_callback(functools.partial(_announce, done, number))
        while pending:
            try:
                # A wait without a timeout cannot be interrupted on every platform.
                number = done.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            runs, future = pending.pop(number)
            # `result` overlooks an exception that counts as false.
            if (error := future.exception()) is not None:
                raise error
            if receive is not None:
                receive(runs, future.result())
    finally:
        for _, future in pending.values():
            future.cancel()


def _announce(done: queue.SimpleQueue[int], number: int, future: Future[Any]) -> None:
    done.put(number)
