# The barrier filter: take the stride nearest to the law's own, in Gamma's metric, that
# slows toward each limit's margin and leaves a margin that it is in.

cdef const double APPROACH = 0.6  # of the way to the margin, in one stride
cdef const double MARGIN_PER_STRIDE = 0.2
cdef const double MARGIN_PER_VAGUENESS = 1.0
cdef const double FIRST_MARGIN = 2.2  # over the noise
cdef const double LAST_MARGIN = 0.6
cdef const double MARGIN_ROUNDS = 30.0  # calm ones, that take it halfway there
cdef const double WIDEST_MARGIN = 0.02  # as a distance
cdef const double UNEXPLAINED = 2.0  # squared standard deviations, beyond the usual
cdef const double LEAST_CONVICTION = 0.03
cdef enum:
    MENDING_SWEEPS = 40
    PROJECTING_SWEEPS = 150


cdef void measure_steepness(Seeker* s, int k) noexcept nogil:
    """An output has a steepness once its slopes together stand above their errors."""
    cdef int i
    cdef Fit* fit
    cdef Output* out = s.output + k
    cdef double total = 0, proof = 0, most = 0, count = 0
    for i in range(s.loop.n):
        fit = fit_of(s, k, i)
        if not frozen(s, i):
            total += square(fit.slope)
            proof += square(fit.slope) / fit.slope_variance
            most = larger(most, square(fit.slope) / fit.slope_variance)
            count += 1
    cdef bint known = k == 0 or proof > count + (3 if out.binding > 0 else 12)
    out.least_proof = smaller(0.25 * most, square(SURPRISE))
    out.steepness = sqrt(total) if known else 0.0
    out.bend = larger(0.8 * out.bend, USUAL_BEND * sqrt(total))


cdef void set_margins(Seeker* s) noexcept nogil:
    """Keep room for probes that show in the noise, and for the errors of a stride.

    The better the way along a limit is known, the less are large probes worth.
    """
    cdef int k
    cdef Output* out
    cdef double reach, calm = s.search.calm_rounds / MARGIN_ROUNDS
    cdef double loudness = LAST_MARGIN + (FIRST_MARGIN - LAST_MARGIN) / (1 + calm)
    cdef double for_cost = 0.5 * noise_of(s.output) / (s.output.steepness + TINY)
    for k in range(1, s.outputs):
        out = s.output + k
        reach = larger(loudness * for_cost, MARGIN_PER_STRIDE * s.search.wanted_stride)
        reach = larger(reach, MARGIN_PER_VAGUENESS * s.search.vagueness)
        out.margin = larger(
            (loudness if out.steepness else FIRST_MARGIN) * noise_of(out),
            clip(reach, 0.5 * LEAST_REACH, WIDEST_MARGIN) * out.steepness,
        )
        out.margin = smaller(out.margin, 0.3 * (s.range[k].high - s.range[k].low))


cdef void set_allowed_changes(Seeker* s) noexcept nogil:
    cdef int k
    cdef Output* out
    cdef double kept, up, down
    for k in range(1, s.outputs):
        out = s.output + k
        kept = smaller(
            out.margin + level_doubt(s, k), 0.5 * (s.range[k].high - s.range[k].low)
        )
        up = room_toward(s, k, 1, out.level) - kept
        down = room_toward(s, k, -1, out.level) - kept
        out.most_rise = larger(smaller(up, APPROACH * up), -down)
        out.most_fall = larger(smaller(down, APPROACH * down), -up)


cdef inline double excess(Output* out, double change) noexcept nogil:
    """By how much a change in a limited output is more than it may be."""
    if out.steepness == 0:
        return 0.0
    return change - clip(change, -out.most_fall, out.most_rise)


cdef bint stride_is_clear(Seeker* s) noexcept nogil:
    cdef int k
    if crowded(s):
        return False
    for k in range(1, s.outputs):
        if s.output[k].price != 0 or excess(s.output + k, along_stride(s, k)) != 0:
            return False
    return safe_share(s) >= 1


