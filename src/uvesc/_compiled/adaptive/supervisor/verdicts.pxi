# Carrying a step test on, and acting on what it has found.


cdef bint needs_confirming(Seeker* s) noexcept nogil:
    """A long silence has many tests, and so a false answer now and then. One that would
    slow the pace is tried again, in finer bins if it fell within one. In the first few
    tests a lag or a delay is likely, and so is believed at once.
    """
    cdef Test* test = &s.parts.test
    if not (s.outputs == 1 and is_wary(test)):
        return False
    cdef Fit fit = fit_response(test, s.trace, False)
    cdef bint coarse = test.width > 1 and fit.wait < 1
    cdef bint early = test.failures < FIRST_TRIES and s.parts.search.heard_at == 0
    cdef bint slow = test.kind == LATER_TEST and fit.wait > 0 and not early
    if not (answered(fit) and (coarse or slow and fit.score < OVERWHELMING)):
        return False
    open_test(s, CONFIRMATION, ceil(test.width / (4 if coarse else 1)), test.size)
    return True


cdef double sample_time(Seeker* s) noexcept nogil:
    """In the present test, where steps may keep being longer or shorter than `dt`."""
    cdef double per_bin = (now(s) + 1 - s.parts.search.since) / s.parts.test.count
    return smaller(s.loop.common.interval / s.loop.common.dt, per_bin)


cdef double bin_time(Seeker* s) noexcept nogil:
    return larger(s.parts.test.width, floor(sample_time(s) + 0.5))


cdef void take_pace(Seeker* s, Fit fit, bint kept) noexcept nogil:
    """Go by the slowest answer of a timed test. A pace that is `kept` can only grow."""
    cdef Parts* p = s.parts
    cdef bint retimed = p.test.kind == RETIMING
    cdef double width = bin_time(s)
    cdef bint straddles = width > 1.5 * sample_time(s) and (fit.wait > 0 or not retimed)
    cdef double wait = (fit.wait + straddles) * width
    cdef bint misleads = fit.prompt * fit.late < 0
    if misleads and retimed:
        wait = larger(wait, STAY * p.shelter.recovery)
    # Even a brief test may cut the wait: that is the way out of a false slow pace.
    if not (kept or retimed):
        p.pace.wait = smaller(p.pace.wait, p.options.response_time)
        if not p.pace.trusted:
            p.pace.settling = (fit.delay + 4 * fit.lag) * width
    set_wait(&p.pace, larger(wait, p.pace.wait))
    if misleads:
        p.pace.least = NEEDED * p.pace.wait
    forget_pace_evidence(s)


cdef bint open_models(Seeker* s, int count, const double* offset) noexcept nogil:
    """Open those that were waiting for an answer; say whether the cost has one."""
    cdef int k
    cdef Parts* p = s.parts
    cdef Noise* noise
    cdef Fit fit, slowest = no_fit()
    cdef double answer
    cdef bint fresh, kept = False, found = heard(s.noise)
    for k in range(s.outputs):
        noise, fit = s.noise + k, fit_response(&p.test, s.trace + k, k > 0)
        kept |= heard(noise)
        fresh = answered(fit) and not heard(noise)
        if not answered(fit):
            fit.base = s.trace[k].readings[count - 1]
        if fresh or noise.variance == 0:
            answer = settled_slope(&fit) * norm(offset, s.n) if answered(fit) else 0.0
            open_model(learner_of(s, k), offset, answer, 0.0, fit.variance, fit.base)
            noise.felt, noise.answered = ANSWERED if fresh else 1.5 * FAINT, fresh
        if fresh and (fit.wait > slowest.wait or not slowest.ready):
            slowest = fit
        if fresh and k == 0:
            # A later test's weak answer must be borne out before the estimate moves.
            found, noise.felt = True, smaller(fit.score - ANSWER, ANSWERED)
            p.search.age = 0
            noise.answered = p.test.kind == FIRST_TEST or heard(noise)
        noise.past[0] = fit.base
    if slowest.ready and p.test.width > 0:
        take_pace(s, slowest, kept)
    if found and p.test.kind == RETIMING and p.home.stalls > 1 and p.shelter.cornered:
        # Twice led astray, and not by noise: the plant may be slow only far from home.
        slow_down(s, UNPROVEN_WAIT * p.shelter.recovery)
        p.pace.least = p.pace.wait
    return found


cdef void begin_search(Seeker* s, double size) noexcept nogil:
    cdef int k
    cdef Parts* p = s.parts
    # Noise that hid a smaller offset hides smaller probes too.
    cdef double loud = larger(LOUD * size / WIDEST, 1.0)
    p.probe = Probe(smaller(size, WIDEST), loud, SMALLEST, VAST, 0, 0, size)
    p.toll = Toll(0, 0, 0, s.noise.level)
    p.step.radius = larger(size, WIDEST)
    p.search.age, p.search.approaching = 1, 3
    for k in range(s.n + s.outputs):
        s.wall[k].price = 0
    if not fabs(p.home.level) < VAST:
        p.home.level = s.trace.readings[0]
        p.home.safe = s.outputs > 1 and slack_everywhere(s)
    if is_at_home(s):
        set_out(&p.home, s.noise.level, unrest_in(&p.test, s.trace), now(s))


