# Measured conditions are inputs of the models that no step or probe can move.


cdef bint context_known(Seeker* s) noexcept nogil:
    cdef int i
    for i in range(s.loop.n, s.n):
        if not s.report[i].given:
            return False
    return True


cdef double* context_move(Seeker* s) noexcept nogil:
    """From the models' centre to this sample's context."""
    cdef int i
    cdef double* move = workspace(s, MOVE)
    for i in range(s.n):
        move[i] = 0.0 if i < s.loop.n else from_goal(inputs_of(s), i, s.report[i].value)
    return move


cdef double context_effect(Seeker* s) noexcept nogil:
    """What that move does to the cost at the present input."""
    cdef int i
    cdef Model m = learner_of(s, 0).model
    cdef double* move = context_move(s)
    for i in range(s.loop.n):
        move[i] = from_goal(inputs_of(s), i, s.actuator[i].applied)
    cdef double effect = predict(m, move)
    fill(move + s.loop.n, 0.0, s.n - s.loop.n)
    return effect - predict(m, move)


cdef void feed_forward(Seeker* s, double* move) noexcept nogil:
    """Add to a move of the context that of the inputs which keeps their slopes."""
    cdef int i, j, k, n = s.n
    cdef Model m = learner_of(s, 0).model
    cdef double* slope = workspace(s, SPARE)
    cdef double* step = m.row
    cdef double cross, before, price
    cdef Wall wall
    note_free_inputs(s)
    fill(slope, 0.0, n)
    for i in range(s.loop.n):
        for j in range(s.loop.n, n):
            # A cross term counts as far as it stands above its doubt.
            cross = curvature(m, i, j)
            slope[i] -= move[j] * cross * square(cross) / (
                square(cross) + variance_of(m, packed(i, j))[0] + QUIETEST
            )
    apply_metric(metric_of(s), slope, 0.0, step)
    # Gamma is cautious, and no later step makes up for that in time.
    cross = dot(slope, step, n) / (2 * bend(m, step) + QUIETEST)
    set_scaled(step, clip(cross, 0.0, BOLDEST_FEED) if cross > 0 else 1.0, step, n)
    cdef Walls w = raise_walls(s, True)
    for k in range(1, s.outputs):
        wall = stepping_wall(learner_of(s, k), s.range + k, 0.0, LONGEST)
        before = predict(learner_of(s, k).model, move)
        # An output that holds the estimate back stays where it is.
        price = s.wall[n + k - 1].price
        w.wall[n + k - 1].low = (0.0 if price > 0 else smaller(wall.low, 0.0)) - before
        w.wall[n + k - 1].high = (0.0 if price < 0 else larger(wall.high, 0.0)) - before
    confine(w, metric_of(s), 0.0, step)
    set_scaled(step, smaller(FEED_REACH * norm(move, n) / norm(step, n), 1.0), step, n)
    realise(inputs_of(s), step, INFINITY)
    add_scaled(move, 1.0, step, n)


cdef void shift_records(Seeker* s, int k, double change) noexcept nogil:
    """The context has changed an output's level, which must not pass for the work of a
    step or for a late answer. So what was read before is brought to the new level.
    """
    cdef int j
    cdef Gauge* gauge = s.gauge + k
    cdef double to_come = larger(1 - gauge.count / s.parts.hold.window, 0.0)
    gauge.early_total += gauge.early_count * to_come * change
    s.trace[k].total += s.trace[k].weight * change
    for j in range(BINS):
        s.trace[k].readings[j] += change
    if k == 0:
        s.parts.home.level += change
        s.parts.step.height -= change


cdef void wait_for_context(Seeker* s, double elapsed) noexcept nogil:
    """A jump of the context is a move too, whose answer may take as long. Only one that
    stands out is waited for, so that a restless context cannot starve the search.
    """
    cdef Parts* p = s.parts
    cdef double stride = norm(context_move(s), s.n), wait = ceil(p.pace.settling)
    if stride > 2 * p.search.stride and wait > 0 and CENTRE <= mode_of(s) <= OPENING:
        begin_hold(&p.hold, s.gauge, s.outputs, wait, p.hold.window)
        # One reading from before is enough to learn its effect; more do harm.
        p.search.known = smaller(p.search.known, 1.0)
    p.search.stride /= 1 + elapsed / (STRIDE_MEMORY * hold_time(&p.pace))
    p.search.stride = larger(stride, p.search.stride) + QUIETEST


cdef void follow_context(Seeker* s) noexcept nogil:
    """Move the models' centre to this sample's context, and the goal with it."""
    cdef int i
    cdef double* move = context_move(s)
    cdef double* home = vector(s, HOME)
    cdef double away
    # Models that have been dropped still beat none, until a test has opened new ones.
    cdef bint usable = vector(s, STIFFNESS)[0] > 0 and norm(move, s.n) > 0
    for i in range(s.outputs):
        usable &= fabs(predict(learner_of(s, i).model, move)) < VAST
    if usable:
        feed_forward(s, move)
        for i in range(s.outputs):
            shift_records(s, i, predict(learner_of(s, i).model, move))
        shift_models(s, move)
        # Errors in the moves add up, so without limits home is safer where it was.
        for i in range(s.loop.n if s.outputs > 1 else 0):
            away = from_goal(inputs_of(s), i, home[i])
            home[i] = displaced(inputs_of(s), i, away + move[i])
        move_goal(inputs_of(s), move)
    for i in range(s.loop.n, s.n):
        s.report[i].wished -= move[i]
        s.actuator[i].goal = s.actuator[i].applied = s.report[i].value
