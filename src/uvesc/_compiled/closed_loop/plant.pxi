# The simulated plant: a quadratic, or the user's function, on a map that may drift.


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


cdef void call_plants(Loop loop, Job* job, int group, int64_t step) noexcept nogil:
    """Call each run's own function, until one fails."""
    cdef int i, lane
    cdef Callback* own
    cdef real position
    for lane in range(min(<int> LANES, job.runs - group * LANES)):
        if job.failed:
            return
        own = job.callbacks + group * LANES + lane
        for i in range(loop.n):
            position = drifted(loop, job, i, loop.axis[i].theta, step)
            job.input[i] = lanes_of(&position)[lane]
        job.t = step * lanes_of(&loop.common.dt)[lane]
        lanes_of(&plant_of(loop).y)[lane] = own.function(
            loop.n, job.input, job.t, own.data
        )


cdef inline void find_errors(Loop loop, Job* job, double step) noexcept nogil:
    """Put the estimate's offset from where it should settle into `work`."""
    cdef int i
    cdef real position
    cdef Target* target = targets_of(loop)
    for i in range(loop.n):
        position = loop.axis[i].estimate
        if job.drifting:
            position = position - target[i].rest_drift * (step * loop.common.dt)
        loop.axis[i].work = position - target[i].rest


cdef inline void evaluate(Loop loop, Job* job, int group, int64_t step) noexcept nogil:
    """Set the plant's output at the present input."""
    cdef int i
    cdef Plant* plant = plant_of(loop)
    if job.callbacks != NULL:
        call_plants(loop, job, group, step)
        return
    for i in range(loop.n):
        loop.axis[i].work = (
            drifted(loop, job, i, loop.axis[i].theta, step)
            - targets_of(loop)[i].optimum
        )
    plant.y = plant.value + quadratic(loop, targets_of(loop), job.coupled)
