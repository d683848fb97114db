# From a pair of probes to beliefs: each output's slope and curvature along an input,
# each with a variance, kept by scalar Kalman filters.

cdef const double UNKNOWN = 1e300  # a variance
cdef const double MODEL_ERROR = 0.003  # of a response, however clean it looks
cdef const double CURVATURE_DRIFT = 0.1  # from one loud probe to the next
cdef const double RESTLESSNESS = 0.4  # of a squared correction is added to a variance
cdef const double SKEW = 1.5  # times a probe's size squared may misplace an optimum
cdef const double FAINT = 1.0  # of the noise
cdef const double SIGNAL = 16.0  # squared standard deviations that prove a response
cdef const double SIGNAL_KEPT = 7.0  # and that keep it proved
cdef const double DOUBT = 0.075
cdef const double FULL_CREDIT = 12.0  # log odds that the beliefs predict
cdef const double MUTE = 2.5  # and that the probes are no longer felt
cdef const double CLEAR = 4.0  # squared standard deviations of a belief worth using
cdef const double SWAMPED = 0.4  # share of the pairs of probes
cdef const double MONITOR_RATIO = 3.0  # between the memories of the bias monitors
cdef const double BIAS_THRESHOLD = 5.0  # squared standard deviations, with no memory


# What the two probes changed, and how far that can be trusted.
ctypedef struct Response:
    double first
    double second
    double noise


cdef inline bint clear(double belief, double variance) noexcept nogil:
    return square(belief) > CLEAR * variance


cdef inline double known_curvature(Fit* fit) noexcept nogil:
    return fit.curvature if clear(fit.curvature, fit.curvature_variance) else 0.0


cdef inline bint has_shape(Fit* fit) noexcept nogil:
    return known_curvature(fit) > 0 or clear(fit.slope, fit.slope_variance)


cdef inline double predicted(Fit* fit, double offset) noexcept nogil:
    return offset * (fit.slope + 0.5 * fit.curvature * offset)


cdef inline double prediction_variance(Fit* fit, double offset) noexcept nogil:
    cdef double area = offset * offset
    return area * (fit.slope_variance + 0.25 * fit.curvature_variance * area)


cdef inline double loudness(Response response) noexcept nogil:
    return larger(fabs(response.first), fabs(response.second))


cdef Response response_of(
    Search* search, Output* out, double mismatch, double roughness
) noexcept nogil:
    """Measure from the line between the opening and the closing, so drift cancels.

    Where those two disagree, something else has moved, and counts as noise.
    """
    cdef Response response
    cdef double rate = (out.reading - out.opening) / larger(
        search.read_at - search.opened_at, TINY
    )
    cdef double noise = noise_of(out)
    response.first = out.first - out.opening
    response.first -= rate * (search.first_at - search.opened_at)
    response.second = out.second - out.reading
    response.second += rate * (search.read_at - search.second_at)
    response.noise = larger(noise, 0.5 * fabs(mismatch) - noise)
    response.noise += roughness + MODEL_ERROR * loudness(response)
    return response


cdef bint surprising(Fit* fit, Response response, double p, double q) noexcept nogil:
    cdef double variance = 1.6 * square(response.noise)
    return (
        square((response.first - predicted(fit, p)) / SURPRISE)
        > variance + prediction_variance(fit, p)
        or square((response.second - predicted(fit, q)) / SURPRISE)
        > variance + prediction_variance(fit, q)
    )


cdef double blend(
    double* belief, double* variance, double measured, double error_variance
) noexcept nogil:
    """Take a measurement, and return its surprise in standard deviations.

    A belief that it contradicts outright gives way to it.
    """
    measured = clip(measured, -VAST, VAST)
    error_variance = clip(error_variance, TINY * TINY, UNKNOWN)
    cdef double total = variance[0] + error_variance
    cdef double surprise = (measured - belief[0]) / sqrt(total)
    cdef double share = 1.0 if fabs(surprise) > SURPRISE else variance[0] / total
    belief[0] = measured if share == 1.0 else belief[0] + share * (measured - belief[0])
    variance[0] = share * error_variance
    return surprise


cdef void learn_curvature(Fit* fit, Response r, double p, double q) noexcept nogil:
    cdef double u = 1 / p, v = 1 / q, factor = 2 / (p - q)
    cdef double variance = square(r.noise * factor) * (
        u * u + v * v + 0.5 * square(u - v)
    )
    # It is forgotten only as fast as such probes could learn it again.
    cdef double size = square(fit.curvature)
    fit.curvature_variance += square(CURVATURE_DRIFT) * size * smaller(
        1.0, size / (CLEAR * variance + TINY * TINY)
    )
    blend(
        &fit.curvature,
        &fit.curvature_variance,
        (r.first * u - r.second * v) * factor,
        variance,
    )


