"""What version 0.2.0 stored carries on: in Python, in exported C and in an FMU."""

import dataclasses
import json
import pickle
import re
import zipfile

import numpy as np
import pytest
import stored
from exporting import CC, Firmware, fmu_loader, run
from fmpy.fmi1 import FMICallException
from numpy.testing import assert_allclose, assert_array_equal
from stored import CONFIGS, HESSIAN, OPTIMUM, Plant, carry_on, tuned
from support import ROOT, paper, tamper

import uvesc
from uvesc import Config, Controller, Status

PINS = ROOT / "tests/data/release_0.2.0"
SEEN = json.loads((PINS / "stored.json").read_text())
ADAPTIVE = [name for name in CONFIGS if not name.startswith("paper")]
WRONG_SIZE, DAMAGED, OTHER_SETTINGS = -3, -100, -101

fmu = pytest.fixture(fmu_loader)
every_case = pytest.mark.parametrize("name", CONFIGS)


def kept(name, form):
    with zipfile.ZipFile(PINS / "stored.zip") as archive:
        return archive.read(f"{name}.{form}")


def saved(name):
    return json.loads(kept(name, "json"))


def opened(name):
    return Controller.from_dict(saved(name))


@every_case
def test_a_controller_goes_on_from_where_it_was(name):
    controller, seen = opened(name), SEEN[name]
    assert pickle.loads(kept(name, "pickle")).to_dict() == controller.to_dict()
    found = stored.observed(controller)
    for each in ("theta", "t", "skipped", "spikes"):
        assert found[each] == seen[each], each
    assert found["response_time"] == pytest.approx(seen["response_time"])
    assert name == "scanning" or found["estimate"] == seen["estimate"]
    lasting = Status.PAUSED | Status.SCANNING
    assert controller.status & lasting == seen["status"] & lasting


@pytest.mark.parametrize("name", ["paper", "paper-newton"])
def test_the_papers_loop_continues_as_it_would_have(name):
    controller = opened(name)
    assert controller.to_dict()["state"] == saved(name)["state"]
    last = carry_on(controller, Plant(name), 50)[-1]
    # Not to the bit, since sin and expm1 differ between platforms.
    assert_allclose(last, SEEN[name]["next"], rtol=1e-9)


def test_beliefs_are_kept_in_the_plants_units():
    # On the limit a + b = 5, the bowl is least at (1.75, 3.25).
    assert_allclose(opened("limited").gradient, HESSIAN @ [-0.25, -0.75], rtol=0.05)
    assert_allclose(opened("newton").hessian, -HESSIAN, atol=0.5)


@pytest.mark.parametrize("name", ["locked", "newton", "paused", "grid", "paced"])
def test_a_plant_at_its_optimum_is_not_kicked(name):
    controller = opened(name)
    controller.resume()
    inputs = carry_on(controller, Plant(name), 3000)
    # A fresh start would stride several times as far.
    assert np.abs(inputs - OPTIMUM).max() < 0.3
    assert_allclose(controller.estimate, OPTIMUM, atol=0.05)


def test_a_pause_lasts():
    inputs = carry_on(opened("paused"), Plant("paused"), 100)
    assert (inputs == SEEN["paused"]["estimate"]).all()


def test_a_scan_returns_to_where_it_began_and_starts_again():
    controller = opened("scanning")
    assert_allclose(controller.estimate, OPTIMUM, atol=0.01)
    inputs = carry_on(controller, Plant("scanning"), 5000)
    assert_allclose(inputs[1], OPTIMUM, atol=0.01)
    assert (np.ptp(inputs, axis=0) > [3, 4]).all()
    assert Status.SCANNING not in controller.status
    assert_allclose(controller.estimate, OPTIMUM, atol=0.05)


def test_the_limit_in_force_is_kept_to():
    controller = opened("limited")
    assert controller.config.limits.tolist() == stored.MOVED_LIMITS
    inputs = carry_on(controller, Plant("limited"), 3000)
    assert inputs.sum(axis=1).max() < 5 + 3 * stored.NOISE
    assert_allclose(controller.estimate, [1.75, 3.25], atol=0.1)


def test_the_actuators_steps_stay_where_they_were():
    old = saved("grid")
    old["config"]["bounds"][0][0] = 0.01
    inputs = carry_on(Controller.from_dict(old), Plant("grid"), 500)
    assert_allclose(inputs[:, 0] / 0.03, np.round(inputs[:, 0] / 0.03), atol=1e-9)
    assert np.abs(np.diff(inputs[:, 1])).max() <= 20 * 0.01 * (1 + 1e-9)


@pytest.mark.parametrize("steps", [25, 100])
def test_a_fence_is_remembered(steps):
    def trips(controller):
        return (carry_on(controller, Plant("tripped"), steps)[:, 0] > stored.TRIP).sum()

    forgetful = saved("tripped")
    for name in ("input_trips", "input_gap"):
        forgetful["state"][name] = [[0, 0], [0, 0]]
    assert trips(opened("tripped")) < trips(Controller.from_dict(forgetful))


def test_any_odd_number_in_an_old_state_is_refused_or_harmless():
    rng, count = np.random.default_rng(0), 0
    odd = [0, -1, 0.5, 13, 1e-300, 1e18, -1e300, 1e308, np.inf, np.nan]
    for name in ADAPTIVE * 12:
        old = saved(name)
        tamper(old["state"], 15, odd, rng)
        try:
            controller = Controller.from_dict(old)
        except ValueError:
            continue
        count += 1
        inputs = carry_on(controller, Plant(name), 100)
        assert ((inputs >= 0) & (inputs <= [5, 6])).all()
    assert count > 10


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"extra": 1}, "unknown entries: extra"),
        ({"input_applied": [7, 1]}, "applied lies outside"),
        ({"input_unit": [0, 1]}, "input_unit must be from"),
        ({"fit_slope": [1, 2]}, "fit_slope must have shape"),
    ],
)
def test_a_spoiled_old_state_is_refused(changes, words):
    old = saved("locked")
    old["state"] |= changes
    with pytest.raises(ValueError, match=words):
        Controller.from_dict(old)


