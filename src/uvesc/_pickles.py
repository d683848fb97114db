"""Keep pickles independent of where a class is defined.

A new pickle names a public class by a string, and calls ``uvesc._restore`` with it. The
classes keep their true ``__module__``, which `inspect` and `typing` rely on.
"""

from __future__ import annotations

import copyreg
import sys
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

from uvesc._simulation._plan import Plan

_PUBLIC: dict[str, Any] = {}

# Where the pickles of version 0.1.0 look for things.
_OLD_MODULES = {
    "_clashes": ["Conflict"],
    "_continuous": ["ContinuousLoop"],
    "_include": ["get_include"],
    "_io_system": ["io_system"],
    "_plan": ["Plan"],
    "_plots": ["plot_paths"],
    "_result": ["Result"],
    "_simulate": ["simulate"],
    "_speed": ["Speed", "measure_speed"],
    "_sweep": ["sweep"],
    "_sweep_result": ["SweepResult"],
    "_tune": ["tune"],
}


def register(*namespaces: Mapping[str, Any]) -> None:
    """Take charge of pickling the classes in each namespace's ``__all__``."""
    for namespace in namespaces:
        _PUBLIC.update({name: namespace[name] for name in namespace["__all__"]})
    for each in _PUBLIC.values():
        if isinstance(each, type):
            # This leaves subclasses alone, which have names of their own.
            copyreg.pickle(each, _reduce)
    known = _PUBLIC | {"Plan": Plan}
    for old, names in _OLD_MODULES.items():
        module = sys.modules.setdefault(f"uvesc.{old}", ModuleType(f"uvesc.{old}"))
        vars(module).update({name: known[name] for name in names})


def restore(name: str, maker: str | Callable[..., Any] | None, *arguments: Any) -> Any:
    """Call a public class, a method of it, or a function that takes it first.

    Users' files hold calls to this, so its name and arguments cannot change.
    """
    if name not in _PUBLIC:
        raise ValueError(f"the installed uvesc has no class {name}; upgrade uvesc")
    cls = _PUBLIC[name]
    if maker is None:
        return cls(*arguments)
    if isinstance(maker, str):
        return getattr(cls, maker)(*arguments)
    return maker(cls, *arguments)


restore.__module__, restore.__qualname__ = "uvesc", "_restore"


def _reduce(instance: Any) -> tuple[Any, ...]:
    """Restate an object's own recipe so that it does not refer to its class."""
    cls = type(instance)
    maker, arguments, *rest = recipe = instance.__reduce_ex__(2)
    if maker is cls:
        maker = None
    elif getattr(maker, "__self__", None) is cls:
        maker = maker.__name__
    elif arguments and arguments[0] is cls:
        arguments = arguments[1:]
    else:
        return tuple(recipe)
    return restore, (cls.__name__, maker, *arguments), *rest
