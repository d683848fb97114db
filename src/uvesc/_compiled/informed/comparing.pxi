# The order of a comparison. Its holds never end by themselves, so the search rests.


cdef inline bint in_leg(Seeker* s) noexcept nogil:
    return s.trial.running and s.parts.hold.window == VAST


cdef double* way_to_baseline(Seeker* s, double share) noexcept nogil:
    cdef int i
    cdef double* move = workspace(s, MOVE)
    for i in range(s.n):
        move[i] = share * from_goal(inputs_of(s), i, s.actuator[i].baseline)
    realise(inputs_of(s), move, INFINITY)
    return move


cdef bint baseline_is_in_box(Seeker* s) noexcept nogil:
    cdef int i
    for i in range(s.loop.n):
        if in_box(inputs_of(s), i, s.actuator[i].baseline) != s.actuator[i].baseline:
            return False
    return True


cdef double time_to_baseline(Seeker* s) noexcept nogil:
    cdef int i
    cdef Inputs inputs = inputs_of(s)
    cdef double way, most = 0
    for i in range(s.loop.n):
        way = shortest(inputs, i, s.actuator[i].baseline - s.actuator[i].goal)
        most = larger(most, fabs(way) / top_rate(inputs, i, True))
    return most / s.loop.common.dt


cdef void aim_leg(Seeker* s) noexcept nogil:
    set_offsets(inputs_of(s), way_to_baseline(s, s.trial.way * (s.trial.side > 0)))


cdef void begin_part(Seeker* s, int part) noexcept nogil:
    cdef Trial* trial = s.trial
    if part == 0:
        trial.side = coin(&s.parts.dice) if trial.way >= 1 else 1.0
        trial.lead = trial.early_lead = 0
    elif part == 2 or part == 6:
        trial.side = -trial.side
    trial.part = part
    aim_leg(s)
    hold_for(s, CHECKING)
    s.parts.hold.wait, s.parts.hold.window = 0.0 if part & 1 else trial.quarter, VAST


cdef void end_comparison(Seeker* s) noexcept nogil:
    close_trial(s.trial)
    return_to_estimate(s)


cdef void begin_comparison(Seeker* s, double samples) noexcept nogil:
    """With limits, the baseline is first approached in strides."""
    cdef int k
    cdef Trial* trial = s.trial
    cdef Pace* pace = &s.parts.pace
    memset(trial, 0, sizeof(Trial))
    trial.informed = trial.stretch = 1
    trial.running, trial.began, trial.until = True, now(s), now(s) + samples
    # A slow move hides most of a lag, and a leg that is much shorter hides the rest.
    trial.quarter = larger(pace.settling, 0.25 * time_to_baseline(s))
    trial.quarter = ceil(larger(hold_time(pace), trial.quarter))
    if samples < INFINITY:
        samples = floor(samples / (32 * FEWEST_BLOCKS))
        trial.quarter = larger(trial.quarter, smaller(samples, SHORT_QUARTER))
    trial.way = 1.0 if s.outputs == 1 else 1.0 / STRIDES
    s.parts.scan.wanted = False
    interrupt(s)
    for k in range(1, s.outputs):
        s.climb[k].level = s.noise[k].level
        if s.noise[k].variance > 0 and oversteps(
            s, k, predict(learner_of(s, k).model, way_to_baseline(s, trial.way))
        ):
            end_comparison(s)


cdef void finish_block(Seeker* s) noexcept nogil:
    cdef Trial* trial = s.trial
    close_block(trial)
    if needs_longer_legs(trial) and trial.until - now(s) > 2 * (now(s) - trial.began):
        trial.quarter, trial.stretch = 2 * trial.quarter, 2 * trial.stretch
        trial.blocks = trial.squares[0] = trial.squares[1] = 0
    if trial.until == INFINITY and is_clear(trial):
        end_comparison(s)
    else:
        begin_part(s, 0)


cdef void continue_comparison(Seeker* s) noexcept nogil:
    """Go on after a sample."""
    cdef Trial* trial = s.trial
    cdef int part = index_below(trial.part, 8)
    cdef double late = s.parts.hold.held + 1e-6 - 2 * trial.quarter
    cdef double cost, patience = 8 * (trial.quarter + 4 * s.parts.hold.usual_gap + 4)
    if now(s) >= trial.until or late > patience:
        end_comparison(s)
    elif late < 0 or not all_read(s.gauge, s.outputs):
        return
    elif not (keeps_limits(s, trial.way < 1) and baseline_is_in_box(s)):
        end_comparison(s)
    elif trial.way < 1:
        trial.way += 1.0 / STRIDES
        begin_part(s, 0)
    else:
        cost = 0.5 * reading_of(s.gauge)
        trial.lead += trial.side * cost * (part & 1)
        trial.early_lead += trial.side * cost * (1 - (part & 1))
        if part < 7:
            begin_part(s, part + 1)
        else:
            finish_block(s)
