"""Append the continuous-time loop to a model of your own in solve_ivp."""

import numpy as np
from scipy.integrate import solve_ivp

import uvesc

config = uvesc.Config(
    theta0=[1.0],
    dt=0.001,
    amplitude=0.1,
    gain=0.05,
    frequency=[5.0],
    highpass=0.5,
    lowpass=0.5,
    boundary_layer=0.3,
    delay=0.05,
)
loop = uvesc.ContinuousLoop(config)


def model(t, state):
    position, seeker = state[0], state[1:]
    speed = (loop.theta(t, seeker) - position) / 0.05
    return np.append(speed, loop.derivative(t, seeker, (position - 2) ** 2))


start = np.append(1.0, loop.initial_state(y0=1.0))
solution = solve_ivp(model, (0, 40), start, rtol=1e-5, atol=1e-7)
print(f"estimate {solution.y[1, -1]:.2f} after {solution.nfev} evaluations")
