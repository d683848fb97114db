# Demodulation: regress whitened differences of y on those of the input. Every variance
# follows from how surprising the readings are, so y needs no units.

ctypedef struct Learner:
    Model model
    Noise* noise
    double* trend  # each slope's recent corrections, over its deviation


# What a reading came to.
ctypedef struct Change:
    double offset_effect  # as predicted
    double predicted  # change from the reading before
    double undrifted  # the measured change, less the drift that was foreseen


cdef inline void spread_curvature(Model m, double variance) noexcept nogil:
    # Many inputs are more alike than probes could show for each.
    cdef double own = 1 / (1 + SHARED * (m.n - 1))
    doubt_curvature(m, own * variance, (1 - own) * variance, CROSS * own * variance)


cdef inline void doubt_slopes(Model m, double variance) noexcept nogil:
    cdef int i
    for i in range(m.n):
        variance_of(m, m.terms + i)[0] += variance


cdef void open_model(
    Learner own, const double* offset, double answer, double even, double variance,
    double level,
) noexcept nogil:
    """Start from the answer to one offset, and its even part. They scale the priors."""
    cdef Model m = own.model
    cdef double far = square(larger(norm(offset, m.n), SMALLEST))
    cdef double slope = square(answer - even) + square(even / 3) + variance + QUIETEST
    memset(own.noise, 0, sizeof(Noise))
    fill(m.mean, 0.0, states(m))
    fill(m.covariance, 0.0, triangle(states(m)))
    fill(own.trend, 0.0, m.n)
    spread_curvature(m, CURVED * slope / far + square(even / far))
    doubt_slopes(m, STEEP * slope / far)
    own.noise.variance = variance + 1e-6 * square(answer) + QUIETEST
    own.noise.misfit, own.noise.level, own.noise.past[0] = MISFIT, level, level
    own.noise.level_variance = own.noise.scatter = variance
    set_row(m, offset)
    variance = doubt_of_row(m) + own.noise.variance + MISFIT * square(answer)
    correct(m, answer, 1 / variance, 1.0)


cdef inline void heed_alarm(
    Learner own, const double* offsets, double miss, double misfit
) noexcept nogil:
    """Two probes that miss by far, and in opposite ways, show that G has changed."""
    cdef int i
    cdef Model m = own.model
    cdef Noise* noise = own.noise
    if not miss * miss > ALARM * (noise.variance + misfit + WILD * noise.wild):
        return
    if not fabs(noise.last_miss + 0.5 * miss) < MIRROR * fabs(miss):
        return
    for i in range(m.n):
        m.row[i] = offsets[i] - offsets[m.n + i]
    miss = miss * miss - ALARM * block_variance(m, m.terms, m.n, m.row)
    doubt_slopes(m, larger(miss, 0.0) / (dot(m.row, m.row, m.n) + TINY))
    for i in range(2, PAST):
        noise.past[i] -= noise.last_shift


cdef inline void weigh_feeling(
    Noise* noise, double signal, double error, double doubt, double weight
) noexcept nogil:
    """Add the odds of the model's prediction against none."""
    cdef double odds = clip(signal * weight * (error + 0.5 * signal), -VOICE, VOICE)
    if noise.felt > 0:
        odds += FAIR * smaller(square(signal), doubt) * weight * noise.variance * weight
    noise.felt = clip(noise.felt + odds, -SURE, SURE)


cdef inline double shift_level(Noise* noise, double error, double share) noexcept nogil:
    """Put all but a share of an outlier down to the level, and return the rest."""
    cdef int j
    noise.last_shift = (1 - share) * error
    for j in range(1, PAST):
        noise.past[j] += noise.last_shift
    noise.strays += 1.5
    return share * error


cdef inline void note_corrections(Learner own, double pull) noexcept nogil:
    """Corrections of G that keep agreeing after the arrival show a moving optimum."""
    cdef int i, n = own.model.n
    cdef Model m = own.model
    cdef double change, agreement = 0
    for i in range(n):
        change = m.gain[m.terms + i] * pull
        change /= sqrt(variance_of(m, m.terms + i)[0] + QUIETEST)
        agreement += clip(change * own.trend[i], -1.0, 1.0)
        own.trend[i] += change
    if own.noise.seen > ARRIVED * n:
        agreement *= MOTION / (n * n)
        own.noise.motion = clip(own.noise.motion + agreement, 0.0, 0.5)


