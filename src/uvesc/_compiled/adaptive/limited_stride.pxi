# Strides of a plant with limits. One that stays clear of them is the usual stride;
# any other comes from the barrier filter, and is taken without a line search.

cdef const double SHYEST = 0.01
cdef const double BOLDEST = 8.0


cdef inline double longest_limited_stride(Seeker* s) noexcept nogil:
    return smaller(LONGEST_MOVE, 2 * blind_reach(s))


cdef void adapt_boldness(Seeker* s) noexcept nogil:
    """Compare the slope along the last stride with what Gamma made of it."""
    cdef int i
    cdef Search* search = s.search
    cdef Input* own
    cdef double variance, used = search.descent, doubt = 0
    if not (search.descent > 0 and search.gain > 0):
        return
    for i in range(s.loop.n):
        own = s.input + i
        if own.price == 0:
            used += own.last_stride * priced_slope(s, i, &variance)
            doubt += square(own.last_stride) * variance
    cdef double expected = search.descent * search.taken * search.gain / search.boldness
    if clear(used - expected, 2 * doubt):
        search.boldness *= clip(expected / larger(used, TINY), 0.4, 1.6)
        search.boldness = clip(search.boldness, SHYEST, BOLDEST)


cdef double grid_excess(Seeker* s) noexcept nogil:
    """The squared distances by which the whole stride may end past the limits."""
    cdef int k
    cdef Output* out
    cdef double past, total = 0
    for k in range(1, s.outputs):
        out = s.output + k
        past = level_doubt(s, k) + ASSURANCE * sqrt(stride_variance(s, k))
        past += 0.5 * stride_bend(s, k)
        past -= slack_at(s.range + k, out.level + along_stride(s, k))
        total += square(larger(past, 0.0) / (out.steepness + noise_of(out)))
    return total


cdef void fit_to_grid(Seeker* s) noexcept nogil:
    """Rounding may have turned the stride into a limit: turn it back, step by step."""
    cdef int i, side, best = 0, _
    cdef Input* own
    cdef double before, tried, least = grid_excess(s), chosen
    for _ in range(2 * s.loop.n):
        chosen = VAST
        for i in range(s.loop.n if least > 0 else 0):
            own = s.input + i
            before = own.stride
            for side in range(-1, 2 if s.actuator[i].resolution else -1, 2):
                own.stride = inside_box(
                    s, i, before + side * s.actuator[i].resolution / own.unit
                )
                tried = grid_excess(s)
                if tried < least:
                    least, best, chosen = tried, i, own.stride
            own.stride = before
        if chosen == VAST:
            break
        s.input[best].stride = chosen if fabs(chosen) > 1e-12 else 0.0
    tried = along_stride(s, 0)
    if not crowded(s) and (least > 0 or tried >= 0):
        for i in range(s.loop.n):
            s.input[i].stride *= s.actuator[i].resolution == 0
        if grid_excess(s) > 0:
            for i in range(s.loop.n):
                s.input[i].stride = 0


cdef bint plan_filtered_stride(Seeker* s) noexcept nogil:
    cdef int i
    cdef Search* search = s.search
    cdef Input* own
    cdef double turning = 0, grid = 0, variance, step
    adapt_boldness(s)
    filter_stride(s)
    cdef double length = stride_length(s) + TINY
    search.descent = 0
    for i in range(s.loop.n):
        own = s.input + i
        turning += own.stride * own.last_stride
        if own.price == 0:
            search.descent -= own.stride * priced_slope(s, i, &variance)
        grid = larger(grid, s.actuator[i].resolution / own.unit * (own.stride != 0))
    if over_limit(s):
        search.descent = 0
        search.wanted_stride *= 0.7
        if turning < 0 and search.was_over:
            search.radius = larger(0.3 * search.radius, 0.2 * LEAST_REACH)
    search.was_over = over_limit(s)
    search.taken = safe_length_share(s)
    if grid > 0:
        search.taken = smaller(larger(search.taken, grid / length), 2.0)
    for i in range(s.loop.n):
        own = s.input + i
        own.last_stride = own.stride
        # However little of the way along a limit is safe, it leaves the margin.
        step = search.taken * own.stride + larger(1 - search.taken, 0.0) * own.mending
        step = on_grid(s, i, own.origin + step * own.unit) - own.origin
        own.stride = step / own.unit
    if grid > 0:
        fit_to_grid(s)
    search.promise = along_stride(s, 0)
    search.conjugate = 0
    return stride_length(s) > 1e-3 * LEAST_REACH


