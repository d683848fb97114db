# The adaptive loop around a simulated plant. Its runs branch apart, so they take
# turns on plain doubles instead of sharing vectors.


cdef inline void attach_run(Seeker* s, Loop loop, Job* job) noexcept nogil:
    attach_seeker(s, loop, <double*> loop.common + job.seeker_at, 0)


cdef inline void adaptive_loop_as(Job* job, int n) noexcept nogil:
    cdef Seeker s
    cdef Loop loop = group_of(job, 0, n, job.features)
    cdef int64_t step, every = job.recording.every
    cdef Py_ssize_t row = (job.start + every - 1) // every if every else 0
    cdef int64_t due = row * every if every else -1
    attach_run(&s, loop, job)
    for step in range(job.start, job.stop):
        measure(loop, job, 0, step)
        if job.failed:
            return
        if step == due:
            steer_to_goal(&s)
            record_any(loop, job, 0, row)
            due += every
            row += 1
        if score_sample(loop, job, step):
            seek(&s, &sensor_of(loop).y)
    steer_to_goal(&s)


cdef void run_adaptive(Job* job) noexcept nogil:
    if job.n == 1:
        adaptive_loop_as(job, 1)
    elif job.n == 2:
        adaptive_loop_as(job, 2)
    else:
        adaptive_loop_as(job, job.n)


cdef Kernel ADAPTIVE_KERNEL = Kernel(1, run_adaptive)
