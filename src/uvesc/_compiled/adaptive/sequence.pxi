# The order of things: probe each input, stride, rest, and again; step tests and scans
# come in between. Each decision is taken when a hold's reading is in.

cdef const double FIRST_NOISE_READINGS = 2.0


cdef void begin_afresh(Seeker* s) noexcept nogil:
    """Start a search from the present estimate, keeping the pace and the noise."""
    cdef int i
    cdef Search* search = s.search
    cdef bint limited = s.outputs > 1
    forget(s)
    search.radius = FIRST_RADIUS_WITH_LIMITS if limited else FIRST_RADIUS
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
        learn_level(s, out)
        out.opening = out.reading
    s.search.opened_at = s.search.read_at


cdef void begin_probes(Seeker* s, int i) noexcept nogil:
    cdef Input* own = s.input + i
    s.search.axis, s.search.partner = i, -1
    if s.search.approaching and not (own.timed or s.options.fixed_pace) and own.wait > 0:
        # The first probe shows how much of the wait is needed.
        begin_step_out(s, i, larger(own.wait, 4.0))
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
    if search.scan_wanted or (
        0 < s.options.scan_every <= now(s) - search.last_scan and not over_limit(s)
    ):
        begin_scan(s)
        return
    if test_is_due(s) and begin_test(s):
        return
    search.axis = search.partner = -1
    search.round_began = now(s)
    search.round_cost = search.repeats = 0
    search.crosses_left = 0
    if s.loop.features & NEWTON and search.signal:
        search.crosses_left = s.loop.n // 2 if s.loop.n < 4 else s.loop.n
    if not probe_next(s):
        set_approaching(s, False)
        begin_rest(s, 0)


