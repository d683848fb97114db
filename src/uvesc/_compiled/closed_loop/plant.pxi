# The simulated plant and the score of a run. In a job's buffer a Trial, n Target
# and the strict lower triangle of a quadratic's Hessian follow each loop.

cdef extern from "closed_loop/job.h" nogil:
    ctypedef double (*PlantFunction)(int, double*, double, void*) noexcept nogil

    ctypedef struct Probe:
        PlantFunction function
        void* data
        double (*sense)(void*, double, int64_t) noexcept nogil
        void* sensor

    ctypedef struct Recording:
        int64_t every
        Py_ssize_t samples
        double* theta
        double* estimate
        double* y
        double* y_true
        double* u
        double* gradient
        double* inverse_hessian

    ctypedef struct Job:
        void* cells
        Py_ssize_t stride
        int groups, runs, n, features
        bint coupled, drifting, scored
        int64_t start, stop, last
        Probe* probes
        double* input
        const int* abort
        Recording recording

    ctypedef struct Kernel:
        int lanes
        void (*run)(Job*) noexcept nogil


ctypedef struct Trial:
    real value
    real tolerance  # squared
    real noise
    real lag
    real delay
    real y
    real y_true
    real y_first
    real total  # of y_true - value
    real uncounted  # samples left out of the total
    real unsettled  # samples up to the last one outside the tolerance


ctypedef struct Target:
    real optimum
    real curvature  # half the Hessian's diagonal
    real drift


cdef inline Trial* trial_of(Loop loop) noexcept nogil:
    return <Trial*> (loop.pair + pair_count(loop))


cdef inline Target* targets_of(Loop loop) noexcept nogil:
    return <Target*> (trial_of(loop) + 1)


cdef inline real quadratic(Loop loop, Target* target, bint coupled) noexcept nogil:
    """e' H e / 2, for the errors e in `work`."""
    cdef int i, j
    cdef Axis* axis = loop.axis
    cdef real* coupling = <real*> (target + loop.n)
    cdef real row, total = (target[0].curvature * axis[0].work) * axis[0].work
    for i in range(1, loop.n):
        row = target[i].curvature * axis[i].work
        if coupled:
            for j in range(i):
                row = row + coupling[j] * axis[j].work
            coupling += i
        total = total + row * axis[i].work
    return total


cdef inline real drifted(
    Loop loop, Job* job, int i, real position, double step
) noexcept nogil:
    """Where `position` lies on the map as it stood at t = 0."""
    if job.drifting:
        return position - targets_of(loop)[i].drift * (step * loop.common.dt)
    return position


cdef void probe(Loop loop, Job* job, int group, int64_t step) noexcept nogil:
    """Call each run's own plant and sensor."""
    cdef int i, lane
    cdef Probe* own
    cdef Trial* trial = trial_of(loop)
    cdef double y
    cdef real position
    for lane in range(min(<int> LANES, job.runs - group * LANES)):
        own = job.probes + group * LANES + lane
        y = lanes_of(&trial.y_true)[lane]
        if own.function != NULL:
            for i in range(loop.n):
                position = drifted(loop, job, i, loop.axis[i].theta, step)
                job.input[i] = lanes_of(&position)[lane]
            y = own.function(
                loop.n, job.input, step * lanes_of(&loop.common.dt)[lane], own.data
            )
            lanes_of(&trial.y_true)[lane] = y
        if own.sense != NULL:
            y = own.sense(own.sensor, y, step)
        lanes_of(&trial.y)[lane] = y


cdef inline void find_errors(
    Loop loop, Job* job, int64_t step, bint dithered
) noexcept nogil:
    """Put the input's or the estimate's offset from the optimum into `work`."""
    cdef int i
    cdef Axis* axis
    for i in range(loop.n):
        axis = loop.axis + i
        axis.work = (
            drifted(loop, job, i, axis.theta if dithered else axis.estimate, step)
            - targets_of(loop)[i].optimum
        )


cdef inline void measure(Loop loop, Job* job, int group, int64_t step) noexcept nogil:
    """Set the true and the measured output at the present input."""
    cdef Trial* trial = trial_of(loop)
    if job.probes == NULL or job.probes.function == NULL:
        find_errors(loop, job, step, True)
        trial.y_true = trial.value + quadratic(loop, targets_of(loop), job.coupled)
        trial.y = trial.y_true
    if job.probes != NULL:
        probe(loop, job, group, step)


cdef inline void score_distance(Loop loop, Trial* trial, real samples) noexcept nogil:
    """Note whether the errors in `work` are outside the tolerance."""
    cdef int i
    cdef real square = loop.axis[0].work * loop.axis[0].work
    for i in range(1, loop.n):
        square = square + loop.axis[i].work * loop.axis[i].work
    trial.unsettled = choose(at_most(square, trial.tolerance), trial.unsettled, samples)


cdef inline void score_output(Loop loop, Job* job) noexcept nogil:
    cdef Trial* trial = trial_of(loop)
    cdef real loss = trial.y_true - trial.value
    cdef mask usable
    if job.probes != NULL:
        # One dropout of the user's plant must not turn the mean into NaN.
        usable = at_most(magnitude(loss), loop.common.limit)
        loss = choose(usable, loss, splat(0.0))
        trial.uncounted = trial.uncounted + one_if(negated(usable))
    trial.total = trial.total + loss
