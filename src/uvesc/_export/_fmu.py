"""Write a controller as an FMI 2.0 co-simulation FMU."""

from __future__ import annotations

import hashlib
import io
import os
import re
import shlex
import string
import subprocess
import sys
import tempfile
import uuid
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from uvesc._export import _description, _snapshot
from uvesc._export._plain_c import initializer
from uvesc._export._snapshot import Snapshot
from uvesc._settings import _checks

_SOURCES = ("fmu.c", "fmu_types.h", "fmu_instance.h", "fmu_state.h", "fmu_variables.h")
_SUFFIXES = {
    system + bits: suffix
    for system, suffix in {"win": ".dll", "linux": ".so", "darwin": ".dylib"}.items()
    for bits in ("64", "32")
}


def write(snapshot: Snapshot, path: Path, compilers: Mapping[str, str]) -> None:
    """Write the FMU, once all of it has been made."""
    if path.suffix != ".fmu":
        raise ValueError(f"path must end in .fmu, got {str(path)!r}")
    _checks.instance("compilers", compilers, Mapping)
    for platform, command in compilers.items():
        _checks.choice("a platform in compilers", platform, _SUFFIXES)
        _checks.instance(f"compilers[{platform!r}]", command, str)

    # It starts the names of C functions.
    identifier = re.sub(r"[^A-Za-z0-9_]|^(?=[0-9])", "_", path.stem)
    digest = hashlib.sha256(snapshot.identity + snapshot.cells.tobytes()).digest()
    guid = f"{{{uuid.UUID(bytes=digest[:16])}}}"
    model = _model(snapshot, guid)
    sources = {each: _snapshot.shipped(each) for each in _snapshot.LIBRARY + _SOURCES}
    template = string.Template(_snapshot.shipped("model.c.in").decode())
    sources["model.c"] = template.substitute(
        identifier=identifier, model=initializer(map(str, model))
    ).encode()
    binaries = {_this_platform(): _snapshot.shipped("fmu.bin")}
    for platform, command in compilers.items():
        binaries[platform] = _compile(sources, platform, command)

    files = {
        "modelDescription.xml": _description.describe(snapshot, identifier, guid),
        "resources/controller.bin": model,
    }
    files |= {f"sources/{name}": contents for name, contents in sources.items()}
    for platform, contents in binaries.items():
        files[f"binaries/{platform}/{identifier}{_SUFFIXES[platform]}"] = contents
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(_archive(files))


def _model(snapshot: Snapshot, guid: str) -> bytes:
    """Pack the controller as fmu_instance.h reads it."""
    shape = [snapshot.layout, snapshot.inputs, snapshot.limits, snapshot.features]
    values = np.concatenate([shape, [snapshot.config.dt], snapshot.cells])
    return _snapshot.pack(zlib.crc32(guid.encode()), values)


def _this_platform() -> str:
    system = {"win32": "win", "darwin": "darwin"}.get(sys.platform, "linux")
    return system + ("64" if sys.maxsize > 2**32 else "32")


def _compile(sources: Mapping[str, bytes], platform: str, command: str) -> bytes:
    output = f"model{_SUFFIXES[platform]}"
    flags = ["-std=c99", "-O2", "-DUVESC_SHARED", "-shared", "-fPIC"]
    problem = f"compilers[{platform!r}] must be a command like gcc, but {command!r}"
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name, contents in sources.items():
            (folder / name).write_bytes(contents)
        files = [str(folder / "model.c"), "-o", str(folder / output), "-lm"]
        try:
            words = shlex.split(command, posix=os.name != "nt")
            done = subprocess.run(
                [*words, *flags, *files], capture_output=True, errors="replace"
            )
        except (OSError, ValueError) as error:
            raise ValueError(f"{problem} cannot be run: {error}") from None
        if done.returncode or not (folder / output).exists():
            raise ValueError(f"{problem} made no library:\n{done.stderr[-2000:]}")
        return (folder / output).read_bytes()


def _archive(files: Mapping[str, bytes]) -> bytes:
    """Zip `files` without today's date, so that one controller gives one FMU."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, contents in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, contents, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
