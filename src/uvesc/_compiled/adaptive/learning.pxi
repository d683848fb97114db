# Demodulation: regress whitened differences of y on those of the input. Every variance
# follows from how surprising the readings are, so y needs no units.

ctypedef struct Learner:
    Model model
    Noise* noise
    bint limited
    int inputs  # the model's other variables are the context
    double* lean  # the recent errors along each state, and then that sum's variance


# What a reading came to.
ctypedef struct Change:
    double offset_effect  # as predicted
    double predicted  # change from the reading before
    double undrifted  # the measured change, less the drift that was foreseen


cdef inline void spread_curvature(
    Model m, double variance, const double* shares
) noexcept nogil:
    # Many inputs are more alike than probes could show for each.
    cdef double own = 1 / (1 + SHARED * (m.n - 1))
    doubt_curvature(m, shares, variance, (1 - own) * variance, CROSS * own * variance)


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
    cdef double slope = square(answer - even) + square(even / 3)
    slope += 3 * variance + QUIETEST
    memset(own.noise, 0, sizeof(Noise))
    fill(m.mean, 0.0, states(m))
    fill(m.covariance, 0.0, triangle(states(m)))
    fill(own.lean, 0.0, 2 * states(m))
    fill(m.gain, 1.0, m.n)
    spread_curvature(m, CURVED * slope / far + square(even / far), m.gain)
    doubt_slopes(m, (LIMITED_STEEP if own.limited else STEEP) * slope / far)
    own.noise.variance = variance + 1e-6 * square(answer) + QUIETEST
    own.noise.misfit, own.noise.level, own.noise.past[0] = MISFIT, level, level
    own.noise.level_variance = own.noise.scatter = variance
    set_row(m, offset)
    variance = doubt_of_row(m) + own.noise.variance + MISFIT * square(answer)
    correct(m, answer, 1 / variance, 1.0)


cdef inline double context_part(Learner own) noexcept nogil:
    """Of the row's prediction. Getting it right does not show that probes are felt."""
    cdef int i, first
    cdef Model m = own.model
    cdef double total = 0
    for i in range(own.inputs, m.n):
        first = triangle(i) + own.inputs
        total += m.row[m.terms + i] * slopes(m)[i]
        if m.crossed:
            total += dot(m.row + first, m.mean + first, i + 1 - own.inputs)
    return total


cdef inline void weigh_feeling(
    Noise* noise, double signal, double error, double doubt, double weight
) noexcept nogil:
    """Add the odds of the model's prediction against none."""
    cdef double odds = clip(signal * weight * (error + 0.5 * signal), -VOICE, VOICE)
    if noise.felt > 0:
        odds += FAIR * smaller(square(signal), doubt) * weight * noise.variance * weight
    noise.felt = clip(noise.felt + odds, -SURE, SURE)


cdef inline bint is_lone_outlier(
    Learner own, const double* offset, double miss
) noexcept nogil:
    cdef Noise* noise = own.noise
    cdef double beyond = square(miss) / FAR_OFF - noise.scatter - noise.level_variance
    return rarely(beyond > 0) and noise.strays < 1 and (
        beyond > doubt_at(own.model, offset)
    )


cdef inline void shift_level(Noise* noise, double shift) noexcept nogil:
    """Put most of an outlier down to the level."""
    cdef int j
    for j in range(1, PAST):
        noise.past[j] += shift
    noise.last_shift = shift
    noise.strays += 1.5


