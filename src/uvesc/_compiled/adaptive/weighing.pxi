# Decide what a pair of probes is worth: learn from it, or repeat it first.

cdef const double ROUGHNESS_KEPT = 0.97  # from one pair of probes to the next
cdef const double AGEING = 0.025  # a belief that no probe confirms must expire
cdef const double ODD = 0.05  # share of spoilt pairs, from which more must agree
cdef const double ODDNESS_FILL = 0.03


cdef inline Response stored_response(Output* out) noexcept nogil:
    return Response(out.first, out.second, out.response_noise)


cdef void note_silence(Seeker* s, int i, Response response) noexcept nogil:
    """Weigh up whether probes that should have been felt were not.

    One that is smaller than the last and evokes nothing has met a coarse actuator or
    sensor.
    """
    cdef Input* own = s.input + i
    cdef Fit* fit = fit_of(s, 0, i)
    cdef double quiet = 3 * noise_of(s.output)
    cdef double first = predicted(fit, s.search.first_offset)
    cdef double second = predicted(fit, s.search.second_offset)
    cdef double expected = larger(fabs(first), fabs(second))
    cdef double odds = first * (0.5 * first - response.first)
    odds += second * (0.5 * second - response.second)
    odds = clip(odds / (2 * square(response.noise)), -MUTE, 0.6 * MUTE)
    own.credit = clip(own.credit - odds, 0.0, FULL_CREDIT)
    odds += AGEING * (1.0 if s.search.signal else 0.2)
    if s.search.credit < 0.5 * FULL_CREDIT and own.reach < 0.5 * top_reach(s, i):
        odds += 5 * AGEING
    s.search.credit = clip(s.search.credit - odds, 0.0, 2 * FULL_CREDIT)
    if s.search.credit > FULL_CREDIT:
        s.search.had_signal = True
    s.search.muteness = clip(s.search.muteness + odds, 0.0, MUTE)
    own.roughness *= ROUGHNESS_KEPT
    if own.reach >= 0.99 * top_reach(s, i):
        own.roughness = smaller(own.roughness, loudness(response))
    own.felt = loudness(response) / (noise_of(s.output) + own.roughness)
    if loudness(response) > quiet:
        own.last_response = loudness(response)
    elif expected > 2 * quiet:
        suspect_pace(s, i)
        fit.curvature_variance += 0.15 * square(fit.curvature)
        if not s.search.woken_by and s.output.noise_count > 4:
            own.roughness = larger(
                own.roughness, 0.4 * smaller(own.last_response, 4 * expected)
            )


cdef void note_best_probe(Search* search, int i, Response response) noexcept nogil:
    cdef double gain = -smaller(response.first, response.second)
    if gain > larger(search.best_probe_gain, STRONG * response.noise):
        search.best_probe_gain, search.best_probe_axis = gain, i
        search.best_probe_offset = search.second_offset
        if response.first < response.second:
            search.best_probe_offset = search.first_offset


cdef bint agrees(Output* out, Response response, bint upward) noexcept nogil:
    """Say whether a surprising response is the last one again, and remember it."""
    cdef double high = response.first if upward else response.second
    cdef double low = response.second if upward else response.first
    cdef double room = 0.3 * loudness(response) + SURPRISE * response.noise
    cdef bint same = (
        fabs(high - out.doubted_first) < room and fabs(low - out.doubted_second) < room
    )
    out.doubted_first, out.doubted_second = high, low
    return same


cdef bint measure_responses(Seeker* s, int i) noexcept nogil:
    """Turn the readings at the probes into responses; say whether they are spoilt."""
    cdef bint spoilt = False
    cdef int k
    cdef Search* search = s.search
    cdef Output* out
    cdef Response response
    cdef double elapsed = search.read_at - search.opened_at, mismatch, quiet
    for k in range(s.outputs):
        out = s.output + k
        quiet = SURPRISE * 1.414 * noise_of(out) * (3 if out.noise_count < 3 else 1)
        quiet += out.margin
        mismatch = learn_noise(out, out.reading - out.opening, elapsed)
        response = response_of(search, out, mismatch, s.input[i].roughness * (k == 0))
        out.first, out.second = response.first, response.second
        out.response_noise = response.noise
        if fabs(mismatch) > larger(quiet, 0.4 * loudness(response)):
            spoilt = True
    if spoilt:
        suspect_pace(s, i)
    search.oddness += ODDNESS_FILL * (spoilt - search.oddness)
    search.round_cost += fabs(s.output.first + s.output.second)
    return spoilt


