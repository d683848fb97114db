# Starting step tests, which open the models and find the pace.


cdef void hold_bin(Seeker* s, bint on) noexcept nogil:
    cdef Test* test = &s.parts.test
    cdef double* move = workspace(s, MOVE)
    set_scaled(move, test.size if on else 0.0, vector(s, DIRECTION), s.n)
    test.on = on
    hold_at(s, TESTING, move, 1.0)
    test.signal[index_below(test.count, BINS)] = norm(move, s.n)
    if test.width > 0:
        s.parts.hold.wait, s.parts.hold.window = test.skip, test.width - test.skip
    elif test.count > 0 and repeats_itself(&s.parts.beat):
        # Without a wait the same value would be read again, and the noise seem none.
        s.parts.hold.wait = s.parts.pace.wait


cdef double safe_size(Seeker* s, double size) noexcept nogil:
    """Cut an offset along the test's direction by the limits' models that are known."""
    cdef int k
    cdef double share = 1.0
    cdef double* move = workspace(s, MOVE)
    set_scaled(move, size, vector(s, DIRECTION), s.n)
    for k in range(1, s.outputs):
        if s.noise[k].variance > 0 and s.noise[k].answered:
            share = smaller(share, safe_share(learner_of(s, k), s.range + k, move))
    return share * fabs(size)


cdef inline bint is_brief(Seeker* s) noexcept nogil:
    """Only limits are worth a second reading before the first move."""
    return s.parts.test.kind == FIRST_TEST and s.outputs == 1


cdef void open_test(Seeker* s, int kind, double width, double size) noexcept nogil:
    """Its direction is random, but away from a near bound, limit or fence. The first
    heads for the middle of the box, unless it may run along a limit and so miss it.
    """
    cdef int i, n = s.n
    cdef Inputs inputs = inputs_of(s)
    cdef Dice* dice = &s.parts.dice
    cdef double* d = vector(s, DIRECTION)
    cdef double up, down, ahead, behind
    begin_test(&s.parts.test, kind, width)
    for i in range(n):
        up, down, d[i] = room(inputs, i, 1), -room(inputs, i, -1), coin(dice)
        if stands(&s.parts.fence) and d[i] * vector(s, NORMAL)[i] > 0:
            d[i] = -d[i]
        if (up if d[i] > 0 else down) < larger(size, TEST_WIDEST):
            d[i] = 1.0 if up > down else -1.0
        d[i] *= 0.3 + uniform(dice)
        if is_brief(s):
            d[i] += INWARD * way_inward(inputs, i)
        d[i] *= not frozen(inputs, i)
    set_scaled(d, 1 / (norm(d, n) + TINY), d, n)
    if s.outputs > 1:
        ahead, behind = safe_size(s, size), safe_size(s, -size)
        if behind > ahead or behind == ahead and heads_for_limits(s, d):
            set_scaled(d, -1.0, d, n)
            ahead = behind
        size = larger(ahead, smaller(size, FIRST_LIMITED))
    for i in range(n):
        if 0 < fabs(size * d[i]) < grid_step(inputs, i):
            d[i] *= grid_step(inputs, i) / fabs(size * d[i])
    s.parts.test.size = size
    s.parts.test.switch_at -= is_brief(s)
    # Changes in separate tests lie a test apart, which is no sensor's beat.
    memset(&s.parts.beat, 0, sizeof(Beat))
    s.parts.test.plain = s.outputs > 1
    s.parts.search.since, s.parts.search.suspended = now(s), 0
    hold_bin(s, False)
    # What the last probes or the last test stirred up would pass for an answer.
    if s.outputs == 1 and (
        LATER_TEST < kind < GLANCE or kind == LATER_TEST and s.parts.test.failures > 0
    ):
        s.parts.hold.wait += LULL * width


cdef inline double first_size(Seeker* s) noexcept nogil:
    return FIRST_LIMITED if s.outputs > 1 else FIRST


