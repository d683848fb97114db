"""Turn what users pass into float64 values, or say what is wrong with it."""

from __future__ import annotations

import numbers
import reprlib
import sys
import warnings
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]

MAX_INPUTS = {"gradient": 256, "newton": 32}


class TuningWarning(UserWarning):
    """Settings that are legal but unlikely to work; the message says what to change."""

    __module__ = "uvesc"


def warn(message: str) -> None:
    """Give a TuningWarning that points at the user's own line."""
    frame, level = sys._getframe(), 1
    # A dataclass's generated __init__ has its module's globals, so it is passed too.
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("uvesc.", "dataclasses")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TuningWarning, stacklevel=level)


def brief(value: object) -> str:
    """Show a value in a message, cut short when it is long."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return reprlib.repr(value)


def real_array(name: str, value: object) -> Array:
    """Copy real numbers of any shape; masked entries become NaN."""
    problem = f"{name} must hold real numbers, got {brief(value)}"
    try:
        raw = np.asarray(value)
    except ValueError:
        raise ValueError(f"{problem}, whose rows differ in length") from None
    # NumPy would read "1.5" and True as numbers, None as NaN and 1j as 0.
    if raw.dtype.kind not in "iuf" and not (
        raw.dtype.kind == "O" and all(isinstance(x, numbers.Real) for x in raw.flat)
    ):
        raise TypeError(problem)
    try:
        array = np.array(raw, dtype=np.float64, order="C")
    except OverflowError:
        raise ValueError(f"{problem}, which is too large for float64") from None
    if hasattr(value, "_mask"):
        array[np.ma.getmaskarray(value)] = np.nan  # type: ignore[call-overload]
    return array


def finite_array(
    name: str, value: object, *, positive: bool = False, nonnegative: bool = False
) -> Array:
    """Copy finite numbers of any shape."""
    array = real_array(name, value)
    allowed, rule = np.isfinite(array), "finite"
    if positive:
        allowed, rule = allowed & (array > 0), "finite and positive"
    elif nonnegative:
        allowed, rule = allowed & (array >= 0), "finite and at least 0"
    if not allowed.all():
        index = tuple(int(i) for i in np.argwhere(~allowed)[0])
        where = f" at index {', '.join(map(str, index))}" if array.size > 1 else ""
        raise ValueError(f"{name} must be {rule}, got {array[index]}{where}")
    return array


def only_entry(name: str, array: Array) -> float:
    """Return the number in a one-element array."""
    if array.size != 1:
        raise ValueError(
            f"{name} must be one number, got {array.size} values: {brief(array)}"
        )
    return float(array.item())


def number(
    name: str, value: object, *, positive: bool = False, nonnegative: bool = False
) -> float:
    """Return one finite number."""
    return only_entry(
        name, finite_array(name, value, positive=positive, nonnegative=nonnegative)
    )


def vector(
    name: str, value: object, n: int | None = None, *, positive: bool = False
) -> Array:
    """Copy a row or column of finite numbers, of length `n` when that is given."""
    array = finite_array(name, value, positive=positive)
    if array.size == 0 or array.size != max(array.shape, default=1):
        raise ValueError(
            f"{name} must be a number or a non-empty vector, got shape {array.shape}"
        )
    if n is not None and array.size != n:
        raise ValueError(
            f"{name} must have one value per input ({n}), "
            f"got {array.size}: {brief(array)}"
        )
    return array.reshape(-1)


def per_input(name: str, value: object, n: int, *, positive: bool = False) -> Array:
    """Copy one number for all inputs, or one number each."""
    array = vector(name, value, positive=positive)
    return np.full(n, array[0]) if array.size == 1 else vector(name, array, n)


def symmetric_matrix(name: str, value: object, n: int) -> Array:
    """Copy a number, a diagonal or a symmetric matrix into an (n, n) matrix."""
    array = finite_array(name, value)
    if array.shape != (n, n):
        if array.size not in (1, n) or array.size != max(array.shape, default=1):
            raise ValueError(
                f"{name} must be a number, {n} diagonal entries or a {n} x {n} "
                f"matrix, got shape {array.shape}"
            )
        return np.diag(per_input(name, array, n))
    return symmetrized(name, array)


def symmetrized(name: str, matrices: Array) -> Array:
    """Mirror the lower triangle of matrices that are symmetric but for rounding."""
    mirrored = matrices.swapaxes(-1, -2)
    # Measured against the diagonal, so that the inputs' units do not matter.
    root = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    size = root[..., :, None] * root[..., None, :] + np.abs(matrices)
    uneven = (np.abs(matrices - mirrored) > 1e-8 * size).any(axis=(-1, -2))
    if uneven.any():
        raise ValueError(f"{name} must be symmetric, got {brief(matrices[uneven][0])}")
    return np.where(np.tri(matrices.shape[-1], dtype=bool), matrices, mirrored)


def is_positive_definite(matrices: Array) -> bool:
    """Say whether a matrix, or each of a stack, is soundly positive definite."""
    # Unlike eigenvalues, pivots keep their accuracy when the inputs' units differ.
    try:
        pivots = np.diagonal(np.linalg.cholesky(matrices), axis1=-2, axis2=-1)
    except np.linalg.LinAlgError:
        return False
    diagonal = np.diagonal(matrices, axis1=-2, axis2=-1)
    return bool((pivots > 3e-8 * np.sqrt(diagonal)).all())


def count(name: str, value: Any, *, low: int = 1, high: int | None = None) -> int:
    """Return a whole number from `low` to `high`."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        whole = int(value)
    else:
        real = number(name, value)
        if not real.is_integer():
            raise ValueError(f"{name} must be a whole number, got {real}")
        whole = int(real)
    if whole < low or (high is not None and whole > high):
        allowed = f"at least {low}" if high is None else f"from {low} to {high}"
        raise ValueError(f"{name} must be {allowed}, got {whole}")
    return whole


