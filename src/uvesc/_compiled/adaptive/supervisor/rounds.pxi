# The search: n pairs of probes, each followed by a step, then a reading at the estimate
# and a rest.


cdef inline void hold_probe(Seeker* s, int mode) noexcept nogil:
    offer_probe(s, (mode == FIRST_PROBE) - (mode == SECOND_PROBE))
    hold_for(s, mode)


cdef void doze(Seeker* s, double samples) noexcept nogil:
    cdef int k
    cdef Noise* noise
    cdef double band, level
    for k in range(s.outputs):
        noise = s.noise + k
        level = noise.level + predict(learner_of(s, k).model, vector(s, HISTORY))
        band = WAKE * sqrt(noise.variance * window_of(&s.parts.pace, WINDOW))
        if k == 0:
            band = larger(band, s.parts.rest.tolerance)
        else:
            noise.caution /= 1 + FORGET_EXCESS * samples / hold_time(&s.parts.pace)
        s.watch[k] = Watch(level, band, 0, 0, 0, 0)
    s.parts.rest.dozing, s.parts.search.known = samples, 0


cdef inline bint end_round(Seeker* s, double cost) noexcept nogil:
    """Say whether the search goes on."""
    cdef Parts* p = s.parts
    p.search.pairs = s.n + (uniform(&p.dice) < UNEVEN)
    take_stock(s)
    compare_with_home(s)
    if leaves_search(whole(s), cost):
        return False
    # A plant that has long been silent is left in peace too.
    if p.test.failures > 4:
        p.rest.owed = VAST
    cdef bint felt = s.noise.felt > -FAINT or (
        is_costly(&p.toll) and not silent(s) and p.search.age > CALMED * s.n
    )
    if p.test.failures > 4 or felt:
        begin_rest(&p.rest, now(s), hold_time(&p.pace))
    p.rest.owed = 0
    if p.test.kind != WAVE and not (p.options.fixed_pace or silent(s)) and (
        p.search.age > CALMED * s.n * patience_with(&p.pace)
    ):
        begin_wave(whole(s))
    return True


cdef inline void rest_on(Seeker* s) noexcept nogil:
    """A rest ends with readings, which the whitening filter needs."""
    cdef Parts* p = s.parts
    cdef double left = p.rest.until - now(s) - PAST * p.hold.window
    if p.test.kind == WAVE:
        left = smaller(left, p.wave.bin_end - now(s) - p.hold.window)
    # A change of level would become the watch's own before a reading bore it out.
    if s.noise.last_shift != 0 or p.hold.moving:
        return
    if left > PAST * p.hold.window and s.n == s.loop.n:
        doze(whole(s), floor(left))


cdef inline void end_pair(Seeker* s) noexcept nogil:
    cdef Parts* p = s.parts
    cdef double overspent = smaller(p.probe.cost / (p.probe.budget + TINY), 1e9) - 1
    p.search.pairs -= 1
    p.search.age += 1
    p.rest.owed += 2 * hold_time(&p.pace) * overspent


cdef void time_hold(Seeker* s, int k, double reading, double predicted) noexcept nogil:
    """With a short window a hold lasts about the told time, as does the beat of a slow
    sensor. The two then keep step, and the update may come early every time.
    """
    cdef Parts* p = s.parts
    cdef double change = reading - s.noise[k].past[1]
    cdef double late = reading - s.gauge[k].early_total / s.gauge[k].early_count
    cdef bint repeats = fabs(late) < ROUNDING * fabs(change)
    if not (repeats and p.pace.trusted and p.hold.window <= 2):
        note_tail(s.tail + k, predicted, change, late, s.noise[k].variance)


cdef inline void try_shorter_wait(Seeker* s) noexcept nogil:
    """Every output that answers at all must have settled sooner. A told time may be
    meant for one that has not answered yet.
    """
    cdef int k
    cdef bint counts
    cdef Pace* pace = &s.parts.pace
    for k in range(s.outputs):
        counts = k == 0 or heard(s.noise + k) or s.noise[k].answered + pace.trusted > 0
        if counts and not settles_sooner(s.tail + k, pace):
            return
    speed_up(whole(s), shorter_wait(pace.wait))


cdef inline bint reads_again(
    Seeker* s, const double* offset, const double* readings
) noexcept nogil:
    """A reading that is far off may be a spike, so its window is repeated until one
    is not, or two agree. On the approach, the cost is expected to surprise.
    """
    cdef int k
    cdef Hold* hold = &s.parts.hold
    cdef Learner own
    cdef double miss
    for k in range(s.parts.search.approaching > 0, s.outputs):
        own = learner_of(s, k)
        miss = readings[k] - own.noise.level - predict(own.model, offset)
        if is_lone_outlier(own, offset, miss):
            return repeat_window(hold, s.gauge, s.outputs, miss, own.noise.variance)
    hold.spikes += hold.repeats
    return False