cdef inline void heed_lean(Learner own, double error, double weight) noexcept nogil:
    """A state along which the recent errors lean has changed, however well it was
    known. It gets a variance to match, which uses up half of the lean.
    """
    cdef int i
    cdef Model m = own.model
    cdef double* spread = own.lean + states(m)
    cdef double row, least, keep = 1 - LEAN_FADE / m.n, pull = error * weight
    if rarely(pull * error > SPIKE):
        pull *= sqrt(SPIKE / (pull * error))
    for i in range(states(m)):
        # Without the floors, the rounding in a row at rest could pass for a probe.
        row = m.row[i] + 1e-30
        own.lean[i] = keep * own.lean[i] + row * pull
        spread[i] = keep * keep * spread[i] + (row * row + 1e-20) * weight
        if rarely(square(own.lean[i]) > ALARM * spread[i]):
            least = REOPEN * square(own.lean[i] / spread[i])
            variance_of(m, i)[0] = larger(variance_of(m, i)[0], least)
            own.lean[i] *= 0.5


cdef inline double whiten(Learner own, const double* offsets, int known) noexcept nogil:
    """Pass the differences of the offsets into the row, and return those of y."""
    cdef int j
    cdef Noise* noise = own.noise
    cdef double tap, older = 0, total = NOTHING
    fill(own.model.row, NOTHING, states(own.model))
    for j in range(PAST - 2, -1, -1):
        tap = 1.0 if j == 0 else -noise.colour[j - 1] if j < known - 1 else 0.0
        add_offset(own.model, offsets + (j + 1) * own.model.n, older - tap)
        total, older = total + tap * (noise.past[j] - noise.past[j + 1]), tap
    add_offset(own.model, offsets, 1.0)
    return total


cdef inline void note_residuals(
    Learner own, const double* offsets, double weight
) noexcept nogil:
    cdef int j
    cdef double residual[PAST]
    for j in range(PAST):
        residual[j] = own.noise.past[j] - predict(own.model, offsets + j * own.model.n)
    for j in range(PAST - 1):
        residual[j] -= residual[j + 1]
    learn_colour(own.noise, residual, weight)


cdef inline Change learn(
    Learner own, const double* offsets, int known, double reading, bint ends_pair
) noexcept nogil:
    """Take the reading at the first of `known` past offsets."""
    cdef int j, n = own.model.n
    cdef Model m = own.model
    cdef Noise* noise = own.noise
    cdef double rise = reading - noise.past[0], unsure
    cdef double bent = bend(m, offsets), effect = dot(slopes(m), offsets, n) + bent
    for j in range(PAST - 1, 0, -1):
        noise.past[j] = noise.past[j - 1]
    noise.past[0] = reading
    if known < 2:
        track_level(noise, reading - effect)
        return Change(effect, 0, 0)
    cdef double before = bend(m, offsets + n)
    cdef double predicted = effect - (dot(slopes(m), offsets + n, n) + before)
    cdef double misfit = square(predicted) + square(bent) + square(before)
    misfit *= noise.misfit
    noise.last_shift = 0
    if rise == 0 and predicted != 0:
        # A sensor whose step is not far below the noise repeats itself by chance.
        noise.coarse = True
        noise.felt -= NUMB * (square(noise.grain) < FINE * noise.variance)

    cdef double white = whiten(own, offsets, known)
    cdef double signal = dot(m.row, m.mean, states(m)), error = white - signal
    cdef Change change = Change(effect, predicted, predicted + error)
    cdef double doubt = doubt_of_row(m), weight = 1 / (doubt + noise.variance + misfit)
    cdef double surprise = smaller(error * weight * error, VAST)

    signal -= context_part(own)
    weigh_feeling(noise, signal, error, doubt, weight)
    noise.strays = larger(noise.strays - 0.5, 0.0)
    if ends_pair:
        unsure = doubt + QUIETEST
        unsure /= unsure + 0.3 * (bent * bent + signal * signal)
        noise.felt -= LEAK / n * unsure
        # A model whose scale is far too large is as lost as one that keeps missing.
        if rarely(rise * weight * rise < 1e-8):
            noise.strays += 4 * (fabs(rise) > ROUNDING * (fabs(reading) + fabs(bent)))
    cdef double kept = error
    if surprise > OUTLIER:
        kept *= OUTLIER / surprise
        # After a rest the filter lacks its past, and so lets a hum through.
        if known == PAST or not may_be_hum(noise, error):
            shift_level(noise, error - kept)
    # The colour changes slowly, and is dear to learn.
    if ends_pair and known == PAST:
        note_residuals(own, offsets, noise.variance * weight * weight)
    cdef double loosen = MATCH * doubt * weight * (smaller(surprise, LOUDEST) - 1)
    correct(m, kept, weight, growth(loosen))
    heed_lean(own, error, weight)
    learn_variances(noise, surprise, weight, misfit, smaller(fabs(error), fabs(white)))
    track_level(noise, reading - predict(m, offsets))
    return change


