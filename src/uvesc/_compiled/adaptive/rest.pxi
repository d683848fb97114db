# Probes are kept wide enough to be felt, and rests bring their cost down to the budget.
# In a long rest the samples are only watched for a change.

ctypedef struct Rest:
    double until
    double length  # of the last one
    double owed  # samples that would pay for this round's probes
    double dozing  # samples left that are only watched
    double tolerance  # the watch's least band, while the level moves for no reason
    double level  # of the cost, a round ago
    double unrest  # its usual change in a round, in sigmas


ctypedef struct Watch:
    double level
    double band
    double mean  # of the recent samples' distance from the level
    double total  # of all of them, for a wave
    double count
    double odd  # the last sample was far off


cdef inline bint undisturbed(
    Watch* watch, double sample, double* spikes
) noexcept nogil:
    """Take a sample. One alone cannot end the rest, however far off it is."""
    cdef double distance = sample - watch.level, most = 2.5 * watch.band
    if rarely(watch.odd != 0 or fabs(distance) > most):
        spikes[0] += fabs(distance) <= most
        watch.odd = fabs(distance) > most
        distance = clip(distance, -most, most)
    watch.total += distance
    watch.count += 1
    watch.mean = 0.75 * watch.mean + 0.25 * distance
    return fabs(watch.mean) <= watch.band


cdef inline void begin_rest(Rest* rest, double now, double hold) noexcept nogil:
    cdef double most = REST_GROWTH * rest.length + REST_FIRST * hold
    rest.length = clip(rest.owed, 0.0, smaller(most, CALM * sqrt(now * hold)))
    rest.until = now + rest.length
    rest.tolerance *= 0.97


cdef inline void wake(Rest* rest) noexcept nogil:
    """End this rest, but let the next be as long."""
    rest.until = rest.dozing = 0


cdef inline void end_rest(Rest* rest) noexcept nogil:
    wake(rest)
    rest.length = 0


cdef inline bint rests_on(Rest* rest, Noise* noise, double until) noexcept nogil:
    """A change of level that a second reading bears out ends the rest early."""
    cdef double usual = square(2 * SHAKEN * (1 + rest.unrest)) * noise.variance
    if noise.last_shift == 0 and square(noise.level - rest.level) > usual:
        end_rest(rest)
    return rest.until >= until


cdef inline double shaken(Rest* rest, Noise* noise) noexcept nogil:
    """After a round: the level's change in sigmas if that is unusual, or else 0."""
    cdef double change = fabs(noise.level - rest.level) / (sqrt(noise.variance) + TINY)
    cdef double usual = SHAKEN * (1 + rest.unrest)
    rest.level = noise.level
    # Probes that cost just their budget leave a rest as long as their rounding.
    if not (rest.length > 1e-9 or rest.until == 0):
        return 0.0
    # The next watch would take a smaller change for its own level, and sleep on.
    if change > SHAKEN * (STIRRED + rest.unrest):
        rest.length = 0
    rest.unrest += 0.1 * (smaller(change, 3 * usual) - rest.unrest)
    return change if change > usual else 0.0
