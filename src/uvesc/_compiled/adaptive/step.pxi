# The law: the estimate steps along -Gamma G, at most `radius` far.

ctypedef struct Step:
    double radius
    double gain  # that is still expected
    double doubt  # the loss that is expected from errors in G
    double height  # of y, without drift, over its mean where the last step began
    double heights  # summed since then
    double readings
    double seen  # by the model at the last step, which used them up


cdef inline void newton_step(
    Step* law, Metric g, Walls walls, const double* slope, double* step, double* work
) noexcept nogil:
    """Minimise the model inside the walls and the radius, by damping Gamma."""
    cdef int tries
    cdef double length = 0, damping = 0
    for tries in range(8):
        apply_metric(g, slope, damping, step)
        set_scaled(step, -1.0, step, g.n)
        confine(walls, g, damping, step)
        if tries == 0:
            law.gain = fabs(dot(slope, step, g.n) + cost_of(g, step))
        length = norm(step, g.n)
        if not length > 1.05 * law.radius:
            return
        apply_metric(g, step, damping, work)
        damping += (length / law.radius - 1) * length * length / dot(step, work, g.n)
    set_scaled(step, law.radius / length, step, g.n)


cdef inline void resize_radius(
    Step* law, const double* step, const double* last, int n, double least
) noexcept nogil:
    """Halve it on a reversal, and double it where it held the step back."""
    if dot(step, last, n) < 0:
        law.radius *= 0.5
    elif norm(step, n) > 0.9 * law.radius:
        law.radius *= 2
    law.radius = smaller(larger(law.radius, least), LONGEST * sqrt(0.75 + 0.125 * n))


cdef inline void note_height(Step* law, double change) noexcept nogil:
    # The floor keeps a flat output's height from decaying into slow, tiny numbers.
    law.height += change + QUIETEST
    law.heights += law.height
    law.readings += 1


cdef inline bint made_worse(Step* law, double noise, double probing) noexcept nogil:
    return law.heights > law.readings * (WORSE * sqrt(noise) + probing)


cdef inline void restart_heights(Step* law) noexcept nogil:
    law.height = law.height - law.heights / law.readings if law.readings > 0 else 0.0
    law.heights = law.readings = 0
