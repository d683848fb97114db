# The record of a step out and back. A leg is kept as BINS means, which merge in pairs
# whenever they run out, so it can last for as long as the plant keeps moving.


# A response seen from its end: what is still to come of it in each bin.
ctypedef struct Remainder:
    double mean[BINS]
    double half_gap[BINS]  # between the two legs
    int tail  # bins that make the end
    double effect
    double peak
    bint self_made  # most of the noise believed is the probes' own aftermath
    double sensor_noise
    double noise  # with what the legs disagree by


cdef void begin_leg(Seeker* s, int stage, int i, double offset) noexcept nogil:
    shift(s, i, offset)
    s.search.bins_filled = 0
    hold(s, stage, 0)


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
    if count < FEWEST_BINS:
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
    """How long more than `tolerance` is left. Late bins that may be noise do not
    count, unless most before them were above it too.
    """
    cdef int b, above = 0
    cdef double time = 0
    for b in range(count - left.tail):
        if fabs(left.mean[b]) > tolerance + (0 if 2 * above >= b else 8 * left.noise):
            above += 1
            time = (b + 1) * width
    return time