cdef void heed_poll(Learner own, const double* offset, double rise) noexcept nogil:
    """A rise of over twice what the model allows shows a slope that has changed."""
    cdef Model m = own.model
    cdef double predicted = predict(m, offset), miss = rise - predicted
    if miss > fabs(predicted) + DUEL * sqrt(own.noise.variance):
        doubt_slopes(m, square(miss) / dot(offset, offset, m.n))


cdef inline void follow_step(Learner own, const double* step) noexcept nogil:
    """Move the centre. The farther it goes, the less H is to be trusted. An input
    whose curvature is far below the others' is spared, or its probes would stay tiny.
    """
    cdef int i
    cdef Model m = own.model
    cdef double gentle
    cdef double far = dot(step, step, m.n)
    cdef double size = dot(m.mean, m.mean, m.terms) / (m.n if m.terms > 1 else 1)
    cdef double bends = BEND if own.inputs == m.n else CONTEXT_BEND
    cdef double change = smaller(bends * bends * far, 0.25) * size
    own.noise.level += predict(m, step)
    own.noise.level_variance += block_variance(m, m.terms, m.n, step)
    carry(m, step)
    for i in range(m.n):
        gentle = square(curvature(m, i, i)) + variance_of(m, diagonal_term(m, i))[0]
        m.gain[i] = smaller(GENTLE * gentle / (size + QUIETEST), 1.0)
    spread_curvature(m, change, m.gain)
    size *= 0.0 if m.crossed else UNMODELLED * (m.n - 1) / (m.n * m.n)
    for i in range(m.n):
        variance_of(m, m.terms + i)[0] += (change / 3 + size) * far * m.gain[i]


cdef void shrink_curvature(Model m) noexcept nogil:
    """Noise that keeps shrinking, as on the way down a steep wall, hints that the map
    does too. H gives way as far as it is in doubt.
    """
    fill(m.row, 0.0, states(m))
    set_scaled(m.row, 1 / (dot(m.mean, m.mean, m.terms) + QUIETEST), m.mean, m.terms)
    correct(m, -1.0, 1 / (doubt_of_row(m) + SHRUNK), 1.0)


cdef inline void age(Learner own, const double* free) noexcept nogil:
    """Forget G slowly on a calm plant, and fast where its errors keep leaning. H's size
    stays in doubt: if it were overrated, probes would be too small to show that.
    """
    cdef int i, n = own.model.n
    cdef Model m = own.model
    cdef Noise* noise = own.noise
    cdef double leaning = 0
    cdef double* lean = own.lean + m.terms
    for i in range(n):
        leaning += free[i] * square(lean[i]) / (n * lean[states(m) + i] + QUIETEST)
    leaning = MOTION / (n * n) * smaller(leaning - UPRIGHT, 4.0)
    noise.motion = clip(noise.motion + leaning, 0.0, (CHANCE + QUICKEST) / n)
    cdef double calm = AGEING / (0.4 * noise.seen + 2 * n)
    cdef double rate = calm + larger(noise.motion - CHANCE / n, 0.0)
    for i in range(n):
        variance_of(m, m.terms + i)[0] *= 1 + free[i] * rate
    doubt_size(m, 0, m.terms, RESCALE * calm)
