"""Put exported C into a folder that may hold the user's own code, and other exports."""

from __future__ import annotations

import re
from collections.abc import Mapping
from pathlib import Path

from uvesc._settings import _checks

# A header of one of these names would be found in place of the system's.
_ISO_HEADERS = """
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp
    signal stdalign stdarg stdatomic stdbit stdbool stdckdint stddef stdint stdio stdlib
    stdnoreturn string tgmath threads time uchar wchar wctype
"""
# Those headers include these, in common C libraries.
_INNER_HEADERS = "alloca corecrt crtdefs endian features newlib sal strings vcruntime"
# Only some programs include these.
_SYSTEM_HEADERS = """
    aio cpio dirent dlfcn err error fcntl fmtmsg fnmatch ftw getopt glob grp iconv io
    langinfo libgen libintl link malloc memory monetary mqueue ndbm netdb nl_types poll
    process pthread pwd reent regex sched search semaphore spawn syslog tar termios
    unistd utime utmpx windows wordexp
"""


def check_name(name: str) -> None:
    _checks.instance("name", name, str)
    if (
        not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)
        or name.lower().startswith("uvesc")
        or name.lower() in _ISO_HEADERS.split() + _INNER_HEADERS.split()
    ):
        raise ValueError(
            "name must be a letter followed by letters, digits and underscores, must "
            f"not start with 'uvesc' and must not be that of a C header, got {name!r}"
        )
    if name.lower() in _SYSTEM_HEADERS.split():
        _checks.warn(
            f"{name}.h hides the system's <{name.lower()}.h> wherever its folder is on "
            "the include path; choose another name"
        )


def others(folder: Path, name: str, source: bytes) -> dict[Path, bytes]:
    """Return the sources of the folder's other controllers."""
    paths = (path for path in sorted(folder.glob("*.c")) if path.stem != name)
    found = {path: path.read_bytes() for path in paths if path.is_file()}
    return {path: text for path, text in found.items() if _is_like(text, source)}


def write(
    folder: Path, name: str, files: Mapping[str, bytes], rest: Mapping[Path, bytes]
) -> None:
    """Write all the files, unless one would replace what uvesc did not write."""
    for each, contents in files.items():
        if _is_foreign(folder / each, contents):
            raise ValueError(
                f"{folder / each} was not written by export_c for this purpose, and "
                "would be lost; move it, or choose another name or folder"
            )
    for path in rest:
        if path.stem.upper() == name.upper():
            raise ValueError(
                f"name must differ from {path.stem!r}, which is in that folder, in "
                f"more than case, since their macros would clash, got {name!r}"
            )
    (layout,) = re.findall(rb"\.layout = \w+", files[f"{name}.c"])
    if stale := [path.name for path in rest if layout not in rest[path]]:
        _checks.warn(
            f"{', '.join(stale)} came from another version of uvesc, and will not "
            "start with the library that is now written there; export again"
        )
    folder.mkdir(parents=True, exist_ok=True)
    for each, contents in files.items():
        (folder / each).write_bytes(contents)


def _is_foreign(path: Path, contents: bytes) -> bool:
    if not path.is_file():
        return path.exists()
    found = path.read_bytes()
    # Build systems make empty files as placeholders.
    return bool(found) and not _is_like(found, contents)


def _is_like(found: bytes, contents: bytes) -> bool:
    """Each kind of file is known by its first line, which no release may change."""
    return contents.splitlines()[0] in found
