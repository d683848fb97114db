# Limits on further outputs: how near they are, and how far a move may go.
#
# One rule covers probes, step tests, strides and scans: a move must stay inside even
# if the level, the slopes and the bend are all worse than believed.

cdef const double ASSURANCE = 2.5  # standard deviations kept from a limit
cdef const double LEAST_REACH = 1e-3  # of the probes
cdef const double LONGEST_MOVE = 0.05  # since an output may rise all of a sudden
cdef const double ROUNDS_TO_DOUBLE = 30.0  # that, for probes around one estimate
cdef const double PROBED = 0.85  # of the room
cdef const double USUAL_BEND = 3.0  # over the steepness, until a stride shows more
cdef const double SURE_CURVATURE = 20.0  # squared standard deviations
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


cdef inline double sure_curvature(Seeker* s, int k, int i) noexcept nogil:
    """Small probes make huge curvatures out of noise, so those need more proof."""
    cdef Fit* fit = fit_of(s, k, i)
    if fabs(fit.curvature) > s.output[k].bend and (
        square(fit.curvature) < SURE_CURVATURE * fit.curvature_variance
    ):
        return 0.0
    return known_curvature(fit)


cdef inline double worst_bend(Seeker* s, int k, int i, int side) noexcept nogil:
    cdef Fit* fit = fit_of(s, k, i)
    cdef double doubt = 2 * sqrt(fit.curvature_variance)
    return larger(
        smaller(side * fit.curvature + doubt, s.output[k].bend),
        side * sure_curvature(s, k, i),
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
                    larger(worst_bend(s, k, i, side), 0.0),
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
        known += sqrt(fabs(sure_curvature(s, k, i))) * fabs(s.input[i].stride)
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
