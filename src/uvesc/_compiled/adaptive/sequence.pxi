# The order of things: probe each input, stride, rest, and again; step tests and scans
# come in between. Each decision is taken when a hold's reading is in.

cdef const double FIRST_NOISE_READINGS = 1.0
cdef const double SIGNAL_KEPT = 7.0
cdef const double STILL = 0.03  # of a response may come between two readings
cdef const double MOST_REREADS = 12.0
cdef const double GAIN_KEPT = 0.5


cdef void begin_afresh(Seeker* s) noexcept nogil:
    """Start a search from the present estimate, keeping the pace and the noise."""
    cdef int i
    cdef Search* search = s.search
    cdef bint limited = s.outputs > 1
    forget(s)
    search.radius = first_radius(s)
    search.axis = search.partner = -1
    search.silent_rounds = 0
    for i in range(s.loop.n):
        s.input[i].reach = FIRST_REACH_WITH_LIMITS if limited else FIRST_REACH


cdef void read_centre(Seeker* s, double elapsed) noexcept nogil:
    """Take readings at the estimate; `elapsed` is 0 unless the last were there too."""
    cdef int k
    cdef Output* out
    for k in range(s.outputs):
        out = s.output + k
        if elapsed > 0:
            learn_noise(out, out.reading - out.opening, elapsed)
        if k == 0:
            learn_level(s, out)
        else:
            track_level(out)
        out.opening = out.reading
    if s.outputs > 1 and over_limit(s):
        move_home(s)
    s.search.opened_at = s.search.read_at


cdef void begin_probes(Seeker* s, int i) noexcept nogil:
    s.search.axis, s.search.partner = i, -1
    if needs_timing(s, i):
        begin_timed_probe(s, i)
    else:
        hold_probe(s, FIRST_PROBE, 1)


cdef bint probe_next(Seeker* s) noexcept nogil:
    """Begin the round's next pair of probes, if one is left."""
    cdef Search* search = s.search
    cdef int i = s.loop.n
    if search.partner < 0:
        i = index_below(search.axis + 1, s.loop.n + 1)
    while i < s.loop.n:
        if not frozen(s, i):
            size_probe(s, i)
            if place_probes(s, i, s.input[i].reach):
                begin_probes(s, i)
                return True
        i += 1
    while 1 <= search.crosses_left <= s.loop.n and s.loop.n > 1:
        search.crosses_left -= 1
        if place_cross(s):
            hold_probe(s, FIRST_PROBE, 1)
            return True
    return False


