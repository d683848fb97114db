# The adaptive loop's filter and step test, compiled alone.

from libc.math cimport INFINITY, fabs, floor, log, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

import numpy as np

include "paper/lanes.pxi"
include "paper/layout.pxi"
include "adaptive/constants.pxi"
include "adaptive/vectors.pxi"
include "adaptive/model.pxi"
include "adaptive/noise.pxi"
include "adaptive/timing.pxi"
include "adaptive/series.pxi"
include "adaptive/response.pxi"


cdef class Filter:
    cdef Model m
    cdef readonly object mean, covariance
    cdef object work

    def __init__(self, int n, int terms, bint crossed, prior):
        self.mean, self.work = np.zeros(n + terms), np.zeros(2 * (n + terms))
        self.covariance = prior[np.tril_indices(n + terms)]
        cdef double[::1] mean = self.mean, packed = self.covariance, work = self.work
        self.m = Model(n, terms, crossed, &mean[0], &packed[0], &work[0], &work[n + terms])

    def read(self, double[::1] offset, double y, double variance):
        set_row(self.m, &offset[0])
        cdef double weight = 1 / (doubt_of_row(self.m) + variance)
        correct(self.m, y - predict(self.m, &offset[0]), weight, 1.0)

    def move(self, double[::1] step):
        carry(self.m, &step[0])

    def churn(self, long readings, double variance, double flatness):
        """Read and move at random, in a slab so flat that P is nearly singular."""
        cdef long k
        cdef int i
        cdef double d[8]
        cdef Dice dice = Dice(0, 0)
        for k in range(readings):
            d[0] = uniform(&dice) - 0.5
            for i in range(1, self.m.n):
                d[i] = d[0] + flatness * (uniform(&dice) - 0.5)
            set_row(self.m, d)
            correct(self.m, 0.0, 1 / (doubt_of_row(self.m) + variance), 1.0)
            if k % 8 == 0:
                carry(self.m, d)


def learned_noise(double[::1] errors, double doubt, bint failing):
    """Return the variance of a model's noise, from a start far too low."""
    cdef Noise noise
    cdef double error, weight
    memset(&noise, 0, sizeof(Noise))
    noise.variance, noise.felt = 1e-8, SILENT if failing else SURE
    for error in errors:
        weight = 1 / (doubt + noise.variance)
        learn_variances(&noise, error * weight * error, weight, 0.0, error)
    return noise.variance


cdef Fit tested(
    int kind, double[::1] noise, int channel, double prompt, double late, int delay,
    double lag,
):
    """Run a whole test on a plant with a prompt and a late part."""
    cdef Test test
    cdef Trace trace
    cdef Dice dice = Dice(0, channel)
    cdef int k
    cdef double on = 0, state = 0
    begin_test(&test, kind, 1.0)
    test.failures = test.plain = 0
    for k in range(BINS):
        test.count = k
        test.signal[k] = on = (on > 0) != switches(&test, &dice)
        state += ((test.signal[k - delay] if k >= delay else 0) - state) / (1 + lag)
        trace.readings[k] = noise[k] + prompt * on + late * state
    test.count = BINS
    return fit_response(&test, &trace, False)


def step_test(str kind, noise, int channel, double height, int delay, double lag):
    """Return whether a test of this kind finds a slow response, and its delay and lag."""
    wave = kind == "wave"
    fit = tested(WAVE if wave else LATER_TEST, noise, channel, 0, height, delay, lag)
    found = fit.ready and fit.score > WAVE_PROOF if wave else answered(fit)
    return bool(found and fit.wait > 0), fit.delay, fit.lag


def fitted_parts(noise, int channel, double prompt, double late, int delay):
    """Return the prompt part, the late part and the delay that a first test finds."""
    fit = tested(FIRST_TEST, noise, channel, prompt, late, delay, 0)
    return fit.prompt, fit.late, fit.delay
