"""Exported code on other platforms. `./run cross` installs the tools and runs this."""

import re
import subprocess

import numpy as np
import pytest
import stack_depth
from exporting import (
    CONFIGS,
    DATA,
    FMI_HEADERS,
    STRICT,
    WARNINGS,
    closed_loop,
    controller_after,
    example_errors,
    from_bits,
    limit_count,
    measure,
    optimum_of,
    run,
    unpack,
)
from numpy.testing import assert_allclose, assert_array_equal
from support import ROOT

import uvesc
from uvesc import _core

# The compiler, what runs its programs, and the platform's name in an FMU. No -std=c99
# for ARM: gcc then fuses multiply and add, unless the code itself prevents it.
TARGETS = {
    "arm64": (
        ["aarch64-linux-gnu-gcc", *WARNINGS],
        ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
        "aarch64-linux",
    ),
    "windows": (["x86_64-w64-mingw32-gcc", *STRICT], ["wine"], "win64"),
}
CORTEX_M4 = ["arm-none-eabi-gcc", *STRICT, "-Os", "-mcpu=cortex-m4", "-mthumb"]
CORTEX_M4 += ["-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"]
CORTEX_M4 += ["-ffunction-sections", "-fdata-sections", "-Wl,--gc-sections"]
EXAMPLE = ["controller_example.c", "controller.c", "uvesc_loop.c", "-lm"]
STEPS = 100_000

both_loops = pytest.mark.parametrize("name", ["newton", "limited"])


