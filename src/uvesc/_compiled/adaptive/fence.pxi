# Where readings fail, an interlock may have tripped. Two trips on one side raise a flat
# fence, which each further trip turns and which gives way in time.

ctypedef struct Fence:
    double trips
    double gap  # from the estimate, along the fence's normal
    double until
    double margin  # beyond the gap, from which a sound reading disproves it


cdef inline bint stands(Fence* fence) noexcept nogil:
    return fence.trips > 1.5


cdef void note_trip(
    Fence* fence, double* normal, const double* move, int n, double now, double lost
) noexcept nogil:
    """A `move` from the estimate has tripped the plant, which `lost` some samples."""
    cdef double length = norm(move, n)
    if not length > 0:
        return
    if dot(normal, move, n) < 0:
        fence.trips *= 0.3
    set_scaled(normal, fence.trips, normal, n)
    add_scaled(normal, 1 / length, move, n)
    set_scaled(normal, 1 / (norm(normal, n) + TINY), normal, n)
    fence.gap, fence.margin = dot(normal, move, n) - 0.5 * length, 0.3 * length
    fence.trips = smaller(fence.trips + 1, 6.0)
    fence.until = now + FENCE_TIME * square(fence.trips - 0.9) * lost


cdef inline void note_pass(
    Fence* fence, const double* normal, const double* offset, int n
) noexcept nogil:
    """A sound reading at this offset can show that a trip was only a dropout."""
    if rarely(fence.trips > 0) and dot(normal, offset, n) > fence.gap + fence.margin:
        fence.trips *= FORGIVEN


cdef inline void relax(Fence* fence, double now, double size) noexcept nogil:
    """After a round of probes of this size."""
    if fence.trips > 0 and now > fence.until:
        fence.gap += 0.1 * size
        fence.trips = 0.95 * fence.trips if fence.trips > 0.5 else 0.0
