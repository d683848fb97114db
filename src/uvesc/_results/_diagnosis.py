"""Say in plain words what held a run back, from its recording alone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uvesc._compiled._status import Status
from uvesc._plots._records import Run
from uvesc._results import _findings, _noise, _targets
from uvesc._settings import _choices
from uvesc._settings._checks import Array
from uvesc._settings._config import Config, columns_of

# A state that lasts for this share of the last fifth is how the run ended.
_LASTING = 0.5
# A run was held back by whatever slowed an approach that took this share of it.
_LONG_APPROACH = 0.1
_SLOW_SAMPLES = 4
_MANY_MISSING = 0.1
# An output is on its limit within this share of how far it has ranged.
_NEAR_LIMIT = 0.05
# Noise counts if it is this share of the way from the first y to the last.
_LOUD = 0.05
# An actuator is stuck if its read-back ranges under this share of the commands.
_STUCK = 0.1
_FEWEST_REPORTS = 8

Mask = NDArray[np.bool_]


class Cause(NamedTuple):
    name: str
    advice: str


def causes(run: Run, arrival: float) -> Iterator[Cause]:
    """Yield what limited a run that slides from the time `arrival`."""
    t, status = run.t, run.status
    if status is None:
        return
    tail = slice(int(t.searchsorted(t[-1] - 0.2 * (t[-1] - t[0]))), None)

    def has(flag: Status) -> Mask:
        found: Mask = status[tail] & flag.value != 0
        return found

    yield from _missing_readings(run)
    if (stuck := _stuck(run)).any():
        yield Cause(
            "a stuck actuator",
            f"the read-back of {_inputs(run.config, stuck)} does not follow the "
            "commands; check the actuator, and whether it is in manual",
        )
    if _lasts(has(Status.PAUSED)):
        yield Cause("a pause", "the controller is paused; call resume()")
        return
    if _lasts(has(Status.NO_SIGNAL)):
        yield Cause(
            "no signal",
            "y does not answer the dither above its noise; check the sensor and the "
            "actuator, allow a larger max_amplitude, or on a plateau start elsewhere "
            "or scan()",
        )
        return
    yield from _limits(run, tail, has(Status.AT_LIMIT), has(Status.OVER_LIMIT))
    found = _findings.findings(run)
    if (dead := found.dead & ~stuck).any():
        yield Cause(
            "a dead input",
            f"y shows no effect of {_inputs(run.config, dead)}, where it does of "
            "another; check the actuator, or freeze an input that does not matter",
        )
    if (pressed := _near_a_bound(run, tail) & ~dead & ~stuck).any():
        yield Cause(
            "a bound",
            f"the estimate rests on a bound of {_inputs(run.config, pressed)}; widen "
            "it if the plant allows, and if that is unexpected, check maximize",
        )
    yield from _changing_plant(run, found)
    if not (found.moving.any() or found.drift):
        yield from _noisy(run, tail)
    if arrival - t[0] > _LONG_APPROACH * (t[-1] - t[0]):
        yield from _slow_approach(run, slice(max(t.searchsorted(arrival), 1)))
    moving = has(Status.APPROACHING).mean() > _LASTING and not pressed.all()
    if arrival == math.inf and moving and run.config.law == "unit":
        yield Cause("a short run", "the estimate is still on its way; run for longer")


def _lasts(states: Mask) -> Mask:
    """Say whether a state of the last fifth lasts, and was not ended shortly before."""
    latest = states[-(1 + len(states) // 10) :]
    lasting: Mask = np.minimum(states.mean(axis=0), latest.mean(axis=0)) > _LASTING
    return lasting


def _missing_readings(run: Run) -> Iterator[Cause]:
    missing = ~np.isfinite(run.y)
    if run.limited is not None:
        missing |= ~np.isfinite(run.limited).all(axis=1)
    if (share := missing.mean()) > _MANY_MISSING:
        yield Cause(
            "missing readings",
            f"{share:.0%} of the samples lack an output; check the sensor",
        )


def _stuck(run: Run) -> Mask:
    stuck = np.zeros(run.theta.shape[1], bool)
    if run.applied is None:
        return stuck
    late = run.t >= run.t[-1] - 0.3 * (run.t[-1] - run.t[0])
    for i in range(len(stuck)):
        known = late & np.isfinite(run.applied[:, i])
        wished, held = run.theta[known, i], run.applied[known, i]
        if np.count_nonzero(np.diff(wished)) >= _FEWEST_REPORTS:
            stuck[i] = np.ptp(held) < _STUCK * np.ptp(wished)
    return stuck


def _changing_plant(run: Run, found: _findings.Findings) -> Iterator[Cause]:
    if found.moving.any():
        yield Cause(
            "a moving optimum",
            f"the best value of {_inputs(run.config, found.moving)} changed during the "
            "run; if its cause is measured, pass that as context",
        )
    if found.drift:
        yield Cause(
            "drift",
            f"at much the same input, y ranged over {found.drift:.2g} or more, so only "
            "compare() can tell the gain; if the cause is measured, pass it as context",
        )


def _limits(run: Run, tail: slice, at: Mask, over: Mask) -> Iterator[Cause]:
    """`at` and `over` mark the samples of the tail that have those statuses."""
    if run.limited is None or run.limits is None:
        return
    rooms = _rooms(run.limited, run.limits[-1], tail)
    k, side = divmod(int(rooms.argmin()), 2)
    edge = run.limits[-1, k, side]
    limit = f"limits[{k}] ({('at least', 'at most')[side]} {edge:g})"
    if _lasts(over):
        # A limit may guard the plant, so one that could be kept is never given up.
        inside = (run.limited[:, k] - edge) * (1 - 2 * side) >= 0
        remedy = (
            "though it was earlier; look for a change in the plant or in that sensor, "
            "and check that response_time covers that output"
            if inside.any()
            else "nor was it ever; start where it is, or check the limit and the bounds"
        )
        yield Cause("a broken limit", f"{limit} is not met, {remedy}")
    # Nearness alone proves nothing: the free optimum may lie beside a limit.
    elif at.any() if rooms[k, side] < _NEAR_LIMIT else _lasts(at):
        if rooms.min() >= _NEAR_LIMIT and len(rooms) > 1:
            limit = "one of the limits"
        yield Cause(
            "a limit",
            f"{limit} holds the estimate back; less noise in that output would let it "
            "come closer",
        )


def _near_a_bound(run: Run, tail: slice) -> Mask:
    low, high = np.moveaxis(run.bounds[tail], -1, 0)
    gap = np.minimum(run.estimate[tail] - low, high - run.estimate[tail])
    near = (gap <= 0.1 * run.dither[tail]) & (low < high)
    lasting: Mask = _lasts(near) & ~np.array(run.config.periodic or False)
    return lasting & ~_frozen(run.config)


def _rooms(limited: Array, limits: Array, tail: slice) -> Array:
    """Return the room to each side of each limit, over its output's range."""
    rooms = np.full(limits.shape, np.inf)
    for k, (low, high) in enumerate(limits):
        values = limited[:, k]
        if (last := values[tail][np.abs(values[tail]) < _findings.OVERLOAD]).size:
            span = np.ptp(values[np.abs(values) < _findings.OVERLOAD]) or 1e-150
            rooms[k] = (np.median(last) - low) / span, (high - np.median(last)) / span
    return rooms


