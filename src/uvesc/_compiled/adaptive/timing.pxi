# A step test. The input switches between the estimate and one offset at random times,
# which no drift can know.

cdef enum:
    FIRST_TEST = 0
    LATER_TEST = 1
    CONFIRMATION = 2  # of a slow response
    REVIEW = 3  # of the pace alone; the models stay
    WAVE = 4  # beneath the search, for an answer that comes after the wait
    RETIMING = 5  # at home, after the search was found to have done harm
    GLANCE = 6  # at the start, with no offset, for a plant that is still settling

ctypedef struct Test:
    double kind
    double width  # of a bin; 0 if each bin is a hold at the present pace
    double count  # of bins filled
    double switch_at  # the count at which the input next switches
    double size
    double plain  # only one part is sought, since with limits the offset varies
    double skip  # samples of each bin that the plant is known to need
    double on  # the input is at the offset, or on its way there
    double failures  # tests in a row
    double due  # the clock from which a silence earns another
    double signal[BINS]  # the offset's length in each bin


ctypedef struct Trace:
    double total  # over a wave's present bin
    double weight
    double stepped  # what steps are thought to have changed, which is no answer to it
    double suspected  # the late slope that the last wave found
    double readings[BINS]


cdef inline bint is_wary(Test* test) noexcept nogil:
    """Tests that come again and again must be harder to convince."""
    return test.kind != FIRST_TEST and test.kind != RETIMING


cdef bint awakens(Trace* trace, int count) noexcept nogil:
    """Say whether the last bin has left the first half's calm, as at dawn."""
    cdef int k
    cdef double* y = trace.readings
    cdef double most = 0
    for k in range(1, max(5, count // 2)):
        most = larger(most, fabs(y[k] - y[k - 1]))
    return count > 6 and fabs(y[count - 1] - y[count - 2]) > 10 * most


cdef inline void begin_test(Test* test, int kind, double width) noexcept nogil:
    test.kind, test.width = kind, width
    test.count, test.switch_at, test.on = 0, 2, False
    test.skip = 0
    fill(test.signal, 0.0, BINS)


cdef void drop_spike(double* y, int count) noexcept nogil:
    """Level the last bin but one, if it alone lies far outside all the others."""
    cdef int k
    cdef double low = smaller(y[count - 3], y[count - 1])
    cdef double high = larger(y[count - 3], y[count - 1])
    cdef double level = clip(y[count - 2], low, high), usual = high - low
    for k in range(1, count - 2):
        usual = larger(usual, fabs(y[k] - y[k - 1]))
    if fabs(y[count - 2] - level) > LONE * usual > 0:
        y[count - 2] = level


cdef int fill_bins(
    Test* test, Trace* traces, const double* readings, int outputs, double overdue
) noexcept nogil:
    """Enter the readings, and return the count. Late ones fill every bin that waited,
    or a delay would seem to vary; but copies in the first three would hide the noise.
    """
    cdef int j, k, first = index_below(test.count, BINS), count = first + 1
    if test.width > 0 and first >= 3:
        count += index_below(overdue / test.width, BINS - first)
    for j in range(first, count):
        test.signal[j] = test.signal[first]
        for k in range(outputs):
            traces[k].readings[j] = readings[k]
    for k in range(outputs if count > 5 else 0):
        drop_spike(traces[k].readings, count)
    test.count = count
    return count


cdef void thin_bins(
    Test* test, Trace* traces, int outputs, double width
) noexcept nogil:
    """Widen the bins. Keep the first, and those in step with the one being filled."""
    cdef int j, k, old, count = index_below(test.count, BINS)
    cdef int every = 1 + index_below(width - 1, BINS)
    cdef int kept = (count + every - 1) // every
    for j in range(1, kept + 1):
        old = count - (kept - j) * every
        test.signal[j] = test.signal[old]
        for k in range(outputs):
            traces[k].readings[j] = traces[k].readings[old]
    test.width, test.skip, test.count, test.switch_at = width, width - 1, kept, kept + 2


cdef inline bint switches(Test* test, Dice* dice) noexcept nogil:
    """Say whether the input switches now. Legs grow, to cover every time scale."""
    if test.count < test.switch_at:
        return False
    if test.count <= 2:
        test.switch_at = test.count + 2
    else:
        test.switch_at += floor(1 + uniform(dice) * (1 + 0.3 * test.count))
    return True


cdef double unrest_in(Test* test, Trace* trace) noexcept nogil:
    """The usual change from one bin to the next, where the input has not switched."""
    cdef int k
    cdef double total = 0, pairs = TINY
    for k in range(1, index_below(test.count, BINS + 1)):
        if test.signal[k] == test.signal[k - 1]:
            total += square(trace.readings[k] - trace.readings[k - 1])
            pairs += 1
    return sqrt(total / pairs)