cdef bint weigh_probes(Seeker* s, int i) noexcept nogil:
    """Learn from the probes just closed, unless they must be repeated first."""
    cdef int k
    cdef Search* search = s.search
    cdef double p = search.first_offset, q = search.second_offset
    cdef bint doubted = False, confirmed = search.repeats > 0
    cdef Output* out
    cdef bint spoilt = measure_responses(s, i)
    # Only Newton's buffer has room for a cross term, whatever a loaded state says.
    if search.partner >= 0 and s.loop.features & NEWTON:
        learn_cross(s, i, index_below(search.partner, i), stored_response(s.output))
        return True
    if spoilt and search.repeats < 2 and not (urgent(search) and test_is_due(s)):
        search.repeats += 1
        return False
    if spoilt:
        # Something is wrong, so neither a long rest nor a far-off test will do.
        search.calm_since = 0.5 * (search.calm_since + now(s))
        search.test_allowed = 0.5 * (search.test_allowed + now(s))
    for k in range(s.outputs):
        out = s.output + k
        if surprising(fit_of(s, k, i), stored_response(out), p, q):
            doubted = True
            confirmed &= agrees(out, stored_response(out), p > q)
    search.agreements = search.agreements + 1 if doubted and confirmed else 0.0
    # The more often steps and spikes come, the more easily they repeat themselves.
    cdef double needed = (search.oddness > ODD) + (search.oddness > 3 * ODD)
    needed += not search.approaching
    if doubted and search.agreements < needed:
        search.repeats += 1
        if search.repeats <= needed + 1:
            return False
        for k in range(s.outputs):
            out = s.output + k
            out.response_noise += 0.5 * loudness(stored_response(out))
    elif search.repeats and not doubted:
        count_spikes(s, 1)
    search.repeats = 0
    cdef double quiet = SURPRISE * s.output.response_noise
    note_best_probe(search, i, stored_response(s.output))
    if s.input[i].reach > 1.001 * top_reach(s, i):
        # No parabola holds that far. A plant that is worse there has no plateau.
        if smaller(s.output.first, s.output.second) > -quiet and (
            larger(s.output.first, s.output.second) > quiet
        ):
            search.far_replies += 1
        return True
    note_silence(s, i, stored_response(s.output))
    for k in range(s.outputs):
        learn(s, k, i, stored_response(s.output + k))
    return True


cdef bint keep_probe(Seeker* s, int i, bint second) noexcept nogil:
    """Where nothing is known yet, stay on a probe that is plainly better.

    That spares the way back and, after the first of a pair, the other side.
    """
    cdef Search* search = s.search
    cdef Output* out = s.output
    cdef Fit* fit = fit_of(s, 0, i)
    cdef Response response = Response(out.first - out.opening, 0, noise_of(out))
    cdef double offset = search.second_offset if second else search.first_offset
    cdef double change = out.reading - out.opening
    if not (
        s.outputs == 1
        and search.partner < 0
        and fit.slope_variance >= UNKNOWN
        and (search.confirmed or s.options.fixed_pace)
        and search.suspicion == 0
        and change < -STRONG * response.noise
    ):
        return False
    if second and offset != search.first_offset:
        response.second = change
        response.noise += 0.02 * loudness(response)
        learn(s, 0, i, response)
        fit.slope += known_curvature(fit) * offset
    else:
        fit.slope = clip(change / offset, -VAST, VAST)
        fit.slope_variance = square(0.2 * fit.slope) + TINY * TINY
    s.input[i].felt = -change / noise_of(out)
    search.signal = True
    out.opening = out.reading
    search.opened_at = search.read_at
    return True
