# Fitting a step test. An output answers with a part that comes at once, and one that
# comes after a delay and through a lag. That one follows the offset, or else is a dip
# after every move.

# Times are in bins, and slopes are over the offset's length.
ctypedef struct Fit:
    double slope  # once settled
    double prompt  # the part that comes at once, if there is a later one too
    double late
    double overlap  # of the two parts' shapes
    double variance  # of what is left
    double score  # odds against no response; for a wave, against no late one
    double base  # the latest reading, less the response
    double delay
    double lag
    double wait
    bint ready  # enough of the response has been seen


# Over the bins of a series.
ctypedef struct Sums:
    double total
    double squares
    double moment  # about bin 0


# The readings y, the offset z and a late shape x, each differenced `first` times.
ctypedef struct Series:
    int first
    int count
    double lag
    bint dips
    bint limited
    double y[BINS]
    double z[BINS]
    double x[BINS]


cdef inline void lay_series(Series* series, Test* test, Trace* trace) noexcept nogil:
    cdef int k
    cdef double state = 0, keep = series.lag / (1 + series.lag)
    cdef double* z = test.signal
    series.first = 0
    for k in range(series.count):
        if series.dips:
            state = 1.0 if k > 0 and z[k] != z[k - 1] else keep * state
        else:
            state = z[k] + keep * (state - z[k])
        series.y[k], series.z[k], series.x[k] = trace.readings[k], z[k], state


cdef inline void difference(Series* series) noexcept nogil:
    cdef int k
    for k in range(series.count - 1, 0, -1):
        series.y[k] -= series.y[k - 1]
        series.z[k] -= series.z[k - 1]
        series.x[k] -= series.x[k - 1]
    series.first += 1


cdef inline void add_bin(Sums* sums, double value, double bin) noexcept nogil:
    sums.total += value
    sums.squares += value * value
    sums.moment += bin * value


cdef inline double untrended(
    Series* series, double product, const Sums* a, const Sums* b
) noexcept nogil:
    """A sum of products, less the part of it that straight lines explain."""
    cdef double used = series.count - series.first
    cdef double middle = 0.5 * (series.first + series.count - 1)
    # A few bins cannot tell a trend from a step.
    cdef double per_time = 12 / (used * (used * used - 1)) * (series.count >= 12)
    product -= a.total * (b.total * (1 / used))
    return product - (a.moment - middle * a.total) * (
        (b.moment - middle * b.total) * per_time
    )


cdef inline Fit scored(Series* series, double left, double whole) noexcept nogil:
    """A fit that leaves this much of the readings' `whole` sum of squares."""
    left = larger(left, 1e-9 * fabs(whole)) + QUIETEST
    left /= series.count - series.first - 1
    cdef double score = -0.5 * (series.count - 2) * log(left)
    return Fit(0, 0, 0, 0, left, score, 0, 0, series.lag, 0, False)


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
    odds += log(1 + fit.wait)
    if wave:
        return odds + 0.5 * SECOND_PART * (fit.prompt != 0)
    odds += WARY * wary + SECOND_PART * (fit.prompt != 0) + (test.kind == RETIMING)
    # Wide bins are tried when all else fails, so weak answers turn up in them.
    if test.width > 1 and fit.wait > 0 and LATER_TEST <= test.kind <= CONFIRMATION:
        odds += WIDE_PENALTY
    return odds


cdef void offer_fit(Test* test, Series* series, Fit fit, Fit* best) noexcept nogil:
    cdef double lags = SETTLED_LAGS
    fit.slope = fit.prompt if series.dips else fit.prompt + fit.late
    if series.limited or series.dips or test.kind == WAVE:
        lags = LATE_LAGS
    elif fit.prompt != 0:
        # What is still to come must be small beside the settled answer.
        lags = clip(lags + log(fabs(fit.late / fit.slope)), 0.0, 1.5 * LATE_LAGS)
    fit.wait = fit.delay + fit.lag * lags + series.dips
    fit.score -= penalty_of(test, &fit, series.limited) + DIP_PENALTY * series.dips
    if fit.score >= best.score:
        best[0] = fit


