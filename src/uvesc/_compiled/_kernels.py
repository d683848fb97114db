"""Pick the widest build of the sweep kernel that this processor can run."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import os
from typing import Any

from uvesc import _core
from uvesc._settings import _checks


@functools.cache
def available() -> tuple[str, ...]:
    """Return the instruction sets that are both built and supported, widest first."""
    return tuple(
        name
        for name, supported in _core.CPU_SUPPORTS.items()
        if supported and importlib.util.find_spec(f"{__package__}._lanes_{name}")
    )


def instruction_set() -> str:
    """Return the instruction set in use; the variable UVESC_ISA can force one."""
    forced = os.environ.get("UVESC_ISA")
    if not forced:
        return available()[0]
    return _checks.choice("UVESC_ISA on this machine", forced, available())


def vector_kernel(*, in_turns: bool) -> Any:
    """Runs that take turns need no particular set, so no UVESC_ISA stops them."""
    any_set = in_turns and os.environ.get("UVESC_ISA") not in available()
    name = available()[0] if any_set else instruction_set()
    return importlib.import_module(f"._lanes_{name}", __package__).kernel
