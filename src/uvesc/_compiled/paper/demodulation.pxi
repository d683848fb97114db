# eta' = w_h (y - eta)    z = y - eta
# G' = w_l (M z - G)      H' = w_l (N z - H)


cdef inline real highpass(Loop loop, real y) noexcept nogil:
    """Return z, and step eta."""
    if loop.features & NO_HIGHPASS:
        return y
    # A stored eta would stall a few roundings short of a constant y, and the
    # unit vector would blow that remainder up to full speed.
    cdef Common* common = loop.common
    cdef real z = (y - common.last_y) + common.carry
    common.last_y = y
    common.carry = z * common.highpass_keep
    return z


cdef inline void filter_gradient(Loop loop, Axis* axis, real z) noexcept nogil:
    axis.gradient = (
        axis.gradient * loop.common.lowpass_keep + (axis.weight * echo(loop, axis)) * z
    )


cdef inline void filter_hessian(Loop loop, real z) noexcept nogil:
    cdef int i, j
    cdef Pair* pair
    cdef real wave, row
    for i in range(loop.n):
        row = echo(loop, loop.axis + i)
        for j in range(i + 1):
            pair = pair_at(loop, i, j)
            wave = row * echo(loop, loop.axis + j)
            if i == j:
                wave = wave - 0.5  # -cos(2 w t) / 2
            pair.hessian = (
                pair.hessian * loop.common.lowpass_keep + (pair.weight * wave) * z
            )


cdef inline void demodulate(Loop loop, real z) noexcept nogil:
    cdef int i
    for i in range(loop.n):
        filter_gradient(loop, loop.axis + i, z)
    if loop.features & NEWTON:
        filter_hessian(loop, z)
