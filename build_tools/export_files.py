"""Build what `export_c` and `export_fmu` hand out, beside the compiled core."""

from __future__ import annotations

import copy
import os
import re
import shutil
from pathlib import Path

from setuptools.command.build_ext import build_ext

from build_tools import plain_c

PACKAGE = Path("src/uvesc")
SOURCES = PACKAGE / "_export/c"
BUILT = Path("uvesc/_export/built")

# What the law reads of its settings. uvesc_loop.c defines these macros, as constants
# where no controller needs more, so that the compiler drops what that rules out.
_SETTINGS = {
    r"s->outputs": r"LAW_OUTPUTS(\g<0>)",
    r"s->n": r"LAW_VARIABLES(\g<0>, s->loop.n)",
    r"inputs\.plain": r"LAW_PLAIN(\g<0>)",
    r"(?:p|s->parts)->options\.fixed_pace": r"LAW_FIXED_PACE(\g<0>)",
}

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

    compiler = copy.copy(command.compiler)
    msvc = compiler.compiler_type == "msvc"
    # An FMU travels, and must not look for libraries where this Python has its own.
    compiler.runtime_library_dirs = []
    os.environ.pop("LD_RUN_PATH", None)
    if not msvc:
        compiler.linker_so = without_search_paths(compiler.linker_so)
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


def without_search_paths(command: list[str]) -> list[str]:
    """Drop the options that write a folder into a binary, however they are spelled."""
    words, kept = iter(command), []
    path_follows = False
    for word in words:
        if word == "-Xlinker":
            passed, spelled = [next(words)], ["-Xlinker", "{}"]
        elif word.startswith("-Wl,"):
            passed, spelled = word.split(",")[1:], ["-Wl,{}"]
        else:
            passed, spelled = [word], ["{}"]
        for option in passed:
            found = re.fullmatch(r"--?rpath(=.*)?|-R(.+)?", option)
            if not (found or path_follows):
                kept += [each.format(option) for each in spelled]
            path_follows = bool(found and not any(found.groups()))
    return kept


def write_sources(core: Path, folder: Path) -> None:
    """Write the law and its codes: whatever the exported library refers to."""
    library = "".join(path.read_text("utf-8") for path in SOURCES.glob("*.[ch]"))
    commands = re.findall(r"\bLAW\((\w+)\)\(", library)
    roots = commands + re.findall(rf"\b{plain_c.PREFIX}(\w+)\(", library)
    law = plain_c.derive(
        core.read_text("utf-8"),
        roots,
        [PACKAGE / "_compiled"],
        plain_c.Variant("paper_", commands, test="adaptive", answer=False),
        plain_c.Variant("tuned_", commands, test="adaptive", answer=True),
    )
    for setting, macro in _SETTINGS.items():
        law, count = re.subn(rf"(?<![\w>.]){setting}\b(?! = )", macro, law)
        if not count:
            raise plain_c.ShapeError(f"nothing reads {setting}")
    (folder / "uvesc_law.h").write_text(law, "utf-8")

    header = (PACKAGE / "include/uvesc.h").read_text("utf-8")
    commented_enum = r"^(?:/\*(?:(?!\*/).)*\*/\n)?(?:typedef )?enum \{.*?^\}[^;]*;"
    enums = re.findall(commented_enum, header, re.MULTILINE | re.DOTALL)
    (folder / "uvesc_codes.h").write_text(_CODES.format("\n\n".join(enums)), "utf-8")