def _noisy(run: Run, tail: slice) -> Iterator[Cause]:
    config = run.config
    if not config.adapt:
        noise, response = _noise.beside_sines(run.t[tail], run.y[tail], config)
        if noise > response:
            yield Cause(
                "noise",
                f"noise of about {noise:.2g} in y exceeds the dither's effect; raise "
                "amplitude, or lower gain and lowpass",
            )
        return
    noise, seen = _noise.within_holds(run.theta, run.y), run.y[np.isfinite(run.y)]
    if noise > 0 and noise > _LOUD * abs(seen[0] - np.median(seen[len(seen) // 2 :])):
        yield Cause(
            "noise",
            f"probes must rise above noise of about {noise:.2g} in y; measure with "
            "less noise, or run for longer",
        )


def _slow_approach(run: Run, way: slice) -> Iterator[Cause]:
    config, free = run.config, ~_frozen(run.config)
    if config.law == "linear" and not config.adapt:
        return
    rate: Array = np.inf * np.ones(1) if config.max_rate is None else config.max_rate
    speed = np.minimum(config.gain, rate)
    pace = np.abs(run.u[way]) / np.where(speed > 0, speed, np.inf)
    # The paper's loop is always at full speed; it is capped if that gets it anywhere.
    travelling = pace.any(axis=1).mean() > _LASTING
    if not config.adapt and (seconds := run.t[way][-1] - run.t[0]) > 0:
        covered = np.abs(run.estimate[way][-1] - run.estimate[0])
        net = covered / np.where(speed > 0, speed, np.inf)
        travelling = np.linalg.norm(net) > _LASTING * seconds
    if config.max_rate is not None and len(run.t[way]) > 1:
        moves = np.abs(np.diff(run.theta[way], axis=0))
        slewing = moves >= 0.9 * rate * np.diff(run.t[way])[:, None]
        capped = slewing | ((pace[:-1] > 0.5) & (rate <= config.gain))
        if capped.any(axis=1).mean() > _LASTING:
            worst = capped.mean(axis=0) >= 0.5 * capped.mean(axis=0).max()
            yield Cause(
                "max_rate",
                f"most of the approach went into moving {_inputs(config, worst)}; "
                "raise max_rate if the actuator allows",
            )
            return
    capped = ~_choices.is_chosen(vars(config), "gain")
    if travelling and (free & capped).any():
        setting = "max_speed" if config.adapt else "gain"
        yield Cause(
            "the top speed",
            f"the estimate moved at its cap for most of the approach; raise {setting}",
        )
    elif run.response_time is not None:
        response = float(np.median(run.response_time[way][len(run.t[way]) // 2 :]))
        if response >= _SLOW_SAMPLES * config.dt:
            remedy = (
                "shorten response_time if the plant is faster, or drop fixed_pace"
                if config.fixed_pace
                else "shorten its lag or delay, such as a sensor's filter, or allow "
                "more time"
            )
            yield Cause(
                "a slow plant",
                f"on the way, each probe waited about {response:.3g} s; {remedy}",
            )


def _frozen(config: Config) -> Mask:
    held: Mask = _targets.frozen(columns_of(config))[0]
    return held


def _inputs(config: Config, chosen: Mask) -> str:
    indices = np.flatnonzero(chosen).tolist()
    words = [config.names[i] if config.names else str(i) for i in indices]
    listed = ", ".join(words[:8]) + (", ..." if len(words) > 8 else "")
    return listed if config.names else f"input{'s' * (len(words) > 1)} {listed}"