def choice(name: str, value: object, allowed: Collection[str]) -> str:
    """Return one of the `allowed` words."""
    if not isinstance(value, str) or value not in allowed:
        error = ValueError if isinstance(value, str) else TypeError
        words = " or ".join(map(repr, allowed))
        raise error(f"{name} must be {words}, got {brief(value)}")
    return str(value)


def flag(name: str, value: object) -> bool:
    """Return True or False; a word such as "no" would otherwise count as true."""
    if not isinstance(value, bool | np.bool_ | numbers.Integral) or value not in (0, 1):
        raise TypeError(f"{name} must be True or False, got {brief(value)}")
    return bool(value)


def instance(name: str, value: object, kind: type) -> None:
    """Refuse anything but a `kind`."""
    if not isinstance(value, kind):
        raise TypeError(f"{name} must be a {kind.__name__}, got {brief(value)}")


def box(value: Any, n: int) -> Array:
    """Copy bounds in either form of `scipy.optimize.minimize` into shape (n, 2)."""
    if hasattr(value, "lb") and hasattr(value, "ub"):
        sides = (real_array("bounds", side).ravel() for side in (value.lb, value.ub))
        pairs = np.column_stack(np.broadcast_arrays(*sides))
    else:
        raw = np.array(value if hasattr(value, "__array__") else _rows(value), object)
        if raw.ndim not in (1, 2) or raw.shape[-1] != 2:
            raise ValueError(f"bounds must be (low, high) pairs, got {brief(value)}")
        pairs = real_array(
            "bounds",
            [
                (-np.inf if low is None else low, np.inf if high is None else high)
                for low, high in raw.reshape(-1, 2)
            ],
        )
    if pairs.shape not in ((1, 2), (n, 2)):
        raise ValueError(
            f"bounds must have one (low, high) pair per input ({n}), got {brief(value)}"
        )
    for i in np.flatnonzero(~(pairs[:, 0] < pairs[:, 1])):
        raise ValueError(
            f"bounds must have low < high, got {tuple(pairs[i].tolist())} for input {i}"
        )
    return np.broadcast_to(pairs, (n, 2)).copy()


def _rows(value: Any) -> list[Any]:
    try:
        return list(value)
    except TypeError:
        raise TypeError(
            "bounds must be (low, high) pairs or scipy.optimize.Bounds, "
            f"got {brief(value)}"
        ) from None


def frozen(array: Array) -> Array:
    """Make an array read-only, so that it cannot change after validation."""
    array.flags.writeable = False
    return array
