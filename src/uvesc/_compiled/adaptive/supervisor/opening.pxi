# The first test. A plant or a sensor that was itself just started is still settling,
# which would pass for a huge answer, and so set the scale of every prior and home's
# level. Only a told time says how long that may take.


cdef double opening_size(Seeker* s) noexcept nogil:
    cdef int i
    cdef double away = 0
    if s.outputs > 1:
        return FIRST_LIMITED
    for i in range(s.n):
        away += square(way_inward(inputs_of(s), i))
    return FIRST * (CENTRED + FARTHER * sqrt(away))


cdef void begin_first_test(Seeker* s) noexcept nogil:
    cdef Parts* p = s.parts
    cdef bint timed = not (p.options.told or p.options.fixed_pace)
    if p.pace.wait > 0:
        open_test(s, GLANCE, 1 + floor(GLANCE_WIDTH * p.pace.wait), opening_size(s))
    else:
        open_test(s, FIRST_TEST, timed, opening_size(s))


cdef bint is_settling(const double* y, int count) noexcept nogil:
    """Say whether the readings run smoothly one way."""
    cdef int k
    cdef double before, change
    for k in range(2, count):
        before, change = y[k - 1] - y[k - 2], y[k] - y[k - 1]
        if not 0.1 * before * before < change * before < 2 * before * before:
            return False
    return True


cdef bint ends_glance(Seeker* s, double cost) noexcept nogil:
    """Say whether the plant is steady, so that this reading can be the test's first."""
    cdef Test* test = &s.parts.test
    cdef int count = index_below(test.count, BINS) + 1
    s.trace.readings[count - 1], test.count = cost, count
    cdef bint settling = is_settling(s.trace.readings, count)
    if settling and count < SETTLING_BINS:
        hold_bin(s, False)
        return False
    open_test(s, FIRST_TEST, 0.0, test.size)
    s.parts.hold.wait = s.parts.pace.wait
    return not settling


cdef bint opens_anew(Seeker* s, double cost) noexcept nogil:
    """After the first probe: a first reading that is far better than the latest, which
    are alike, was false, or else the top of a narrow peak. A smaller test suits both.
    """
    cdef Parts* p = s.parts
    cdef int k, count = index_below(p.test.count, BINS + 1)
    cdef double* y = s.trace.readings
    if p.search.reopened or not (is_brief(s) and p.home.level == y[0]):
        return False
    cdef double before = s.noise.past[0]
    cdef double low = smaller(cost, before), high = larger(cost, before)
    for k in range(max(1, count - SETTLING_BINS), count):
        low, high = smaller(low, y[k]), larger(high, y[k])
    if not high - low < ALIKE * (low - y[0]):
        return False
    p.search.reopened, p.home.level = True, VAST
    go_home(s)
    drop_models(s)
    open_test(s, FIRST_TEST, p.test.width, 0.5 * p.test.size)
    return True
