# The adaptive loop around a simulated plant. Its runs branch apart, so they take
# turns on plain doubles instead of sharing vectors.


cdef inline void attach_run(Seeker* s, Loop loop, Job* job) noexcept nogil:
    attach_seeker(s, loop, <double*> loop.common + job.seeker_at, job.limits)


cdef inline Sensor* limited_sensors(Loop loop, Job* job) noexcept nogil:
    return <Sensor*> (<double*> loop.common + job.seeker_at) - job.limits


cdef void measure_limited(
    Seeker* s, Job* job, int64_t step, double* readings
) noexcept nogil:
    """Read the limited outputs that the plant has just left in the job."""
    cdef int k
    cdef double y
    cdef double* history
    cdef bint over = False
    cdef Sensor* sensor = limited_sensors(s.loop, job)
    for k in range(1, s.outputs):
        y, history = job.outputs[k], history_of(job, k)
        over |= y < s.range[k].low or y > s.range[k].high
        if step == 0:
            start_sensor(sensor, y, history, job.history_length)
        readings[k] = sensor.y = measured(
            sensor, y, generator_of(s.loop), history, job, step
        )
        sensor += 1
    score_of(s.loop).over_limit += over and step < job.last


cdef void record_seeker(Seeker* s, Job* job, Py_ssize_t row) noexcept nogil:
    cdef int k, n = s.loop.n
    cdef Recording* out = &job.recording
    steer_to_goal(s)
    record_any(s.loop, job, 0, row)
    out.status[row] = command_status(s)
    out.response_time[row] = longest_settling(s) * s.loop.common.dt
    for k in range(n):
        out.dither[row * n + k] = dither_size(s, k)
    for k in range(job.limits):
        out.limited[row * job.limits + k] = limited_sensors(s.loop, job)[k].y
        out.limited_true[row * job.limits + k] = job.outputs[1 + k]


cdef inline void adaptive_loop_as(Job* job, int n, bint limited) noexcept nogil:
    cdef Seeker s
    cdef Loop loop = group_of(job, 0, n, job.features)
    cdef int64_t step, every = job.recording.every
    cdef Py_ssize_t row = (job.start + every - 1) // every if every else 0
    cdef int64_t due = row * every if every else -1
    cdef double readings[1 + MOST_LIMITS]
    attach_run(&s, loop, job)
    for step in range(job.start, job.stop):
        measure(loop, job, 0, step)
        if job.failed:
            return
        if limited:
            readings[0] = sensor_of(loop).y
            measure_limited(&s, job, step, readings)
        if step == due:
            record_seeker(&s, job, row)
            due += every
            row += 1
        if score_sample(loop, job, step):
            seek(&s, &readings[0] if limited else &sensor_of(loop).y)
    steer_to_goal(&s)


cdef void run_adaptive(Job* job) noexcept nogil:
    if job.limits or job.n > 2:
        adaptive_loop_as(job, job.n, job.limits > 0)
    elif job.n == 1:
        adaptive_loop_as(job, 1, False)
    else:
        adaptive_loop_as(job, 2, False)


cdef Kernel ADAPTIVE_KERNEL = Kernel(1, run_adaptive)