cdef double learn_slope(
    Fit* fit, Response r, double p, double q, double* error_variance
) noexcept nogil:
    cdef double per_area = 1 / (p * p + q * q)
    cdef double skew = 0.5 * (p * p * p + q * q * q) * per_area
    cdef double curvature = known_curvature(fit)
    cdef double measured = (p * r.first + q * r.second) * per_area - curvature * skew
    error_variance[0] = square(r.noise) * per_area * (
        1.11 + 0.5 * square(p + q) * per_area
    )
    if curvature != 0:
        error_variance[0] += fit.curvature_variance * skew * skew
        error_variance[0] += square(SKEW * curvature * p * q)
    return blend(&fit.slope, &fit.slope_variance, measured, error_variance[0])


cdef void watch_bias(
    Input* own, Fit* fit, double surprise, double error_variance
) noexcept nogil:
    """Reopen the slope when surprises lean one way, over any of several memories.

    The longer the evidence that would be thrown away, the more proof it takes.
    """
    cdef int k
    cdef double score, shift, rate = 1.0, bias = 0.0
    if fabs(surprise) <= SURPRISE:
        for k in range(MONITORS):
            rate /= MONITOR_RATIO
            own.bias[k] += rate * (clip(surprise, -3.0, 3.0) - own.bias[k])
            score = square(own.bias[k]) * (2 - rate) / rate - BIAS_THRESHOLD
            if bias == 0 and score > 0 and score > 2 * log(
                1 + rate * error_variance / (fit.slope_variance + TINY * TINY)
            ):
                bias = own.bias[k]
        if bias == 0:
            return
        shift = bias * sqrt(error_variance)
        fit.slope += 0.7 * shift
        fit.slope_variance += 0.5 * square(shift)
    for k in range(MONITORS):
        own.bias[k] = 0


cdef void learn(Seeker* s, int k, int i, Response response) noexcept nogil:
    cdef Fit* fit = fit_of(s, k, i)
    cdef double p = s.search.first_offset, q = s.search.second_offset
    cdef double error_variance, before = fit.slope
    cdef bint known = fit.slope_variance < UNKNOWN
    if p != q:
        learn_curvature(fit, response, p, q)
    cdef double surprise = learn_slope(fit, response, p, q, &error_variance)
    if k == 0:
        watch_bias(s.input + i, fit, surprise, error_variance)
    else:
        fit.slope_variance *= 1.002
    # A slope that has had to be corrected is likely to move again.
    if known and not s.search.approaching:
        fit.slope_variance += RESTLESSNESS * square(fit.slope - before)


cdef void learn_cross(Seeker* s, int i, int j, Response response) noexcept nogil:
    """Take Newton's Hessian entry (i, j) from probes along a diagonal."""
    cdef double p = s.search.first_offset, q = s.search.second_offset
    cdef Fit* one = fit_of(s, 0, i)
    cdef Fit* other = fit_of(s, 0, j)
    cdef Pair* pair = pair_at(s.loop, i, j)
    cdef Cross* cross = s.cross + (pair - s.loop.pair)
    cdef double even = 0.5 * (response.first + response.second)
    even -= 0.5 * (one.curvature * p * p + other.curvature * q * q)
    cdef double variance = square(response.noise) + 0.25 * (
        one.curvature_variance * square(p * p)
        + other.curvature_variance * square(q * q)
    )
    cross.variance += square(CURVATURE_DRIFT * pair.hessian)
    blend(&pair.hessian, &cross.variance, even / (p * q), variance / square(p * q))


cdef double evidence(Seeker* s) noexcept nogil:
    """Squared standard deviations of the best belief on the cost, or of all as one."""
    cdef int i
    cdef Fit* fit
    cdef double slope, curvature, most = 0, total = 0, count = 0
    for i in range(s.loop.n):
        if not frozen(s, i):
            fit = fit_of(s, 0, i)
            slope = square(fit.slope) / fit.slope_variance
            curvature = square(fit.curvature) / fit.curvature_variance
            most = larger(most, larger(slope, curvature))
            total += smaller(slope + curvature, VAST)
            count += 2
    # Fisher's approximation makes the sum's distribution a normal one.
    total = larger(sqrt(2 * total) - sqrt(larger(2 * count - 1, 0.0)), 0.0)
    return larger(most - log(larger(0.5 * count, 1.0)), square(total))


