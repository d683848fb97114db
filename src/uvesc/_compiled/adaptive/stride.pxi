# From beliefs to the next stride: v = Gamma G, inside the box, the limits and a radius
# of trust. Gamma is diagonal for the gradient method: a gain for each input.

cdef const double FIRST_RADIUS = 0.22
cdef const double FIRST_RADIUS_WITH_LIMITS = 0.02
cdef const double ROW_DOUBT = 1.0
cdef const double MOST_ROW_DOUBT = 0.4
cdef const double LONE_SLOPE = 3.0  # squared deviations, to move with no curvature


cdef inline double first_radius(Seeker* s) noexcept nogil:
    return FIRST_RADIUS if s.outputs == 1 else FIRST_RADIUS_WITH_LIMITS


cdef inline bint uses_full_metric(Seeker* s) noexcept nogil:
    return s.loop.features & NEWTON and s.search.sound


cdef void apply_metric(Seeker* s) noexcept nogil:
    """Multiply `work` by Gamma."""
    cdef int i
    if uses_full_metric(s):
        substitute(s.loop)
        return
    for i in range(s.loop.n):
        s.loop.axis[i].work /= s.input[i].metric


cdef double trusted_slope(Seeker* s, int i) noexcept nogil:
    """The cost's slope if there is evidence to move on, else 0."""
    cdef Fit* fit = fit_of(s, 0, i)
    if s.search.signal and (
        known_curvature(fit) > 0 or square(fit.slope) > LONE_SLOPE * fit.slope_variance
    ):
        return fit.slope
    return 0.0


cdef void set_metric(Seeker* s) noexcept nogil:
    """Take each curvature on the high side, and high enough to keep to the radius."""
    cdef int i
    cdef Fit* fit
    cdef double metric, steepness = s.output.steepness
    for i in range(s.loop.n):
        fit = fit_of(s, 0, i)
        metric = known_curvature(fit)
        if metric > 0:
            metric += 0.5 * sqrt(fit.curvature_variance)
        else:
            metric = smaller(
                larger(fit.curvature, 0.0) + sqrt(fit.curvature_variance),
                8 * larger(steepness, fabs(fit.slope)),
            )
            metric = larger(metric, steepness / s.search.radius)
        metric = larger(metric, fabs(fit.slope) / s.search.radius)
        s.input[i].metric = clip(metric, 1e-140, VAST)
    if s.loop.features & NEWTON:
        fill_hessian(s)


cdef void fill_hessian(Seeker* s) noexcept nogil:
    """Add each row's doubt to its diagonal, or noise would fake a flat valley."""
    cdef int i, j
    cdef Pair* pair
    cdef double variance
    for i in range(s.loop.n):
        s.loop.axis[i].work = 0
        for j in range(i):
            pair = pair_at(s.loop, i, j)
            variance = s.cross[pair - s.loop.pair].variance
            pair.smoothed = 0
            if square(pair.hessian) > variance:
                pair.smoothed = pair.hessian * (1 - variance / square(pair.hessian))
            variance /= s.input[i].metric * s.input[j].metric
            s.loop.axis[i].work += smaller(variance, 1.0)
            s.loop.axis[j].work += smaller(variance, 1.0)
    for i in range(s.loop.n):
        pair_at(s.loop, i, i).smoothed = s.input[i].metric * (
            1 + smaller(ROW_DOUBT * sqrt(s.loop.axis[i].work), MOST_ROW_DOUBT)
        )


cdef double head_downhill(Seeker* s) noexcept nogil:
    """Set the stride to -Gamma G on the free axes, and return G' Gamma G."""
    cdef int i
    cdef double product = 0
    if s.loop.features & NEWTON:
        s.search.sound = factorize(s.loop)
    for i in range(s.loop.n):
        s.loop.axis[i].work = trusted_slope(s, i) * s.loop.axis[i].free
    apply_metric(s)
    for i in range(s.loop.n):
        s.loop.axis[i].v = s.input[i].stride
        s.input[i].stride = -s.loop.axis[i].work
        product += trusted_slope(s, i) * s.loop.axis[i].work
    return product