cdef double inside_box(Seeker* s, int i, double step) noexcept nogil:
    cdef Axis* axis = s.loop.axis + i
    cdef double unit = s.input[i].unit
    if frozen(s, i):
        return 0.0
    return clip(
        inside_fences(s, i, step),
        (axis.low - axis.estimate) / unit,
        (axis.high - axis.estimate) / unit,
    )


cdef void break_least(Seeker* s) noexcept nogil:
    """Make the stride lessen the squared distances past the margins, and no more.

    What it leaves unmet is then allowed, so that some stride always qualifies.
    """
    cdef int i, k, _
    cdef Output* out
    cdef Fit* fit
    cdef double pull, count
    for i in range(s.loop.n):
        s.input[i].stride = 0
    for _ in range(MENDING_SWEEPS):
        count = 0
        for i in range(s.loop.n):
            s.loop.axis[i].work = 0
        for k in range(1, s.outputs):
            out = s.output + k
            pull = excess(out, along_stride(s, k))
            count += pull != 0
            for i in range(s.loop.n if pull != 0 else 0):
                fit = fit_of(s, k, i)
                if square(fit.slope) > out.least_proof * fit.slope_variance:
                    s.loop.axis[i].work += clip(pull / out.steepness, -1e3, 1e3) * (
                        fit.slope / out.steepness
                    )
        for i in range(s.loop.n if count else 0):
            s.input[i].stride = inside_box(
                s, i, s.input[i].stride - s.loop.axis[i].work / count
            )
        if count == 0:
            break
    for k in range(1, s.outputs):
        out = s.output + k
        out.most_rise = larger(out.most_rise, along_stride(s, k))
        out.most_fall = larger(out.most_fall, -along_stride(s, k))


cdef void set_limited_metric(Seeker* s) noexcept nogil:
    """Along a limit, its curvature counts with the cost's, at its price."""
    cdef int i, k
    cdef Fit* fit
    cdef double metric, steepness = s.output.steepness
    for i in range(s.loop.n):
        fit = fit_of(s, 0, i)
        metric = sure_curvature(s, 0, i)
        if metric <= 0:
            metric = fabs(fit.curvature) + sqrt(fit.curvature_variance)
            metric = smaller(metric, 3 * steepness)
        for k in range(1, s.outputs):
            metric += larger(s.output[k].price * sure_curvature(s, k, i), 0.0)
        s.input[i].metric = clip(larger(metric, steepness), 1e-140, VAST)
        s.loop.axis[i].free = not frozen(s, i)
    if s.loop.features & NEWTON:
        fill_hessian(s)
        s.search.sound = factorize(s.loop)


cdef double turn(Seeker* s, int k) noexcept nogil:
    """Put Gamma times an output's gradient into `work`; return their product."""
    cdef int i
    cdef double product = 0
    for i in range(s.loop.n):
        s.loop.axis[i].work = fit_of(s, k, i).slope * s.loop.axis[i].free
    apply_metric(s)
    for i in range(s.loop.n):
        product += fit_of(s, k, i).slope * s.loop.axis[i].work
    return product


cdef double press_on_limit(Seeker* s, int k) noexcept nogil:
    """Price a limit so that the stride just meets it; return the distance moved."""
    cdef int i
    cdef Output* out = s.output + k
    cdef double change = along_stride(s, k)
    if out.price == 0 and excess(out, change) == 0:
        return 0.0
    cdef double product = turn(s, k)
    if not TINY * TINY < product < UNKNOWN:
        return 0.0
    change = excess(out, change + out.price * product) / product - out.price
    for i in range(s.loop.n):
        s.input[i].stride -= change * s.loop.axis[i].work
    out.price += change
    return fabs(change) * product / out.steepness


cdef double press_on_bound(Seeker* s, int i) noexcept nogil:
    """The same for an input's bounds."""
    cdef int j
    cdef Input* own = s.input + i
    if frozen(s, i) or own.price == 0 and inside_box(s, i, own.stride) == own.stride:
        return 0.0
    for j in range(s.loop.n):
        s.loop.axis[j].work = 1.0 if i == j else 0.0
    apply_metric(s)
    cdef double product = s.loop.axis[i].work
    cdef double unheld = own.stride + own.price * product
    cdef double change = (unheld - inside_box(s, i, unheld)) / product - own.price
    for j in range(s.loop.n):
        s.input[j].stride -= change * s.loop.axis[j].work
    own.price += change
    return fabs(change) * product


