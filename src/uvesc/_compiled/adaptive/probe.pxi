# The dither: pairs of opposite probes, in random order, along what is least known.

ctypedef struct Probe:
    double span  # the widest that an axis may be probed at present
    double loud  # times that, where the noise asks for more
    double floor  # the narrowest
    double budget  # the loss per sample that probing is worth
    double boost  # sigmas by which a few rounds are louder
    double cost  # of the present probe
    double size


# Whether the probes are seen to cost anything, whatever the model makes of them.
ctypedef struct Toll:
    double trend  # of the rounds in which they did, less those in which they did not
    double total  # of this round's readings
    double count
    double centre  # the last reading at the estimate


cdef inline double probing_cost(Probe* probe, double noise) noexcept nogil:
    return larger(probe.budget, (FEEL + probe.boost) * sqrt(noise)) + TINY


cdef inline void choose_probe(
    Probe* probe, Metric g, Model m, double noise, Dice* dice, double* d, double* sizes
) noexcept nogil:
    """Size each axis so that the probe costs its budget, but enough to be felt."""
    cdef int a, n = g.n
    cdef double cost = probing_cost(probe, noise), most = TINY * TINY
    cdef double widest = probe.loud * probe.span
    for a in range(n):
        sizes[a] = sqrt(2 * cost / g.stiffness[a])
        if sizes[a] > probe.span:
            sizes[a] = larger(sqrt(2 * FEEL * sqrt(noise) / g.stiffness[a]), probe.span)
        sizes[a] = clip(sizes[a], probe.floor, widest)
        g.work[a] = (2 * uniform(dice) - 1) * sizes[a]
    if n > 1:
        # Multiplying by G's covariance leans the direction toward the greatest doubt.
        from_axes(g, g.work, m.row)
        times_block(m, m.terms, n, m.row, d)
        for a in range(n):
            d[a] *= g.free[a]
        to_axes(g, d, g.work)
        for a in range(n):
            most = larger(most, fabs(g.work[a]))
        for a in range(n):
            g.work[a] = g.work[a] / most * sizes[a]
    most = 1 / (norm(g.work, n) + TINY)
    for a in range(n):
        g.work[a] *= most * sizes[a]
    from_axes(g, g.work, d)


cdef inline double bold_size(
    Probe* probe, Model m, const double* way, double noise
) noexcept nogil:
    """The probe that would settle the curvature this way, or 0 if that is proven."""
    cdef double bent = fabs(bend(m, way)), doubt = sqrt(bend_doubt(m, way))
    cdef double cost = BOLD_COST * probing_cost(probe, noise)
    if not bent < UNPROVEN * doubt:
        return 0.0
    return smaller(sqrt(cost / (bent + 0.3 * doubt)), BOLDEST * probe.span)


cdef inline void reach_the_grid(Inputs inputs, Dice* dice, double* d) noexcept nogil:
    """Make each part that is less than its actuator's step a whole step, or nothing."""
    cdef int i, n = inputs.n
    cdef double step, chance, longest = 0
    for i in range(n):
        longest = larger(longest, fabs(d[i]))
    for i in range(n):
        step = grid_step(inputs, i)
        if 0 < fabs(d[i]) < step:
            chance = fabs(d[i]) / step + (fabs(d[i]) == longest)
            d[i] = (step if d[i] > 0 else -step) * (uniform(dice) < chance)


cdef inline void note_toll(Toll* toll, double reading, bint probed) noexcept nogil:
    if probed:
        toll.total, toll.count = toll.total + reading, toll.count + 1
        return
    cdef bint paid = toll.total > 0.5 * (reading + toll.centre) * toll.count
    if toll.count > 0:
        toll.trend += TOLL_RATE * (2 * paid - 1 - toll.trend)
    toll.centre, toll.total, toll.count = reading, 0, 0


cdef inline bint is_costly(Toll* toll) noexcept nogil:
    return toll.trend > TOLL


cdef inline void heed_feeling(Probe* probe, double felt, bint costly) noexcept nogil:
    """Probes that are not felt may be lost in a dead zone, so they grow each round. But
    if they are costly all the same, they reach too far for a parabola.
    """
    probe.boost *= 0.75
    if felt < FAINT and not costly:
        probe.floor = FLOOR_RATE * probe.size
    elif felt < FAINT or felt > ANSWERED:
        probe.floor /= FLOOR_RATE
    if felt > 0.9 * SURE:
        probe.loud = larger(0.99 * probe.loud, 1.0)
    probe.floor = clip(probe.floor, SMALLEST, probe.loud * WIDEST)