@pytest.fixture(scope="module")
def _own_wine_prefix(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WINEPREFIX", str(tmp_path_factory.mktemp("wine")))
        patch.setenv("WINEDEBUG", "-all")
        # Wine would otherwise offer to download its .NET and its browser.
        patch.setenv("WINEDLLOVERRIDES", "mscoree,mshtml=")
        subprocess.run(["wineboot", "--init"], capture_output=True, check=True)
        yield
        subprocess.run(["wineserver", "--wait"], check=True)


@pytest.fixture(params=TARGETS)
def target(request):
    if request.param == "windows":
        request.getfixturevalue("_own_wine_prefix")
    return request.param


@both_loops
def test_the_example_finds_its_optimum(target, name, tmp_path):
    compiler, runner, _ = TARGETS[target]
    uvesc.export_c(CONFIGS[name](), tmp_path)
    run(*compiler, "-O2", *EXAMPLE, "-o", "example.exe", cwd=tmp_path)
    errors = example_errors(run(*runner, tmp_path / "example.exe"))
    print(f"\n{target}, {name}, C: {errors.max():.2g} from the optimum")
    assert errors.max() < 0.1


def run_fmu(target, config, library, guid, uri):
    compiler, runner, _ = TARGETS[target]
    host = library.with_name("host.exe")
    run(*compiler, "-O2", f"-I{FMI_HEADERS}", DATA / "fmu_host.c", "-o", host)
    arguments = [library, guid, uri, limit_count(config), config.dt, STEPS]
    return from_bits(run(*runner, host, *arguments))


@both_loops
def test_the_fmu_finds_the_optimum(target, name, tmp_path):
    compiler, _, platform = TARGETS[target]
    controller = controller_after(name, 100)
    compilers = {platform: " ".join(compiler)}
    path = uvesc.export_fmu(controller, tmp_path / "esc.fmu", compilers=compilers)
    folder, guid = unpack(path)
    (library,) = folder.glob(f"binaries/{platform}/*")
    rows = run_fmu(target, controller.config, library, guid, "unused")
    same = (rows == closed_loop(controller, STEPS)).all(axis=1).cumprod().sum()
    print(f"\n{target}, {name}, FMU: Python's bits for {same} of {STEPS} steps")
    assert_allclose(rows[-1, 2:], optimum_of(controller.config), atol=0.1)


@pytest.mark.usefixtures("_own_wine_prefix")
def test_the_binary_of_a_windows_wheel_finds_its_resources(tmp_path):
    """Build it as setup.py would on Windows, but with mingw."""
    config, sources = CONFIGS["limited"](), ROOT / "src/uvesc/_export/c"
    compiler = TARGETS["windows"][0]
    path = tmp_path / "a b%/esc.fmu"
    folder, guid = unpack(
        uvesc.export_fmu(config, path, compilers={"win64": compiler[0]})
    )
    library, flags = tmp_path / "any.dll", ["-O2", "-shared", "-DUVESC_SHARED"]
    files = [sources / "fmu.c", sources / "fmu_resources.c"]
    run(*compiler, *flags, f"-I{folder / 'sources'}", *files, "-o", library)
    uri = (folder / "resources").as_uri().replace("file://", "file:///Z:")
    assert_array_equal(
        run_fmu("windows", config, library, guid, uri),
        run_fmu("windows", config, folder / "binaries/win64/esc.dll", guid, "unused"),
    )


def footprint(folder, *sources):
    """Link all that `sources` export and no start-up code; return flash and RAM."""
    flags = ["--specs=nano.specs", "-nostartfiles", "-Wl,--entry=0,--no-gc-sections"]
    run(*CORTEX_M4, *flags, *sources, "-lm", "-o", "part.elf", cwd=folder)
    sizes = run("arm-none-eabi-size", folder / "part.elf").splitlines()[1]
    code, data, zeroed = map(int, sizes.split()[:3])
    return code + data, data + zeroed


@pytest.mark.parametrize("name", ["newton", "tuned", "everything"])
def test_link_and_size_on_a_cortex_m4(name, tmp_path):
    config = CONFIGS[name]()
    uvesc.export_c(config, tmp_path)
    run(*CORTEX_M4, "--specs=rdimon.specs", *EXAMPLE, "-o", "example.elf", cwd=tmp_path)
    run(*CORTEX_M4, "-fstack-usage", "-DUVESC_LEAN", "-c", "uvesc_loop.c", cwd=tmp_path)
    # Keep every function.
    names = run("arm-none-eabi-nm", "-g", "--defined-only", tmp_path / "uvesc_loop.o")
    kept = [f"-u{each}" for each in re.findall(r"uvesc_\w+", names)]
    link = ["arm-none-eabi-ld", "-r", "--gc-sections", *kept]
    run(*link, "uvesc_loop.o", "-o", "kept.o", cwd=tmp_path)
    own = run("arm-none-eabi-size", tmp_path / "kept.o").splitlines()[1].split()
    flash, ram = footprint(tmp_path, "kept.o")
    disassembly = run("arm-none-eabi-objdump", "-d", tmp_path / "part.elf")
    assert "malloc" not in disassembly
    assert own[1:3] == ["0", "0"]

    # The reading of the disassembly must cover what the compiler itself reports.
    frames = {
        name: stack_depth.frame(body)
        for name, body in stack_depth.FUNCTION.findall(disassembly)
    }
    for line in (tmp_path / "uvesc_loop.su").read_text().splitlines():
        place, size, kind = line.split("\t")
        function = place.rpartition(":")[2].partition(".")[0]
        read = [frames[each] for each in frames if each.partition(".")[0] == function]
        assert kind == "static", line
        assert max(read) >= int(size) if read else config.adapt, line

    print(f"\n{name}, Cortex-M4 flash: {own[0]} bytes, {flash} with newlib's maths")
    print(f"Cortex-M4 static RAM: none, {ram} bytes with newlib's maths")
    stack = stack_depth.deepest(disassembly, "uvesc_")
    print(f"Cortex-M4 stack: at most {stack} bytes")


def test_size_of_one_controller(tmp_path):
    configs = {
        "the paper's Newton loop, 2 inputs": CONFIGS["newton"](),
        "tuned, 2 inputs and a limit": CONFIGS["limited"](),
    }
    for n in (1, 2, 8):
        configs[f"tuned, {n} inputs"] = uvesc.tune(np.ones(n), [(0, 5)] * n, dt=0.01)
    print()
    for name, config in configs.items():
        uvesc.export_c(config, tmp_path)
        run(*CORTEX_M4, "-c", "controller.c", cwd=tmp_path)
        sizes = run("arm-none-eabi-size", tmp_path / "controller.o").splitlines()[1]
        flash, *ram = map(int, sizes.split()[:3])
        cells = uvesc.Controller(config)._dump().nbytes
        print(f"{name}: {cells} bytes of cells in RAM, {flash} bytes of flash")
        assert ram == [0, 0]
        # Beside the cells lies the table of those that are saved.
        assert cells < flash < 2 * cells


ONE_STEP = """
#include "controller.h"
static uvesc_loop loop;
static double cells[CONTROLLER_CELLS], theta[CONTROLLER_INPUTS];
static const double measured[] = {MEASURED};
void _start(void)
{
    int code = uvesc_loop_init(&loop, &controller_settings, cells, CONTROLLER_CELLS);
    if (STEPS) code |= uvesc_loop_step(&loop, measured, CONTROLLER_MEASURED, theta, 2);
    __asm__ volatile("mov r0, %0; movs r7, #1; svc 0" : : "r"(code)); /* exit */
}
"""


def instructions(folder, outputs, steps):
    """Count those of a program that starts the exported loop and takes 0 or 1 steps."""
    (folder / "one.c").write_text(ONE_STEP)
    flags = [f"-DSTEPS={steps}", "-DMEASURED=" + ",".join(map(float.hex, outputs))]
    sources = ["one.c", "controller.c", "uvesc_loop.o", "-lm"]
    run(*CORTEX_M4, "--specs=nano.specs", "-nostartfiles", *flags, *sources, cwd=folder)
    trace = ["qemu-arm", "-cpu", "max", "-singlestep", "-d", "exec,nochain", "a.out"]
    with subprocess.Popen(trace, stderr=subprocess.PIPE, cwd=folder) as emulator:
        count = sum(1 for _ in emulator.stderr)
    assert emulator.returncode == 0
    return count


@pytest.mark.parametrize("name", ["newton", "tuned", "limited"])
def test_size_of_a_step_in_instructions(name, tmp_path):
    """At first the plant is silent, so that a step test runs to its full length."""
    config, rng = CONFIGS[name](), np.random.default_rng(0)
    controller, states = uvesc.Controller(config), []
    outputs = rng.normal(scale=1e-3, size=(300, 1 + limit_count(config)))
    for k, read in enumerate(outputs):
        states.append(controller.to_dict())
        read += np.multiply(k >= 60, measure(config, controller.theta))
        controller.step(read if config.limits is not None else read[0])
    # The steps that take longest here stand for those that do there.
    replays = [
        _core.time_steps(uvesc.Controller(config), outputs.ravel()) for _ in range(25)
    ]
    order = np.argsort(np.min(replays, axis=0)[0])
    uvesc.export_c(config, tmp_path)
    run(*CORTEX_M4, "-c", "uvesc_loop.c", cwd=tmp_path)
    for label, k in {"median": order[len(order) // 2], "slowest": order[-1]}.items():
        uvesc.export_c(uvesc.Controller.from_dict(states[k]), tmp_path)
        without, taken = (instructions(tmp_path, outputs[k], each) for each in (0, 1))
        print(f"\n{name}, Cortex-M4, {label} step: {taken - without} instructions")
        assert taken > without
