"""Saving and resuming."""

import copy
import dataclasses
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PAPER, ROOT, drive, paper, python

import uvesc
from uvesc import Config, Controller

CONFIGS = [
    paper(),
    paper("newton", hessian0=None, law="linear", bounds=[(2.2, None), (None, 6)]),
    paper("newton", boundary_layer=0.01, phase=0.1),
    uvesc.tune([2.5, 5], [(2.2, 3), (0, 6)], 0.01),
    uvesc.tune([2.5, 5], (0, 6), 0.01, method="newton", response_time=0.03),
]
COPIERS = [
    lambda x: type(x).from_dict(json.loads(json.dumps(x.to_dict(), allow_nan=False))),
    lambda x: pickle.loads(pickle.dumps(x)),
    lambda x: pickle.loads(pickle.dumps(x, protocol=0)),
    copy.deepcopy,
    copy.copy,
]


def rough_run(controller, seed, steps):
    rng, inputs = np.random.default_rng(seed), []
    for _ in range(steps):
        y = PAPER(controller.theta) + rng.choice(
            [0, 0.01, np.nan, 1e4], p=[0.5, 0.46, 0.02, 0.02]
        )
        inputs.append(controller.step(y, rng.choice([0.01, 0.013])))
    return inputs


@pytest.mark.parametrize("config", CONFIGS)
@given(st.sampled_from(COPIERS), st.integers(0, 300))
def test_a_copy_continues_bit_for_bit(config, copier, steps):
    assert copier(config) == config
    controller = Controller(config)
    rough_run(controller, 0, steps)
    twin = copier(controller)
    assert twin.status == controller.status
    np.testing.assert_array_equal(rough_run(twin, 1, 80), rough_run(controller, 1, 80))
    assert twin.to_dict() == controller.to_dict()


class Labelled(Controller):
    def __init__(self, label):
        super().__init__(paper())
        self.label = label


@pytest.mark.parametrize("copier", COPIERS[1:])
def test_a_subclass_keeps_its_attributes(copier):
    twin = copier(Labelled("burner"))
    assert (type(twin), twin.label, twin.config) == (Labelled, "burner", paper())


def test_resumes_in_another_process(tmp_path):
    controller = Controller(CONFIGS[-1])
    drive(controller, PAPER, 77)
    (tmp_path / "saved").write_bytes(pickle.dumps((controller, PAPER)))
    script = (
        "import pickle; c, plant = pickle.load(open('saved', 'rb'))\n"
        "print([c.step(plant(c.theta)) for _ in range(500)][-1].tolist())"
    )
    printed = python("-c", script, cwd=tmp_path)
    assert json.loads(printed) == drive(controller, PAPER, 500)[-1].tolist()


@pytest.mark.parametrize("name", ["paper", "tuned"])
def test_format_1_still_opens(name):
    kept = json.loads((ROOT / f"tests/data/format1_{name}.json").read_text())
    controller = Controller.from_dict(kept["saved"])
    assert controller.to_dict() == kept["saved"]
    # Not to the bit, since sin and expm1 differ between platforms.
    np.testing.assert_allclose(drive(controller, PAPER, 10), kept["inputs"], rtol=1e-9)
    pickled = bytes.fromhex(kept["pickle"])
    assert pickle.loads(pickled).to_dict() == kept["saved"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda s: s.update(format=2), "newer than format 1"),
        (lambda s: s.update(format="1"), "format of a saved Controller"),
        (lambda s: s.pop("format"), "lacks format"),
        (lambda s: s.pop("state"), "lacks state"),
        (lambda s: s.update(kind="Config"), "expected a saved Controller"),
        (lambda s: s.update(state=[]), "must be a dict"),
        (lambda s: s["config"].pop("gain"), "lacks gain"),
        (lambda s: s["config"].update(dt=-1), "dt must be"),
        (lambda s: s["config"].update(method="gradient"), "hessian must have shape"),
        (lambda s: s["state"].pop("sine"), "lacks sine"),
        (lambda s: s["state"].update(extra=1), "unknown entries: extra"),
        (lambda s: s["state"]["gradient"].pop(), "gradient must have shape"),
        (lambda s: s["state"].update(carry=np.nan), "carry must be finite"),
        (lambda s: s["state"].update(carry=None), "carry must hold real numbers"),
        (lambda s: s["state"].update(steps=1.5), "steps must be a whole number"),
        (lambda s: s["state"].update(steps=1e300), "steps must be a whole number"),
        (lambda s: s["state"].update(dither_level=0), "dither_level must be from"),
        (lambda s: s["state"].update(sine=[1, 1]), "not those of one angle"),
        (lambda s: s["state"].update(estimate=[7, 7]), "outside its bounds"),
    ],
)
def test_a_spoiled_state_is_refused(spoil, words):
    controller = Controller(CONFIGS[-1])
    drive(controller, PAPER, 10)
    saved = controller.to_dict()
    spoil(saved)
    with pytest.raises((ValueError, TypeError), match=words):
        Controller.from_dict(saved)


def test_loading_does_not_warn_again():
    with pytest.warns(uvesc.TuningWarning):
        config = dataclasses.replace(paper(), lowpass=None)
    assert Config.from_dict(config.to_dict()).lowpass is None
