# The order of things: probe each input, stride, rest, and again. Step tests and scans
# come in between.

cdef const double CROSS_SHARE = 0.3  # of the rounds, once arrived
cdef const double LOST_SIGNAL = 3.0  # silent rounds
cdef const double LONG_SILENCE = 48.0
cdef const double NEW_NOISE = 1.7  # times as much, in which old beliefs may hide
cdef const double NEW_CREDIT = 4.5
cdef const double GAIN_KEPT = 0.5  # from one round's stake to the next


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
    if search.checking or search.approaching:
        search.checked_noise = noise_of(s.output)
    search.round_cost = search.repeats = search.just_tested = 0
    search.crosses_left = search.best_probe_gain = 0
    if s.loop.features & NEWTON and search.signal and (
        search.approaching or search.checking or random_share(s) < CROSS_SHARE
    ):
        search.crosses_left = s.loop.n // 2 if s.loop.n < 4 else s.loop.n
    if not probe_next(s):
        set_approaching(s, False)
        begin_rest(s, 0)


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


cdef void read_probe(Seeker* s, bint second) noexcept nogil:
    cdef int k
    if second:
        s.search.second_at = s.search.read_at
    else:
        s.search.first_at = s.search.read_at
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


cdef void review_signal(Seeker* s) noexcept nogil:
    """Decide, after a round, whether the probes evoke anything."""
    cdef int i
    cdef Search* search = s.search
    cdef bint at_top = True
    cdef double proof = 0.0 if faint(s) else evidence(s), needed = SIGNAL_KEPT
    cdef bint trusted = search.confirmed or 3 * search.credit >= FULL_CREDIT
    if search.oddness > ODD and not trusted:
        # Echoes and steps make up beliefs, but none that predict.
        proof = 0
    if search.silent_rounds >= (LOST_SIGNAL if search.had_signal else LONG_SILENCE):
        # Wait long enough, and chance makes up beliefs too.
        proof *= search.credit >= NEW_CREDIT
    elif search.silent_rounds and search.had_signal:
        search.credit = smaller(search.credit, 0.5 * NEW_CREDIT)
    if not search.signal:
        # A noise that few readings have shown may be far larger.
        proof /= 1 + square(4 / larger(s.output.noise_count, 1.0))
        # The longer nothing has come, the more chances noise has had to pass for it.
        needed = SIGNAL + 2 * log(1 + search.silent_rounds / 16)
    search.signal = proof > needed
    for i in range(s.loop.n):
        if not frozen(s, i):
            at_top &= s.input[i].reach >= 0.99 * allowed_reach(s, i, VAST)
    if search.signal and search.silent_rounds >= 2:
        set_approaching(s, True)
    search.silent_rounds = 0 if search.signal else search.silent_rounds + at_top
    # A louder round that was not felt either is followed by another.
    cdef bint mute = search.muteness >= (0.6 * MUTE if search.checking else MUTE)
    if search.checking and mute:
        search.credit = smaller(search.credit, 0.4 * FULL_CREDIT)
        search.calm_since = now(s)
    if search.checking or mute:
        search.muteness = 0
    search.checking = mute or noise_of(s.output) > NEW_NOISE * search.checked_noise
    if search.checking:
        doubt_beliefs(s)


cdef void end_round(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    search.rounds += 1
    search.leaping = False
    allow_for_flicker(s)
    search.suspicion *= 0.7 if search.suspicion < 1 else 1.0
    review_signal(s)
    review_wait(s)
    count_unheard_rounds(s)
    publish(s)
    if s.outputs > 1 and plan_limited_stride(s):
        begin_limited_stride(s)
        return
    if s.outputs == 1 and (plan_leap(s) or plan_stride(s)):
        begin_stride(s)
        return
    search.conjugate = 0
    if search.signal or search.silent_rounds >= 2:
        set_approaching(s, False)
    if drop_offsets(s):
        hold(s, OPENING, longest_wait(s))
    else:
        rest_or_go_on(s)


cdef void close_stride(Seeker* s) noexcept nogil:
    if judge_limited_stride(s) if s.outputs > 1 else judge_stride(s):
        read_centre(s, 0)
        rest_or_go_on(s)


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


cdef void keep_resting(Seeker* s, double elapsed) noexcept nogil:
    cdef Search* search = s.search
    read_centre(s, elapsed if s.outputs > 1 else 0.0)
    if alarmed(s):
        search.checking = True
    elif search.read_at < search.rest_until and not (scan_is_due(s) or crowded(s)):
        search.held = search.missing = 0
        if s.outputs == 1:
            listen(s)
        return
    begin_round(s)
