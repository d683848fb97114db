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


cdef void record_state(Seeker* s, Job* job, Py_ssize_t row) noexcept nogil:
    """Record what either kind of loop has."""
    cdef int i
    record_any(s.loop, job, 0, row)
    for i in range(s.loop.n):
        job.recording.u[row * s.loop.n + i] = velocity_of(s, i)


cdef void record_seeker(Seeker* s, Job* job, Py_ssize_t row) noexcept nogil:
    cdef int k, n = s.loop.n
    cdef Recording* out = &job.recording
    record_state(s, job, row)
    out.status[row] = command_status(s)
    out.response_time[row] = settling_seconds(s)
    for k in range(n):
        out.dither[row * n + k] = dither_size(s, k)
    for k in range(job.limits):
        out.limited[row * job.limits + k] = limited_sensors(s.loop, job)[k].y
        out.limited_true[row * job.limits + k] = job.outputs[1 + k]


cdef inline int64_t doze_as(
    Seeker* s, Job* job, int flaws, int64_t step, int64_t final
) noexcept nogil:
    # On copies, which the compiler keeps in registers.
    cdef Loop loop = s.loop
    cdef Watch watch = s.watch[0]
    cdef Sensor sensor = sensor_of(loop)[0]
    cdef Generator generator = generator_of(loop)[0]
    cdef Seeker copy = s[0]
    cdef Job plain = job[0]
    cdef double y = plant_of(loop).y, loss = y - plant_of(loop).value
    cdef double total = score_of(loop).total
    copy.watch, copy.outputs, plain.flaws = &watch, 1, flaws
    cdef double reading = sensor.y
    while step < final and dozes(&copy, &reading):
        step += 1
        reading = measured(&sensor, y, &generator, history_of(job, 0), &plain, step)
        total += loss
    s.watch[0] = watch
    sensor_of(loop).lagged, sensor_of(loop).y = sensor.lagged, reading
    generator_of(loop)[0] = generator
    score_of(loop).total = total
    return step


cdef int64_t pass_dozing(
    Seeker* s, Job* job, int64_t first, int64_t final
) noexcept nogil:
    """Pass the samples that the loop dozes through, while nothing moves but the sensor.

    Sample `first` has been measured and scored. So has the one returned, which is
    `final` at the latest, and is still to be given to `seek`.
    """
    cdef int64_t step
    if job.flaws == NOISE:
        step = doze_as(s, job, NOISE, first, final)
    elif job.flaws == NOISE | LAG | DELAY:
        step = doze_as(s, job, NOISE | LAG | DELAY, first, final)
    elif job.flaws:
        step = doze_as(s, job, job.flaws, first, final)
    else:
        step = doze_as(s, job, 0, first, final)
    s.loop.common.steps += step - first
    if score_of(s.loop).unsettled == first + 1:
        score_of(s.loop).unsettled = step + 1
    return step


cdef inline void adaptive_loop_as(
    Job* job, int n, bint limited, bint still
) noexcept nogil:
    """`limited` allows for limits and a context, and `still` says that the plant is a
    quadratic which does not drift.
    """
    cdef Seeker s
    cdef int i, contexts
    cdef Loop loop = group_of(job, 0, n, job.features)
    cdef int64_t step = job.start, every = job.recording.every
    cdef Py_ssize_t row = (step + every - 1) // every if every else 0
    cdef int64_t due = row * every if every else job.stop
    cdef double readings[1 + MOST_LIMITS]
    # The compiler drops the code that these constants rule out.
    cdef Job known = job[0]
    known.callbacks, known.drifting = NULL, False
    cdef Job* plant_job = &known if still else job
    attach_run(&s, loop, job)
    while step < job.stop:
        measure(loop, plant_job, 0, step)
        if not still and job.failed:
            return
        if limited:
            readings[0] = sensor_of(loop).y
            measure_limited(&s, job, step, readings)
        if step == due:
            record_seeker(&s, job, row)
            due += every
            row += 1
        if job.scored:
            find_errors(loop, plant_job, step)
            for i in range(n):
                loop.axis[i].work = shortest(inputs_of(&s), i, loop.axis[i].work)
        if score_sample(loop, plant_job, step):
            if still and s.parts.rest.dozing >= 1 and step + 1 < due:
                step = pass_dozing(&s, job, step, min(due, job.stop, job.last) - 1)
            if limited and job.context != NULL:
                contexts = s.n - n
                command_report(&s, True, job.context + step * contexts, contexts)
                seek_informed(&s, readings)
            else:
                seek_plainly(&s, &readings[0] if limited else &sensor_of(loop).y)
        step += 1


cdef inline void adaptive_loop_sized(Job* job, bint still) noexcept nogil:
    if job.n == 1:
        adaptive_loop_as(job, 1, False, still)
    elif job.n == 2:
        adaptive_loop_as(job, 2, False, still)
    else:
        adaptive_loop_as(job, job.n, False, still)


cdef void run_adaptive(Job* job) noexcept nogil:
    if job.limits or job.context != NULL:
        adaptive_loop_as(job, job.n, True, False)
    elif job.callbacks == NULL and not job.drifting:
        adaptive_loop_sized(job, True)
    else:
        adaptive_loop_sized(job, False)


cdef Kernel ADAPTIVE_KERNEL = Kernel(1, run_adaptive, NULL)