cdef void drop_models(Seeker* s) noexcept nogil:
    """They belong to another place or pace."""
    cdef int k
    for k in range(s.outputs):
        s.noise[k].variance = s.noise[k].felt = 0
    s.parts.test.failures = 0
    fill(vector(s, LAST_STEP), 0.0, s.n)


cdef void start_over(Seeker* s, bint timed) noexcept nogil:
    drop_models(s)
    open_test(s, LATER_TEST, timed and not s.parts.options.fixed_pace, first_size(s))


cdef void take_slower_pace(Seeker* s, double wait) noexcept nogil:
    """A search that was too quick may have led astray, so home may be the better."""
    cdef Home* home = &s.parts.home
    slow_down(s, wait)
    s.parts.pace.borne_out = False
    if s.noise.level > first_level(home) and (s.outputs == 1 or home.safe):
        go_home(s)
    start_over(s, False)


cdef inline double widest_test(Test* test) noexcept nogil:
    return smaller(TEST_WIDEST * (1 + 0.5 * test.failures), 0.5)


cdef void widen_test(Seeker* s, int count) noexcept nogil:
    """The offset grows until it is felt, but only while all limits stay far away."""
    cdef int j, k
    cdef Test* test = &s.parts.test
    cdef double* y
    cdef double swing, slack, factor = TEST_WIDEN if s.outputs == 1 else LIMITED_WIDEN
    if s.outputs == 1 and count > 4 and fit_response(test, s.trace, False).score > FELT:
        return
    for k in range(1, s.outputs):
        y, swing = s.trace[k].readings, 0.0
        for j in range(1, count):
            swing = larger(swing, fabs(y[j] - y[0]))
        slack = smaller(s.range[k].high - y[0], y[0] - s.range[k].low)
        if CAREFUL * swing > fabs(slack):
            return
    cdef double wider = smaller(widest_test(test), factor * test.size)
    test.size = larger(safe_size(s, wider), test.size)


cdef void test_again(Seeker* s) noexcept nogil:
    """Tests that fail take turns at three widths, each four times the last."""
    cdef Parts* p = s.parts
    cdef int failures = index_below(p.test.failures, 1 << 20)
    cdef double width = 1 << 2 * (failures % 3)
    if failures > (DISTRUST if p.pace.borne_out else 0):
        p.pace.least = 0
        set_wait(&p.pace, p.options.response_time)
    if p.pace.trusted or width > 1:
        width *= 1 + floor(p.pace.wait / 8)
    # A plant that has never answered may be slower still.
    if failures % 12 == 11 and p.search.heard_at == 0:
        width *= 1 + failures
    open_test(
        s, LATER_TEST, 0.0 if p.options.fixed_pace else width,
        widest_test(&p.test) if s.outputs == 1 else p.test.size,
    )


cdef void retime(Seeker* s, const double* point, double longest) noexcept nogil:
    """Test toward the point where harm was done, as slowly as the plant recovered.
    A recovery counts for the `longest` time at most.
    """
    cdef Parts* p = s.parts
    cdef double* way = workspace(s, MOVE)
    cdef double recovery = smaller(p.shelter.recovery, longest)
    cdef double width = larger(1 + floor(recovery / RECOVERY_BINS), hold_time(&p.pace))
    drop_models(s)
    open_test(s, RETIMING, width, FIRST)
    p.test.skip, p.test.plain = p.pace.wait, False
    way_to(s, point, way)
    if norm(way, s.n) > FIRST:
        set_scaled(vector(s, DIRECTION), 1 / norm(way, s.n), way, s.n)


cdef void follow_beat(Seeker* s) noexcept nogil:
    """No hold may be shorter than the sensor's beat. Each update ends a bin."""
    cdef Parts* p = s.parts
    cdef double period = p.beat.period
    slow_down(s, period - 1)
    p.pace.least, p.pace.borne_out = period - 1, True
    if p.test.width == 1:
        thin_bins(&p.test, s.trace, s.outputs, period)
        p.test.kind = FIRST_TEST
    else:
        open_test(s, FIRST_TEST, period, p.test.size)
        p.test.skip = period - 1
        hold_bin(s, False)
