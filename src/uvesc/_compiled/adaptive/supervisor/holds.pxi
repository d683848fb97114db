# Beginning a hold, and what all modes share. Only this folder changes the mode.


cdef inline void hold_for(Seeker* s, int mode) noexcept nogil:
    """Begin a hold at the offsets as they now are. Only a move needs a wait."""
    cdef Parts* p = s.parts
    p.search.mode = mode
    p.hold.moving = not in_place(inputs_of(s))
    p.rest.dozing = 0
    # A scan's moves are large, and what is left of one would hide a small difference.
    cdef double wait = ceil(p.pace.settling) if mode >= SURVEYING else 0.0
    begin_hold(
        &p.hold, s.gauge, s.outputs, larger(wait, p.pace.wait) * p.hold.moving,
        window_of(&p.pace, BRISK if p.search.approaching else WINDOW),
    )


cdef void hold_at(Seeker* s, int mode, double* move, double reach) noexcept nogil:
    realise(inputs_of(s), move, reach)
    set_offsets(inputs_of(s), move)
    hold_for(s, mode)


cdef void hold_toward(
    Seeker* s, int mode, const double* point, double share
) noexcept nogil:
    """Hold at a share of the way to a point. Only a scan ignores the probes' cap."""
    cdef double* move = workspace(s, MOVE)
    way_to(s, point, move)
    set_scaled(move, share, move, s.n)
    hold_at(s, mode, move, INFINITY if mode >= SURVEYING else 1.0)


cdef void hold_estimate(Seeker* s) noexcept nogil:
    fill(workspace(s, MOVE), 0.0, s.n)
    hold_at(s, CENTRE, workspace(s, MOVE), 1.0)


cdef inline void stop_wave(Seeker* s) noexcept nogil:
    if s.parts.test.kind == WAVE:
        s.parts.test.kind = LATER_TEST


cdef void return_to_estimate(Seeker* s) noexcept nogil:
    """Begin a new run of readings."""
    s.parts.search.known = s.parts.search.suspended = 0
    stop_wave(s)
    s.parts.step.height = s.parts.step.heights = s.parts.step.readings = 0
    end_rest(&s.parts.rest)
    hold_estimate(s)
    s.parts.hold.wait = s.parts.pace.wait


cdef void forget_pace_evidence(Seeker* s) noexcept nogil:
    memset(s.tail, 0, s.outputs * sizeof(Tail))
    s.parts.wave.rung = s.parts.wave.ladders = 0
    stop_wave(s)


cdef void slow_down(Seeker* s, double wait) noexcept nogil:
    if not s.parts.options.fixed_pace and wait > s.parts.pace.wait:
        set_wait(&s.parts.pace, wait)
        forget_pace_evidence(s)


cdef void speed_up(Seeker* s, double wait) noexcept nogil:
    s.parts.pace.settling *= wait / s.parts.pace.wait
    set_wait(&s.parts.pace, wait)
    s.parts.pace.shortened, s.parts.pace.calm_at = True, 0
    memset(s.tail, 0, s.outputs * sizeof(Tail))


cdef inline bint silent(Seeker* s) noexcept nogil:
    return s.noise.felt <= SILENT


cdef bint has_proof(Seeker* s) noexcept nogil:
    """A model starts on the credit of its test, which noise alone is slow to use up."""
    cdef int i
    cdef Model m = learner_of(s, 0).model
    cdef double gain = s.parts.home.level - s.noise.level
    if s.parts.pace.borne_out or gain > CLEAR * sqrt(s.noise.variance):
        return True
    for i in range(s.loop.n):
        if curvature(m, i, i) > BENT * sqrt(variance_of(m, diagonal_term(m, i))[0]):
            return True
    return False


cdef double distance_to(Seeker* s, const double* point) noexcept nogil:
    way_to(s, point, workspace(s, MOVE))
    return norm(workspace(s, MOVE), s.n)


cdef bint is_at_home(Seeker* s) noexcept nogil:
    return distance_to(s, vector(s, HOME)) < SMALLEST


cdef double* input_now(Seeker* s) noexcept nogil:
    cdef int i
    for i in range(s.n):
        workspace(s, SPARE)[i] = s.actuator[i].applied
    return workspace(s, SPARE)


cdef inline double* offset_of_hold(Seeker* s, int row) noexcept nogil:
    cdef int i
    for i in range(s.n):
        workspace(s, row)[i] = offset_read(inputs_of(s), i)
    return workspace(s, row)


cdef void jump_to(Seeker* s, const double* point, double reach) noexcept nogil:
    """Move the goal without the models, at most `reach` times the probes' cap."""
    cdef double* move = workspace(s, MOVE)
    way_to(s, point, move)
    realise(inputs_of(s), move, reach)
    move_goal(inputs_of(s), move)
    follow_with_fence(s, move)
    fill(vector(s, LAST_STEP), 0.0, s.n)


cdef inline void go_home(Seeker* s) noexcept nogil:
    jump_to(s, vector(s, HOME), 1.0)


cdef void stay_here(Seeker* s) noexcept nogil:
    """Make the input the estimate."""
    jump_to(s, input_now(s), INFINITY)
    arrive(inputs_of(s))
