# Limits on further outputs: where each one stands, and how far a move may go.
#
# One rule covers probes, step tests, strides and scans: a move must stay inside even
# if the level, the slopes and the bend are all worse than believed.

cdef const double ASSURANCE = 2.5  # standard deviations kept from a limit
cdef const double LEAST_REACH = 1e-3  # of the probes
cdef const double LONGEST_MOVE = 0.05  # since an output may rise all of a sudden
cdef const double ROUNDS_TO_DOUBLE = 30.0  # that, for probes around one estimate
cdef const double PROBED = 0.85  # of the room
cdef const double USUAL_BEND = 3.0  # over the steepness, until a stride shows more
cdef const double LIKELY_BEND = 0.5  # of the largest
cdef const double LEVEL_WANDER = 0.002  # of a reading's variance, for each reading
cdef const double MISS_KEPT = 0.93  # from one reading to the next
cdef const double TRAVEL_KEPT = 0.8  # from one stride to the next
cdef const double MOST_LOOKS = 6.0
cdef const double BLIND_CROSSING = 1500.0  # samples for the box, if an output is mute
cdef const double LONGEST_BLINDNESS = 800.0


cdef inline double slack_at(Range* allowed, double level) noexcept nogil:
    return smaller(smaller(allowed.high - level, level - allowed.low), VAST)


cdef inline double level_error(Output* out) noexcept nogil:
    return sqrt(smaller(out.level_variance, square(noise_of(out))))


cdef inline double level_doubt(Seeker* s, int k) noexcept nogil:
    """How far off the level may be by the end of a round."""
    cdef Output* out = s.output + k
    return (
        ASSURANCE * level_error(out) + (s.loop.n + 2) * out.miss + 0.5 * coarseness(out)
    )


cdef inline double sure_slack(Seeker* s, int k) noexcept nogil:
    return slack_at(s.range + k, s.output[k].level) - level_doubt(s, k)


cdef inline double room_toward(Seeker* s, int k, int side, double level) noexcept nogil:
    """The way to the upper limit (side 1) or the lower (-1)."""
    cdef Range* allowed = s.range + k
    return smaller(allowed.high - level if side > 0 else level - allowed.low, VAST)


cdef bint over_limit(Seeker* s) noexcept nogil:
    cdef int k
    cdef Output* out
    for k in range(1, s.outputs):
        out = s.output + k
        if out.noise_count and slack_at(s.range + k, out.level) < -level_error(out):
            return True
    return False


cdef bint at_limit(Seeker* s) noexcept nogil:
    """Say whether a limit holds the estimate back, and is near."""
    cdef int k
    cdef Output* out
    for k in range(1, s.outputs):
        out = s.output + k
        if out.binding > 0 and sure_slack(s, k) <= 3 * out.margin + out.grain:
            return True
    return False


cdef bint crowded(Seeker* s) noexcept nogil:
    """Say whether an output has come well into its margin."""
    cdef int k
    for k in range(1, s.outputs):
        if sure_slack(s, k) < 0.5 * s.output[k].margin:
            return True
    return False


cdef bint newly_broken(Seeker* s) noexcept nogil:
    """Say whether a reading is clearly past a limit that the estimate meets."""
    cdef int k
    cdef Output* out
    for k in range(1, s.outputs):
        out = s.output + k
        if slack_at(s.range + k, out.reading) < -SURPRISE * noise_of(out):
            return not over_limit(s)
    return False


cdef inline double usual_change(Output* out) noexcept nogil:
    return SURPRISE * sqrt(out.level_variance + square(noise_of(out)))


cdef bint reads_oddly(Seeker* s) noexcept nogil:
    """Say whether a limited output has left its level, perhaps only in a spike."""
    cdef int k
    cdef Output* out
    for k in range(1, s.outputs):
        out = s.output + k
        if fabs(out.reading - out.level) > (
            usual_change(out) + 3 * out.miss + 0.2 * out.margin
        ):
            return True
    return False


cdef bint needs_second_look(Seeker* s) noexcept nogil:
    """Read again where a limited output has jumped, or has yet to come to rest."""
    cdef int k
    cdef Search* search = s.search
    cdef Output* out
    cdef bint again = False
    if search.stage == TRYING and search.wait > 0 and search.looked_again < MOST_LOOKS:
        for k in range(1, s.outputs):
            out = s.output + k
            again |= fabs(
                out.reading - (out.first if search.looked_again else out.opening)
            ) > 2 * SURPRISE * noise_of(out) + out.margin
            out.first = out.reading
    elif search.stage in (OPENING, CLOSING, RESTING) and not search.looked_again:
        again = reads_oddly(s)
    search.looked_again = search.looked_again + 1 if again else 0.0
    if again:
        search.held = search.wait * (0.7 if search.stage == TRYING else 1.0)
    return again


