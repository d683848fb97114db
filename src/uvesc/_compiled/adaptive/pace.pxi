# How long to wait after a move. Each hold is also a step test of a shorter wait.

ctypedef struct Pace:
    double wait
    double settling  # as reported
    double least  # wait that a late answer, a stall or a breach has shown to be needed
    double trusted  # it was told
    double shortened  # and has been found too long
    double borne_out  # the model has predicted well at some pace
    double review_at  # the clock from which there may be another
    double calm_at  # and one of a plant that gives no cause


# One output's change in the later part of the holds. Each term is the difference
# between two holds, so that drift cancels.
ctypedef struct Tail:
    double holds
    double last_predicted
    double last_change
    double last_late
    double response  # the whole change, times the predicted one
    double creep  # its later part, times the same
    double spread  # the squares of those terms
    double energy  # the squares of the later part, beyond the noise


# The times between the changes of a sensor that repeats its value.
ctypedef struct Beat:
    double unchanged
    double period
    double repeats


# The slow square wave that is laid over the search.
ctypedef struct Wave:
    double bin_end
    double rung  # each is four times as slow as the one before
    double ladders  # that have been climbed; each is one rung higher


cdef inline double window_of(Pace* pace, double share) noexcept nogil:
    # The test spares a plant without a wait the rounding, on every sample.
    return 1 + floor(share * pace.wait) if pace.wait > 0 else 1.0


cdef inline double hold_time(Pace* pace) noexcept nogil:
    return pace.wait + window_of(pace, WINDOW)


cdef inline double patience_with(Pace* pace) noexcept nogil:
    return TRUST if pace.trusted else 1.0


cdef inline void set_wait(Pace* pace, double wait) noexcept nogil:
    """The search needs less than the settling time, which stands while it fits."""
    pace.wait = floor(clip(wait, pace.least, 1e15) + (1 - 1e-9))
    if not 0.3 * pace.settling <= pace.wait <= pace.settling:
        pace.settling = pace.wait


cdef inline void note_tail(
    Tail* tail, double predicted, double change, double late, double noise
) noexcept nogil:
    cdef double keep = 0.98, energy = square(late)
    predicted, tail.last_predicted = predicted - tail.last_predicted, predicted
    change, tail.last_change = change - tail.last_change, change
    late, tail.last_late = late - tail.last_late, late
    # No hold counts for more than one, and one lost in noise counts for less.
    cdef double size = square(predicted) + square(change - predicted) + 27 * noise
    cdef double weight = 1 / size, most = 3 * sqrt(size)
    cdef double creep = predicted * weight * clip(late, -most, most)
    tail.holds += 1
    tail.response = keep * tail.response + predicted * weight * change
    tail.creep = keep * tail.creep + creep
    tail.spread = keep * keep * tail.spread + square(creep)
    tail.energy = keep * tail.energy + 3 * smaller((energy - 4 * noise) * weight, 3.0)


cdef inline bint settles_sooner(Tail* tail, Pace* pace) noexcept nogil:
    """A told pace also stands against late changes that do not follow the response."""
    cdef double creep = fabs(tail.creep) + TAIL_DOUBT * sqrt(tail.spread)
    if pace.trusted and (tail.holds < 6 or tail.energy > square(STILL) * tail.response):
        return False
    return tail.response > 1.3 and creep < STILL * tail.response


cdef bint has_equal_legs(Test* test, double length, double many) noexcept nogil:
    cdef int k, began = 0, equal = 0
    for k in range(1, index_below(test.count, BINS) + 1):
        if (test.signal[k] > 0) != (test.signal[k - 1] > 0):
            equal, began = equal + 1 if k - began == length else 0, k
        if equal >= many:
            return True
    return False


cdef inline bint repeats_itself(Beat* beat) noexcept nogil:
    return beat.unchanged > 0 or beat.period > 1


cdef inline bint has_beat(
    Beat* beat, bint changed, double elapsed, Test* test
) noexcept nogil:
    """Say whether a sensor renews its value at regular times, and not by the legs."""
    beat.unchanged += elapsed
    if changed:
        beat.unchanged = floor(beat.unchanged + 0.5)
        beat.repeats = beat.repeats + 1 if beat.unchanged == beat.period else 0.0
        beat.period, beat.unchanged = beat.unchanged, 0
    if test.width == 1 and test.count > 8 and beat.period > 1:
        if beat.repeats < (3 if beat.period == 2 else 2 if beat.period < 6 else 1):
            return False
        return not has_equal_legs(test, beat.period, beat.repeats + 1)
    return test.width == 4 and beat.period > 11 and beat.repeats >= 3
