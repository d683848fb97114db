"""Close the loop around a dynamic plant in python-control."""

import control
import numpy as np

import uvesc

DT = 0.01

# A second-order actuator that settles in 0.2 s, ahead of an efficiency curve.
actuator = control.ss(control.tf(900, [1, 42, 900])).sample(DT)
actuator.update_names(name="actuator", inputs="command", outputs="valve")
curve = control.nlsys(
    None,
    lambda t, x, valve, params: 0.9 - (valve - 0.6) ** 2,
    inputs="valve",
    outputs="y",
    dt=DT,
)
config = uvesc.tune([0.1], [(0, 1)], DT, maximize=True, response_time=0.2)
seeker = uvesc.io_system(config, name="seeker", outputs="command")

loop = control.interconnect(
    [seeker, actuator, curve], inplist=[], outlist=["command", "y"]
)
response = control.input_output_response(loop, np.arange(1501) * DT)
command, y = np.median(response.outputs[:, -500:], axis=1)  # between the probes
print(f"command {command:.2f}, efficiency {y:.3f}")