cdef void learn_quanta(Seeker* s) noexcept nogil:
    """Find a coarse sensor's step by Euclid's algorithm; a fine one's falls to 0."""
    cdef int k
    cdef Output* out
    cdef double change, rest
    cdef int i = index_below(s.search.axis, s.loop.n)
    for k in range(1, s.outputs):
        out = s.output + k
        change = fabs(out.highest - out.last_sample) if out.noise_count else 0.0
        out.last_sample = out.highest
        if change == 0 and s.search.stage in (FIRST_PROBE, SECOND_PROBE):
            if out.quantum > 0 and (out.steepness == 0 or fit_of(s, k, i).slope != 0):
                out.coarse = s.search.partner < 0 or out.coarse
        elif change > 0 and out.quantum == 0:
            out.quantum = change
        elif change > 0:
            rest = fabs(change - out.quantum * floor(change / out.quantum + 0.5))
            if rest > 0.01 * out.quantum and change < 100 * out.quantum:
                out.quantum = rest


cdef void track_level(Output* out) noexcept nogil:
    """Average a limited output's readings at the estimate, but follow any change.

    Changes that keep coming widen the margin; a single one hardly does.
    """
    cdef double noise = noise_of(out), error = out.reading - out.level, missed = 0
    cdef double before = out.level_variance + LEVEL_WANDER * square(noise)
    cdef double surprise = clip(error / sqrt(before + square(noise)), -3.0, 3.0)
    out.lean += 0.25 * (surprise - out.lean)
    if fabs(error) > usual_change(out):
        before, missed = UNKNOWN, fabs(error)
        out.lean = 0
    elif fabs(out.lean) > 1.15:
        before, missed = before + square(noise), 0.2 * noise
        out.lean = 0
    cdef double share = before / (before + square(noise))
    out.level = out.reading if share == 1 else out.level + share * error
    out.level_variance = share * square(noise)
    out.miss = larger(
        MISS_KEPT * out.miss,
        smaller(missed, 2 * out.miss + 0.3 * noise + 0.1 * out.margin),
    )


cdef double wait_of_limits(Seeker* s) noexcept nogil:
    """The wait that the limited outputs need, whatever small steps seem to say."""
    cdef int k
    cdef double wait = 0
    for k in range(1, s.outputs):
        wait = larger(wait, s.output[k].slowness)
    return wait


cdef double blind_reach(Seeker* s) noexcept nogil:
    """An output that has yet to answer may be slow, so moves grow only with time."""
    cdef int k
    if not s.options.fixed_pace and (
        s.search.watched_blind < LONGEST_BLINDNESS
        and s.search.time_read < 4 * LONGEST_BLINDNESS + 200 * longest_wait(s)
    ):
        for k in range(1, s.outputs):
            if not s.output[k].answered:
                return 0.004 + s.search.time_read / BLIND_CROSSING
    return VAST


cdef inline double distance_within(
    double room, double slope, double bend
) noexcept nogil:
    """How far a parabola that rises so goes before it has used up `room`."""
    room = larger(room, 0.0)
    cdef double root = sqrt(square(slope) + 2 * smaller(bend * room, VAST * VAST))
    if slope < 0:
        return smaller((root - slope) / (bend + TINY * TINY), VAST)
    return 2 * room / (slope + root + TINY * TINY)


cdef inline double worst_bend(Fit* fit, Output* out, int side) noexcept nogil:
    cdef double doubt = 2 * sqrt(fit.curvature_variance)
    return larger(
        smaller(side * fit.curvature + doubt, out.bend), side * known_curvature(fit)
    )


cdef double probe_within(
    Seeker* s, int i, double direction, double margin_share
) noexcept nogil:
    """The longest safe probe one way; it may use this share of a margin in any case."""
    cdef int k, side
    cdef Fit* fit
    cdef Output* out
    cdef double room, reach = VAST
    for k in range(1, s.outputs):
        fit, out = fit_of(s, k, i), s.output + k
        if fit.slope_variance >= UNKNOWN:
            return VAST
        for side in range(-1, 2, 2):
            room = room_toward(s, k, side, out.level)
            if room >= VAST:
                continue
            room = larger(
                PROBED * (room - level_doubt(s, k)),
                margin_share * larger(out.margin, -0.25 * room),
            )
            reach = smaller(
                reach,
                distance_within(
                    room,
                    side * direction * fit.slope + 1.5 * sqrt(fit.slope_variance),
                    larger(worst_bend(fit, out, side), 0.0),
                ),
            )
    return reach


cdef double safe_reach(Seeker* s, int i) noexcept nogil:
    """The size for an input's probes: what its margins are there for."""
    cdef double longest = LONGEST_MOVE * (1 + s.search.calm_rounds / ROUNDS_TO_DOUBLE)
    return smaller(
        smaller(probe_within(s, i, 1, PROBED), probe_within(s, i, -1, PROBED)),
        smaller(longest, blind_reach(s)),
    )


cdef double safe_probe(Seeker* s, int i, double direction) noexcept nogil:
    """How far a probe may go one way; a stepped input takes a whole step or none.

    With no room on either side it must still probe, or it could never leave.
    """
    cdef double grid = s.actuator[i].resolution / s.input[i].unit
    cdef double ahead = probe_within(s, i, direction, 0)
    cdef double either = larger(ahead, probe_within(s, i, -direction, 0))
    cdef double least = smaller(probe_within(s, i, 1, 0.4), probe_within(s, i, -1, 0.4))
    if either < least:
        ahead = least
    if either < grid and over_limit(s):
        return grid
    return ahead if ahead >= grid else 0.0


