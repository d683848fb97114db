"""Build the plants and peers with the system's compiler, and load them."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
from pathlib import Path

import uvesc
from bench.cache import FOLDER

HERE = Path(__file__).parent
SOURCES = ("plant.h", "drive.h", "peers.h")
FLAGS = ("-O2", "-fno-math-errno", "-ffp-contract=off", "-fcx-limited-range")
PEERS = ("spsa", "perturb_and_observe", "textbook", "bounded")

_ADDRESS, _LONG, _DOUBLE = ctypes.c_void_p, ctypes.c_long, ctypes.c_double
_SIGNATURES = {
    "value_at": (_DOUBLE, _ADDRESS, _ADDRESS, _LONG),
    "limited_at": (_DOUBLE, _ADDRESS, _ADDRESS, _LONG),
    "drive": (ctypes.c_int, _ADDRESS, _ADDRESS, _ADDRESS, _ADDRESS),
    "stay": (None, _ADDRESS, _ADDRESS),
    "colour": (None, _ADDRESS, _LONG, _DOUBLE),
    **dict.fromkeys(PEERS, (None, _ADDRESS, _ADDRESS, _DOUBLE, _ADDRESS)),
}


def _fields() -> list[tuple[str, type]]:
    text = (HERE / "plant.h").read_text()
    body = text[text.index("typedef struct {") : text.index("} Model;")]
    return [
        (name, _ADDRESS if star else {"long": _LONG, "double": _DOUBLE}[kind])
        for kind, star, name in re.findall(r"(long|double|char) (\*?)(\w+);", body)
    ]


class Model(ctypes.Structure):
    """The struct of that name in plant.h."""

    _fields_ = _fields()
    __slots__ = ()  # so that a misspelt field is an error


@functools.cache
def library() -> ctypes.CDLL:
    source = "".join((HERE / name).read_text() for name in SOURCES)
    # Each release's header is compiled in, and refuses an older controller.
    key = hashlib.sha256(repr((source, FLAGS, uvesc.__version__)).encode())
    path = FOLDER / f"plants-{key.hexdigest()[:12]}.so"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        command = [os.environ.get("CC", "cc"), *FLAGS, "-shared", "-fPIC", "-o", draft]
        command += ["-I", uvesc.get_include(), "-xc", "-", "-lm"]
        subprocess.run(command, input=source, text=True, check=True)
        draft.replace(path)
    loaded = ctypes.CDLL(str(path))
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(loaded, name)
        function.restype, function.argtypes = result, arguments
    return loaded
