"""Raise the Williams-Otto reactor's profit within limits on two of its fractions."""

import sys

import matplotlib.pyplot as plt
import numpy as np
from scipy import optimize

import uvesc

FEED_A, HOLDUP, DT = 1.8275, 2105.2, 60.0  # kg/s, kg, s
START, BOUNDS = [6.9, 83.0], [(4, 7), (70, 100)]  # feed of B in kg/s, degrees Celsius
MOST_A, MOST_G = 0.12, 0.08
NOISE = np.array([0.5, 5e-4, 5e-4])


def rates(fractions, feed_b, celsius):
    a, b, c, e, p, g = fractions
    kelvin, outflow = celsius + 273.15, (FEED_A + feed_b) / HOLDUP
    r1 = 1.6599e6 * np.exp(-6666.7 / kelvin) * a * b
    r2 = 7.2117e8 * np.exp(-8333.3 / kelvin) * b * c
    r3 = 2.6745e12 * np.exp(-11111 / kelvin) * c * p
    return np.array(
        [
            FEED_A / HOLDUP - outflow * a - r1,
            feed_b / HOLDUP - outflow * b - r1 - r2,
            2 * r1 - 2 * r2 - r3 - outflow * c,
            2 * r2 - outflow * e,
            r2 - r3 / 2 - outflow * p,
            1.5 * r3 - outflow * g,
        ]
    )


def run(fractions, theta, samples):
    """Return the fractions some samples later, and the profit, A and G then."""
    for _ in range(10 * samples):
        fractions = fractions + DT / 10 * rates(fractions, *theta)
    a, _, _, e, p, g = fractions
    income = (1043.38 * p + 20.92 * e) * (FEED_A + theta[0])
    return fractions, np.array([income - 79.23 * FEED_A - 118.34 * theta[0], a, g])


def settle(theta):
    return run(np.zeros((6, *np.shape(theta[0]))), theta, 80)


limits = [(None, MOST_A), (None, MOST_G)]
esc = uvesc.Controller(uvesc.tune(START, BOUNDS, DT, maximize=True, limits=limits))
fractions, rng = settle(START)[0], np.random.default_rng(0)
inputs, outputs = np.empty((20_000, 2)), np.empty((20_000, 3))
for k in range(len(inputs)):
    inputs[k] = esc.theta
    fractions, outputs[k] = run(fractions, inputs[k], 1)
    esc.step(outputs[k] + NOISE * rng.normal(size=3))

best = optimize.minimize(
    lambda theta: -settle(theta)[1][0],
    START,
    method="SLSQP",
    bounds=BOUNDS,
    constraints={
        "type": "ineq",
        "fun": lambda theta: 1 - settle(theta)[1][1:] / [MOST_A, MOST_G],
    },
)
late = outputs[-2000:, 0].mean()
print(f"profit: {outputs[0, 0]:.1f} at first, {late:.1f} now, {-best.fun:.1f} at best")
print(f"highest A {outputs[:, 1].max():.4f}, G {outputs[:, 2].max():.4f}; {esc.status}")

grid = np.meshgrid(np.linspace(4, 7, 40), np.linspace(76, 90, 40))
profit, a, g = settle(grid)[1]
figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
ax.clabel(ax.contour(*grid, profit, 10, colors="0.7", linewidths=0.7), fontsize=8)
for name, fraction, most, color in [("A", a, MOST_A, "C1"), ("G", g, MOST_G, "C3")]:
    ax.contourf(*grid, fraction, [most, 1], colors=color, alpha=0.15)
    ax.contour(*grid, fraction, [most], colors=color, linewidths=1.2)
    ax.fill([], [], color=color, alpha=0.3, label=f"{name} above {most}")
ax.plot(*inputs.T, linewidth=0.8, label="applied input, probes included")
ax.plot(*START, "ko", label="start")
ax.plot(*best.x, "k*", markersize=9, label="constrained optimum")
ax.set(xlabel="feed of B (kg/s)", ylabel="temperature (°C)")
ax.set_title("Williams-Otto reactor; the grey lines are its profit")
ax.legend(loc="lower right")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "reactor.png", dpi=120)