cdef void drop_prices(Seeker* s) noexcept nogil:
    cdef int i, k
    for k in range(1, s.outputs):
        s.output[k].price = 0
    for i in range(s.loop.n):
        s.input[i].price = 0


cdef void project(Seeker* s, double gain) noexcept nogil:
    """Head downhill and project, by Hildreth's method: one price at a time."""
    cdef int i, k, _
    cdef double moved
    turn(s, 0)
    drop_prices(s)
    for i in range(s.loop.n):
        s.input[i].stride = -gain * s.loop.axis[i].work
    for _ in range(PROJECTING_SWEEPS):
        moved = 0
        for k in range(1, s.outputs):
            moved += press_on_limit(s, k)
        for i in range(s.loop.n):
            moved += press_on_bound(s, i)
        if moved < 0.002 * LEAST_REACH:
            break
    for k in range(1, s.outputs):
        s.output[k].price = s.output[k].price / gain if gain > 0 else 0.0
        if not fabs(s.output[k].price) < VAST:
            s.output[k].price = 0


cdef double priced_slope(Seeker* s, int i, double* variance) noexcept nogil:
    """The cost's slope with the limits priced in. It is 0 at the optimum."""
    cdef int k
    cdef double price, slope = 0
    variance[0] = TINY * TINY
    for k in range(s.outputs):
        price = s.output[k].price if k else 1.0
        if price != 0:
            slope += price * fit_of(s, k, i).slope
            variance[0] += square(price) * fit_of(s, k, i).slope_variance
    return slope


cdef double conviction(Seeker* s) noexcept nogil:
    """The share of that slope which noise cannot explain, after James and Stein."""
    cdef int i, k
    cdef double slope, variance, proof = TINY, spread = 0, ways = 0
    for i in range(s.loop.n):
        if not frozen(s, i) and s.input[i].price == 0:
            slope = priced_slope(s, i, &variance)
            proof += square(slope) / variance
            spread += variance / larger(
                sure_curvature(s, 0, i), s.output.steepness + TINY
            )
            ways += 1
    spread /= larger(ways, 1.0) * s.output.steepness + TINY
    for k in range(1, s.outputs):
        ways -= s.output[k].price != 0
    ways = larger(ways, 0.0)
    s.search.vagueness = smaller(ways * spread, 1.5 * s.search.vagueness + LEAST_REACH)
    return larger(1 - (ways + UNEXPLAINED) / proof, LEAST_CONVICTION)


cdef inline double safe_length_share(Seeker* s) noexcept nogil:
    cdef double share = s.search.radius / (stride_length(s) + TINY)
    return smaller(smaller(share, 1.0), safe_share(s))


cdef void filter_stride(Seeker* s) noexcept nogil:
    """Set the stride. Past a limit, the cost has no say."""
    cdef int i, k
    set_limited_metric(s)
    drop_prices(s)
    break_least(s)
    cdef double share = safe_length_share(s)
    for i in range(s.loop.n):
        s.input[i].mending = share * s.input[i].stride
    s.search.gain = s.search.boldness * s.search.signal
    if over_limit(s):
        for i in range(s.loop.n):
            s.input[i].mending = 0
    else:
        project(s, s.search.gain)
        for k in range(1, s.outputs):
            if s.output[k].price != 0:
                s.output[k].binding = 3
        s.search.wanted_stride += 0.3 * (
            smaller(stride_length(s), 0.1) * conviction(s) - s.search.wanted_stride
        )
        s.search.gain *= conviction(s)
        project(s, s.search.gain)
    for i in range(s.loop.n):
        s.input[i].stride = (
            inside_box(s, i, s.input[i].stride) if fabs(s.input[i].stride) < VAST else 0
        )