cdef inline Change learn(
    Learner own, const double* offsets, int known, double reading, bint ends_pair
) noexcept nogil:
    """Take the reading at the first of `known` past offsets."""
    cdef int j, n = own.model.n
    cdef Model m = own.model
    cdef Noise* noise = own.noise
    cdef double residual[LAGS + 1]
    cdef double expected[PAST]
    cdef double bent[PAST]
    cdef double tap, older = 0, error = 0, signal = 0, rise = reading - noise.past[0]
    for j in range(PAST - 1, 0, -1):
        noise.past[j] = noise.past[j - 1]
    noise.past[0] = reading
    for j in range(PAST):
        bent[j] = bend(m, offsets + j * n)
        expected[j] = dot(slopes(m), offsets + j * n, n) + bent[j]
    if known < 2:
        track_level(noise, reading - expected[0])
        return Change(expected[0], 0, 0)
    cdef double predicted = expected[0] - expected[1], even = square(bent[0])
    cdef double misfit = square(predicted) + even + square(bent[1])
    misfit *= noise.misfit
    if ends_pair and known > 2:
        heed_alarm(own, offsets, rise - predicted, misfit)
    noise.last_miss, noise.last_shift = rise - predicted, 0
    if rise == 0 and predicted != 0:
        noise.coarse, noise.felt = True, noise.felt - NUMB

    # The row, and its error, are differences passed through the whitening filter.
    fill(m.row, NOTHING, states(m))
    for j in range(PAST - 2, -1, -1):
        tap = 1.0 if j == 0 else -noise.colour[j - 1] if j < known - 1 else 0.0
        add_offset(m, offsets + (j + 1) * n, older - tap)
        residual[j] = noise.past[j] - noise.past[j + 1]
        residual[j] -= expected[j] - expected[j + 1]
        signal += tap * (expected[j] - expected[j + 1])
        error, older = error + tap * residual[j], tap
    add_offset(m, offsets, 1.0)
    cdef Change change = Change(expected[0], predicted, predicted + error)
    cdef double doubt = doubt_of_row(m), weight = 1 / (doubt + noise.variance + misfit)
    cdef double surprise = smaller(error * weight * error, VAST)

    weigh_feeling(noise, signal, error, doubt, weight)
    noise.strays = larger(noise.strays - 0.5, 0.0)
    if ends_pair:
        tap = doubt + QUIETEST
        noise.felt -= LEAK / n * tap / (tap + 0.3 * (even + square(signal)))
        # A model whose scale is far too large is as lost as one that keeps missing.
        noise.strays += 4 * (rise != 0 and rise * weight * rise < 1e-8)
    if surprise > OUTLIER:
        tap = shift_level(noise, error, sqrt(OUTLIER / surprise))
        residual[0] = (residual[0] - error) + tap
        error *= OUTLIER / surprise
    note_corrections(own, weight * error)
    tap = MATCH * doubt * weight * (smaller(surprise, LOUDEST) - 1)
    correct(m, error, weight, growth(tap))
    if known == PAST:
        learn_colour(noise, residual, noise.variance * weight * weight)
    learn_variances(noise, surprise, weight, misfit)
    track_level(noise, reading - predict(m, offsets))
    return change


cdef inline void follow_step(Learner own, const double* step) noexcept nogil:
    """Move the centre. The farther it goes, the less H is to be trusted."""
    cdef Model m = own.model
    cdef double far = dot(step, step, m.n)
    cdef double size = dot(m.mean, m.mean, m.terms) / (m.n if m.terms > 1 else 1)
    cdef double change = smaller(BEND * BEND * far, 0.25) * size
    own.noise.level += predict(m, step)
    own.noise.level_variance += doubt_at(m, step)
    carry(m, step)
    spread_curvature(m, change)
    size *= 0.0 if m.crossed else UNMODELLED * (m.n - 1) / (m.n * m.n)
    doubt_slopes(m, (change / 3 + size) * far)


cdef inline void age(Learner own, const double* free) noexcept nogil:
    """Forget G: slowly on a calm plant, and fast while its corrections agree."""
    cdef int i, n = own.model.n
    cdef double steady = sqrt(dot(own.trend, own.trend, n) / n)
    cdef double rate = AGEING / (0.4 * own.noise.seen + 2 * n)
    own.noise.motion *= 1 - MOTION_FADE / n
    rate += own.noise.motion + FOLLOW * steady * sqrt(steady) / n
    rate = smaller(rate, 1.0)
    for i in range(n):
        own.trend[i] *= 1 - FADE / n
        variance_of(own.model, own.model.terms + i)[0] *= 1 + free[i] * rate
