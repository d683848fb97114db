# Read how long a response took, from the legs of a step out and back.
#
# A leg is kept as BINS means, which merge in pairs whenever they run out, so it can
# last for as long as the plant keeps moving.

cdef const double SETTLED = 0.2  # of a step's effect may be left when reading begins
cdef const double PROMPT_SHARE = 0.35  # of that, if the output answers at once
cdef const double FLAT = 0.5  # of that may come in a leg's last quarter
cdef const double LEAST_EFFECT = 0.04  # of the peak, where the effect cancels out
cdef const double RESTLESS = 4.0
cdef const double MIRROR = 0.3
cdef const double STRONG = 10.0  # standard deviations that need no second test


ctypedef struct Verdict:
    bint heard
    bint settled
    bint surely_settled
    bint restless  # the legs disagree by far more than the noise
    bint strong
    bint overwhelming
    bint straight  # it is still moving as fast as ever, as a drift would
    bint abrupt
    bint prompt
    bint jumped  # at once and alike, at the start of both legs
    bint alike  # the legs came to rest at the same time
    bint mirrored  # and by the same way
    bint explained  # the output went with the step, and came back with it
    double at_least  # the wait that is proved to be needed
    double at_most  # and the one that is proved to be enough, or VAST
    double halfway
    double ramp  # how long it rose in a straight line; 0 if not, VAST if unsure
    double missed  # what the present wait leaves to come


# A response seen from its end: what is still to come of it in each bin.
ctypedef struct Remainder:
    double mean[BINS]
    double half_gap[BINS]  # between the two legs
    int tail  # bins that make the end
    double effect
    double peak
    double sensor_noise
    double noise  # with what the legs disagree by


cdef double mean_of(double* bins, int first, int last) noexcept nogil:
    cdef int b
    cdef double total = 0
    for b in range(first, last):
        total += bins[b]
    return total / (last - first)


cdef int since_onset(Output* out, int count) noexcept nogil:
    """How many of the first leg's bins are left once the response has begun."""
    cdef int b, onset = 0
    cdef double peak = 0
    for b in range(count):
        peak = larger(peak, fabs(out.profile[b] - out.opening))
    while onset < count - 1 and fabs(out.profile[onset] - out.opening) < 0.1 * peak:
        onset += 1
    return count - onset


