# What the legs of a step show: whether the plant answered, how, and how soon.

cdef const double SETTLED = 0.2  # of a step's effect may be left when reading begins
cdef const double PROMPT_SHARE = 0.35  # of that, if the output answers at once
cdef const double FLAT = 0.5  # of that may come in a leg's last quarter
cdef const double LEAST_EFFECT = 0.04  # of the peak, where the effect cancels out
cdef const double RESTLESS = 4.0  # the legs' disagreement, over the noise
cdef const double MIRROR = 0.3  # and over the response
cdef const double SELF_MADE = 2.0
cdef const double STRONG = 10.0  # standard deviations


ctypedef struct Verdict:
    bint heard  # a response stood above the noise
    bint strong  # far above
    bint overwhelming  # so far that one leg can be believed
    bint settled  # as far as the noise lets one tell
    bint surely_settled
    bint restless  # the legs disagree by far more than the noise
    bint straight  # it is still moving as fast as ever, as a drift would
    bint abrupt  # it came all at once, as after a delay
    bint prompt  # much of it came in the first bin
    bint jumped  # at once and alike, at the start of both legs
    bint alike  # the legs came to rest at the same time
    bint mirrored  # and by the same way
    bint explained  # the output went with the step, and came back with it
    double at_least  # the wait that is proved to be needed
    double at_most  # and the one that is proved to be enough, or VAST
    double halfway
    double ramp  # how long it rose in a straight line; 0 if not, VAST if unsure
    double missed  # what the present wait leaves to come


cdef double missed_by(Output* out, Remainder* left, int count, int b) noexcept nogil:
    """What both legs leave to come in bin `b`, or 0 if they tell different stories."""
    cdef double* back = out.profile + BINS
    cdef double mean = left.mean[b], gap = fabs(left.half_gap[b])
    cdef double astray = end_of(back, count, left.tail) - out.opening
    cdef double unequal = out.profile[0] - out.opening
    unequal += back[0] - out.profile[count - 1]
    if gap < 0.5 * fabs(mean) and fabs(unequal) < fabs(mean) + 6 * left.noise:
        return mean
    # A sensor that repeats itself is late by chance, in either leg.
    if (
        (out.profile[b] == out.opening or back[b] == out.profile[count - 1])
        and fabs(astray) < 0.1 * fabs(left.effect) + 3 * left.noise
    ):
        return left.effect
    return 0.0


cdef bint legs_alike(Remainder* left, int count) noexcept nogil:
    """Say whether both legs came to rest at about the same time.

    Only that can be compared, since the first leg also holds echoes of earlier probes.
    """
    cdef int b, outward = 0, inward = 0
    cdef double tolerance = SETTLED * fabs(left.effect) + 4 * left.noise
    for b in range(count):
        if fabs(left.mean[b] + left.half_gap[b]) > tolerance:
            outward = b + 1
        if fabs(left.mean[b] - left.half_gap[b]) > tolerance:
            inward = b + 1
    return 0 < inward and fabs(<double> (outward - inward)) <= 0.5 + 0.2 * inward


cdef bint legs_mirrored(Remainder* left, int count) noexcept nogil:
    cdef int b
    cdef double gap = 0, total = 0
    for b in range(count):
        gap += larger(square(left.half_gap[b]) - square(left.sensor_noise), 0.0)
        total += square(left.mean[b])
    return gap < square(MIRROR) * total


cdef bint jumps_alike(Output* out, int count, double noise) noexcept nogil:
    cdef double back = out.profile[count - 1] - out.profile[BINS]
    return fabs(back) > 5 * noise and seconded(out.profile[0] - out.opening, back)


cdef bint shifted(Output* out, int count, Remainder* left) noexcept nogil:
    """Say whether the first leg's level stands out from those before and after."""
    cdef int late = count // 2 if left.noise > 0.2 * left.peak else left.tail
    cdef double far = end_of(out.profile, count, late)
    cdef double effect = far - end_of(out.profile + BINS, count, late)
    return fabs(effect) > 3.3 * left.noise * sqrt(2.0 / late) and (
        fabs(far - out.opening - effect) < 0.5 * fabs(effect) + 3 * noise_of(out)
    )


cdef bint straight(Remainder* left, int count) noexcept nogil:
    cdef int span = count // 4
    cdef double last = left.mean[count - 1 - span] - left.mean[count - 1]
    cdef double before = left.mean[count - 1 - 2 * span] - left.mean[count - 1 - span]
    return last * before > 0 and 0.75 * fabs(before) < fabs(last) < 2 * fabs(before)


