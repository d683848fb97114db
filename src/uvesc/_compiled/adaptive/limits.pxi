# What a limited output's model allows, given its doubt.

ctypedef struct Range:
    double low
    double high


cdef inline double level_doubt(Noise* noise) noexcept nogil:
    return SAFE * sqrt(noise.level_variance) + 0.5 * noise.grain


cdef inline double excess(Range* allowed, double level) noexcept nogil:
    """How far a level is above its range, or (negative) below it."""
    return level - clip(level, allowed.low, allowed.high)


cdef inline double guarded_level(Noise* noise) noexcept nogil:
    return noise.level + noise.slipped


cdef inline double slack_of(Range* allowed, Noise* noise) noexcept nogil:
    cdef double level = guarded_level(noise)
    return smaller(allowed.high - level, level - allowed.low)


cdef inline bint broken(Range* allowed, Noise* noise) noexcept nogil:
    return slack_of(allowed, noise) < -level_doubt(noise)


cdef inline double grace_of(Noise* noise) noexcept nogil:
    """Room for an output that has never stirred, as an overflow at a limit of 0."""
    return (1e-9 * fabs(noise.level) + 1e-100) * (noise.grain == 0)


cdef inline void note_excess(Range* allowed, Noise* noise, Gauge* gauge) noexcept nogil:
    """Each reading past the limit widens the margin, whatever the model has missed."""
    cdef double over = fabs(excess(allowed, noise.past[0]))
    # The floor keeps it from decaying into slow, tiny numbers.
    noise.caution += smaller(over, STARTLE * sqrt(noise.scatter)) + QUIETEST
    noise.caution *= 1 - FORGET_EXCESS
    # A margin that no point can keep would drive the estimate to the far bound.
    gauge.slack = larger(gauge.slack, slack_of(allowed, noise))
    noise.caution = smaller(noise.caution, MOST_CAUTION * gauge.slack)


cdef inline double probing_room(Learner own, double slack) noexcept nogil:
    """How far a probe may go toward a limit. It needs some, to learn the way out."""
    cdef double least = 0.3 * SMALLEST * norm(slopes(own.model), own.model.n)
    if slack < -level_doubt(own.noise):
        return -0.3 * slack + 2 * sqrt(own.noise.scatter) + least
    slack -= level_doubt(own.noise) + own.noise.caution - grace_of(own.noise)
    return larger(slack, 0.3 * sqrt(own.noise.scatter) + least)


cdef inline Wall probing_wall(Learner own, Range* allowed) noexcept nogil:
    """Past a limit both sides are short, so that a probe does not cross to and fro."""
    cdef double room = probing_room(own, slack_of(allowed, own.noise))
    if broken(allowed, own.noise):
        return Wall(-room, room, 0)
    return Wall(
        -probing_room(own, guarded_level(own.noise) - allowed.low),
        probing_room(own, allowed.high - guarded_level(own.noise)),
        0,
    )


cdef inline Wall stepping_wall(
    Learner own, Range* allowed, double room, double radius
) noexcept nogil:
    """A step closes part of the way to a margin, which leaves `room` for probes."""
    cdef double steep = norm(slopes(own.model), own.model.n)
    cdef double margin = level_doubt(own.noise) + sqrt(own.noise.scatter) + room
    margin += own.noise.caution + SMALLEST * steep
    margin = smaller(margin, 0.4 * (allowed.high - allowed.low))
    margin -= grace_of(own.noise)
    cdef double rise = allowed.high - guarded_level(own.noise) - margin
    cdef double fall = guarded_level(own.noise) - allowed.low - margin
    cdef double retreat = 0.7 * radius * steep
    # A slope that is not felt would never show that the margin has been reached.
    if own.noise.felt <= SILENT:
        retreat *= slack_of(allowed, own.noise) < level_doubt(own.noise)
    return Wall(
        -larger(smaller(APPROACH * fall, fall), -retreat),
        larger(smaller(APPROACH * rise, rise), -retreat),
        0,
    )


cdef inline void allow_for_bend(Wall* wall, Model m, const double* move) noexcept nogil:
    """Draw a wall in by what its normal leaves out: the curvature, and the doubt."""
    cdef double doubt = SAFE * sqrt(doubt_at(m, move)), curve = bend(m, move)
    cdef double most = 0.5 * norm(slopes(m), m.n) * norm(move, m.n)
    most = smaller(most, 0.4 * (wall.high - wall.low))
    wall.high -= clip(doubt + curve, 0.0, most)
    wall.low += clip(doubt - curve, 0.0, most)


cdef inline double share_below(double rise, double curve, double room) noexcept nogil:
    """The largest t up to 1 for which rise t + curve t^2 stays below `room`."""
    curve = larger(curve, 0.0)
    if rise + curve <= room:
        return 1.0
    cdef double size = fabs(rise) + curve + room
    rise, curve, room = rise / size, curve / size, room / size
    cdef double root = sqrt(rise * rise + 4 * curve * room)
    if rise < 0:
        return clip((root - rise) / (2 * curve), 0.0, 1.0)
    return clip(2 * room / (rise + root), 0.0, 1.0)


cdef inline double safe_share(
    Learner own, Range* allowed, const double* move
) noexcept nogil:
    cdef Model m = own.model
    cdef Wall wall = probing_wall(own, allowed)
    cdef double doubt = SAFE * sqrt(doubt_at(m, move)), curve = bend(m, move)
    cdef double rise = dot(slopes(m), move, m.n)
    return smaller(
        share_below(doubt + rise, curve, wall.high),
        share_below(doubt - rise, -curve, -wall.low),
    )
