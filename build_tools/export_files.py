"""Build what `export_c` and `export_fmu` hand out, beside the compiled core."""

from __future__ import annotations

import re
import shutil
from pathlib import Path

from setuptools.command.build_ext import build_ext

from build_tools import plain_c

PACKAGE = Path("src/uvesc")
SOURCES = PACKAGE / "_export/c"
BUILT = Path("uvesc/_export/built")

_CODES = """\
/* The return codes, status bits and quantities of uvesc.h, which may come first. */
#if !defined(UVESC_CODES_H) && !defined(UVESC_H)
#define UVESC_CODES_H

{}

#endif
"""


def build(command: build_ext, sanitizers: list[str]) -> None:
    """Derive the law from the translated core, and compile the FMU's binary."""
    (core,) = (each for each in command.extensions if each.name == "uvesc._core")
    built = Path(command.build_lib) / BUILT
    # If this build fails, no older law may stay to be exported with the new core.
    for old in [built, PACKAGE.parent / BUILT] if command.inplace else [built]:
        shutil.rmtree(old, ignore_errors=True)
    built.mkdir(parents=True)
    write_sources(Path(core.sources[0]), built)

    compiler = command.compiler
    msvc = compiler.compiler_type == "msvc"
    objects = compiler.compile(
        [str(SOURCES / "fmu.c"), str(SOURCES / "fmu_resources.c")],
        output_dir=command.build_temp,
        macros=[("UVESC_SHARED", "1")],
        include_dirs=[str(built)],
        extra_postargs=["/O2"] if msvc else ["-O2", "-g0", *sanitizers],
    )
    # No suffix that Python would take for a module.
    compiler.link_shared_object(
        objects,
        str(built / "fmu.bin"),
        libraries=[] if msvc else ["m"],
        extra_postargs=sanitizers,
    )
    if command.inplace:
        shutil.copytree(built, PACKAGE.parent / BUILT, dirs_exist_ok=True)


def write_sources(core: Path, folder: Path) -> None:
    """Write the law and its codes: whatever the exported library refers to."""
    library = (SOURCES / "uvesc_loop.c").read_text("utf-8")
    roots = re.findall(rf"\b{plain_c.PREFIX}(\w+)\(", library)
    law = plain_c.derive(core.read_text("utf-8"), roots, [PACKAGE / "_compiled"])
    (folder / "uvesc_law.h").write_text(law, "utf-8")

    header = (PACKAGE / "include/uvesc.h").read_text("utf-8")
    commented_enum = r"^(?:/\*(?:(?!\*/).)*\*/\n)?(?:typedef )?enum \{.*?^\}[^;]*;"
    enums = re.findall(commented_enum, header, re.MULTILINE | re.DOTALL)
    (folder / "uvesc_codes.h").write_text(_CODES.format("\n\n".join(enums)), "utf-8")
