# The closed loop in general, for several groups of lanes in turn: while one waits
# for its square root, the processor works on the next.

cdef extern from "uvesc.h":
    enum:
        UVESC_APPROACHING
        UVESC_SLIDING
        UVESC_AT_BOUND
        UVESC_SAFEGUARD
        UVESC_HOLDING


cdef inline void record_signals(
    Loop loop, real y, real y_true, Job* job, int group, Py_ssize_t row
) noexcept nogil:
    cdef int i, n = loop.n
    cdef Recording* out = &job.recording
    cdef Py_ssize_t at = group * LANES * out.samples + row
    cdef Sink sink = Sink(out.samples, min(<int> LANES, job.runs - group * LANES))
    put(out.y + at, sink, y)
    put(out.y_true + at, sink, y_true)
    sink.stride *= n
    at *= n
    for i in range(n):
        put(out.theta + at + i, sink, loop.axis[i].theta)
        put(out.estimate + at + i, sink, loop.axis[i].estimate)
        put(out.u + at + i, sink, reported_u(loop, i))
        put(out.gradient + at + i, sink, reported_gradient(loop, i))


cdef inline void record_gamma(
    Loop loop, Job* job, int group, Py_ssize_t row
) noexcept nogil:
    cdef Recording* out = &job.recording
    cdef Py_ssize_t size = loop.n * loop.n, at = group * LANES * out.samples + row
    cdef int count = min(<int> LANES, job.runs - group * LANES)
    cdef Sink sink = Sink(out.samples * size, count)
    put_inverse_hessian(loop, out.inverse_hessian + at * size, sink)
    if out.hessian != NULL:
        put_hessian(loop, out.hessian + at * size, sink)


cdef inline void record(Loop loop, Job* job, int group, Py_ssize_t row) noexcept nogil:
    record_signals(loop, sensor_of(loop).y, plant_of(loop).y, job, group, row)
    if loop.features & NEWTON:
        record_gamma(loop, job, group, row)


cdef inline void record_status(
    Loop loop, Job* job, int group, Py_ssize_t row, mask sound
) noexcept nogil:
    """Record the paper's loop's flags; a simulated one is never paused."""
    cdef int lane
    cdef Recording* out = &job.recording
    cdef real status = choose(
        positive(loop.common.outage),
        splat(UVESC_HOLDING),
        choose(sliding(loop), splat(UVESC_SLIDING), splat(UVESC_APPROACHING)),
    )
    if loop.features & NEWTON:
        status = status + zero_if(sound, splat(UVESC_SAFEGUARD))
    if loop.features & BOUNDED:
        status = status + choose(on_bound(loop), splat(UVESC_AT_BOUND), splat(0.0))
    for lane in range(1 if LANES == 1 else min(<int> LANES, job.runs - group * LANES)):
        out.status[(group * LANES + lane) * out.samples + row] = (
            <uint16_t> lanes_of(&status)[lane]
        )


cdef void record_any(Loop loop, Job* job, int group, Py_ssize_t row) noexcept nogil:
    record(loop, job, group, row)


cdef inline void measure(Loop loop, Job* job, int group, int64_t step) noexcept nogil:
    """Set the true and the measured output at the present input."""
    evaluate(loop, job, group, step)
    if rarely(step == 0):
        score_of(loop).y_first = plant_of(loop).y
        start_sensor(
            sensor_of(loop),
            plant_of(loop).y,
            history_of(job, group),
            job.history_length,
        )
    if job.flaws:
        sense(loop, job, group, step)
    else:
        sensor_of(loop).y = plant_of(loop).y


cdef inline bint score_sample(Loop loop, Job* job, int64_t step) noexcept nogil:
    """Score a sample whose errors are found, and say whether a step follows it."""
    if job.scored:
        score_distance(loop, score_of(loop), splat(step + 1))
    if rarely(step == job.last):
        return False
    if job.scored:
        score_output(loop, job)
    return True


cdef inline void respond(Loop loop, Job* job, int64_t step) noexcept nogil:
    if job.scored:
        find_errors(loop, job, step)
    if score_sample(loop, job, step):
        consume(loop, sensor_of(loop).y, <real*> job.cells + job.groups * job.stride)
        advance(loop, step + 1)


cdef inline void sample(
    Loop loop, Job* job, int group, int64_t step, Py_ssize_t row
) noexcept nogil:
    """Take one sample, and record it unless `row` is negative."""
    cdef mask sound = steer(loop)
    measure(loop, job, group, step)
    if row >= 0:
        record_status(loop, job, group, row, sound)
        if LANES == 1:
            record(loop, job, group, row)
        else:
            record_any(loop, job, group, row)
    respond(loop, job, step)


cdef inline void general_loop_as(
    Job* job, int n, int features, int64_t start, int64_t stop
) noexcept nogil:
    cdef int group, groups = 1 if LANES == 1 else job.groups
    cdef int64_t step, every = job.recording.every
    cdef Py_ssize_t row = (start + every - 1) // every if every else 0
    cdef int64_t due = row * every if every else -1
    for step in range(start, stop):
        for group in range(groups):
            sample(
                group_of(job, group, n, features),
                job,
                group,
                step,
                row if step == due else -1,
            )
        if job.failed:
            return
        if step == due:
            due += every
            row += 1


cdef inline void general_loop_sized(
    Job* job, int features, int64_t start, int64_t stop
) noexcept nogil:
    if job.n == 1:
        general_loop_as(job, 1, features, start, stop)
    elif job.n == 2:
        general_loop_as(job, 2, features, start, stop)
    else:
        general_loop_as(job, job.n, features, start, stop)


cdef void general_loop(Job* job, int64_t start, int64_t stop) noexcept nogil:
    """Run the paper's loops in code made for them, and the rest in general code."""
    if job.features == 0:
        general_loop_sized(job, 0, start, stop)
    elif job.features == NEWTON:
        general_loop_sized(job, NEWTON, start, stop)
    else:
        general_loop_sized(job, job.features, start, stop)