cdef bint plan_sounding(Seeker* s) noexcept nogil:
    """A scan needs the limited outputs timed, and a search at rest has no strides."""
    cdef int i
    cdef double length = longest_limited_stride(s)
    if stride_length(s) > 0.25 * s.search.radius:
        return False
    for i in range(s.loop.n):
        s.input[i].stride = inside_box(s, i, length if random_bits(s) & 1 else -length)
    cdef double share = smaller(safe_share(s), 1.0)
    for i in range(s.loop.n):
        length = s.input[i].stride * share * s.input[i].unit
        if fabs(length) < s.actuator[i].resolution:
            length = 0
        length = on_grid(s, i, s.input[i].origin + length) - s.input[i].origin
        s.input[i].stride = length / s.input[i].unit
    s.search.promise = s.search.descent = 0
    return stride_length(s) > 0


cdef bint plan_limited_stride(Seeker* s) noexcept nogil:
    """Set the stride, and say whether it is one worth taking."""
    cdef int i, k
    cdef Search* search = s.search
    if over_limit(s) and not search.was_over and search.watched:
        search.radius = VAST
    search.radius = smaller(search.radius, longest_limited_stride(s))
    for i in range(s.loop.n):
        if not frozen(s, i):
            search.radius = larger(
                search.radius, s.actuator[i].resolution / s.input[i].unit
            )
    search.calm_rounds = 0.0 if search.approaching else search.calm_rounds + 1
    cdef bint worthwhile = plan_stride(s)
    for k in range(s.outputs):
        measure_steepness(s, k)
        s.output[k].binding = larger(s.output[k].binding - 1, 0.0)
        s.output[k].grain = 0
        for i in range(s.loop.n):
            s.output[k].grain += fabs(fit_of(s, k, i).slope) * (
                s.actuator[i].resolution / s.input[i].unit
            )
    set_margins(s)
    set_allowed_changes(s)
    search.filtered = needs_watching(s) or not stride_is_clear(s)
    if search.filtered:
        worthwhile = plan_filtered_stride(s)
        if scan_is_wanted(s) and blind_reach(s) < VAST and not crowded(s):
            worthwhile |= plan_sounding(s)
        return worthwhile
    search.descent = search.was_over = 0
    search.wanted_stride += 0.5 * (stride_length(s) - search.wanted_stride)
    return worthwhile


cdef double longest_share(Seeker* s) noexcept nogil:
    """How far a line search may stretch the stride."""
    cdef int i
    cdef double step, share = VAST
    if s.outputs > 1:
        share = smaller(safe_share(s), 2 * longest_limited_stride(s) / stride_length(s))
    for i in range(s.loop.n):
        step = s.input[i].stride
        if step != 0 and s.input[i].gap[step > 0]:
            share = smaller(share, s.input[i].gap[step > 0] / fabs(step))
    return larger(share, 1.0)


cdef void learn_bends(Seeker* s) noexcept nogil:
    """What the slopes cannot explain of a stride's effect is put down to a bend."""
    cdef int i, k
    cdef Output* out
    cdef double share = s.search.share, area = TINY, unexplained, most
    for i in range(s.loop.n):
        area += square(share * s.input[i].stride)
    for k in range(1, s.outputs if area > square(3 * LEAST_REACH) else 1):
        out = s.output + k
        if 0 < area * square(out.steepness) < square(2 * out.margin):
            continue
        unexplained = fabs(out.reading - out.level - share * along_stride(s, k))
        unexplained -= 0.75 * usual_change(out)
        unexplained -= 3 * share * sqrt(stride_variance(s, k))
        most = 4 * out.bend + out.margin / area
        out.bend = clip(2 * unexplained / area, out.bend, most)


cdef bint judge_limited_stride(Seeker* s) noexcept nogil:
    """Take the readings at a trial point; say whether the stride has ended there."""
    cdef int k
    cdef Search* search = s.search
    cdef double length = stride_length(s), reach = LEAST_REACH
    cdef double tolerance = gain_noise(s) + 3 * fabs(search.promise)
    learn_bends(s)
    if newly_broken(s):
        search.descent = 0
        return end_stride(s, search.best_share, 0.0)
    if not all_probed(s):
        return True  # the pace was wrong, and the beliefs are gone
    if not search.filtered:
        return judge_stride(s)
    for k in range(1, s.outputs):
        tolerance += fabs(s.output[k].price) * s.output[k].margin
        if s.output[k].binding > 0:
            reach = larger(reach, s.output[k].margin / (s.output[k].steepness + TINY))
    if s.output.reading - search.level_before > tolerance and not crowded(s):
        search.descent = 0
        search.boldness = larger(0.5 * search.boldness, SHYEST)
        return end_stride(s, 0.0, 0.0)
    carry_output(s, 0, 1.0)
    carry_limited_outputs(s, 1.0)
    publish(s)
    search.radius = larger(search.radius, (1.5 if over_limit(s) else 2.0) * length)
    set_approaching(s, length > 3 * reach)
    return True