cdef void build_on_last_stride(Seeker* s, double product) noexcept nogil:
    """Add as much of the last stride, in `v`, as spares a valley the zigzag.

    The share is Polak and Ribiere's.
    """
    cdef int i
    cdef double share = product, along = 0
    for i in range(s.loop.n):
        share += s.input[i].last_slope * s.input[i].stride
        along += trusted_slope(s, i) * s.loop.axis[i].v * s.loop.axis[i].free
    share = smaller(share / s.search.conjugate, 4.0)
    if share > 0 and share * along < 0.5 * product:
        for i in range(s.loop.n):
            s.input[i].stride += share * s.loop.axis[i].v * s.loop.axis[i].free


cdef bint hold_blocked_inputs(Seeker* s) noexcept nogil:
    cdef int i
    cdef bint found = False
    for i in range(s.loop.n):
        if s.loop.axis[i].free and blocked(s, i, s.input[i].stride):
            s.loop.axis[i].free = 0
            found = True
    return found


cdef double stride_length(Seeker* s) noexcept nogil:
    cdef int i
    cdef double longest = 0
    for i in range(s.loop.n):
        longest = larger(longest, fabs(s.input[i].stride))
    return longest


cdef bint head_for_best_probe(Seeker* s) noexcept nogil:
    """Where no parabola fits, a probe can have gained more than the stride promises."""
    cdef int i
    cdef Search* search = s.search
    if search.best_probe_gain <= larger(-search.promise, 0.0):
        return False
    for i in range(s.loop.n):
        s.input[i].stride = search.best_probe_offset * (i == search.best_probe_axis)
    search.promise, search.conjugate = -2 * search.best_probe_gain, 0
    if fabs(search.best_probe_offset) > UNCAPPED:
        forget(s)
    return True


cdef bint plan_stride(Seeker* s) noexcept nogil:
    """Set the stride, and say whether it is one worth taking."""
    cdef int i, _
    cdef Search* search = s.search
    cdef Input* own
    cdef Axis* axis
    cdef double reach, end, product = 0, share = 1.0
    cdef bint worthwhile = False
    s.output.steepness = slope_size(s, 0)
    for i in range(s.loop.n):
        reach = smaller(s.input[i].reach, top_reach(s, i))
        search.radius = larger(search.radius, reach)
    set_metric(s)
    for i in range(s.loop.n):
        s.loop.axis[i].free = not (frozen(s, i) or pressed(s, i))
    for _ in range(4):
        product = head_downhill(s)
        if search.conjugate > 0:
            build_on_last_stride(s, product)
            search.conjugate = 0
        if not hold_blocked_inputs(s):
            break
    for i in range(s.loop.n):
        own = s.input + i
        own.stride = own.stride * s.loop.axis[i].free if fabs(own.stride) < VAST else 0
    share = smaller(search.radius / (stride_length(s) + TINY), 1.0)
    search.conjugate = -product
    search.promise = 0
    for i in range(s.loop.n):
        own, axis = s.input + i, s.loop.axis + i
        own.origin = on_grid(s, i, axis.estimate + own.offset)
        own.last_slope = trusted_slope(s, i)
        if own.stride != 0:
            own.stride = inside_fences(s, i, share * own.stride)
            own.stride = (
                on_grid(s, i, own.origin + own.stride * own.unit) - own.origin
            ) / own.unit
        search.promise += own.last_slope * own.stride
        end = axis.estimate + own.stride * own.unit
        worthwhile |= fabs(own.stride) > 1e-3 * own.reach
        worthwhile |= own.stride != 0 and end in (axis.low, axis.high)
    return head_for_best_probe(s) or worthwhile
