"""Take the units off values that carry them, which NumPy would drop unconverted.

A time becomes seconds. Nothing else has a unit to convert to: inputs and outputs are
in the plant's own, and pint would turn 1 Hz into 1 rad/s.
"""

from __future__ import annotations

import datetime
import reprlib
from typing import Any, NoReturn

import numpy as np

_PLAIN = frozenset({float, int, np.float64})
_NO_FIXED_LENGTH = ("Y", "M", "generic")
_SECOND = datetime.timedelta(seconds=1)


def stripped(name: str, value: Any, *, time: bool) -> Any:
    """Return `value` without units at any depth; only a `time` may have any."""
    kind = type(value)
    if kind in _PLAIN:
        return value
    if isinstance(value, list | tuple):
        if _PLAIN.issuperset(map(type, value)):
            return value
        return [stripped(name, each, time=time) for each in value]
    # Asking the type is quick, and is not misled by xarray's `units` attribute.
    if hasattr(kind, "m_as") or hasattr(kind, "to_value"):
        return _magnitude(name, value, time)
    if hasattr(kind, "quantity") and getattr(value, "unit", None) is not None:
        return _magnitude(name, value.quantity, time)  # a column of an astropy table
    if hasattr(kind, "dims") and hasattr(kind, "data"):
        return stripped(name, value.data, time=time)  # xarray can wrap a quantity
    if isinstance(value, datetime.timedelta):
        return value / _SECOND if time else _refuse(name, value, time)
    letter = getattr(getattr(value, "dtype", None), "kind", None)
    if letter == "m":
        spans = np.asanyarray(value)
        if not time or np.datetime_data(spans.dtype)[0] in _NO_FIXED_LENGTH:
            _refuse(name, value, time)
        return spans / np.timedelta64(1, "s")
    if letter == "O" and hasattr(kind, "tolist"):
        return stripped(name, value.tolist(), time=time)
    return value


def _magnitude(name: str, quantity: Any, time: bool) -> Any:
    """Read a quantity of pint, or of astropy and its like."""
    pint = hasattr(type(quantity), "m_as")
    convert = quantity.m_as if pint else quantity.to_value
    unit = quantity.units if pint else getattr(quantity, "unit", None)
    if str(unit) in ("", "dimensionless"):
        return convert("")
    if time:
        try:
            return convert("s")
        except (TypeError, ValueError):
            pass
    return _refuse(name, quantity, time)


def _refuse(name: str, value: Any, time: bool) -> NoReturn:
    shown = str(value) if np.size(value) <= 6 else reprlib.repr(value)
    if time:
        raise TypeError(f"{name} must be a time that converts to seconds, got {shown}")
    raise TypeError(
        f"{name} must hold real numbers without units, got {shown}; pass the "
        "magnitude, with frequencies in rad/s and the rest in the plant's own units"
    )
