# What lies between a simulated plant's output and the controller: delay, then a
# first-order lag, then Gaussian noise.

from libc.math cimport isfinite, rint
from libc.stdint cimport uint64_t

# Declared here because NumPy's own declarations would import numpy.random.
cdef extern from "numpy/random/distributions.h" nogil:
    ctypedef struct bitgen_t:
        void* state
        uint64_t (*next_uint64)(void*) noexcept nogil
        double (*next_double)(void*) noexcept nogil

    double random_standard_normal(bitgen_t*)


ctypedef struct Sensor:
    bitgen_t generator
    uint64_t counter
    double noise
    double lag_fill
    double lagged
    int64_t length  # of the ring; the delay is one sample less
    double* ring


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return x ^ (x >> 31)


cdef uint64_t next_bits(void* counter) noexcept nogil:
    """SplitMix64. NumPy's generators take microseconds and the GIL to seed."""
    (<uint64_t*> counter)[0] += 0x9E3779B97F4A7C15ULL
    return scramble((<uint64_t*> counter)[0])


cdef double next_uniform(void* counter) noexcept nogil:
    return (next_bits(counter) >> 11) / 9007199254740992.0


cdef int64_t ring_length(double delay, double dt, int64_t steps) noexcept nogil:
    return 1 + <int64_t> min(rint(delay / dt), <double> steps)


cdef void start_sensor(
    Sensor* sensor, Loop loop, uint64_t seed, int64_t steps, double* ring
) noexcept nogil:
    cdef Trial* trial = trial_of(loop)
    sensor.counter = scramble(seed)
    sensor.generator.state = &sensor.counter
    sensor.generator.next_uint64 = next_bits
    sensor.generator.next_double = next_uniform
    sensor.noise = trial.noise
    sensor.lag_fill = -expm1(-loop.common.dt / trial.lag) if trial.lag > 0 else 1.0
    sensor.lagged = INFINITY
    sensor.length = ring_length(trial.delay, loop.common.dt, steps)
    sensor.ring = ring


cdef double sense(void* own, double y, int64_t step) noexcept nogil:
    cdef Sensor* sensor = <Sensor*> own
    if sensor.length > 1:
        sensor.ring[step % sensor.length] = y
        # The plant has rested at its first input since long before t = 0.
        y = sensor.ring[max(step + 1 - sensor.length, 0) % sensor.length]
    if sensor.lag_fill < 1.0 and isfinite(y):
        if isfinite(sensor.lagged):
            y = sensor.lagged + sensor.lag_fill * (y - sensor.lagged)
        sensor.lagged = y
    if sensor.noise > 0:
        y += sensor.noise * random_standard_normal(&sensor.generator)
    return y