@pytest.fixture(scope="module")
def firmware(tmp_path_factory):
    first = uvesc.export_c(paper(), tmp_path_factory.mktemp("library"))
    run(CC, "-fPIC", "-c", "uvesc_loop.c", cwd=first)

    def firmware(config):
        folder = uvesc.export_c(config, tmp_path_factory.mktemp("firmware"))
        return Firmware(folder, first / "uvesc_loop.o")

    return firmware


@every_case
def test_firmware_continues_as_python_does(name, firmware):
    config = Config.from_dict(saved(name)["config"])
    if name == "limited":
        config = dataclasses.replace(config, limits=CONFIGS[name]().limits)
    loop, controller = firmware(config), opened(name)
    # A program that reads NAME_SAVED_BYTES from its flash gets all of an old save.
    assert loop.restore(kept(name, "firmware")[: loop.saved_bytes]) == 0
    # And what it saves next is in the present format.
    again = firmware(config)
    assert again.restore(loop.save()) == 0
    expected = carry_on(controller, Plant(name), 500)
    for each in (loop, again):
        assert_array_equal(carry_on(each, Plant(name), 500), expected)


@pytest.mark.parametrize("method", ["gradient", "newton"])
@pytest.mark.parametrize("name", ADAPTIVE)
def test_firmware_from_the_same_call_accepts_either_method(name, method, firmware):
    loop = firmware(CONFIGS[name](method=method))
    assert loop.restore(kept(name, "firmware") + b"\xff" * 100) == 0
    assert loop.theta.tolist() == SEEN[name]["theta"]
    assert loop.read(4, 1) == SEEN[name]["t"]
    assert np.isfinite(carry_on(loop, Plant(name), 200)).all()


OTHERS = [
    ("paper", lambda: paper(gain=0.003)),
    ("paper", lambda: paper(theta0=[2, 5])),
    ("paper", lambda: paper(law="linear")),
    ("paper", lambda: paper("newton")),
    ("paper", tuned),
    ("locked", paper),
    ("locked", lambda: uvesc.tune([1, 1], stored.BOX, 0.02)),
    ("locked", lambda: uvesc.tune([1, 1], [(0, 5), (0, 7)], 0.01)),
    ("locked", lambda: uvesc.tune([1], (0, 5), 0.01)),
    ("locked", lambda: tuned(maximize=True)),
    ("locked", lambda: tuned(limits=[(None, 5)])),
    ("locked", lambda: tuned(resolution=0.01)),
    ("locked", lambda: tuned(max_rate=3)),
    ("locked", lambda: tuned(channel=1)),
    ("locked", lambda: tuned(scan_every=9)),
    ("locked", lambda: tuned(response_time=0.1, fixed_pace=True)),
]


@pytest.mark.parametrize(("name", "other"), OTHERS)
def test_firmware_with_other_settings_refuses(name, other, firmware):
    loop = firmware(other())
    before = loop.cells.tobytes()
    assert loop.restore(kept(name, "firmware")) == OTHER_SETTINGS
    assert loop.cells.tobytes() == before


@pytest.mark.parametrize("name", ["paper", "newton"])
def test_old_bytes_that_are_short_or_damaged_are_refused(name, firmware):
    loop, whole = firmware(CONFIGS[name]()), kept(name, "firmware")
    before = loop.cells.tobytes()
    for place in [0, *range(8, len(whole), 7)]:
        assert loop.restore(whole[:place]) == WRONG_SIZE
        flipped = whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :]
        assert loop.restore(flipped) == DAMAGED
    assert loop.cells.tobytes() == before


def test_the_exported_headers_keep_their_names_and_are_replaced(tmp_path):
    def names(path):
        return set(re.findall(r"\b(?:uvesc|UVESC|CONTROLLER)_\w+", path.read_text()))

    released = list((PINS / "exported").iterdir())
    for path in released:
        (tmp_path / path.name).write_bytes(path.read_bytes())
    uvesc.export_c(tuned(), tmp_path)
    for path in released:
        assert names(path) < names(tmp_path / path.name)


@every_case
def test_an_fmu_continues_as_python_does(name, fmu):
    controller = opened(name)
    slave = fmu(controller.config)
    assert SEEN[name]["variables"].items() <= slave.places.items()
    slave.set({"theta_max[1]": 50.0})
    state = slave.deSerializeFMUstate(kept(name, "fmu_state"))
    slave.setFMUstate(state)
    slave.freeFMUstate(state)
    slave.time = 7.0
    assert slave.getReal([slave.places["y"]]) == [12.5]
    plant, inputs = Plant(name), [slave.outputs()[:2]]
    for _ in range(500):
        inputs.append(slave.advance(plant(inputs[-1]), 0.01)[:2])
    assert_array_equal(inputs, carry_on(controller, Plant(name), 500))


@pytest.mark.parametrize(
    ("name", "other"), [OTHERS[0], *OTHERS[5:8], ("limited", CONFIGS["limited"])]
)
def test_an_fmu_with_other_settings_refuses(name, other, fmu):
    slave = fmu(other())
    with pytest.raises(FMICallException):
        slave.deSerializeFMUstate(kept(name, "fmu_state"))
    assert "another GUID or settings" in slave.log[0][1]
