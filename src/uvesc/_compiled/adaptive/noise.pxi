# What is known of one output beside its map: its noise, and its level.

ctypedef struct Noise:
    double variance  # of a whitened difference; 0 while the model has no scale
    double misfit  # a further variance, over the squared response
    double grain  # the sensor's step at most
    double coarse  # it has failed to show a move
    double seen  # readings
    double hush  # by which the recent surprises fall short of the usual
    double motion  # of the optimum, as a rate at which G is forgotten
    double felt  # odds that the model predicts better than none
    double answered  # a step test has shown this output's response
    double strays  # outliers of late
    double last_shift  # the part of the last difference that was put down to the level
    double level  # at the estimate
    double level_variance
    double caution  # a margin that readings past a limit have earned
    double slipped  # what a stuck actuator adds to the level, if that is toward a limit
    double scatter  # variance of the readings about the level
    double past[PAST]  # readings, the newest first
    double colour[LAGS]  # an autoregression on the differences' residuals
    double moments[LAGS * (LAGS + 1)]


cdef inline void learn_colour(
    Noise* noise, const double* residual, double weight
) noexcept nogil:
    """Learn how a residual follows from those before: white noise, drift or hum."""
    cdef int i, j
    cdef double rest
    cdef double* row
    for i in range(LAGS):
        row = noise.moments + i * (LAGS + 1)
        for j in range(LAGS + 1):
            row[j] = (1 - FORGET) * row[j] + weight * residual[i + 1] * residual[j]
        # One sweep of Gauss and Seidel keeps up with the normal equations.
        rest = row[0] - RIDGE * noise.colour[i]
        # The coefficient that has just changed comes last, so that less waits for it.
        for j in range(i, i + LAGS):
            rest -= row[1 + j % LAGS] * noise.colour[j % LAGS]
        noise.colour[i] += rest * (1 / (row[i + 1] + RIDGE))


cdef bint may_be_hum(Noise* noise, double error) noexcept nogil:
    """It is within the usual scatter, and that does not come from a drift."""
    cdef int j
    cdef double persistence = 0
    for j in range(LAGS):
        persistence += noise.colour[j]
    return persistence < DRIFTING and square(error) < FAR_OFF * noise.scatter


cdef inline double pull_of(double surprise) noexcept nogil:
    # A clipped square has a mean of less than 1.
    return smaller(surprise, ROBUST) - ROBUST / (ROBUST + 0.7)


cdef inline bint is_hushed(Noise* noise) noexcept nogil:
    return noise.hush > HUSHED


cdef inline void learn_variances(
    Noise* noise, double surprise, double weight, double misfit, double unexplained
) noexcept nogil:
    """Each variance follows the surprise, by its share of what was expected. But doubt
    and misfit can explain any noise away, so they get no share while the model fails,
    or while the surprises stay far too small or too large.
    """
    cdef double unusual = pull_of(surprise), pull = unusual * weight
    cdef double rate = LISTEN + EAGER / (noise.seen + 4)
    cdef double least = square(1e-15 * noise.past[0]) + QUIETEST
    noise.seen += 1
    # A surprise can be far too large, but only a little too small.
    noise.hush -= HUSH_RATE * (unusual + noise.hush)
    cdef bint louder = noise.hush < -HUSHED and misfit < noise.variance
    if louder or is_hushed(noise):
        rate = larger(rate, SWELLING if louder else QUICK)
    noise.misfit = clip(noise.misfit * growth(MISFIT_RATE * misfit * pull), 1e-4, 1.0)
    if noise.felt < FAINT or louder or is_hushed(noise):
        rate *= HURRY * pull_of(square(unexplained) / noise.variance)
    else:
        rate *= noise.variance * pull
    noise.variance = larger(
        noise.variance * growth(rate),
        least + GRAIN * noise.coarse * square(noise.grain),
    )


cdef inline void track_level(Noise* noise, double seen) noexcept nogil:
    """A Kalman filter on a reading, less the effect of its offset."""
    cdef double miss = seen - noise.level
    cdef double expected = noise.level_variance + noise.scatter + QUIETEST
    cdef double weight = 1 / expected
    if square(miss) > OUTLIER * expected:
        noise.level, noise.level_variance = seen, noise.scatter
        noise.scatter = 1.5 * noise.scatter + 0.1 * noise.variance
        return
    noise.level += miss * (noise.level_variance * weight)
    noise.level_variance *= noise.scatter * weight
    noise.scatter *= 1 + LISTEN * (miss * weight * miss - 1)
    noise.level_variance += LEVEL_DRIFT * noise.scatter


cdef inline bint heard(Noise* noise) noexcept nogil:
    return noise.felt > HEARD
