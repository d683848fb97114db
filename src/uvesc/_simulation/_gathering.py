"""Put the chunks of a sweep together."""

from __future__ import annotations

from typing import Any

import numpy as np

from uvesc._settings._checks import Array
from uvesc._simulation import _recording
from uvesc._simulation._engine import Outcome
from uvesc._simulation._plan import Indices, Plan


class Gathering:
    """A sweep's arrays by name, which fill up as its chunks finish."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.final: dict[str, Any] = {}
        self.recorded = _recording.allocate(plan, _recording.sample_count(plan))

    def rows(self, runs: Indices) -> dict[str, Array] | None:
        """Return where a chunk can record in place, if its runs are neighbours."""
        if runs[-1] - runs[0] >= len(runs):
            return None
        return {name: a[runs[0] : runs[-1] + 1] for name, a in self.recorded.items()}

    def store(self, runs: Indices, outcome: Outcome) -> None:
        for name, part in outcome.final.items():
            if name not in self.final:
                shape = self.plan.runs, *part.shape[1:]
                self.final[name] = np.empty(shape, part.dtype)
            self.final[name][runs] = part
        for name in _recording.shapes(self.plan):
            part = outcome.trajectories[name]
            if not np.may_share_memory(part, self.recorded[name]):
                self.recorded[name][runs, : part.shape[1]] = part

    def trajectories(self) -> dict[str, Array] | None:
        """Return the recording with its times, and NaN or 0 after a run's end."""
        plan = self.plan
        if not plan.every:
            return None
        longest = _recording.sample_count(plan)
        t = _recording.times(plan)
        for runs in plan.uniform_groups():
            if (end := _recording.sample_count(plan.take(runs[:1]))) < longest:
                for array in (t, *self.recorded.values()):
                    array[runs, end:] = np.nan if array.dtype.kind == "f" else 0
        return self.recorded | {"t": np.broadcast_to(t, (plan.runs, longest))}
