"""A controller as the numbers that exported code starts from."""

from __future__ import annotations

import re
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

from uvesc._compiled import _layout
from uvesc._compiled._status import Status
from uvesc._controller._controller import Controller
from uvesc._saved import _bytes
from uvesc._settings import _checks
from uvesc._settings._checks import Array
from uvesc._settings._config import Config, columns_of

_WRITTEN = Path(__file__).with_name("c")
_BUILT = Path(__file__).with_name("built")

LIBRARY = (
    "uvesc_loop.h",
    "uvesc_loop.c",
    "uvesc_codes.h",
    "uvesc_bytes.h",
    "uvesc_commands.h",
    "uvesc_state.h",
    "uvesc_law.h",
)


class Snapshot(NamedTuple):
    config: Config
    inputs: int
    limits: int
    features: int
    special_inputs: bool
    cells: Array
    # What a reset begins with, before the law has derived anything from it.
    fresh: Array
    running: bool
    estimate: Array
    paused: bool
    # The checksum of the law's structs: cells mean nothing to a law with others.
    layout: int
    schema: _bytes.Schema

    @property
    def contexts(self) -> int:
        return _layout.context_count(columns_of(self.config))

    @property
    def input_labels(self) -> list[str]:
        """What the user calls each input, in printable characters; else empty."""
        names = self.config.names or [""] * self.inputs
        return ["".join(filter(str.isprintable, name)) for name in names]


def take(source: Config | Controller) -> Snapshot:
    if isinstance(source, Config):
        source = Controller(source)
    elif not isinstance(source, Controller):
        raise TypeError(
            f"source must be a Config or a Controller, got {_checks.brief(source)}"
        )
    config, columns = source.config, columns_of(source.config)
    (layout,) = re.findall(rb"#define LAW_LAYOUT (0x[0-9a-f]+)", shipped("uvesc_law.h"))
    features, unstarted = _layout.features_of(columns), source._restarted(config)
    return Snapshot(
        config,
        inputs=config.theta0.size,
        limits=_layout.limit_count(columns),
        features=features,
        special_inputs=source._has_special_inputs(),
        cells=source._dump(),
        fresh=_layout.cells_of(unstarted)[0],
        running=source._dump().tobytes() != Controller(config)._dump().tobytes(),
        estimate=source.estimate,
        paused=Status.PAUSED in source.status,
        layout=int(layout, 16),
        schema=_bytes.schema_of(config, unstarted),
    )


def shipped(name: str) -> bytes:
    """Return a file that came with uvesc, written by hand or made by the build."""
    written = _WRITTEN / name
    return (written if written.exists() else _BUILT / name).read_bytes()


def pack(identity: int, values: Array) -> bytes:
    """Return `values` in the format of uvesc_bytes.h."""
    body = struct.pack("<4sII", b"uvsc", 3, identity) + values.astype("<f8").tobytes()
    return body + struct.pack("<I", zlib.crc32(body))
