"""Record a burner's trim loop as it runs, then read and draw what happened.

The controller is told nothing of the sensors' lag, delay, noise or dropout.
Give a file name to save the picture: ``live_run.py docs/images/live.png``.
"""

import collections
import math
import sys

import matplotlib.pyplot as plt
import numpy as np

import uvesc

DT = 1.0


class Burner:
    """Efficiency in % and CO in ppm, as slow and noisy analysers report them."""

    def __init__(self, theta):
        self.rng = np.random.default_rng(1)
        self.lagged = self.steady(*theta)
        self.pipe = collections.deque([self.lagged] * 2)

    @staticmethod
    def steady(air, swirl):
        mixing = ((swirl - 35) / 20) ** 2
        co = 20 + 400 * math.exp(-air / 6) * (1 + mixing)
        return np.array([92 - 0.12 * air - 1.5 * mixing - 0.004 * co, co])

    def measure(self, theta, t):
        self.pipe.append(self.steady(*theta))
        self.lagged += (self.pipe.popleft() - self.lagged) * (1 - math.exp(-DT / 3))
        reading = self.lagged + self.rng.normal(0, [0.02, 0.5])
        return None if 5000 <= t < 5400 else reading  # The analysers recalibrate.


config = uvesc.tune(
    [30, 55],
    bounds=[(5, 35), (10, 60)],
    dt=DT,
    maximize=True,
    limits=[(None, 50)],
    names=["excess air (%)", "swirl (deg)"],
)
esc = uvesc.Controller(config)
esc.record()
theta = esc.theta
burner = Burner(theta)
while esc.t < 8000:
    theta = esc.step(burner.measure(theta, esc.t))

result = esc.result()
print(result)
figure = result.plot()[0].figure
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=90)
else:
    plt.show()
