"""Exported C is the controller that Python runs, and needs nothing else."""

import os
import platform
import re
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
from exporting import (
    BOX,
    CC,
    CONFIGS,
    DATA,
    SANITIZED,
    STRICT,
    WARNINGS,
    Firmware,
    controller_after,
    eventful_run,
    example_errors,
    run,
)
from support import paper

import uvesc


def compile_library(folder, flags):
    uvesc.export_c(paper(), folder)
    run(CC, *flags, "-c", "uvesc_loop.c", cwd=folder)
    return folder / "uvesc_loop.o"


@pytest.fixture(scope="module")
def sanitized(tmp_path_factory):
    return compile_library(tmp_path_factory.mktemp("sanitized"), STRICT + SANITIZED)


@pytest.fixture(scope="module")
def optimised(tmp_path_factory):
    flags = [*STRICT, "-O2", "-fPIC"]
    return compile_library(tmp_path_factory.mktemp("optimised"), flags)


def assert_same_as_python(controller, folder, library, flags, seed=0):
    uvesc.export_c(controller, folder)
    sources = [DATA / "loop_host.c", "controller.c", library]
    run(CC, *flags, "-I.", *sources, "-lm", "-o", "host", cwd=folder)
    script, lines = eventful_run(controller, seed)
    printed = run(folder / "host", input=script).splitlines()
    for command, *pair in zip(script.splitlines(), printed, lines, strict=True):
        assert pair[0] == pair[1], command


@pytest.mark.parametrize("steps", [0, 1234], ids=["fresh", "running"])
@pytest.mark.parametrize("name", CONFIGS)
def test_same_bits_as_python_under_sanitizers(name, steps, tmp_path, sanitized):
    controller = controller_after(name, steps)
    assert_same_as_python(controller, tmp_path, sanitized, STRICT + SANITIZED, steps)


LEAN = ["-O0", "-DUVESC_LEAN"]
SPARING = CONFIGS | {
    "fixed": lambda: uvesc.tune([1, 1], BOX, 0.01, response_time=0.02, fixed_pace=True),
    "frozen": lambda: uvesc.tune([1, 1], [(0, 5), (1, 1)], 0.01),
    "periodic": lambda: uvesc.tune([1, 1], BOX, 0.01, periodic=[True, False]),
}


@pytest.mark.parametrize("name", SPARING)
def test_a_lean_library_gives_the_same_bits(name, tmp_path):
    controller = uvesc.Controller(SPARING[name]())
    assert_same_as_python(controller, tmp_path, "uvesc_loop.c", STRICT + LEAN)


def test_updates_and_pauses_are_exported(tmp_path, optimised):
    controller = controller_after("newton", 300)
    controller.update(gain=0.02, bounds=BOX)
    controller.pause()
    assert_same_as_python(controller, tmp_path, optimised, STRICT)


def test_a_reset_keeps_the_steps_of_a_box_that_has_moved(tmp_path, optimised):
    config = uvesc.tune([1, 1], BOX, dt=0.01, resolution=0.02)
    controller = uvesc.Controller(config)
    controller.update(bounds=[(0.013, 5), (0.007, 6)])
    assert_same_as_python(controller, tmp_path, optimised, STRICT)


def test_the_header_names_the_inputs_whatever_they_are_called(tmp_path):
    names = ["valve /* A */ in °C", "why??/\n*/"]
    uvesc.export_c(paper(names=names), tmp_path)
    header = (tmp_path / "controller.h").read_text("utf-8")
    assert "theta[0]: valve / * A * / in °C" in header
    run(CC, *STRICT, "-c", "controller.c", cwd=tmp_path)


def has_fma():
    info = Path("/proc/cpuinfo")
    return (
        platform.machine() == "x86_64" and info.exists() and " fma " in info.read_text()
    )


@pytest.mark.skipif(not has_fma(), reason="needs x86-64 with fused multiply-add")
def test_a_compiler_that_would_fuse_gives_the_same_bits(tmp_path):
    library = compile_library(tmp_path, ["-O2", "-mfma"])
    for name in ("newton", "limited"):
        assert_same_as_python(controller_after(name, 0), tmp_path, library, [])


