# The closed loop over a range of samples, for several groups of lanes in turn:
# while one waits for its square root, the processor works on the next.


cdef inline void record(Loop loop, Job* job, int group, Py_ssize_t row) noexcept nogil:
    cdef int i, n = loop.n
    cdef Recording* out = &job.recording
    cdef Py_ssize_t at = group * LANES * out.samples + row
    cdef Sink sink = Sink(out.samples, min(<int> LANES, job.runs - group * LANES))
    put(out.y + at, sink, trial_of(loop).y)
    put(out.y_true + at, sink, trial_of(loop).y_true)
    sink.stride *= n
    at *= n
    for i in range(n):
        put(out.theta + at + i, sink, loop.axis[i].theta)
        put(out.estimate + at + i, sink, loop.axis[i].estimate)
        put(out.u + at + i, sink, reported_u(loop, i))
        put(out.gradient + at + i, sink, reported_gradient(loop, i))
    if loop.features & NEWTON:
        sink.stride *= n
        put_inverse_hessian(loop, out.inverse_hessian + at * n, sink)


cdef void record_any(Loop loop, Job* job, int group, Py_ssize_t row) noexcept nogil:
    record(loop, job, group, row)


cdef inline void run_as(Job* shared, int n, int features) noexcept nogil:
    # A local copy is known not to change, so its flags stay in registers.
    cdef Job local = shared[0]
    cdef Job* job = &local
    cdef int group, groups = 1 if LANES == 1 else job.groups
    cdef real* cells = <real*> job.cells
    cdef real* backup = cells + groups * job.stride
    cdef int64_t step, every = job.recording.every
    cdef Py_ssize_t row = (job.start + every - 1) // every if every else 0
    cdef int64_t due = row * every if every else -1
    cdef Loop loop
    for step in range(job.start, job.stop):
        for group in range(groups):
            loop = loop_at(cells + group * job.stride, n, features)
            steer(loop)
            measure(loop, job, group, step)
            if job.probes != NULL and job.abort[0]:
                return
            if step == due:
                if LANES == 1:
                    record(loop, job, group, row)
                else:
                    record_any(loop, shared, group, row)
            if job.scored:
                score_distance(loop, job, step)
            if rarely(step == job.last):
                continue
            if job.scored:
                score_output(loop, job)
            consume(loop, trial_of(loop).y, backup)
            advance(loop, step + 1)
        if step == due:
            due += every
            row += 1


cdef inline void run_sized(Job* job, int features) noexcept nogil:
    if job.n == 1:
        run_as(job, 1, features)
    elif job.n == 2:
        run_as(job, 2, features)
    elif job.n == 3:
        run_as(job, 3, features)
    elif job.n == 4:
        run_as(job, 4, features)
    else:
        run_as(job, job.n, features)


cdef void run(Job* job) noexcept nogil:
    """Run the paper's loops in code made for them, and the rest in general code."""
    if job.features == 0:
        run_sized(job, 0)
    elif job.features == NEWTON:
        run_sized(job, NEWTON)
    elif job.n == 1:
        run_as(job, 1, job.features)
    elif job.n == 2:
        run_as(job, 2, job.features)
    else:
        run_as(job, job.n, job.features)


cdef Kernel KERNEL
KERNEL.lanes = LANES
KERNEL.run = run
kernel = PyCapsule_New(&KERNEL, "uvesc.kernel", NULL)
