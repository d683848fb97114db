# Fitting a step test. An output answers with a part that comes at once, and one that
# comes after a delay and through a lag. That one follows the offset, or else is a dip
# after every move.

# Times are in bins, and slopes are over the offset's length.
ctypedef struct Fit:
    double prompt  # the part that comes at once, if there is a later one too
    double late
    double left  # the sum of squares that it does not explain
    double variance  # of that
    double delay
    double lag
    bint dips
    double wait
    double score  # odds against no response; for a wave, against no late one
    double base  # the latest reading, less the response
    bint ready  # enough of the response has been seen


cdef inline Fit no_fit() noexcept nogil:
    cdef Fit fit
    memset(&fit, 0, sizeof(Fit))
    fit.left, fit.score = INFINITY, -INFINITY
    return fit


cdef inline double settled_slope(Fit* fit) noexcept nogil:
    return fit.prompt if fit.dips else fit.prompt + fit.late


cdef inline bint has_two_parts(Test* test) noexcept nogil:
    return test.width > 0 and test.count >= JOINT_BINS and not test.plain


cdef double penalty_of(Test* test, Fit* fit, bint limited) noexcept nogil:
    """Slow responses are many, and a false one is costly. Not so for a limit."""
    cdef bint wary = is_wary(test), wave = test.kind == WAVE
    if limited and not wave:
        return WARY
    if not (fit.wait > 0 or test.width > 1):
        return WARY * (test.failures > 0) + LOOKS * log(test.count / 4) * (not wary)
    cdef double odds = DELAY_PENALTY if fit.delay or wary else LAG_PENALTY
    odds += log(1 + fit.wait) + SECOND_PART * (fit.prompt != 0)
    odds += WARY * (wary and not wave)
    # A strong prompt part earns the odds, so one beyond the wait must bring its own.
    if test.kind == REVIEW and fit.prompt != 0 and REVIEW_WIDTH * fit.wait > 1:
        odds += REVIEW_PROOF
    # Wide bins are tried when all else fails, so weak answers turn up in them.
    if fit.wait > 0 and LATER_TEST <= test.kind <= CONFIRMATION:
        odds += WIDE_PENALTY * log(test.width)
    return odds


cdef void offer_fit(
    Test* test, Series* series, Fit fit, bint limited, Fit* best
) noexcept nogil:
    cdef double lags = SETTLED_LAGS
    if not fit.left < INFINITY:
        return
    fit.variance = variance_left(series, fit.left)
    fit.score = fit_odds(series, fit.variance)
    if fit.score < best.score:
        return
    if limited or fit.dips or test.kind == WAVE:
        lags = LATE_LAGS
    elif fit.prompt != 0:
        # What is still to come must be small beside the settled answer.
        lags += log(fabs(fit.late / settled_slope(&fit)))
    fit.wait = fit.delay + fit.lag * clip(lags, 0.0, 1.5 * LATE_LAGS) + fit.dips
    fit.score -= penalty_of(test, &fit, limited) + DIP_PENALTY * fit.dips
    if fit.score > best.score:
        best[0] = fit


cdef inline void try_parts(
    Series* series, double xx, double xy, double xz, int delay, Fit* alone, Fit* beside
) noexcept nogil:
    """Keep a late shape that leaves less than before, alone or beside a prompt part."""
    cdef double late = xy / xx, left = series.yy - late * xy, prompt
    if left <= alone.left:
        alone.late, alone.left, alone.delay = late, left, delay
    cdef double overlap = xz / series.zz
    if beside == NULL or not overlap * xz < 0.99 * xx:
        return
    xy -= series.prompt * xz
    late = xy / (xx - overlap * xz)
    left = series.unprompted - late * xy
    prompt = series.prompt - late * overlap
    if left <= beside.left and (
        late > 0 if beside.dips else fabs(late) > LATE_PART * fabs(prompt)
    ):
        beside.prompt, beside.late = prompt, late
        beside.left, beside.delay = left, delay


