"""Plants, flaws and a loop for the tests of the adaptive controller.

Times are samples, and a loss is a share of the loss at the start. To try each scenario
on more plants than the usual few, set UVESC_TEST_SEEDS to their number.
"""

import collections
import itertools
import math
import os
from typing import NamedTuple

import numpy as np
import pytest
from support import METHODS, random_definite

from uvesc import Controller, Quadratic, tune

each_seed = pytest.mark.parametrize(
    "seed", range(int(os.environ.get("UVESC_TEST_SEEDS", 3)))
)
NOISE = 0.002
# The most that a plant may lose over the last fifth of a run.
SETTLED = 0.02


class Run(NamedTuple):
    inputs: np.ndarray
    status: np.ndarray

    @property
    def late(self):
        return self.inputs[-len(self.inputs) // 5 :]

    def share(self, flag, since=0):
        return np.mean(self.status[since:] & flag > 0)


def run(controller, measure, samples, dt=None):
    inputs, status, theta = [], [], controller.theta
    for _ in range(samples):
        inputs.append(theta)
        theta = controller.step(measure(theta), dt)
        status.append(controller.status)
    return Run(np.array(inputs), np.array(status))


class Bowl:
    """A random quadratic in the unit box, which is 0 at best and 1 at the start.

    Four seeds in a row take each method in each direction.
    """

    def __init__(self, seed, n=2):
        self.rng = rng = np.random.default_rng(seed)
        self.method, self.maximize = METHODS[seed % 2], seed % 4 > 1
        self.optimum = rng.uniform(0.4, 0.6, n)
        self.start = self.optimum + rng.choice([-1, 1], n) * rng.uniform(0.25, 0.35, n)
        hessian = random_definite(rng, n, 0.7)
        self.hessian = hessian / Quadratic(hessian, self.optimum)(self.start)
        self.level = rng.choice([0, 10, -1e4])
        self.move(self.optimum)

    def move(self, optimum):
        self.optimum, self.map = optimum, Quadratic(self.hessian, optimum)

    def jump(self):
        """Move the optimum across the middle, by 0.2 to 0.4 in each input."""
        sides = np.sign(0.5 - self.optimum)
        self.move(self.optimum + sides * self.rng.uniform(0.2, 0.4, sides.size))

    def __call__(self, theta):
        return self.map(theta)

    def loss(self, inputs):
        errors = inputs - self.optimum
        return np.mean(np.sum(errors @ self.hessian * errors, axis=-1)) / 2

    def controller(self, **settings):
        direction = {"method": self.method, "maximize": self.maximize}
        return Controller(tune(self.start, (0, 1), 1, **direction | settings))

    def sensor(self, plant=None, noise=NOISE):
        """Return a reading of the plant, with noise, a level and the right sign."""
        plant, errors = plant or self, gaussian(self.rng, noise)
        sign, level = -1 if self.maximize else 1, float(self.level)
        return lambda theta: level + sign * (plant(theta) + next(errors))


def gaussian(rng, size):
    while True:
        yield from rng.normal(0, size, 1024).tolist()


def coloured(rng, size, memory):
    pole, value = math.exp(-1 / memory), 0.0
    for fresh in gaussian(rng, size * math.sqrt(1 - pole**2)):
        value = pole * value + fresh
        yield value


def switching(rng, size, spell, samples):
    """Return a load that goes on and off, once in a spell on average."""
    return iter(size * (np.cumsum(rng.random(samples) < 1 / spell) % 2))


def added(plant, disturbances):
    disturbances = iter(disturbances)
    return lambda theta: plant(theta) + next(disturbances)


def repeating(measure, period):
    """Return a sensor that renews its reading once in a period."""
    clock, reading = itertools.count(), None

    def read(theta):
        nonlocal reading
        if next(clock) % period == 0:
            reading = measure(theta)
        return reading

    return read


class Slow:
    """A plant whose output passes through a delay and a first-order lag."""

    def __init__(self, plant, theta, delay=0, lag=0):
        self.plant, self.output = plant, plant(theta)
        self.change(delay, lag)

    def change(self, delay, lag):
        self.pipe = collections.deque([self.output] * delay)
        self.share = 1 - math.exp(-1 / lag) if lag else 1
        self.settling = delay + 4 * lag  # to within 2% of a step

    def __call__(self, theta):
        self.pipe.append(self.plant(theta))
        self.output += self.share * (self.pipe.popleft() - self.output)
        return self.output


class Actuated:
    """A plant that sees `follow(position, command)` in place of the command."""

    def __init__(self, plant, theta, follow):
        self.plant, self.follow, self.path = plant, follow, [theta]

    def __call__(self, theta):
        self.path.append(self.follow(self.path[-1], theta))
        return self.plant(self.path[-1])

    @property
    def late(self):
        return np.array(self.path[-len(self.path) // 5 :])
