"""Controllers, scripts and C hosts that the tests of exported code share."""

import os
import re
import struct
import subprocess
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import fmpy
import numpy as np
from support import paper

import uvesc

DATA = Path(__file__).with_name("data")
FMI_HEADERS = Path(fmpy.__file__).with_name("c-code")
CC = os.environ.get("CC", "cc")
WARNINGS = ["-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Werror"]
STRICT = ["-std=c99", *WARNINGS]
SANITIZED = ["-O1", "-fsanitize=address,undefined,float-cast-overflow"]
SANITIZED += ["-fno-sanitize-recover=all"]

BOX = [(0, 5), (0, 6)]
CONFIGS = {
    "gradient": lambda: paper(),
    "newton": lambda: paper("newton"),
    "tuned": lambda: uvesc.tune([1, 1], BOX, dt=0.01),
    "limited": lambda: uvesc.tune([1, 1], BOX, dt=0.01, limits=[(None, 5)]),
    "everything": lambda: uvesc.tune(
        [1, 1],
        BOX,
        dt=0.01,
        method="newton",
        limits=[(-1, 5)],
        resolution=0.002,
        max_rate=20,
        channel=3,
        scan_every=25,
    ),
}


def limit_count(config):
    return 0 if config.limits is None else len(config.limits)


def optimum_of(config):
    """The limit x + y <= 5 moves the optimum along its normal."""
    return [1.5, 3.5] if limit_count(config) else [2, 4]


def measure(config, theta):
    """The plant, with the arithmetic of fmu_host.c: y, and any limited output."""
    a, b = theta[0] - 2, theta[1] - 4
    return [a * a + b * b, theta[0] + theta[1]][: 1 + limit_count(config)]


def step(controller, measured, dt=None):
    return controller.step(measured if len(measured) > 1 else measured[0], dt)


def controller_after(name, steps):
    controller = uvesc.Controller(CONFIGS[name]())
    closed_loop(controller, steps)
    return controller


def closed_loop(controller, steps):
    """Return theta and the estimate after each step."""
    rows = []
    for _ in range(steps):
        theta = step(controller, measure(controller.config, controller.theta))
        rows.append([*theta, *controller.estimate])
    return np.array(rows)


def bits(values):
    return " ".join(struct.pack(">d", value).hex() for value in values)


def from_bits(text):
    rows = [bytes.fromhex(line) for line in text.splitlines()]
    return np.array([np.frombuffer(row, ">f8") for row in rows], dtype=float)


def eventful_run(controller, seed, steps=6000, rarity=400):
    """Put a controller through all that it can do, in a noisy closed loop.

    Return the commands for loop_host.c, and the lines that it must print.
    """
    rng = np.random.default_rng(seed)
    config, script, lines = controller.config, [], []

    def do(command, values, action):
        outcome = "done"
        try:
            action()
        except ValueError:
            outcome = "refused"
        shown = [*controller.theta, *controller.estimate, *controller.u]
        shown += [*controller.gradient, controller.t]
        shown += [controller.response_time] * config.adapt
        script.append(f"{command} {bits(values)}")
        lines.append(f"{outcome} {controller.status.value} {bits(shown)}")

    def sample(dt=None, spoil=None):
        measured = np.array(measure(config, controller.theta))
        measured += 1e-3 * rng.normal(size=measured.size)
        if spoil is not None:
            measured[rng.integers(measured.size)] = spoil
        command, values = ("step", []) if dt is None else ("step_dt", [dt])
        do(command, [*measured, *values], lambda: step(controller, measured, dt))

    def rest():
        do("pause", [], controller.pause)
        for _ in range(rng.integers(20)):
            sample()
        do("resume", [], controller.resume)

    def restart():
        start = rng.uniform(0, 6, 2)
        do("reset_to", start, lambda: controller.reset(start))

    def move_limit():
        low, high = -np.inf, rng.uniform(4, 7)
        do("limit", [0, low, high], lambda: controller.update(limits=[(low, high)]))

    def restart_with_a_moved_limit():
        move_limit()
        do("reset", [], controller.reset)

    events = [
        move_limit,
        restart_with_a_moved_limit,
        lambda: do("scan", [], controller.scan),
        lambda: do("reset", [], controller.reset),
        lambda: do("resume", [], controller.resume),
        lambda: do("cut_power", [], lambda: None),
        lambda: sample(dt=config.dt * 10 ** rng.uniform(-1, 2)),
        lambda: sample(dt=-1.0),
        lambda: sample(spoil=rng.choice([np.nan, np.inf, 1e300, 1e3])),
        rest,
        restart,
    ]
    # Each event comes at least once, after a quiet start that shows the exported state.
    order = [*rng.permutation(len(events)), *rng.integers(len(events), size=steps)]
    for k in range(1, steps):
        sample()
        if k % rarity == 0:
            events[order.pop(0)]()
    return "\n".join(script), lines


def run(*command, **options):
    """Run a program that must succeed in silence, and return what it printed."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=600, **options
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stdout + done.stderr
    return done.stdout


def example_errors(printed):
    """Return each input's distance from the optimum, as the example prints them."""
    pairs = re.findall(r"estimate (\S+), optimum (\S+)", printed)
    assert pairs
    return np.array([abs(float(found) - float(best)) for found, best in pairs])


def unpack(path):
    """Unzip an FMU beside itself; return the folder and the GUID."""
    folder = path.with_suffix("")
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    description = ElementTree.parse(folder / "modelDescription.xml").getroot()
    return folder, description.get("guid")
