# Gamma' = w_r (Gamma - Gamma H Gamma)
#
# W = inverse(Gamma) obeys W' = w_r (H - W), which has an exact step. Gamma escapes
# exactly when W stops being positive definite, and factorising W reveals that.

# A pivot below this share of its diagonal entry counts as singular.
cdef const double SINGULAR = 1e-9
# The linear law's speed grows with Gamma, so it needs pivots that stand clear of
# the Hessian estimate's swings, and of a step of 10,000 dither amplitudes.
cdef const double CLEAR_OF_HESSIAN = 1e-3
cdef const double CLEAR_OF_SLOPE = 1e-4


cdef inline void step_riccati(Loop loop) noexcept nogil:
    cdef int k
    cdef Pair* pair
    for k in range(pair_count(loop)):
        pair = loop.pair + k
        pair.smoothed = (
            pair.smoothed * loop.common.riccati_keep
            + pair.hessian * loop.common.riccati_fill
        )


cdef inline real entry(Loop loop, int i, int j) noexcept nogil:
    """W on the free axes, and the identity on the held ones."""
    cdef real value = pair_at(loop, i, j).smoothed
    if loop.features & BOUNDED:
        value = choose(
            positive(loop.axis[i].free * loop.axis[j].free),
            value,
            splat(1.0 if i == j else 0.0),
        )
    return value


cdef inline real least_pivot(Loop loop, int i) noexcept nogil:
    cdef Axis* axis = loop.axis + i
    if not loop.features & LINEAR:
        return splat(0.0)
    return axis.free * (
        CLEAR_OF_HESSIAN * magnitude(pair_at(loop, i, i).hessian)
        + CLEAR_OF_SLOPE * magnitude(axis.gradient) / axis.depth
    )


cdef inline mask factorize(Loop loop) noexcept nogil:
    """Find L D L', and return where the matrix is soundly positive definite."""
    cdef int i, j, k
    cdef real rest, least
    cdef Pair* row
    cdef Pair* other
    cdef mask sound = at_most(loop.common.pivot_floor, splat(0.0))
    for i in range(loop.n):
        row = pair_at(loop, i, 0)
        for j in range(i + 1):
            other = pair_at(loop, j, 0)
            rest = entry(loop, i, j)
            least = SINGULAR * magnitude(rest) + TINY
            for k in range(j):
                rest = rest - loop.axis[k].work * other[k].factor
            if j < i:
                loop.axis[j].work = rest
                row[j].factor = rest * other[j].factor
            else:
                sound = both(sound, below(least + least_pivot(loop, i), rest))
                row[i].factor = splat(1.0) / choose(sound, rest, splat(1.0))
        if rarely(not anywhere(sound)):
            break
    return sound


cdef inline void substitute(Loop loop) noexcept nogil:
    """Solve L D L' x = work in place."""
    cdef int i, k
    cdef real rest
    for i in range(loop.n):
        rest = loop.axis[i].work
        for k in range(i):
            rest = rest - pair_at(loop, i, k).factor * loop.axis[k].work
        loop.axis[i].work = rest
    for i in range(loop.n - 1, -1, -1):
        rest = loop.axis[i].work * pair_at(loop, i, i).factor
        for k in range(i + 1, loop.n):
            rest = rest - pair_at(loop, k, i).factor * loop.axis[k].work
        loop.axis[i].work = rest


cdef inline real safeguard(Loop loop) noexcept nogil:
    """The multiple of the identity that stands in for an unsound Gamma."""
    cdef int i
    cdef Pair* pair
    cdef real size = splat(0.0)
    for i in range(loop.n):
        pair = pair_at(loop, i, i)
        size = larger(size, larger(magnitude(pair.smoothed), magnitude(pair.hessian)))
        size = larger(size, least_pivot(loop, i))
    return splat(1.0) / choose(below(splat(TINY), size), size, splat(1.0))


cdef inline mask orient_two(Loop loop) noexcept nogil:
    """Turn v as Gamma does, for two inputs: the adjugate needs no division."""
    cdef real a = entry(loop, 0, 0)
    cdef real b = entry(loop, 1, 0)
    cdef real c = entry(loop, 1, 1)
    cdef real first = loop.axis[0].v
    cdef real second = loop.axis[1].v
    cdef mask sound = both(
        below(loop.common.pivot_floor, a), below(b * b, (1.0 - SINGULAR) * a * c)
    )
    loop.axis[0].v = choose(sound, c * first - b * second, first)
    loop.axis[1].v = choose(sound, a * second - b * first, second)
    return sound


cdef inline mask apply_gamma(Loop loop) noexcept nogil:
    """Replace v by Gamma v, and return where no safeguard was needed."""
    if loop.n == 2 and not loop.features & (LINEAR | SMOOTH):
        return orient_two(loop)
    cdef int i
    cdef real stand_in = splat(1.0)
    cdef mask sound = factorize(loop)
    for i in range(loop.n):
        loop.axis[i].work = loop.axis[i].v
    if anywhere(sound):
        substitute(loop)
    if loop.features & (LINEAR | SMOOTH) and not everywhere(sound):
        stand_in = safeguard(loop)
        if loop.features & LINEAR:
            # Until the Hessian is learned, no length of step is known to be safe.
            stand_in = zero_if(positive(loop.common.pivot_floor), stand_in)
    for i in range(loop.n):
        loop.axis[i].v = choose(sound, loop.axis[i].work, loop.axis[i].v * stand_in)
    return sound
