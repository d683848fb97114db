"""Give `Status` its operators in ``@njit`` functions; Numba knows only plain enums.

A controller's status is an integer there, so these take flags and integers alike.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from typing import Any

import numba
from numba import extending, types

from uvesc._compiled._status import Status

# The type of `Status.SLIDING` spelled out; a flag that is passed in is an integer.
_FLAGS = numba.typeof(Status).member_type
_ALL_BITS = int(functools.reduce(operator.or_, Status))


def _retyping(target: Any) -> Any:
    """Return a compiled function that gives flags or an integer the type `target`."""

    def typed(typing: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            source = _FLAGS.dtype if value == _FLAGS else value
            return context.cast(builder, args[0], source, _FLAGS.dtype)

        return target(value), emit

    return extending.intrinsic(typed)


_bits, _flags = _retyping(_FLAGS.dtype), _retyping(_FLAGS)


def _offer(operation: Callable[..., Any], mixed: Any, pure: Any = None) -> None:
    """Use `pure`, if given, between flags, and `mixed` for flags and an integer."""

    def choose(a, b):  # type: ignore[no-untyped-def]
        if a == b == _FLAGS:
            return pure
        integer = isinstance(a, types.Integer) or isinstance(b, types.Integer)
        return mixed if integer and _FLAGS in (a, b) else None

    extending.overload(operation)(choose)


def _on_bits(operation: Callable[..., Any]) -> Any:
    return lambda a, b: operation(_bits(a), _bits(b))


def _on_flags(operation: Callable[..., Any]) -> Any:
    return lambda a, b: _flags(operation(_bits(a), _bits(b)))


def _contains(a, b):  # type: ignore[no-untyped-def]
    return _bits(a) & _bits(b) == _bits(b)


def _offer_unary(operation: Callable[..., Any], function: Any) -> None:
    extending.overload(operation)(lambda a: function if a == _FLAGS else None)


for _plain, _in_place in [
    (operator.and_, operator.iand),
    (operator.or_, operator.ior),
    (operator.xor, operator.ixor),
]:
    _offer(_plain, _on_bits(_plain), _on_flags(_plain))
    _offer(_in_place, _on_bits(_plain), _on_flags(_plain))
_offer(operator.eq, _on_bits(operator.eq))
_offer(operator.ne, _on_bits(operator.ne))
_offer(operator.contains, _contains, _contains)
_offer_unary(operator.invert, lambda a: _flags(_ALL_BITS & ~_bits(a)))
_offer_unary(operator.not_, lambda a: _bits(a) == 0)
_offer_unary(bool, lambda a: _bits(a) != 0)
_offer_unary(int, lambda a: _bits(a))