@pytest.mark.parametrize(
    "flags",
    [
        "-ffast-math -fno-finite-math-only",
        "-funsafe-math-optimizations",
        "-freciprocal-math",
        "-fno-signed-zeros",
    ],
)
def test_a_part_of_fast_math_is_refused_or_changes_no_bit(flags, tmp_path):
    uvesc.export_c(paper(), tmp_path)
    command = [CC, "-O1", *flags.split(), "-c", "uvesc_loop.c"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    if "without -ffast-math" not in done.stderr:
        controller = controller_after("limited", 0)
        assert_same_as_python(controller, tmp_path, tmp_path / "uvesc_loop.o", [])


def test_fast_math_is_refused(tmp_path):
    uvesc.export_c(paper(), tmp_path)
    command = [CC, "-ffast-math", "-fsyntax-only", tmp_path / "uvesc_loop.c"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode != 0
    assert "without -ffast-math" in done.stderr


@pytest.mark.parametrize("name", ["newton", "limited"])
def test_bad_calls_change_nothing(name, tmp_path, sanitized):
    uvesc.export_c(CONFIGS[name](), tmp_path, name="first")
    uvesc.export_c(controller_after(name, 50), tmp_path, name="later")
    uvesc.export_c(paper("newton", gain=0.011), tmp_path, name="second")
    sources = [DATA / "loop_checks.c", "first.c", "later.c", "second.c", sanitized]
    run(CC, *STRICT, *SANITIZED, "-I.", *sources, "-lm", cwd=tmp_path)
    assert run(tmp_path / "a.out") == ""


@pytest.mark.parametrize("name", ["newton", "limited"])
def test_saved_bytes_have_the_documented_format(name, tmp_path, optimised):
    controller = controller_after(name, 100)
    saved = Firmware(uvesc.export_c(controller, tmp_path), optimised).save()
    state, limits = controller.to_dict()["state"], controller.config.limits
    parts = [state[each] for each in sorted(state)] + [
        [] if limits is None else limits.T
    ]
    body = b"".join(np.array(part, "<f8").tobytes() for part in parts)
    end = 12 + len(body)
    assert (saved[:8], saved[12:end]) == (b"uvsc\3\0\0\0", body)
    assert saved[end:] == struct.pack("<I", zlib.crc32(saved[:end])).ljust(
        len(saved) - end, b"\0"
    )


def test_the_identity_follows_what_the_user_asked_for(tmp_path):
    def identity(**settings):
        config = uvesc.tune(**{"theta0": [1, 1], "bounds": BOX, "dt": 0.01} | settings)
        source = (uvesc.export_c(config, tmp_path) / "controller.c").read_text()
        return re.search(r"\.identity = (\w+)", source)[1]

    others = [{}, {"theta0": [1, 2]}, {"max_amplitude": 0.3}, {"max_speed": 2}]
    others += [{"limits": [(None, top)]} for top in (4, 5)] + [{"response_time": 1}]
    assert len({identity(**settings) for settings in others}) == len(others)
    assert identity(names=["air", "fuel"]) == identity()


def test_no_heap_no_globals_and_only_its_own_names(optimised):
    symbols = [line.split()[-2:] for line in run("nm", optimised).splitlines()]
    assert [name for kind, name in symbols if kind in "bBdDC"] == []
    assert all(name.startswith("uvesc_loop_") for kind, name in symbols if kind == "T")
    needed = {name for kind, name in symbols if kind == "U"}
    maths = r"a?(sin|cos|tan)h?|sincos|sqrt|cbrt|hypot|pow|exp(m1|2)?|log(1p|2|10)?"
    rounding = "floor|ceil|round|rint|trunc|fmod|fmin|fmax|ldexp|frexp|nextafter"
    allowed = f"{maths}|{rounding}|mem(cpy|cmp|set|move)|_GLOBAL_\\w+|__stack_chk_fail"
    assert "sin" in needed or "sincos" in needed
    assert [name for name in needed if not re.fullmatch(allowed, name)] == []


def test_the_law_has_readable_names(tmp_path):
    law = (uvesc.export_c(paper(), tmp_path) / "uvesc_law.h").read_text()
    assert "loop.axis" in law
    assert not re.search(r"(?i)pyx|\bPy_|Python\.h", law)


EXAMPLES = CONFIGS | {
    "maximize": lambda: uvesc.tune([30], [(20, 58)], dt=0.01, maximize=True),
    "five": lambda: uvesc.tune(np.ones(5), [(0, 5)] * 5, dt=0.01),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_finds_its_optimum(name, tmp_path, optimised):
    uvesc.export_c(EXAMPLES[name](), tmp_path, name="Mppt_2")
    run(CC, *STRICT, "Mppt_2_example.c", "Mppt_2.c", optimised, "-lm", cwd=tmp_path)
    assert example_errors(run(tmp_path / "a.out")).max() < 0.1


def test_links_from_cpp_and_follows_the_embedding_header(tmp_path, optimised):
    uvesc.export_c(CONFIGS["limited"](), tmp_path)
    run(CC, *STRICT, "-c", "controller.c", cwd=tmp_path)
    example = (tmp_path / "controller_example.c").read_text()
    (tmp_path / "main.cpp").write_text('#include "uvesc.h"\n' + example)
    flags = ["-std=c++11", *WARNINGS, f"-I{uvesc.get_include()}"]
    compiler = os.environ.get("CXX", "c++")
    run(compiler, *flags, "main.cpp", "controller.o", optimised, cwd=tmp_path)
    assert example_errors(run(tmp_path / "a.out")).max() < 0.1


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"source": {"dt": 1}}, TypeError, "source must be a Config or a Controller"),
        ({"folder": 3}, TypeError, "folder must be a str or a path, got 3"),
        ({"name": None}, TypeError, "name must be a str"),
        *(
            ({"name": name}, ValueError, "name must be a letter")
            for name in ["", "2nd", "a b", "a\n", "sub/a", "é", "uvesc_loop", "Math"]
        ),
    ],
)
def test_bad_arguments_write_nothing(arguments, error, words, tmp_path):
    with pytest.raises(error, match=words):
        uvesc.export_c(**{"source": paper(), "folder": tmp_path / "c"} | arguments)
    assert list(tmp_path.iterdir()) == []