cdef bint humped(Remainder* left, int count) noexcept nogil:
    """A step across an optimum dips alike on both legs, which their mean hides."""
    cdef int b
    cdef double gap = 0, mean = 0
    for b in range(count // 2):
        gap += left.half_gap[b]
        mean += fabs(left.mean[b])
    mean += 0.05 * count * fabs(left.effect)
    return fabs(gap) > mean + 3 * left.noise * sqrt(count)


cdef double ramp_time(Remainder* left, int count, double width) noexcept nogil:
    """A ramp starts at once and ends in a corner, where a lag tails off."""
    cdef double size = fabs(left.effect)
    cdef double half = time_above(left, count, 0.5 * size, width)
    cdef double most = time_above(left, count, 0.25 * size, width)
    cdef double whole = time_above(left, count, 0.04 * size + left.noise, width)
    if (
        left.noise > 0.04 * size
        or left.peak > 1.1 * size
        or time_above(left, count, 0.8 * size, width) > 0.35 * most
        or not 4 * width <= most < 2.2 * half
        or whole >= 1.35 * most + width
    ):
        return 0.0
    return whole + width if whole < (count - left.tail) * width else VAST


cdef void judge_legs(
    Verdict* verdict, Output* out, Remainder* left, int count
) noexcept nogil:
    """Compare the step back with the step out."""
    verdict.jumped = jumps_alike(out, count, left.sensor_noise)
    verdict.alike = legs_alike(left, count)
    verdict.mirrored = legs_mirrored(left, count)
    verdict.restless = left.noise > RESTLESS * left.sensor_noise
    verdict.explained = verdict.jumped or (
        not verdict.restless and shifted(out, count, left)
    )


cdef void judge_times(
    Verdict* verdict, Output* out, Remainder* left, int count, double width, bint both
) noexcept nogil:
    """Find whether the response has settled, and when."""
    cdef int tail = left.tail
    cdef double noise = left.noise, end_noise = noise / sqrt(tail), creep = 0
    cdef double size = larger(fabs(left.effect), LEAST_EFFECT * left.peak)
    # An output that answers at once hides its true slope behind what comes later.
    verdict.prompt = fabs(left.effect - left.mean[0]) > 0.5 * left.peak
    cdef double tolerance = SETTLED * size * (PROMPT_SHARE if verdict.prompt else 1.0)
    cdef double allowed = tolerance
    if left.self_made and verdict.mirrored:
        allowed *= 0.4
    cdef double flat = FLAT * tolerance * smaller(
        4.0 * tail / since_onset(out, count), 1.0 if count > 3 else 0.6
    )
    verdict.halfway = time_above(left, count, 0.5 * size, width)
    verdict.at_least = time_above(left, count, allowed + 3 * noise, width)
    verdict.abrupt = verdict.halfway >= verdict.at_least
    if count > 1:
        creep = fabs(mean_of(left.mean, count - 2 * tail, count - tail))
        verdict.surely_settled = creep + end_noise < 1.3 * flat
        verdict.settled = verdict.surely_settled or (
            creep < flat + (3.0 if count > 3 else 1.0) * end_noise
            and verdict.halfway <= 0.3 * count * width
        )
    if not verdict.settled:
        verdict.straight = count >= FEWEST_BINS and straight(left, count)
        return
    if noise < SETTLED * size and not (both and humped(left, count)):
        verdict.at_most = time_above(left, count, allowed + noise, width)
        verdict.at_most += floor(0.5 * width)
    if not verdict.abrupt and (verdict.mirrored or not both):
        verdict.ramp = ramp_time(left, count, width)
        if verdict.ramp and creep > 0.03 * size + 2 * end_noise:
            verdict.ramp = VAST


cdef Verdict read_profile(
    Seeker* s, Output* out, int count, bint both, double wait
) noexcept nogil:
    cdef Verdict verdict
    cdef Remainder left
    cdef double width = s.search.bin_width
    memset(&verdict, 0, sizeof(Verdict))
    verdict.at_most = VAST
    left.tail = tail_of(out, count)
    left.noise = left.sensor_noise = bin_noise(s, out, count, both)
    left.self_made = both and noise_of(out) > SELF_MADE * left.noise * sqrt(
        width / s.search.window
    )
    if both:
        two_legs(out, count, &left)
        judge_legs(&verdict, out, &left, count)
    else:
        one_leg(s, out, count, &left)
    # One leg is measured from a single opening reading, however wide its bins.
    cdef double doubt = 1.414 * left.noise * (1.0 if both else sqrt(0.5 + 0.5 * width))
    verdict.heard = left.peak > SURPRISE * doubt or verdict.explained
    verdict.strong = left.peak > STRONG * doubt
    verdict.overwhelming = left.peak > 2 * STRONG * doubt
    judge_times(&verdict, out, &left, count, width, both)
    if not both:
        return verdict
    if verdict.at_most == VAST and verdict.jumped and not (
        verdict.at_least and missed_by(out, &left, count, 0)
    ):
        # It answers at once, and what follows is lost in wandering noise.
        verdict.at_most = floor(0.2 * wait)
    verdict.missed = missed_by(out, &left, count, index_below(wait / width, count))
    if verdict.alike and fabs(left.effect) > STRONG * doubt and verdict.at_least > wait:
        verdict.missed = verdict.missed if verdict.missed else left.effect
    return verdict


cdef Verdict read_profiles(Seeker* s, int count, bint both, double wait) noexcept nogil:
    """The verdict on the slowest of the outputs that responded."""
    cdef int k
    cdef Verdict one, slowest = read_profile(s, s.output, count, both, wait)
    for k in range(1, s.outputs):
        one = read_profile(s, s.output + k, count, both, wait)
        if one.heard and slowest.heard:
            one.settled = slowest.settled = one.settled and slowest.settled
            one.surely_settled &= slowest.surely_settled
            slowest.surely_settled = one.surely_settled
            if slowest.at_most < VAST and one.at_most < VAST:
                one.at_most = slowest.at_most = larger(one.at_most, slowest.at_most)
        if one.heard and (not slowest.heard or one.at_least > slowest.at_least):
            slowest = one
        if one.explained and one.strong and (
            4 * one.at_most < s.output[k].slowness < s.search.held
        ):
            s.output[k].slowness *= 0.5
    slowest.at_most = larger(slowest.at_most, wait_of_limits(s))
    return slowest
