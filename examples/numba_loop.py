"""Step a controller inside a function that Numba has compiled."""

import numba

import uvesc


@numba.njit(nogil=True)
def run(controller, steps):
    theta = controller.theta
    for _ in range(steps):
        a, b = theta[0] - 2, theta[1] - 4
        controller.step(3 * a * a + b * b, out=theta)


controller = uvesc.Controller(uvesc.tune([1, 1], [(0, 5), (0, 5)], dt=0.01))
run(controller, 2000)
print(controller.estimate.tolist())
