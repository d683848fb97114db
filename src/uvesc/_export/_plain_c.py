"""Write a controller as a folder of C."""

from __future__ import annotations

import math
import re
import string
import textwrap
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from uvesc._export import _folder, _snapshot
from uvesc._export._snapshot import Snapshot
from uvesc._settings import _choices
from uvesc._settings._checks import Array

_NOT_FINITE = {"inf": "INFINITY", "-inf": "-INFINITY", "nan": "NAN"}


def write(snapshot: Snapshot, folder: Path, name: str) -> None:
    _folder.check_name(name)
    words = {"name": name, "NAME": name.upper()}
    words |= _settings_words(snapshot) | _example_words(snapshot)
    files = {each: _snapshot.shipped(each) for each in _snapshot.LIBRARY}
    for suffix in (".h", ".c", "_example.c"):
        template = _snapshot.shipped(f"controller{suffix}.in").decode()
        files[name + suffix] = string.Template(template).substitute(words).encode()
    others = _folder.others(folder, name, files[f"{name}.c"])
    files["uvesc_uses.h"] = _uses([files[f"{name}.c"], *others.values()])
    _folder.write(folder, name, files, others)


def _uses(sources: Iterable[bytes]) -> bytes:
    """Return the header that names the parts which any of these controllers uses."""
    parts = set(re.findall(rb"UVESC_PART_\w+", b" ".join(sources)))
    template = string.Template(_snapshot.shipped("uvesc_uses.h.in").decode())
    return template.substitute(uses=b" | ".join(sorted(parts)).decode()).encode()


def _parts(snapshot: Snapshot) -> list[str]:
    config = snapshot.config
    if not config.adapt:
        return ["PAPER"]
    used = {
        "ADAPTIVE": True,
        "TIMING": not config.fixed_pace,
        "LIMITS": snapshot.limits > 0,
        "CONTEXT": snapshot.contexts > 0,
        "SPECIAL_INPUTS": snapshot.special_inputs,
    }
    return [part for part in used if used[part]]


def _settings_words(snapshot: Snapshot) -> dict[str, str]:
    schema, arrays = snapshot.schema, {"fresh": snapshot.fresh}
    if snapshot.running:
        arrays["exported"] = snapshot.cells
    labels = [
        f"theta[{i}]: {label}" for i, label in enumerate(snapshot.input_labels) if label
    ]
    return {
        "config": _comment([*repr(snapshot.config).splitlines(), *labels]),
        "inputs": str(snapshot.inputs),
        "limits": str(snapshot.limits),
        "contexts": str(snapshot.contexts),
        "cells": str(snapshot.cells.size),
        "dt": repr(float(snapshot.config.dt)),
        "features": str(snapshot.features),
        "parts": " | ".join(f"UVESC_PART_{part}" for part in _parts(snapshot)),
        "layout": f"{snapshot.layout:#010x}u",
        "identity": f"{schema.identity:#010x}u",
        "former_identity": f"{schema.former_identity:#010x}u",
        "former_terms": f"{schema.former_terms:#010x}u",
        "kind": "adaptive" if snapshot.config.adapt else "paper",
        "spans": initializer("{{{},{},{}}}".format(*span) for span in schema.spans),
        "values": str(schema.values),
        "room": str(max(schema.values, schema.former_cells)),
        "arrays": "\n\n".join(
            f"static const double {label}[] = {_braced(cells)};"
            for label, cells in arrays.items()
        ),
        "exported": "exported" if snapshot.running else "NULL",
    }


def _comment(lines: Iterable[str]) -> str:
    """Return the inside of a C comment, which nothing in `lines` can end or nest."""
    risky = r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)"
    return "\n".join(
        textwrap.fill(line, 88, initial_indent=" * ", subsequent_indent=" *" + " " * 9)
        for line in (re.sub(risky, " ", line) for line in lines)
    )


def _example_words(snapshot: Snapshot) -> dict[str, str]:
    """Make up a plant for the example: a bowl a little way off, within its limits."""
    config, start = snapshot.config, snapshot.estimate
    box = np.array([[-np.inf, np.inf]]) if config.bounds is None else config.bounds
    low, high = np.asarray(box).T
    reach = 10 * _choices.typical(vars(config), "amplitude")
    width = np.where(np.isfinite(high - low), high - low, 4 * reach)
    towards = np.where(high - start >= start - low, 1.0, -1.0)
    optimum = np.clip(start + towards * width / 4, low, high)
    limits = np.asarray(config.limits).tolist() if snapshot.limits else []
    return {
        "optimum": _braced(optimum),
        "width": _braced(np.where(width > 0, width, 1.0)),
        "context": _example_context(config.context),
        "sign": "-" if config.maximize else "+",
        "limited": "".join(
            f"\n    measured[{j}] = {_inside(*pair)!r}; /* within its limits */"
            for j, pair in enumerate(limits, start=1)
        ),
    }


def _example_context(ranges: Array | None) -> str:
    if ranges is None:
        return ""
    return (
        f"\n        const double context[] = {_braced(ranges.mean(axis=1))};"
        f"\n        uvesc_loop_set_context(&loop, context, {len(ranges)});"
    )


def _inside(low: float, high: float) -> float:
    if math.isinf(low) and math.isinf(high):
        return 0.0
    if math.isinf(low):
        return high - max(abs(high), 1.0)
    return low + max(abs(low), 1.0) if math.isinf(high) else low / 2 + high / 2


def _braced(values: Array) -> str:
    return initializer(
        _NOT_FINITE.get(each, each) for each in map(repr, values.tolist())
    )


def initializer(literals: Iterable[str]) -> str:
    """Return the braces that give a C array its values."""
    text = ", ".join(literals)
    if len(text) <= 48:
        return f"{{{text}}}"
    lines = textwrap.wrap(text, 84, break_on_hyphens=False)
    return "{\n    " + "\n    ".join(lines) + "\n}"
