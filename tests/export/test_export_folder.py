"""An export harms nothing in its folder, and builds right or not at all."""

import runpy
import subprocess

import pytest
from exporting import CC, CONFIGS, STRICT, example_errors, run
from support import ROOT, paper

import uvesc


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    "file", ["motor.c", "motor.h", "motor_example.c", "uvesc_loop.h"]
)
def test_the_users_own_files_are_not_replaced(file, tmp_path):
    (tmp_path / file).write_text("/* The motor driver. */\n")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=f"{file} was not written by export_c"):
        uvesc.export_c(paper(), tmp_path, name="motor")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("name", "words"), [("motor_example", "would be lost"), ("Motor", "than case")]
)
def test_one_export_does_not_spoil_another(name, words, tmp_path):
    before = contents(uvesc.export_c(paper(), tmp_path, name="motor"))
    with pytest.raises(ValueError, match=words):
        uvesc.export_c(paper(), tmp_path, name=name)
    assert contents(tmp_path) == before


def test_its_own_files_and_placeholders_are_replaced(tmp_path):
    expected = contents(uvesc.export_c(paper(), tmp_path / "new"))
    folder = uvesc.export_c(CONFIGS["tuned"](), tmp_path / "old")
    header = folder / "controller.h"
    header.write_text("/* A licence. */\n" + header.read_text())
    (folder / "controller.c").write_text("")
    assert contents(uvesc.export_c(paper(), folder)) == expected


def test_a_controller_that_the_new_library_cannot_run_is_named(tmp_path):
    old = uvesc.export_c(paper(), tmp_path, name="pump") / "pump.c"
    old.write_text(old.read_text().replace(".layout = 0x", ".layout = 0x0"))
    with pytest.warns(UserWarning, match="pump.c came from another version"):
        uvesc.export_c(paper(), tmp_path, name="fan")


@pytest.mark.parametrize("name", ["limits", "Time", "errno", "stdbool", "features"])
def test_a_name_cannot_hide_a_standard_header(name, tmp_path):
    with pytest.raises(ValueError, match="must not be that of a C header"):
        uvesc.export_c(paper(), tmp_path, name=name)


def test_a_name_that_hides_a_systems_header_warns(tmp_path):
    with pytest.warns(UserWarning, match="hides the system's <poll.h>"):
        uvesc.export_c(paper(), tmp_path, name="poll")


@pytest.mark.parametrize("file", ["uvesc_loop.c", "controller.c"])
def test_single_precision_constants_are_refused(file, tmp_path):
    uvesc.export_c(paper(), tmp_path)
    command = [CC, "-fsingle-precision-constant", "-fsyntax-only", tmp_path / file]
    done = subprocess.run(command, capture_output=True, text=True)
    if "not supported" in done.stderr:
        pytest.skip("this compiler ignores the flag")
    assert done.returncode != 0
    assert "without_single_precision_constants" in done.stderr


def program_size(folder, name, *flags):
    sources = [f"{name}_example.c", f"{name}.c", "uvesc_loop.c", "-lm"]
    run(CC, *STRICT, "-Og", *flags, *sources, "-o", name, cwd=folder)
    return int(run("size", folder / name).splitlines()[1].split()[0])


def test_the_papers_loop_links_without_the_adaptive_one(tmp_path):
    uvesc.export_c(CONFIGS["tuned"](), tmp_path, name="tuned")
    uvesc.export_c(paper("newton"), tmp_path, name="plain")
    dropping = ["-ffunction-sections", "-Wl,--gc-sections"]
    both = program_size(tmp_path, "tuned", *dropping)
    for flags in (dropping, ["-DUVESC_PAPER_ONLY"]):
        assert program_size(tmp_path, "plain", *flags) < both / 2
        assert "inherit" not in run("nm", tmp_path / "plain")
        assert example_errors(run(tmp_path / "plain")).max() < 0.1
    assert "inherit" in run("nm", tmp_path / "tuned")


def test_a_lean_library_holds_what_its_folder_uses(tmp_path):
    uvesc.export_c(CONFIGS["tuned"](), tmp_path, name="tuned")
    alone = program_size(tmp_path, "tuned", "-DUVESC_LEAN")
    uvesc.export_c(
        uvesc.tune([1], (0, 5), 0.01, context=[(0, 1)]), tmp_path, name="told"
    )
    uvesc.export_c(CONFIGS["limited"](), tmp_path, name="limited")
    for name in ("tuned", "told", "limited"):
        assert program_size(tmp_path, name, "-DUVESC_LEAN") > 1.1 * alone
        assert example_errors(run(tmp_path / name)).max() < 0.1


def test_a_lean_library_refuses_a_controller_that_needs_more(tmp_path):
    lean = uvesc.export_c(CONFIGS["tuned"](), tmp_path / "lean") / "uvesc_loop.c"
    other = uvesc.export_c(CONFIGS["limited"](), tmp_path / "other")
    sources = ["controller_example.c", "controller.c", lean, "-lm"]
    run(CC, "-DUVESC_LEAN", *sources, "-o", "mixed", cwd=other)
    assert subprocess.run(other / "mixed", capture_output=True).returncode == 1


@pytest.mark.parametrize(
    "options",
    [
        "-Wl,-rpath,/py/lib -Wl,-O1",
        "-Wl,-O1,--rpath=/py/lib",
        "-Wl,-rpath -Wl,/py/lib -Wl,-O1",
        "-Xlinker -rpath -Xlinker /py/lib -Wl,-O1",
        "-Wl,-R/py/lib,-O1 -R /py/lib",
    ],
)
def test_the_fmus_binary_is_linked_without_search_paths(options, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    tools = runpy.run_path(str(ROOT / "build_tools/export_files.py"))
    command = tools["without_search_paths"](f"cc -shared {options} -L/py/lib".split())
    assert command == ["cc", "-shared", "-Wl,-O1", "-L/py/lib"]