cdef void close_test(Seeker* s, int count) noexcept nogil:
    cdef int k, n = s.n, tests_owed = 0
    cdef Parts* p = s.parts
    cdef double* offset = vector(s, DIRECTION)
    cdef double size = SMALLEST
    if needs_confirming(s):
        return
    for k in range(count):
        size = larger(size, p.test.signal[k])
    set_scaled(offset, size / (norm(offset, n) + TINY), offset, n)
    p.search.age *= s.noise.variance > 0
    cdef bint found = open_models(s, count, offset)
    if p.search.age == 0:
        begin_search(s, size)
    # A limited output is worth two more tests, or one if it has not stirred at all.
    for k in range(1, s.outputs):
        if not heard(s.noise + k):
            tests_owed = max(tests_owed, 2 + (s.gauge[k].grain > 0))
    p.test.failures = 0.0 if found and not tests_owed else p.test.failures + 1
    # The first few follow at once, since a search at the wrong pace is no use.
    cdef bint pauses = p.test.failures >= FIRST_TRIES
    p.test.due = now(s) + TEST_PAUSE * (now(s) - p.search.since) * pauses
    if p.test.width > 0 and p.test.failures < tests_owed:
        test_again(s)
        return
    update_metric(s)
    publish(s)
    return_to_estimate(s)
    fill(vector(s, HISTORY), 0.0, n)
    p.search.known, p.search.pairs = 1, n
    if s.outputs == 1:
        if s.noise.seen == 0 and is_better(s, offset):
            adopt_probe(s, offset)
        offer_probe(s, -1.0)
        hold_for(s, OPENING)


cdef void open_again(Seeker* s, const double* third, double reading) noexcept nogil:
    """A third point tells slope from curvature, and so gives each a better prior."""
    cdef Learner own = learner_of(s, 0)
    cdef double* offset = vector(s, DIRECTION)
    cdef double base = s.noise.level, felt = s.noise.felt
    cdef double answer = predict(own.model, offset), answered = s.noise.answered, even
    cdef double far = -dot(third, offset, s.n) / dot(offset, offset, s.n)
    if s.noise.seen == 0 and far > 0.3 and fabs(reading - base) < 100 * fabs(answer):
        even = (reading - base + far * answer) / (far * (1 + far))
        open_model(own, offset, answer, even, s.noise.scatter, base)
        s.noise.felt, s.noise.answered = felt, answered
        fill(vector(s, HISTORY), 0.0, s.n)


cdef void close_review(Seeker* s) noexcept nogil:
    """It takes strong evidence to change a pace that has worked, either way."""
    cdef int k
    cdef Pace* pace = &s.parts.pace
    cdef Fit fit
    cdef double width = bin_time(s), needed = 0, enough = 0
    for k in range(s.outputs):
        fit = fit_response(&s.parts.test, s.trace + k, k > 0)
        if answered(fit) and (fit.score > REVIEW_PROOF or not pace.borne_out):
            needed = larger(needed, fit.wait * width)
        fit.wait += (width > 1) + 2 * fit.lag * pace.trusted
        if not (fit.ready and fit.score > REVIEW_PROOF):
            fit.wait = VAST
        enough = larger(enough, fit.wait * width)
    if needed > 1.1 * pace.wait:
        slow_down(s, needed + width - 1)
    elif enough < SHORTER * pace.wait:
        speed_up(s, enough)
    return_to_estimate(s)


cdef bint has_enough(Seeker* s, int count) noexcept nogil:
    """Say whether a test can end. Fits are costly, so a long one is seldom asked."""
    cdef int k
    cdef Test* test = &s.parts.test
    cdef double least = RETIMED_BINS if test.kind == RETIMING else 4 - is_brief(s)
    if count == BINS or test.width == 0 and count >= (9 if s.outputs == 1 else 24):
        return True
    if test.kind == REVIEW or count < least:
        return False
    if count > 16 and count % 4 and test.width == 1:
        return False
    for k in range(s.outputs):
        if not (heard(s.noise + k) or answered(fit_response(test, s.trace + k, k > 0))):
            return False
    return True


cdef void continue_test(Seeker* s, const double* readings) noexcept nogil:
    cdef Test* test = &s.parts.test
    cdef bint on = test.on != 0, moving = s.parts.hold.moving != 0
    if moving:
        test.signal[index_below(test.count, BINS)] = distance_to(s, input_now(s))
    cdef int count = fill_bins(test, s.trace, readings, s.outputs, s.parts.hold.missing)
    if test.kind == LATER_TEST and test.width > 1 and test.failures > 0 and (
        s.outputs == 1 and awakens(s.trace, count)
    ):
        # The signal may be back. If it is only late, this test comes again.
        open_test(s, LATER_TEST, 1.0, test.size)
        test.failures -= 1
    elif not has_enough(s, count):
        if switches(test, &s.parts.dice):
            on = not on
            if on and count > 2 and not moving and test.kind != REVIEW:
                widen_test(s, count)
        hold_bin(s, on)
    elif test.kind == REVIEW:
        close_review(s)
    else:
        close_test(s, count)
