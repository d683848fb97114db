"""Simulate on a compiled plant that takes user data, with no Python in the loop."""

import ctypes

import numba
import numpy as np
import scipy

import uvesc


@numba.cfunc("float64(intc, CPointer(float64), float64, voidptr)")
def bowl(n, theta, t, data):
    optimum = numba.carray(data, n, np.float64)
    a, b = theta[0] - optimum[0], theta[1] - optimum[1]
    return 3 * a * a + b * b


optimum = np.array([2.0, 4.0])
plant = scipy.LowLevelCallable(bowl.ctypes, optimum.ctypes.data_as(ctypes.c_void_p))
config = uvesc.tune([1, 1], [(0, 5), (0, 5)], dt=0.01)
print(uvesc.simulate(config, plant, duration=20).estimate[-1].tolist())
