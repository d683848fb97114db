"""Find the files for compiling against uvesc."""

from pathlib import Path


def get_include() -> str:
    """Return the folder of ``uvesc.h`` for C, and ``uvesc_capi.pxd`` for Cython."""
    return str(Path(__file__).parents[1] / "include")
