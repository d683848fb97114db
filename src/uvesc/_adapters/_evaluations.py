"""Evaluate a function without memory, and keep what `minimize` needs of its values."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from uvesc._adapters._constraints import Constraint
from uvesc._settings import _checks
from uvesc._settings._checks import Array

# So many repeats, all exact, show that there is no noise.
_PROOF = 3


class Point(NamedTuple):
    x: Array
    outputs: Array  # the cost, then each constrained value
    violation: float

    @property
    def cost(self) -> float:
        return float(self.outputs[0])

    @property
    def failed(self) -> bool:
        return not np.isfinite(self.outputs).all()

    @property
    def rank(self) -> tuple[bool, float, float]:
        return self.failed, self.violation, self.cost


class Evaluations:
    """The function and its constraints; the first evaluation is made at `start`."""

    def __init__(
        self,
        function: Callable[[Array], Any],
        constraints: Sequence[Constraint],
        start: Array,
    ) -> None:
        self._function, self._constraints = function, constraints
        values = [each.values(start) for each in constraints]
        self._sizes = [each.size for each in values]
        pairs = map(Constraint.limits, constraints, self._sizes)
        limits = np.concatenate([np.empty((0, 2)), *pairs])
        self._binding = np.isfinite(limits).any(axis=1)
        self.limits = limits[self._binding]
        if len(self.limits) > _checks.MAX_LIMITS:
            raise ValueError(
                f"constraints must have at most {_checks.MAX_LIMITS} components, got "
                f"{len(self.limits)}"
            )
        self.count = 0
        self._first_cost, self._first_change = math.nan, 0.0
        self._repeats, self._squares, self._exact = 0, 0.0, True
        self.last = self.best = self._measured(start, values)

    @property
    def exact(self) -> bool:
        """Whether the same point has been seen to give the same values."""
        return self._exact and self._repeats >= _PROOF

    @property
    def seems_exact(self) -> bool:
        return self._exact and self._repeats > 0

    @property
    def noise(self) -> float:
        """The standard deviation of the cost at one point."""
        return math.sqrt(self._squares / (2 * self._repeats)) if self._repeats else 0.0

    @property
    def gained(self) -> float:
        """How far the best cost lies from the first, or else the first other cost."""
        return abs(self._first_cost - self.best.cost) or self._first_change

    def at(self, x: Array) -> Point:
        values = [each.values(x) for each in self._constraints]
        for each, now, size in zip(self._constraints, values, self._sizes, strict=True):
            if now.size != size:
                raise ValueError(f"{each.name} gave {size} values, and now {now.size}")
        before, point = self.last, self._measured(x, values)
        if np.array_equal(x, before.x) and not (point.failed or before.failed):
            self._repeats += 1
            self._squares += (change := point.cost - before.cost) * change
            self._exact &= np.array_equal(point.outputs, before.outputs)
        self.last, self.best = point, min(self.best, point, key=lambda p: p.rank)
        return point

    def _measured(self, x: Array, values: list[Array]) -> Point:
        cost = _checks.measurement("the value of fun", self._function(x.copy()))
        self.count += 1
        if not math.isfinite(self._first_cost):
            self._first_cost = cost
        elif not self._first_change and math.isfinite(cost):
            self._first_change = abs(cost - self._first_cost)
        limited = np.concatenate([[], *values])[self._binding]
        with np.errstate(invalid="ignore"):
            excess = np.abs(limited - np.clip(limited, *self.limits.T))
        return Point(x, np.append(cost, limited), float(excess.max(initial=0)))
