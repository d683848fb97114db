"""Find out how much more memory this process can fill without being killed."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

# No one need ask about so little.
SURELY_FITS = 2**26
# Where there is no way to ask, a refused allocation is the only guard.
_UNKNOWN = 2**46

# By a control group's controller, which is empty in version 2: the files of its limit
# and its use, and the entries of memory.stat for file caches, which give way.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", ("inactive_file", "active_file")),
    "memory": (
        "memory.limit_in_bytes",
        "memory.usage_in_bytes",
        ("total_inactive_file", "total_active_file"),
    ),
}


def available(root: Path = Path("/")) -> int:
    """Return the least room in bytes, over the machine and its control groups."""
    rooms = [_UNKNOWN, *_group_rooms(root)]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        rooms.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if (free := _entries(root / "proc/meminfo").get("MemAvailable:")) is not None:
        rooms.append(1024 * free)
    return max(min(rooms), 0)


def _group_rooms(root: Path) -> Iterator[int]:
    """Yield what is left under each limit, from this process's group upwards."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, own = line.split(":", 2)
        for controller in _GROUP_FILES.keys() & controllers.split(","):
            limit_file, use_file, caches = _GROUP_FILES[controller]
            # In a container the top folder is the own group, and the rest are absent.
            group = PurePosixPath(own.lstrip("/"))
            for level in (group, *group.parents):
                folder = root / "sys/fs/cgroup" / controllers / level
                if (limit := _text(folder / limit_file)).isdigit():
                    stat = _entries(folder / "memory.stat")
                    cached = sum(stat.get(name, 0) for name in caches)
                    yield int(limit) - int(_text(folder / use_file) or 0) + cached


def _entries(path: Path) -> dict[str, int]:
    rows = (line.split() for line in _text(path).splitlines())
    return {row[0]: int(row[1]) for row in rows if row[1:] and row[1].isdigit()}


def _text(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes()).strip()
    except OSError:
        return ""
