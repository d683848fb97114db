"""Let ``@njit`` functions take a Controller. Numba loads this through an entry point.

Calls go through the table of functions in include/uvesc.h, so no address is built
into the user's code and ``cache=True`` works.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import TypingError, extending, types
from numba.core import cgutils

from uvesc._controller._controller import Controller

_INT, _DOUBLE, _BYTES = ir.IntType(32), ir.DoubleType(), ir.IntType(8).as_pointer()
_DOUBLES = _DOUBLE.as_pointer()
_TABLE = ir.LiteralStructType(
    [
        _INT,
        _INT,
        ir.FunctionType(_INT, [_BYTES, _DOUBLE, _DOUBLES, _DOUBLES, _INT]).as_pointer(),
        ir.FunctionType(_INT, [_BYTES, _INT, _DOUBLES, _INT]).as_pointer(),
        ir.FunctionType(_INT, [_BYTES]).as_pointer(),
    ]
)
_INPUTS, _STEP, _READ, _STATUS = 1, 2, 3, 4
_VECTORS = ("theta", "estimate", "u", "gradient")
_TIME = len(_VECTORS)
_BUFFER = types.float64[::1]
_OMITTED = (types.NoneType, types.Omitted, type(None))


def register() -> None:
    """Be the entry point's target; importing this module does the work."""


class ControllerType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="uvesc.Controller")


_CONTROLLER = ControllerType()
extending.typeof_impl.register(Controller)(lambda value, context: _CONTROLLER)


@extending.register_model(ControllerType)
class _Model(extending.models.StructModel):
    def __init__(self, manager: Any, kind: ControllerType) -> None:
        members = [
            # Holds a reference to `parent` for as long as compiled code has a copy.
            ("meminfo", types.MemInfoPointer(types.voidptr)),
            ("parent", types.pyobject),
            ("address", types.voidptr),
        ]
        super().__init__(manager, kind, members)


@extending.unbox(ControllerType)
def _unbox(kind: ControllerType, controller: Any, c: Any) -> Any:
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    address = c.pyapi.call_method(controller, "_address")
    failed = cgutils.is_null(c.builder, address)
    with c.builder.if_then(c.builder.not_(failed)):
        native.address = c.pyapi.long_as_voidptr(address)
        native.parent = controller
        native.meminfo = c.pyapi.nrt_meminfo_new_from_pyobject(
            native.address, controller
        )
        c.pyapi.decref(address)
    return extending.NativeValue(native._getvalue(), is_error=failed)


@extending.box(ControllerType)
def _box(kind: ControllerType, value: Any, c: Any) -> Any:
    parent = cgutils.create_struct_proxy(kind)(c.context, c.builder, value).parent
    c.pyapi.incref(parent)
    c.context.nrt.decref(c.builder, kind, value)
    return parent


def _entry(context: Any, builder: Any, controller: Any, slot: int) -> tuple[Any, Any]:
    """Return the controller's address, and one entry of its table."""
    native = cgutils.create_struct_proxy(_CONTROLLER)(context, builder, controller)
    table = builder.bitcast(native.address, _TABLE.as_pointer())
    return native.address, builder.load(cgutils.gep_inbounds(builder, table, 0, slot))


def _buffer(context: Any, builder: Any, array: Any) -> list[Any]:
    native = context.make_array(_BUFFER)(context, builder, array)
    return [native.data, builder.trunc(native.nitems, _INT)]


@extending.intrinsic
def _inputs(typing: Any, controller: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _entry(context, builder, args[0], _INPUTS)[1]

    return types.int32(controller), emit


@extending.intrinsic
def _status(typing: Any, controller: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, function = _entry(context, builder, args[0], _STATUS)
        return builder.call(function, [address])

    return types.int32(controller), emit


@extending.intrinsic
def _read(typing: Any, controller: Any, quantity: Any, out: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, function = _entry(context, builder, args[0], _READ)
        buffer = _buffer(context, builder, args[2])
        return builder.call(function, [address, args[1], *buffer])

    return types.int32(controller, types.int32, _BUFFER), emit


@extending.intrinsic
def _step(typing: Any, controller: Any, y: Any, dt: Any, out: Any) -> Any:
    usual = isinstance(dt, _OMITTED)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, function = _entry(context, builder, args[0], _STEP)
        interval = (
            _DOUBLES(None) if usual else cgutils.alloca_once_value(builder, args[2])
        )
        buffer = _buffer(context, builder, args[3])
        return builder.call(function, [address, args[1], interval, *buffer])

    interval = dt if usual else types.float64
    return types.int32(controller, types.float64, interval, _BUFFER), emit


@extending.overload_method(ControllerType, "step")
def _overload_step(controller, y, dt=None, out=None):  # type: ignore[no-untyped-def]
    # Numba compares these signatures with each other, annotations included.
    def step(controller, y, dt=None, out=None):  # type: ignore[no-untyped-def]
        theta = np.empty(_inputs(controller)) if out is None else out
        if theta.size != _inputs(controller):
            raise ValueError("out must have one place per input")
        if _step(controller, y, dt, theta) < 0:
            raise ValueError("dt must be positive, from 1e-30 to 1e+30 s")
        return theta

    if not isinstance(out, _OMITTED) and out != _BUFFER:
        raise TypingError(
            f"out must be a writeable, contiguous float64 vector, got {out}"
        )
    return step


def _offer_vector(name: str, quantity: int) -> None:
    def read(controller):  # type: ignore[no-untyped-def]
        out = np.empty(_inputs(controller))
        _read(controller, quantity, out)
        return out

    extending.overload_attribute(ControllerType, name)(lambda controller: read)


def _time(controller):  # type: ignore[no-untyped-def]
    out = np.empty(1)
    _read(controller, _TIME, out)
    return out[0]


for _quantity, _name in enumerate(_VECTORS):
    _offer_vector(_name, _quantity)
extending.overload_attribute(ControllerType, "t")(lambda controller: _time)
extending.overload_attribute(ControllerType, "status")(
    lambda controller: lambda controller: _status(controller)
)