cdef void fit_shape(
    Test* test, Series* series, Fit shape, bint limited, Fit* best
) noexcept nogil:
    """Offer one shape at its best delay, and at none. Each shorter delay brings another
    bin of x into the sums, and the shortest move one out to before the first.
    """
    cdef int delay, first = series.order, count = series.count
    cdef bint wave = test.kind == WAVE
    cdef int delays = count // 3 if wave else count - 2 if test.width > 0 else 1
    cdef double keep = shape.lag / (1 + shape.lag), bin, xx, xy = 0, xz = 0
    cdef double total = 0, squares = 0, moment = 0
    cdef Fit alone = shape, beside = shape
    cdef Fit* second = &beside if has_two_parts(test) else NULL
    lay_shape(series, test, shape.lag, shape.dips, first)
    for delay in range(count - 1, -1, -1):
        bin = series.x[count - 1 - delay]
        moment += (count - 1 - series.middle) * bin - total
        total, squares = total + bin, squares + bin * bin
        if delay < first:
            bin = series.x[first - 1 - delay]
            moment -= (first - 1 - series.middle) * bin
            total, squares = total - bin, squares - bin * bin
        xy = (1 - keep) * series.with_y[delay] + keep * xy
        xz = (1 - keep) * series.with_z[delay] + keep * xz
        if delay >= (1 if shape.dips else delays):
            continue
        if shape.dips:
            xy, xz = dot(series.x, series.y, count), dot(series.x, series.z, count)
        xx = squares - square(total) * series.per_bin
        xx -= square(moment) * series.per_trend
        if xx > 1e-9 * squares:
            try_parts(series, xx, xy, xz, delay, &alone, second)
        if delay <= 1:
            if not shape.dips and (delay + shape.lag > 0 or not wave):
                offer_fit(test, series, alone, limited, best)
            offer_fit(test, series, beside, limited, best)
            alone = beside = shape


cdef bint is_ready(Test* test, Fit* fit, bint limited) noexcept nogil:
    cdef bint slow = is_wary(test) and (fit.wait > 0 or test.width > 1)
    slow |= fit.prompt != 0
    cdef bint unsure = fit.delay > 0 and not fit.score > OVERWHELMING
    cdef double needed = BINS // 3 if slow else 9 if unsure else 3 + (fit.wait > 0)
    if limited and test.width > 0 and test.count < LIMITED_BINS:
        return False
    return test.count - fit.delay - 0.5 * fit.lag >= needed


cdef Fit fit_response(Test* test, Trace* trace, bint limited) noexcept nogil:
    """Find the likeliest response, in white noise, a random walk or a smooth drift."""
    cdef int k, order, count = index_below(test.count, BINS + 1)
    cdef double left, variance, rival = -INFINITY
    cdef Fit shape = no_fit(), best = no_fit()
    cdef Series series
    # Long lags look like drift, so only a first test or a retiming tries them.
    cdef int lags = 1 if test.width == 0 else 5 if is_wary(test) else 8
    cdef int dips = 5 * (has_two_parts(test) and test.kind != WAVE)
    series.count = count
    for order in range(min(max(count - 3, 1), 3)):
        lay_series(&series, test, trace, order)
        correlate(&series, test)
        left = series.unprompted if test.kind == WAVE else series.yy
        variance = variance_left(&series, left)
        rival = larger(rival, fit_odds(&series, variance))
        if best.score == -INFINITY:
            best.variance = variance
        for k in range(lags + dips):
            shape.dips = k >= lags
            shape.lag = 0.375 * (1 << k - lags * shape.dips) if 0 != k != lags else 0.0
            fit_shape(test, &series, shape, limited, &best)
    lay_shape(&series, test, best.lag, best.dips, 0)
    best.base = trace.readings[count - 1] - best.prompt * test.signal[count - 1]
    best.base -= best.late * series.x[count - 1 - <int> best.delay]
    best.score -= rival
    best.ready = is_ready(test, &best, limited)
    if count == 3:
        best.variance *= SCANT
        best.score += BENEFIT * (test.width == 0 and best.late != 0)
    return best


cdef inline bint answered(Fit fit) noexcept nogil:
    return fit.ready and fit.score > ANSWER + SLOW_PROOF * (fit.wait > 0)