cdef void begin_round(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    if scan_is_due(s):
        begin_scan(s)
        return
    if drop_offsets(s):
        hold(s, OPENING, longest_wait(s))
        return
    if test_is_due(s) and begin_test(s):
        return
    search.axis = search.partner = -1
    search.round_began = now(s)
    search.round_cost = search.repeats = search.just_tested = 0
    search.crosses_left = search.best_probe_gain = 0
    if s.loop.features & NEWTON and search.signal:
        search.crosses_left = s.loop.n // 2 if s.loop.n < 4 else s.loop.n
    if not probe_next(s):
        set_approaching(s, False)
        begin_rest(s, 0)


cdef void rest_or_go_on(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef double length = rest_length(s)
    search.false_alarm *= FALSE_ALARM_KEPT
    if search.gained < 0.25 * search.woken_by:
        search.false_alarm = larger(search.false_alarm, search.woken_by)
    search.woken_by = 0
    search.gained *= GAIN_KEPT
    search.failures *= 0.5 if search.failures > 1 else 0.0
    search.radius = smaller(1.2 * search.radius, larger(search.radius, first_radius(s)))
    # An uneven rhythm keeps the probes' cost apart from hum and from other seekers.
    if not search.approaching:
        length = larger(length, 0.0) * (0.75 + 0.5 * random_share(s))
        length += (random_bits(s) & 1) * search.window
    if s.outputs == 1 and search.signal and (
        length >= FADED_REST * (longest_wait(s) + search.window)
    ):
        search.last_rest, search.swing = length, 1
        fade(s)
    elif length >= search.window:
        begin_rest(s, length)
    else:
        begin_round(s)


cdef void end_round(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef double proof = 0.0 if faint(s) else evidence(s)
    cdef int i
    cdef bint at_top = True
    if search.oddness > ODD and search.credit < FULL_CREDIT / 3 and not search.confirmed:
        # Echoes and steps make up beliefs, but none that predict.
        proof = 0
    if not search.signal:
        # A noise that few readings have shown may be far larger.
        proof /= 1 + square(4 / larger(s.output.noise_count, 1.0))
    # The longer nothing has come, the more chances noise has had to pass for it.
    search.signal = proof > (
        SIGNAL_KEPT if search.signal else SIGNAL + 2 * log(1 + search.silent_rounds / 16)
    )
    search.rounds += 1
    search.suspicion *= 0.7 if search.suspicion < 1 else 1.0
    for i in range(s.loop.n):
        if not frozen(s, i):
            at_top &= s.input[i].reach >= 0.99 * allowed_reach(s, i, VAST)
    if search.signal and search.silent_rounds >= 2:
        set_approaching(s, True)
    search.silent_rounds = 0 if search.signal else search.silent_rounds + at_top
    if search.muteness >= MUTE:
        search.muteness = 0
    elif search.muteness >= 0.999 * MUTE:
        search.muteness = MUTE
        doubt_beliefs(s)
    review_wait(s)
    publish(s)
    if s.outputs > 1 and plan_limited_stride(s):
        begin_limited_stride(s)
        return
    if s.outputs == 1 and plan_stride(s):
        begin_stride(s)
        return
    search.conjugate = 0
    if search.signal or search.silent_rounds >= 2:
        set_approaching(s, False)
    if drop_offsets(s):
        hold(s, OPENING, longest_wait(s))
    else:
        rest_or_go_on(s)


cdef void close_probes(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int i = index_below(search.axis, s.loop.n)
    cdef bint learned = weigh_probes(s, i)
    read_centre(s, 0)
    if not learned and place_probes(s, i, s.input[i].reach):
        hold_probe(s, FIRST_PROBE, 1)
    elif scan_is_due(s) or search.suspicion >= 1 and test_is_due(s):
        begin_round(s)
    elif not probe_next(s):
        end_round(s)


cdef void keep_resting(Seeker* s, double elapsed) noexcept nogil:
    cdef Search* search = s.search
    read_centre(s, elapsed if s.outputs > 1 else 0.0)
    if alarmed(s):
        search.muteness = MUTE
    elif search.read_at < search.rest_until and not (scan_is_due(s) or crowded(s)):
        search.held = search.missing = 0
        if s.outputs == 1:
            listen(s)
        return
    begin_round(s)


cdef void read_probe(Seeker* s, bint second) noexcept nogil:
    if second:
        s.search.second_at = s.search.read_at
    else:
        s.search.first_at = s.search.read_at
    cdef int k
    note_passage(s.input + index_below(s.search.axis, s.loop.n))
    for k in range(s.outputs):
        if second:
            s.output[k].second = s.output[k].reading
        else:
            s.output[k].first = s.output[k].reading
    if keep_probe(s, index_below(s.search.axis, s.loop.n), second):
        if not probe_next(s):
            end_round(s)
    elif second:
        hold_probe(s, CLOSING, 0)
    else:
        hold_probe(s, SECOND_PROBE, -1)


cdef void close_stride(Seeker* s) noexcept nogil:
    if judge_limited_stride(s) if s.outputs > 1 else judge_stride(s):
        read_centre(s, 0)
        rest_or_go_on(s)


cdef void follow_leg(Seeker* s, int stage) noexcept nogil:
    cdef Search* search = s.search
    cdef int k, i = index_below(search.axis, s.loop.n)
    fill_bins(s, stage == STEP_BACK)
    cdef int count = index_below(search.bins_filled, BINS + 1)
    if stage == STEP_BACK:
        if count >= search.leg_bins and count >= 8:
            conclude_test(s, i, max(index_below(search.leg_bins, BINS + 1), 8))
            hold(s, OPENING, longest_wait(s) if search.quick or steer_to_goal(s) else 0.0)
    elif stage == WATCHING:
        if watch_stride(s, count):
            close_stride(s)
            return
    elif s.outputs > 1 and all_probed(s) and newly_broken(s):
        abandon_leg(s, count)
    elif stage == STEP_OUT:
        follow_step_out(s, i, count)
    elif time_probe(s, i, count):
        for k in range(s.outputs):
            s.output[k].reading = end_of(
                s.output[k].profile, count, tail_of(s.output + k, count)
            )
        set_window(s)
        read_probe(s, False)
        return
    if search.bins_filled == BINS and search.stage in (STEP_OUT, WATCHING, TIMING):
        merge_bins(s)


cdef bint still_arriving(Seeker* s) noexcept nogil:
    """Say whether to read again: a slow actuator takes longer over a longer way."""
    cdef Search* search = s.search
    if not (search.wait > 0 and longest_settling(s) > 1.2 * longest_wait(s)):
        return False
    cdef Output* out = s.output
    cdef double noise = SURPRISE * noise_of(out)
    cdef double way = fabs(out.reading - search.last_reading)
    cdef double change = out.reading - search.last_window
    change = smaller(fabs(change), fabs(change - drift(out, search.window)))
    search.last_window = out.reading
    search.rereads += 1
    if search.rereads == 1:
        return search.approaching or way > STRONG * noise
    cdef bint was_still = search.still and search.rereads > 2
    search.still = change <= STILL * way * smaller(3 / search.rereads, 1.0) + noise
    if search.still:
        # An input that is slowly crossing the optimum also seems still, but only once.
        return not was_still and search.stage == TRYING and search.rereads > 3
    return search.rereads < MOST_REREADS * (8 if search.stage in (TRYING, OPENING) else 1)


cdef void decide(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int stage = index_below(search.stage, SUSPENDED + 1)
    cdef double before = search.read_at
    search.read_at = now(s)
    take_readings(s)
    if s.outputs > 1:
        search.time_read += smaller(
            search.read_at - before, search.wait + search.window + search.bin_width
        )
        learn_quanta(s)
        if needs_second_look(s):
            return
    if stage <= TRYING and still_arriving(s):
        search.held = search.wait
        return
    search.last_reading = s.output.reading
    if stage == RESTING:
        keep_resting(s, search.read_at - before)
    elif stage == OPENING:
        check_return(s)
        read_centre(s, search.read_at - before if search.learning_noise else 0.0)
        search.learning_noise = s.output.noise_count < FIRST_NOISE_READINGS
        if search.learning_noise:
            hold_on(s, OPENING)
        elif not take_turns(s):
            rest_or_go_on(s)
    elif stage == FIRST_PROBE:
        read_probe(s, False)
    elif stage == SECOND_PROBE:
        read_probe(s, True)
    elif stage == CLOSING:
        close_probes(s)
    elif stage == TRYING:
        close_stride(s)
    elif STEP_OUT <= stage <= TIMING:
        follow_leg(s, stage)
    elif stage == FADING and search.swing > 0:
        fade(s)
    elif stage == FADING:
        read_centre(s, 0)
        begin_rest(s, search.last_rest)
    elif scanning(s):
        continue_scan(s)
    else:
        recover(s)


cdef inline void take_sample(Seeker* s, const double* samples) noexcept nogil:
    cdef int k
    cdef Common* common = s.loop.common
    cdef Search* search = s.search
    cdef double elapsed = 1.0, end
    cdef bint complete = True, counts = False
    if common.interval != common.dt:
        elapsed = common.interval / common.dt
    if not (search.moving or common.paused):
        search.held += elapsed
        counts = search.held > search.wait + 1e-6
    if fabs(samples[0]) <= common.limit and stale(search, samples[0], elapsed):
        counts = False
    for k in range(s.outputs):
        if not fabs(samples[k]) <= common.limit:
            complete = False
        elif counts:
            collect(s.output + k, samples[k] * common.sign if k == 0 else samples[k])
    common.outage += common.interval
    if complete and not common.paused:
        common.outage = 0
    common.skipped += not (complete or common.paused)
    end = search.wait + search.window
    if STEP_OUT <= search.stage <= TIMING:
        end = (search.bins_filled + 1) * search.bin_width
    if not (counts and search.held + 1e-6 >= end):
        return
    if all_read(s):
        if (search.missing or search.usual_gap) and not recovering(search):
            learn_gap(s)
        search.missing = 0
        decide(s)
    else:
        search.missing += elapsed
        if reading_failed(s):
            miss_reading(s)


cdef inline void seek(Seeker* s, const double* samples) noexcept nogil:
    """Take one sample of each output, and set the next input."""
    if not dozes(s, samples[0]):
        take_sample(s, samples)
        if s.search.moving:
            actuate(s)
    s.loop.common.steps += 1