cdef bint faint(Seeker* s) noexcept nogil:
    """Say whether crossing the whole box would change the cost by less than the noise.

    Long averaging finds such slopes even in an idle plant, in the sensor's own flaws.
    """
    cdef int i
    cdef Fit* fit
    cdef double total = 0
    for i in range(s.loop.n):
        fit = fit_of(s, 0, i)
        if not frozen(s, i):
            total += fabs(fit.slope) + 0.125 * fabs(fit.curvature)
    return total < FAINT * noise_of(s.output)


cdef inline bint swamped(Seeker* s) noexcept nogil:
    """Say whether steps in the level spoil so many probes that no belief predicts."""
    return s.search.oddness > SWAMPED and 3 * s.search.credit < FULL_CREDIT


cdef void publish(Seeker* s) noexcept nogil:
    """Copy the beliefs on the cost into the paper's G and H."""
    cdef int i
    for i in range(s.loop.n):
        s.loop.axis[i].gradient = fit_of(s, 0, i).slope
        if s.loop.features & NEWTON:
            pair_at(s.loop, i, i).hessian = fit_of(s, 0, i).curvature


cdef void doubt_beliefs(Seeker* s) noexcept nogil:
    """The probes seem not to be felt. Twice over, that leaves no belief proved."""
    cdef int i
    cdef Fit* fit
    for i in range(s.loop.n):
        fit = fit_of(s, 0, i)
        fit.slope_variance += DOUBT * square(fit.slope)
        fit.curvature_variance += DOUBT * square(fit.curvature)


cdef void forget(Seeker* s) noexcept nogil:
    """Drop all beliefs, since they were gathered elsewhere or at the wrong pace."""
    cdef int k
    for k in range(s.outputs * s.loop.n):
        s.fit[k] = Fit(0, UNKNOWN, 0, UNKNOWN)
    for k in range(pair_count(s.loop)):
        s.cross[k].variance = UNKNOWN
    for k in range(s.outputs):
        s.output[k].level_variance = UNKNOWN
    for k in range(s.loop.n):
        s.input[k].crept = 0
    s.search.descent = s.search.watched = s.search.leap_doubt = 0
    s.search.boldness = 1
    s.search.conjugate = 0
    s.search.approaching = True
    s.search.calm_since = now(s)
    publish(s)


cdef double slope_size(Seeker* s, int k) noexcept nogil:
    """The length of an output's gradient, as far as it stands above the noise."""
    cdef int i
    cdef Fit* fit
    cdef double total = 0
    for i in range(s.loop.n):
        fit = fit_of(s, k, i)
        if not frozen(s, i) and clear(fit.slope, fit.slope_variance):
            total += square(fit.slope)
    return sqrt(total)


cdef void carry_beliefs(Seeker* s, double share, bint planned) noexcept nogil:
    """Follow a move by `share` of the stride. Only a planned one is predicted."""
    cdef int i, j, n = s.loop.n
    cdef Fit* fit
    cdef Output* out = s.output
    cdef double step, bend, doubt, others, work, change
    work = 0
    for i in range(n):
        work += fabs(known_curvature(fit_of(s, 0, i))) * square(s.input[i].stride)
    work *= share * share
    change = 0
    for i in range(n):
        fit = fit_of(s, 0, i)
        step = share * s.input[i].stride
        bend = known_curvature(fit)
        change += step * (fit.slope + 0.5 * bend * step)
        out.level_variance += fit.slope_variance * step * step
        # A slope is taken to last for an eighth of the box, unless seen not to.
        doubt = smaller(
            fit.curvature_variance,
            square(8 * larger(out.steepness, fabs(fit.slope))) + square(bend),
        )
        if bend == 0:
            fit.slope += step * clip(fit.curvature, 0.0, s.input[i].metric)
        others = larger(work - fabs(bend) * step * step, 0.0) / larger(n - 1, 1.0)
        fit.slope_variance += (doubt + 0.05 * square(bend)) * step * step
        fit.slope_variance += 0.3 * fabs(bend) * others
        fit.slope_variance = smaller(fit.slope_variance, UNKNOWN)
        fit.curvature_variance += square(bend) * smaller(
            0.2, square(0.3 * step / (s.input[i].reach + TINY))
        )
        if planned:
            fit.slope += (s.input[i].metric if bend > 0 else bend) * step
        if planned and s.loop.features & NEWTON and s.search.sound:
            for j in range(n):
                if j != i:
                    fit.slope += share * s.input[j].stride * (
                        pair_at(s.loop, max(i, j), min(i, j)).smoothed
                    )
        fit.slope = clip(fit.slope, -VAST, VAST)
    out.level = clip(out.level + change, -VAST, VAST)
    out.level_variance = smaller(
        out.level_variance + square(0.3 * change) + square(0.5 * work), UNKNOWN
    )
    publish(s)