cdef inline int tail_of(Output* out, int count) noexcept nogil:
    """How many bins make a leg's end."""
    return max(since_onset(out, count) // 4, 1)


cdef inline double end_of(double* bins, int count, int tail) noexcept nogil:
    return mean_of(bins, count - tail, count)


cdef void fill_bins(Seeker* s, int leg) noexcept nogil:
    """File the readings under each bin that has ended since the last."""
    cdef Search* search = s.search
    cdef int b, k, filled = index_below(search.bins_filled, BINS + 1)
    cdef int ended = <int> clip(floor(search.held / search.bin_width + 1e-9), 1.0, BINS)
    for k in range(s.outputs):
        for b in range(min(filled, ended - 1), ended):
            s.output[k].profile[leg * BINS + b] = s.output[k].reading
    search.bins_filled = ended


cdef void merge_bins(Seeker* s) noexcept nogil:
    cdef int b, k
    cdef double* bins
    s.search.bin_width *= 2
    s.search.bins_filled = BINS // 2
    for k in range(s.outputs):
        bins = s.output[k].profile
        for b in range(BINS // 2):
            bins[b] = 0.5 * (bins[2 * b] + bins[2 * b + 1])


cdef double jitter(double* bins, int count) noexcept nogil:
    """A bin's standard deviation, from second differences.

    The largest are the response's, and zeros are a sensor's that repeats itself.
    """
    cdef int b, _, used = 0, largest
    cdef double total = 0
    cdef double bends[BINS]
    for b in range(1, count - 1):
        bends[used] = fabs(bins[b - 1] - 2 * bins[b] + bins[b + 1])
        used += bends[used] > 0
    for _ in range(min(3, used)):
        largest = 0
        for b in range(used):
            largest = b if bends[b] > bends[largest] else largest
        used -= 1
        bends[largest] = bends[used]
    for b in range(used):
        total += bends[b]
    return total / (2.2 * used * used / (used + 6.0)) if used else 0.0


cdef double bin_noise(Seeker* s, Output* out, int count, bint both) noexcept nogil:
    """The leg's own noise counts, since a wrong pace inflates the one believed."""
    cdef double believed = noise_of(out) * sqrt(s.search.window / s.search.bin_width)
    if count < 8:
        return believed
    cdef double own = jitter(out.profile, count)
    if both:
        own = 0.5 * (own + jitter(out.profile + BINS, count))
    return clip(believed, 0.7 * own, 3 * own) + 1e-13 * fabs(out.opening) + 1e-140


cdef void one_leg(Seeker* s, Output* out, int count, Remainder* left) noexcept nogil:
    cdef int b
    cdef double end = end_of(out.profile, count, left.tail)
    cdef double last = count - 0.5 * left.tail, slope = 0
    if out.noise_count >= 8:
        slope = drift(out, count * s.search.bin_width) / count
    left.effect = end - out.opening - slope * last
    left.peak = 0
    for b in range(count):
        left.mean[b] = end - out.profile[b] - slope * (last - b - 0.5)
        left.half_gap[b] = 0
        left.peak = larger(left.peak, fabs(left.effect - left.mean[b]))


cdef void two_legs(Output* out, int count, Remainder* left) noexcept nogil:
    """The response changes sign from one leg to the next, and drift does not."""
    cdef int b, half = count // 2
    cdef double* back = out.profile + BINS
    cdef double far = end_of(out.profile, count, left.tail)
    cdef double near = end_of(back, count, left.tail)
    cdef double last = count - 0.5 * left.tail - 0.5
    cdef double slope = 0, weight = 0, scatter = 0
    for b in range(count):
        left.mean[b] = 0.5 * (far - out.profile[b] + back[b] - near)
        left.half_gap[b] = far - out.profile[b] - left.mean[b]
    for b in range(half, count):
        slope += left.half_gap[b] * (last - b)
        weight += square(last - b)
    slope /= weight
    if square(slope) * weight < square(2 * left.noise):
        slope = 0
    left.effect = far - near + slope * count
    left.peak = 0
    for b in range(count):
        left.half_gap[b] -= slope * (last - b)
        left.peak = larger(left.peak, fabs(left.effect - left.mean[b]))
        scatter += square(left.half_gap[b]) if b >= half else 0.0
    left.noise = larger(0.7 * left.noise, sqrt(scatter / (count - half - 1)))


cdef double time_above(
    Remainder* left, int count, double tolerance, double width
) noexcept nogil:
    """How long more than `tolerance` is left. Scattered late bins do not count."""
    cdef int b, above = 0
    cdef double time = 0
    for b in range(count - left.tail):
        if fabs(left.mean[b]) > tolerance and 2 * above >= b:
            above += 1
            time = (b + 1) * width
    return time


cdef double missed_by(Output* out, Remainder* left, int count, int b) noexcept nogil:
    """What both legs leave to come in bin `b`, or 0 if they tell different stories."""
    cdef double* back = out.profile + BINS
    cdef double mean = left.mean[b], gap = fabs(left.half_gap[b])
    cdef double astray = end_of(back, count, left.tail) - out.opening
    cdef double unequal = out.profile[0] - out.opening + back[0] - out.profile[count - 1]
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
    return fabs(gap) > mean + 0.05 * count * fabs(left.effect) + 3 * left.noise * sqrt(count)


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


cdef bint shifted(Output* out, int count, Remainder* left) noexcept nogil:
    """Say whether the first leg's level stands out from those before and after."""
    cdef int late = max(count // 2, left.tail) if left.noise > 0.2 * left.peak else left.tail
    cdef double far = end_of(out.profile, count, late)
    cdef double effect = far - end_of(out.profile + BINS, count, late)
    return fabs(effect) > 3.3 * left.noise * sqrt(2.0 / late) and (
        fabs(far - out.opening - effect) < 0.5 * fabs(effect) + 3 * noise_of(out)
    )


cdef Verdict read_profile(
    Seeker* s, Output* out, int count, bint both, double wait
) noexcept nogil:
    cdef Verdict verdict
    cdef Remainder left
    cdef int tail = tail_of(out, count)
    left.tail = tail
    cdef double width = s.search.bin_width
    cdef double sample_noise = bin_noise(s, out, count, both)
    left.noise = left.sensor_noise = sample_noise
    if both:
        two_legs(out, count, &left)
    else:
        one_leg(s, out, count, &left)
    cdef double noise = left.noise, end_noise = noise / sqrt(tail)
    cdef double size = larger(fabs(left.effect), LEAST_EFFECT * left.peak)
    cdef double doubt = 1.414 * noise * (1.0 if both else sqrt(0.5 + 0.5 * width))
    cdef bint jumped = both and (
        fabs(out.profile[BINS] - out.profile[count - 1]) > 5 * sample_noise
        and seconded(out.profile[0] - out.opening, out.profile[count - 1] - out.profile[BINS])
    )
    verdict.jumped = jumped
    verdict.restless = noise > RESTLESS * sample_noise
    verdict.explained = jumped or (
        both and not verdict.restless and shifted(out, count, &left)
    )
    verdict.heard = left.peak > SURPRISE * doubt or verdict.explained
    verdict.strong = left.peak > STRONG * doubt
    verdict.overwhelming = left.peak > 2 * STRONG * doubt
    # An output that answers at once hides its true slope behind what comes later.
    verdict.prompt = fabs(left.effect - left.mean[0]) > 0.5 * left.peak
    cdef double tolerance = SETTLED * size * (PROMPT_SHARE if verdict.prompt else 1.0)
    cdef double creep = 0
    if count > 1:
        creep = fabs(mean_of(left.mean, count - 2 * tail, count - tail))
    cdef double flat = FLAT * tolerance * smaller(
        4.0 * tail / since_onset(out, count), 1.0 if count > 3 else 0.6
    )
    verdict.halfway = time_above(&left, count, 0.5 * size, width)
    verdict.surely_settled = count > 1 and creep + end_noise < 1.3 * flat
    verdict.settled = verdict.surely_settled or (
        count > 1
        and creep < flat + (3.0 if count > 3 else 1.0) * end_noise
        and verdict.halfway <= 0.3 * count * width
    )
    verdict.at_least = time_above(&left, count, tolerance + 3 * noise, width)
    verdict.abrupt = verdict.halfway >= verdict.at_least
    verdict.at_most = VAST
    if verdict.settled and noise < SETTLED * size and not (both and humped(&left, count)):
        verdict.at_most = time_above(&left, count, tolerance + noise, width)
        verdict.at_most += floor(0.5 * width)
    elif jumped and not (verdict.at_least and missed_by(out, &left, count, 0)):
        # It answers at once, and what follows is lost in wandering noise.
        verdict.at_most = floor(0.2 * wait)
    verdict.straight = count >= 8 and not verdict.settled and straight(&left, count)
    verdict.ramp = 0
    if verdict.settled and not verdict.abrupt and (not both or legs_mirrored(&left, count)):
        verdict.ramp = ramp_time(&left, count, width)
        if verdict.ramp and creep > 0.03 * size + 2 * end_noise:
            verdict.ramp = VAST
    verdict.missed = 0
    if both:
        verdict.missed = missed_by(out, &left, count, index_below(wait / width, count))
    verdict.alike = both and legs_alike(&left, count)
    verdict.mirrored = both and legs_mirrored(&left, count)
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
