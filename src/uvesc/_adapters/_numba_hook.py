"""Tell Numba a controller's type before it has loaded its extensions.

It loads them when it first compiles, but a typed list asks for the type before that.
"""

from __future__ import annotations

import sys
from typing import Any

from uvesc._controller._controller import Controller


def install() -> None:
    Controller._numba_type_ = property(_numba_type)  # type: ignore[attr-defined]


def _numba_type(controller: Controller) -> Any:
    # A debugger reads every attribute, and should not import Numba by doing so.
    if sys.modules.get("numba") is None:
        raise AttributeError("_numba_type_")
    from uvesc._adapters import _numba

    return _numba.type_of(controller)
