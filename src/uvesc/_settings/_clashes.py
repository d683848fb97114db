"""Find whole-number relations among dither frequencies, and put them into words.

On a quadratic map the output holds a constant, a sine at each w_i, and a cosine
at each product 2 w_i, w_i + w_j and w_i - w_j. M listens to the sines and N to the
cosines. A sine and a cosine average to zero against each other even at one
frequency, so only two tones of the same kind can bias an estimate.

Two tones that meet give a relation sum(c_i w_i) = m 2 pi / dt, whose order
sum(|c_i|) says what it harms:

=====  ================================================================
1, 2   the gradient estimate
3      nothing on a static quadratic: a sine meets a cosine
4      the Hessian estimate; the gradient estimate only on other maps
=====  ================================================================
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from uvesc._settings._checks import Array

# A first-order filter still passes 45% of a beat at twice its cut-off.
NEAR_MISS_RATIO = 2.0

# Beats below this share of the top frequency are rounding error.
_ROUNDING = 1e-12

_TONES_AT_ONCE = 1 << 16

# (i, j, sign) stands for w_i + sign * w_j.
_Tone: TypeAlias = tuple[int, int, int]
_CONSTANT: _Tone = (0, 0, -1)


@dataclass(frozen=True)
class Conflict:
    """One flaw in a set of dither frequencies; ``str()`` says what to do about it.

    Attributes
    ----------
    inputs : tuple of int
        The inputs involved, counted from 0, in ascending order.
    beat : float
        Frequency of the ripple that a near miss leaves in the estimate, in rad/s;
        0.0 for an exact clash.
    biases_quadratic : bool
        Whether the period mean of the gradient or Hessian estimate is wrong even
        on a static quadratic map. False for a near miss, whose ripple has no mean.
    message : str
        The inputs, their relation, what it harms and what to change.
    """

    inputs: tuple[int, ...]
    beat: float
    biases_quadratic: bool
    message: str

    def __str__(self) -> str:
        return self.message


class _Relation(NamedTuple):
    """sum(c * w_i for i, c in terms) = wraps * 2 pi / dt, in lowest terms."""

    terms: tuple[tuple[int, int], ...]
    wraps: int


def slowest_beat(frequency: Array, method: str, dt: float | None) -> Conflict:
    """Return the relation nearest to biasing a quadratic, for validated arguments."""
    w, rate = frequency.tolist(), _sample_rate(dt)
    beat, first, second = next(_like_tones(w, method, rate))
    return _describe(_relate(first, second, w, rate), beat, w, method, rate)


def slowest_beats(frequency: Array, method: str, dt: Array) -> Array:
    """Return the size of `slowest_beat` for many runs at once; 0 for a clash."""
    w, rate = np.broadcast_arrays(frequency, math.tau / dt[:, None])
    i, j = np.indices((w.shape[1],) * 2 if method == "newton" else (0, 0)).reshape(
        2, -1
    )
    beats = np.full(len(w), np.inf)
    block = max(1, _TONES_AT_ONCE // (w.shape[1] + i.size))
    for start in range(0, len(w), block):
        rows = slice(start, start + block)
        sines, wrap, slowest = w[rows], rate[rows, :1], beats[rows]
        products = sines[:, i] + np.where(i <= j, 1, -1) * sines[:, j]
        for tones in (sines, products) if i.size else (sines,):
            line = np.sort(_alias(tones, wrap), axis=1)
            gaps = np.diff(line, axis=1, prepend=0.0, append=wrap - line[:, -1:])
            np.minimum(slowest, gaps.min(axis=1), out=slowest)
    return np.where(beats > _ROUNDING * w.max(axis=1), beats, 0.0)


def find(
    frequency: Array, method: str, dt: float | None, lowpass: float | None
) -> Iterator[Conflict]:
    """Yield each conflict once, the worst first, and lazily: there can be n^4."""
    w, rate = frequency.tolist(), _sample_rate(dt)
    seen: set[_Relation] = set()

    def if_new(beat: float, first: _Tone, second: _Tone) -> Iterator[Conflict]:
        relation = _relate(first, second, w, rate)
        if relation not in seen:
            seen.add(relation)
            yield _describe(relation, beat, w, method, rate)

    for beat, first, second in _like_tones(w, method, rate):
        if beat > 0 and (lowpass is None or beat >= NEAR_MISS_RATIO * lowpass):
            break
        yield from if_new(beat, first, second)
    yield from _above_nyquist(w, rate)
    for first, second in _assumption_breaches(frequency, rate):
        yield from if_new(0.0, first, second)


def _sample_rate(dt: float | None) -> float:
    return math.inf if dt is None else math.tau / dt


def _like_tones(
    w: list[float], method: str, rate: float
) -> Iterator[tuple[float, _Tone, _Tone]]:
    """Yield the pairs of tones that can bias an estimate, slowest beat first."""
    inputs = range(len(w))
    sines = _by_beat([(i, i, 0) for i in inputs], w, rate)
    if method == "gradient":
        return sines
    products = [(i, j, 1 if i <= j else -1) for i in inputs for j in inputs]
    return heapq.merge(sines, _by_beat(products, w, rate), key=lambda pair: pair[0])


def _by_beat(
    tones: list[_Tone], w: list[float], rate: float
) -> Iterator[tuple[float, _Tone, _Tone]]:
    """Pair tones with each other, with zero and with their own aliases."""
    # Plain floats, since NumPy's call overhead would dominate for a few inputs.
    tones = [_CONSTANT, *tones]
    aliases = [abs(math.remainder(w[i] + s * w[j], rate)) for i, j, s in tones]
    order = sorted(range(len(tones)), key=aliases.__getitem__)
    line = [aliases[k] for k in order]
    queue = [(line[k] - line[k - 1], k - 1, k) for k in range(1, len(line))]
    queue += [(rate - 2 * line[k], k, k) for k in range(1, len(line))]
    heapq.heapify(queue)
    rounding = _ROUNDING * max(w)
    while queue and queue[0][0] < math.inf:
        beat, low, high = heapq.heappop(queue)
        yield (beat if beat > rounding else 0.0), tones[order[low]], tones[order[high]]
        if low < high < len(line) - 1:
            heapq.heappush(queue, (line[high + 1] - line[low], low, high + 1))


def _assumption_breaches(w: Array, rate: float) -> Iterator[tuple[_Tone, _Tone]]:
    """Yield each w_i and 2 w_i that falls on a product.

    These are the relations of the paper's Assumption 1: w_i = w_k +- w_l directly,
    w_i = (w_j + w_k) / 2 as 2 w_i = w_j + w_k, and w_i = w_j + 2 w_k as
    2 w_k = w_i - w_j.
    """
    rows, columns = np.indices((w.size, w.size)).reshape(2, -1)
    signs = np.where(rows <= columns, 1, -1)
    products = _alias(w[rows] + signs * w[columns], rate)
    order = np.argsort(products, kind="stable")
    line, rounding = products[order], _ROUNDING * w.max()
    for doubled in (0, 1):
        targets = _alias(w + doubled * w, rate)
        starts = np.searchsorted(line, targets - rounding, side="left")
        stops = np.searchsorted(line, targets + rounding, side="right")
        for i in range(w.size):
            for k in order[starts[i] : stops[i]]:
                product = (int(rows[k]), int(columns[k]), int(signs[k]))
                if product != (i, i, doubled):
                    yield (i, i, doubled), product


def _alias(tones: Array, rate: float | Array) -> Array:
    wrapped = np.abs(tones) % rate
    return np.minimum(wrapped, rate - wrapped)


def _relate(first: _Tone, second: _Tone, w: list[float], rate: float) -> _Relation:
    """Write the meeting of two tones in the one form that all its variants share."""
    a, b = (w[i] + sign * w[j] for i, j, sign in (first, second))
    mirrored = first == second or (
        abs(math.remainder(a + b, rate)) < abs(math.remainder(a - b, rate))
    )
    side = 1 if mirrored else -1
    weights = dict.fromkeys(sorted(first[:2] + second[:2]), 0)
    for (i, j, sign), weight in ((first, 1), (second, side)):
        weights[i] += weight
        weights[j] += weight * sign
    terms = [(i, c) for i, c in weights.items() if c]
    wraps = round((a + side * b) / rate)
    divisor = math.gcd(wraps, *weights.values())
    if (wraps or terms[0][1]) < 0:
        divisor = -divisor
    return _Relation(tuple([(i, c // divisor) for i, c in terms]), wraps // divisor)


def _describe(
    relation: _Relation, beat: float, w: list[float], method: str, rate: float
) -> Conflict:
    inputs = tuple([i for i, _ in relation.terms])
    order = sum([abs(c) for _, c in relation.terms])
    biasing = order <= 2 or (order == 4 and method == "newton")
    estimate = "gradient" if order <= 2 else "Hessian"
    if beat > 0:
        harm = f"leaves a ripple at {beat:.3g} rad/s in the {estimate} estimate"
    elif biasing:
        harm = f"biases the {estimate} estimate even on a quadratic map"
    elif order == 3:
        harm = "is harmless on a static quadratic map but biases the estimates when "
        harm += "the plant lags"
    else:
        harm = "biases the gradient estimate only on maps that are not quadratic"

    if relation.wraps:
        cause, remedy = " through aliasing", "shorten dt or change the frequency"
    elif order == 1:
        cause, remedy = "", "raise the frequency"
    else:
        cause, remedy = "", "move one of these frequencies"
    if relation.wraps and order == 2 and len(inputs) == 1:
        cause = " at the Nyquist frequency"
    message = (
        f"{_name(inputs)}: {_equation(relation, beat, w, rate)}{cause}, which {harm}; "
        f"{remedy}{', or lower lowpass' if beat > 0 else ''} "
        "(uvesc.dither.choose gives a sound set)"
    )
    return Conflict(inputs, beat, biasing and beat == 0, message)


def _name(inputs: tuple[int, ...]) -> str:
    *others, last = map(str, inputs)
    return f"inputs {', '.join(others)} and {last}" if others else f"input {last}"


def _equation(relation: _Relation, beat: float, w: list[float], rate: float) -> str:
    """Write a relation in symbols and in numbers, with no minus signs."""
    terms = [(c, f"frequency[{i}]", w[i]) for i, c in relation.terms]
    if relation.wraps:
        terms.append((-relation.wraps, "2*pi/dt", rate))
    symbols: tuple[list[str], list[str]] = ([], [])
    numbers: tuple[list[str], list[str]] = ([], [])
    for weight, symbol, value in terms:
        times = f"{abs(weight)}*" if abs(weight) > 1 else ""
        symbols[weight < 0].append(times + symbol)
        numbers[weight < 0].append(f"{times}{value:g}")
    left, right, left_value, right_value = (
        " + ".join(side) or "0" for side in symbols + numbers
    )
    if beat > 0:
        return f"{left} is close to {right} ({left_value} against {right_value} rad/s)"
    return f"{left} = {right} ({left_value} = {right_value} rad/s)"


def _above_nyquist(w: list[float], rate: float) -> Iterator[Conflict]:
    """Yield the dithers that sampling turns into slower ones."""
    for i, value in enumerate(w):
        if value > rate / 2 + _ROUNDING * max(w):
            message = (
                f"input {i}: frequency[{i}] = {value:g} rad/s is above the Nyquist "
                f"frequency pi/dt = {rate / 2:g} rad/s, so aliasing makes the plant "
                f"see {abs(math.remainder(value, rate)):g} rad/s instead; "
                "shorten dt or lower the frequency"
            )
            yield Conflict((i,), 0.0, False, message)
