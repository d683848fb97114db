# What is remembered of readings that failed. An input that trips the plant twice on one
# side is fenced in there for a time, and afterwards moves that way in shorter steps.

cdef const double PROVEN_TRIPS = 1.5
cdef const double LONGEST_FENCE = 600.0  # over the time that a trip takes
cdef const double TRIPS_KEPT = 0.9  # after a probe that went well
cdef const double GAP_GROWTH = 1.1


cdef inline bint fenced(Seeker* s, int i, double direction) noexcept nogil:
    cdef Input* own = s.input + i
    cdef int side = direction > 0
    return own.trips[side] > PROVEN_TRIPS and direction != 0 and (
        now(s) - own.tripped_at[side]
        < s.search.trip_length * smaller(square(square(own.trips[side])), LONGEST_FENCE)
    )


cdef inline double inside_fences(Seeker* s, int i, double step) noexcept nogil:
    cdef double gap = s.input[i].gap[step > 0]
    if gap == 0:
        return step
    return 0.0 if fenced(s, i, step) else clip(step, -gap, gap)


cdef void note_trip(Seeker* s, int i, double step) noexcept nogil:
    cdef Input* own = s.input + i
    cdef int side = step > 0
    own.trips[side] = smaller(own.trips[side] + 1, 8.0)
    own.tripped_at[side] = now(s)
    if own.trips[side] > PROVEN_TRIPS:
        own.gap[side] = larger(
            0.4 * fabs(step), larger(2e-3, s.actuator[i].resolution / own.unit)
        )


cdef inline void note_passage(Input* own) noexcept nogil:
    """Note that the present probe could be read."""
    cdef int side = own.offset > 0
    if own.trips[side] > 0:
        own.trips[side] *= TRIPS_KEPT
        own.gap[side] *= GAP_GROWTH if own.trips[side] > PROVEN_TRIPS else 1.5
        if own.trips[side] < 0.1:
            own.trips[side] = own.gap[side] = 0