cdef bint safe_together(Seeker* s, int i, double p, int j, double q) noexcept nogil:
    """Say whether two inputs may be probed at once, by p and q either way."""
    return fabs(p) / smaller(safe_probe(s, i, 1), safe_probe(s, i, -1)) + (
        fabs(q) / smaller(safe_probe(s, j, 1), safe_probe(s, j, -1))
    ) <= 1.01


cdef double reach_for_limits(Seeker* s, int i) noexcept nogil:
    """The probe that tells the slopes well enough to take the next stride safely."""
    cdef int k
    cdef Output* out
    cdef double room, reach = 0
    cdef double stride = smaller(s.search.radius, 2 * s.search.wanted_stride)
    for k in range(1, s.outputs):
        out = s.output + k
        room = larger(fabs(sure_slack(s, k)), larger(out.margin, noise_of(out)))
        reach = larger(reach, 4 * noise_of(out) * stride / room)
        if sure_slack(s, k) < 0:
            room = larger(out.steepness, 8 * noise_of(out) / LONGEST_MOVE)
            reach = larger(reach, 4 * noise_of(out) / room)
        if longest_wait(s) > 0:  # they must stand out from what a stride leaves to come
            reach = larger(reach, 0.3 * s.search.wanted_stride)
        if out.binding > 0:
            reach = larger(reach, 0.5 * out.margin / (out.steepness + TINY))
    return reach


cdef double along_stride(Seeker* s, int k) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(s.loop.n):
        total += fit_of(s, k, i).slope * s.input[i].stride
    return total


cdef double stride_variance(Seeker* s, int k) noexcept nogil:
    cdef int i
    cdef double total = 0
    for i in range(s.loop.n):
        total += fit_of(s, k, i).slope_variance * square(s.input[i].stride)
    return smaller(total, UNKNOWN)


cdef double stride_bend(Seeker* s, int k) noexcept nogil:
    """The most that an output may bend along the stride, cross terms included."""
    cdef int i
    cdef double known = 0, area = 0
    for i in range(s.loop.n):
        known += sqrt(fabs(known_curvature(fit_of(s, k, i)))) * fabs(s.input[i].stride)
        area += square(s.input[i].stride)
    return larger(square(known), s.output[k].bend * area)


cdef double safe_share(Seeker* s) noexcept nogil:
    """How much of the stride keeps the limits that are met, if that is all of them."""
    cdef int k, side
    cdef double room, rise, share = VAST
    cdef bint mending = over_limit(s)
    for k in range(1, s.outputs):
        for side in range(-1, 2, 2):
            room = room_toward(s, k, side, s.output[k].level)
            rise = side * along_stride(s, k)
            if room >= VAST or mending and rise + s.output[k].margin > room:
                continue
            room = 0.7 * (room - level_doubt(s, k))
            if rise < 0 and s.output[k].steepness > 0:
                room = larger(room, 0.2 * s.output[k].margin)
            rise += ASSURANCE * sqrt(stride_variance(s, k))
            share = smaller(share, distance_within(room, rise, stride_bend(s, k)))
    return share


cdef void carry_output(Seeker* s, int k, double share) noexcept nogil:
    """Follow a move by `share` of the stride."""
    cdef int i
    cdef Fit* fit
    cdef Output* out = s.output + k
    cdef double step, curvature, again, doubt, area = 0, onward = 0, change = 0
    cdef double bend = square(share) * stride_bend(s, k)
    out.level_variance += square(share) * stride_variance(s, k) + square(0.25 * bend)
    for i in range(s.loop.n):
        step = share * s.input[i].stride
        area += square(step)
        # Short strides that go one way add up to a long one, and so do their errors.
        again = 2 * larger(step * s.input[i].travel, 0.0)
        onward += again
        out.level_variance += again * smaller(fit_of(s, k, i).slope_variance, VAST)
    for i in range(s.loop.n if area > 0 else 0):
        fit, step = fit_of(s, k, i), share * s.input[i].stride
        curvature = known_curvature(fit)
        change += step * (fit.slope + 0.5 * curvature * step)
        fit.slope = clip(fit.slope + curvature * step, -VAST, VAST)
        doubt = square(LIKELY_BEND * bend / area) * (area + onward) / s.loop.n
        fit.slope_variance = smaller(fit.slope_variance + doubt, UNKNOWN)
        fit.curvature_variance += square(curvature) * smaller(0.2, 100 * area)
    out.level = clip(out.level + change, -VAST, VAST)
    out.level_variance = smaller(out.level_variance, UNKNOWN)


cdef inline void carry_limited_outputs(Seeker* s, double share) noexcept nogil:
    cdef int i, k
    for k in range(1, s.outputs):
        carry_output(s, k, share)
    for i in range(s.loop.n):
        s.input[i].travel = TRAVEL_KEPT * (s.input[i].travel + share * s.input[i].stride)