cdef void fit_delays(
    Test* test, Series* series, Fit* best, double* rival
) noexcept nogil:
    """Offer one shape at each delay, alone and beside a prompt part. Raise `rival` to
    the score of no response. Each shorter delay brings one more bin into the sums.
    """
    cdef int k, delay, first = series.first, count = series.count, summed = first
    cdef bint matters, wave = test.kind == WAVE, timed = test.width > 0
    cdef bint joint = has_two_parts(test)
    cdef int delays = count // 3 if wave else count - 2 if timed else 1
    cdef double xx, xy, xz, zy = 0, origin = series.y[first]
    cdef Sums of_x, running = Sums(0, 0, 0), of_y = running, of_z = running
    cdef Fit fit
    for k in range(first, count):
        add_bin(&of_y, series.y[k] - origin, k)
        add_bin(&of_z, series.z[k], k)
        zy += series.z[k] * (series.y[k] - origin)
    cdef double yy = untrended(series, of_y.squares, &of_y, &of_y)
    cdef double zz = untrended(series, of_z.squares, &of_z, &of_z) + TINY
    cdef double prompt = untrended(series, zy, &of_z, &of_y) / zz
    cdef double unprompted = yy - prompt * zz * prompt
    fit = scored(series, unprompted if wave else yy, yy)
    rival[0] = larger(rival[0], fit.score)
    for delay in range(0 if series.dips else delays - 1, -1, -1):
        while summed < count - delay:
            add_bin(&running, series.x[summed], summed)
            summed += 1
        of_x, xy, xz = running, 0.0, 0.0
        for k in range(max(first - delay, 0), first):
            add_bin(&of_x, series.x[k], k)
        of_x.moment += delay * of_x.total
        for k in range(max(first, delay), count):
            xy += series.x[k - delay] * (series.y[k] - origin)
            xz += series.x[k - delay] * series.z[k]
        xx = untrended(series, of_x.squares, &of_x, &of_x)
        xy = untrended(series, xy, &of_x, &of_y)
        xz = untrended(series, xz, &of_x, &of_z)
        if not xx > 1e-9 * square(of_x.total):
            xx = INFINITY
        fit = scored(series, yy - xy / xx * xy, yy)
        fit.late, fit.delay = xy / xx, delay
        if fit.score >= best.score and not series.dips and (
            delay + series.lag > 0 or not wave
        ):
            offer_fit(test, series, fit, best)
        if not (joint and xz * xz < 0.99 * xx * zz):
            continue
        xx, xy = xx - xz * xz / zz, xy - prompt * xz
        fit = scored(series, unprompted - xy / xx * xy, yy)
        fit.late, fit.delay, fit.overlap = xy / xx, delay, xz / zz
        fit.prompt = prompt - fit.late * fit.overlap
        matters = fabs(fit.late) > LATE_PART * fabs(fit.prompt)
        if fit.score >= best.score and (fit.late > 0 if series.dips else matters):
            offer_fit(test, series, fit, best)


cdef double support_of(Series* series, Fit* fit) noexcept nogil:
    """About how many switches bear a fit out: the steps of a load fake only a few."""
    cdef int k, delay = <int> fit.delay
    cdef double term, size = TINY, total = 0, squares = TINY
    for k in range(series.first, series.count):
        size = larger(size, fabs(series.y[k]))
    for k in range(max(series.first, delay), series.count):
        term = series.y[k] - (fit.prompt + fit.late * fit.overlap) * series.z[k]
        term = term / size * (series.x[k - delay] - fit.overlap * series.z[k])
        total, squares = total + term, squares + term * term
    return total * total / squares


cdef bint is_ready(Test* test, Series* series, Fit* fit) noexcept nogil:
    cdef bint slow = is_wary(test) and (fit.wait > 0 or test.width > 1)
    slow |= fit.prompt != 0
    cdef double needed = BINS // 3 if slow else 9 if fit.delay else 4
    if series.limited and test.width > 0 and series.count < LIMITED_BINS:
        return False
    if series.count - fit.delay - 0.5 * fit.lag < needed:
        return False
    if series.first == 0 or not (slow or fit.delay):
        return True
    needed = FIRST_SUPPORT if test.kind == FIRST_TEST else SUPPORT
    return support_of(series, fit) > needed


cdef Fit fit_response(Test* test, Trace* trace, bint limited) noexcept nogil:
    """Find the likeliest response, in white noise, a random walk or a smooth drift."""
    cdef int shape, order, count = index_below(test.count, BINS + 1)
    cdef double lagged[BINS]
    cdef double before, rival = -INFINITY
    cdef Fit best = Fit(0, 0, 0, 0, 0, -INFINITY, 0, 0, 0, 0, False)
    cdef Series series
    # Long lags look like drift, so only the first, narrow bins are asked for them.
    cdef int lags = 1 if test.width == 0 else 5 if is_wary(test) else 8
    cdef int dips = 5 * (has_two_parts(test) and test.kind != WAVE)
    lags -= 4 * (test.width > 1 and not is_wary(test))
    series.count, series.limited = count, limited
    for shape in range(lags + dips):
        series.dips = shape >= lags
        order = shape - lags * series.dips
        series.lag = 0.375 * (1 << order) if order else 0.0
        lay_series(&series, test, trace)
        set_scaled(lagged, 1.0, series.x, count)
        for order in range(3 if count > 6 else count - 3):
            if order:
                difference(&series)
            before = best.score
            fit_delays(test, &series, &best, &rival)
            if best.score > before:
                best.base = trace.readings[count - 1] - (
                    best.prompt * test.signal[count - 1]
                    + best.late * lagged[count - 1 - <int> best.delay]
                )
                best.ready = is_ready(test, &series, &best)
    best.score -= rival
    return best


cdef inline bint answered(Fit fit) noexcept nogil:
    return fit.ready and fit.score > ANSWER + SLOW_PROOF * (fit.wait > 0)