cdef void rest_or_go_on(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef double length = rest_length(s)
    search.false_alarm = larger(FALSE_ALARM_KEPT * search.false_alarm, 0.4 * search.woken_by)
    search.woken_by = search.gained = 0
    search.failures *= 0.5 if search.failures > 1 else 0.0
    search.radius = smaller(1.2 * search.radius, larger(search.radius, FIRST_RADIUS if s.outputs == 1 else FIRST_RADIUS_WITH_LIMITS))
    # An uneven rhythm keeps the probes' cost apart from hum and from other seekers.
    if not search.approaching:
        length = larger(length, 0.0) * (0.75 + 0.5 * (random_bits(s) & 255) / 255.0)
        length += (random_bits(s) & 1) * search.window
    if length >= search.window:
        begin_rest(s, length)
    else:
        begin_round(s)


cdef void end_round(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef double proof = evidence(s)
    cdef int i
    cdef bint at_top = True
    search.signal = proof > (CLEAR if search.signal else SIGNAL)
    search.suspicion *= 0.7 if search.suspicion < 1 else 1.0
    for i in range(s.loop.n):
        if not frozen(s, i):
            at_top &= s.input[i].reach >= 0.99 * allowed_reach(s, i, VAST)
    search.silent_rounds = 0 if search.signal else search.silent_rounds + at_top
    publish(s)
    if plan_stride(s):
        begin_stride(s)
        return
    search.conjugate = 0
    if search.signal or search.silent_rounds >= 2:
        set_approaching(s, False)
    rest_or_go_on(s)


cdef void close_probes(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int i = index_below(search.axis, s.loop.n)
    cdef bint learned = weigh_probes(s)
    read_centre(s, 0)
    if not learned and place_probes(s, i, s.input[i].reach):
        hold_probe(s, FIRST_PROBE, 1)
    elif search.scan_wanted or search.suspicion >= 1 and test_is_due(s):
        begin_round(s)
    elif not probe_next(s):
        end_round(s)


cdef void keep_resting(Seeker* s, double elapsed) noexcept nogil:
    cdef Search* search = s.search
    read_centre(s, elapsed)
    if alarmed(s):
        doubt_curvature(s)
    elif search.read_at < search.rest_until and not search.scan_wanted and (
        s.outputs == 1 or not over_limit(s)
    ):
        search.held = search.missing = 0
        return
    begin_round(s)


cdef void follow_test(Seeker* s, int leg) noexcept nogil:
    cdef Search* search = s.search
    cdef int k, i = index_below(search.axis, s.loop.n)
    fill_bins(s, leg)
    cdef int count = index_below(search.bins_filled, BINS + 1)
    if leg == 1:
        count = max(index_below(search.leg_bins, BINS + 1), 4)
        if search.bins_filled >= count:
            conclude_test(s, i, read_profiles(s, count, True))
            hold_on(s, OPENING)
    elif s.outputs > 1 and breach(s) > 0 and not over_limit(s):
        retreat(s)
    elif judge_step_out(s, i, count):
        for k in range(s.outputs):
            s.output[k].first = mean_of(s.output[k].profile, count - max(count // 4, 1), count)
        set_window(s)
        search.round_cost = 0
        hold_probe(s, SECOND_PROBE, -1)
    elif count == BINS and search.stage == STEP_OUT:
        search.bin_width *= 2
        search.bins_filled = BINS // 2
        merge_bins(s)


cdef void merge_bins(Seeker* s) noexcept nogil:
    cdef int b, k
    cdef double* bins
    for k in range(s.outputs):
        bins = s.output[k].profile
        for b in range(BINS // 2):
            bins[b] = 0.5 * (bins[2 * b] + bins[2 * b + 1])


cdef void decide(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int k, stage = index_below(search.stage, DEFENDING + 1)
    cdef double before = search.read_at
    search.read_at = now(s)
    take_readings(s)
    if stage == RESTING:
        keep_resting(s, search.read_at - before)
    elif stage == OPENING:
        read_centre(s, search.read_at - before if search.learning_noise else 0.0)
        search.learning_noise = s.output.noise_count < FIRST_NOISE_READINGS
        if search.learning_noise:
            hold_on(s, OPENING)
        else:
            rest_or_go_on(s)
    elif stage == FIRST_PROBE:
        for k in range(s.outputs):
            s.output[k].first = s.output[k].reading
        hold_probe(s, SECOND_PROBE, -1)
    elif stage == SECOND_PROBE:
        for k in range(s.outputs):
            s.output[k].second = s.output[k].reading
        hold_probe(s, CLOSING, 0)
    elif stage == CLOSING:
        close_probes(s)
    elif stage == TRYING:
        if judge_stride(s):
            read_centre(s, 0)
            rest_or_go_on(s)
    elif stage == STEP_OUT or stage == STEP_BACK:
        follow_test(s, stage - STEP_OUT)
    elif stage == SURVEYING:
        survey(s)
    elif stage == DEFENDING:
        challenge(s)
    else:
        end_scan(
            s, s.output.reading < search.level_before - gain_noise(s) and breach(s) == 0
        )


cdef void retreat(Seeker* s) noexcept nogil:
    """Readings fail here: go back to where they last worked."""
    cdef Search* search = s.search
    cdef int i = index_below(search.axis, s.loop.n)
    clear_window(s)
    drop_offsets(s)
    search.failures += 2
    if search.stage == SURVEYING:
        search.scan_point = index_below(search.scan_point, 1 << 20) + 1
        search.scan_reach = 0
        walk_on(s)
    elif scanning(s):
        end_scan(s, False)
    elif search.stage == TRYING:
        end_stride(s, search.best_share if search.best_share != search.share else 0.0, 0.0)
    else:
        s.input[i].reach *= 0.5
        search.test_allowed = now(s) + 6 * search.held
        hold(s, OPENING, longest_wait(s))


cdef inline bint at_estimate(Search* search) noexcept nogil:
    return search.stage in (OPENING, CLOSING, RESTING, STEP_BACK, DEFENDING)


cdef inline void seek(Seeker* s, const double* samples) noexcept nogil:
    """Take one sample of each output, and set the next input."""
    cdef int k
    cdef Common* common = s.loop.common
    cdef Search* search = s.search
    cdef double elapsed = 1.0 if common.interval == common.dt else common.interval / common.dt
    cdef bint complete = True, counts = False, due
    if not (search.moving or common.paused):
        search.held += elapsed
        counts = search.held > search.wait + 1e-6
    for k in range(s.outputs):
        if not fabs(samples[k]) <= common.limit:
            complete = False
        elif counts:
            collect(s.output + k, samples[k] * common.sign if k == 0 else samples[k])
    common.outage = 0.0 if complete and not common.paused else common.outage + common.interval
    common.skipped += not (complete or common.paused)
    if counts:
        if search.stage == STEP_OUT or search.stage == STEP_BACK:
            due = search.held + 1e-6 >= (search.bins_filled + 1) * search.bin_width
        else:
            due = search.held + 1e-6 >= search.wait + search.window
        if due and all_read(s):
            if search.missing or search.usual_gap:
                learn_gap(s)
            search.missing = 0
            decide(s)
        elif due:
            search.missing += elapsed
            if reading_failed(s) and not at_estimate(search):
                retreat(s)
    if search.moving:
        actuate(s)
    common.steps += 1
