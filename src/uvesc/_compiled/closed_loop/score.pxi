# How well a run does: when it settles, and what it loses on the way.


cdef inline void score_distance(Loop loop, Score* score, real samples) noexcept nogil:
    """Note whether the errors in `work` are outside the tolerance."""
    cdef int i
    cdef real square = loop.axis[0].work * loop.axis[0].work
    for i in range(1, loop.n):
        square = square + loop.axis[i].work * loop.axis[i].work
    score.unsettled = choose(at_most(square, score.tolerance), score.unsettled, samples)


cdef inline void score_output(Loop loop, Job* job) noexcept nogil:
    cdef Score* score = score_of(loop)
    cdef real loss = plant_of(loop).y - plant_of(loop).value
    cdef mask usable
    if job.callbacks != NULL:
        # One dropout of the user's plant must not turn the mean into NaN.
        usable = at_most(magnitude(loss), loop.common.limit)
        loss = choose(usable, loss, splat(0.0))
        score.uncounted = score.uncounted + one_if(negated(usable))
    score.total = score.total + loss