cdef void heed_fall(Seeker* s, double rise) noexcept nogil:
    """The reading before this one rose by so much. If that has passed with its offset,
    and took much of the gain, the probe went over an edge. That counts as a trip.
    """
    cdef Parts* p = s.parts
    cdef double* offset = vector(s, HISTORY + 1)
    cdef double gain = p.home.level - s.noise.level, lost = s.n * hold_time(&p.pace)
    if -s.noise.last_shift > 0.5 * rise and rise > FALL * gain:
        note_trip(&p.fence, vector(s, NORMAL), offset, s.n, now(s), lost)


cdef inline bint learn_all(
    Seeker* s, const double* offset, const double* readings
) noexcept nogil:
    """Give each model its reading, and say whether all still make sense."""
    cdef int i, k, n = s.n
    cdef Parts* p = s.parts
    cdef double* past = vector(s, HISTORY)
    cdef int known = min(index_below(p.search.known, PAST + 1) + 1, PAST)
    cdef Gauge* gauge
    cdef Noise* noise
    cdef Change change
    cdef double shift, level = s.noise.level
    cdef bint calm = s.noise.strays == 0
    cdef bint sound = True, ends_pair = mode_of(s) == SECOND_PROBE
    for i in range((PAST - 1) * n - 1, -1, -1):
        past[i + n] = past[i]
    set_scaled(past, 1.0, offset, n)
    p.search.known = known
    note_pass(&p.fence, vector(s, NORMAL), past, n)
    for k in range(s.outputs):
        noise, gauge = s.noise + k, s.gauge + k
        shift, noise.grain = noise.last_shift, gauge.grain
        change = learn(learner_of(s, k), past, known, readings[k], ends_pair)
        # A level that shifts and at once shifts back was a spike.
        p.hold.spikes += shift * noise.last_shift < 0 and not noise.strays > 3
        if k == 0:
            if rarely(shift > 0) and known > 2:
                heed_fall(whole(s), shift)
            note_height(&p.step, change.undrifted)
            p.home.leap = larger(p.home.leap, (noise.level - level) * calm)
        elif p.home.safe:
            note_excess(s.range + k, noise, gauge)
        if noise.strays > LOST or not noise.variance < INFINITY:
            noise.variance, noise.felt, sound = 0, 0, False
        feed_wave(s, k, readings[k], change.offset_effect)
        if gauge.early_count > 0 and known > 1:
            time_hold(whole(s), k, readings[k], change.predicted)
    if p.hold.wait > 0 and not p.options.fixed_pace:
        try_shorter_wait(s)
    return sound


cdef inline int step_on(Seeker* s, int mode) noexcept nogil:
    """Take a step, and return the mode of the next hold."""
    cdef int k
    take_step(s)
    for k in range(0 if mode == CENTRE else s.outputs):
        age(learner_of(s, k), workspace(s, FREE))
    publish(s)
    if not s.parts.search.pairs > 0:
        return CENTRE
    new_probe(s)
    return FIRST_PROBE


cdef inline void search_on(Seeker* s, int mode, const double* readings) noexcept nogil:
    cdef bint rests = False
    cdef Parts* p = s.parts
    cdef double least = smaller(first_size(s), 0.3 * FIRST)
    if s.noise.seen == 1 and opens_anew(whole(s), readings[0]):
        return
    cdef double* offset = offset_of_hold(s, MOVE)
    if reads_again(s, offset, readings):
        return
    if mode == OPENING:
        open_again(whole(s), offset, readings[0])
    if s.noise.seen == 0:
        heed_guess(whole(s))
    if not learn_all(s, offset, readings):
        open_test(whole(s), LATER_TEST, 0.0, clip(p.probe.size, least, FIRST))
        return
    if p.test.kind == WAVE and now(s) >= p.wave.bin_end and heed_wave(whole(s)):
        return
    note_toll(&p.toll, readings[0], mode != CENTRE)
    if mode == CENTRE:
        if p.search.pairs <= 0 and not end_round(s, readings[0]):
            return
        rests = rests_on(&p.rest, s.noise, now(s) + hold_time(&p.pace))
        rests &= not p.scan.wanted and slack_everywhere(s)
    elif mode != FIRST_PROBE:
        end_pair(s)
    if mode in (FIRST_PROBE, OPENING) and (
        readings[0] < s.noise.past[1] and is_better(s, vector(s, HISTORY))
    ):
        adopt_probe(whole(s), vector(s, HISTORY))
    if mode == FIRST_PROBE:
        mode = SECOND_PROBE
    elif not rests:
        mode = step_on(s, mode)
    hold_probe(s, mode)
    if rests:
        rest_on(s)
