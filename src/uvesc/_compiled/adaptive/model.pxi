# One output near the estimate, y = level + G'd + d'H d / 2 at an offset d, as a Kalman
# filter on (H, G). Nothing here chooses a variance; learning.pxi does.

ctypedef struct Model:
    int n
    int terms  # of H: its lower triangle, its diagonal, or one that all inputs share
    bint crossed  # the first of those
    double* mean  # the terms, then G
    double* covariance  # P, as its lower triangle
    double* row  # workspace: one measurement's coefficients
    double* gain  # and P times them


cdef inline int triangle(int i) noexcept nogil:
    return i * (i + 1) >> 1


cdef inline int packed(int i, int j) noexcept nogil:
    return triangle(i) + j if j <= i else triangle(j) + i


cdef inline int states(Model m) noexcept nogil:
    return m.terms + m.n


cdef inline double* slopes(Model m) noexcept nogil:
    return m.mean + m.terms


cdef inline int diagonal_term(Model m, int i) noexcept nogil:
    return triangle(i) + i if m.crossed else i if m.terms == m.n else 0


cdef inline double curvature(Model m, int i, int j) noexcept nogil:
    if m.crossed:
        return m.mean[packed(i, j)]
    return m.mean[diagonal_term(m, i)] if i == j else 0.0


cdef inline double* variance_of(Model m, int state) noexcept nogil:
    return m.covariance + triangle(state) + state


cdef inline double bend(Model m, const double* d) noexcept nogil:
    """d'H d / 2."""
    cdef int i
    cdef double total = NOTHING, across
    for i in range(m.n):
        across = dot(m.mean + triangle(i), d, i) if m.crossed else NOTHING
        total += d[i] * (across + 0.5 * d[i] * m.mean[diagonal_term(m, i)])
    return total


cdef inline double predict(Model m, const double* d) noexcept nogil:
    return dot(slopes(m), d, m.n) + bend(m, d)


cdef inline void add_offset(Model m, const double* d, double weight) noexcept nogil:
    """Add to the row what a reading at `d` measures."""
    cdef int i
    for i in range(m.n):
        if m.crossed:
            add_scaled(m.row + triangle(i), weight * d[i], d, i)
        m.row[diagonal_term(m, i)] += 0.5 * (weight * d[i]) * d[i]
        m.row[m.terms + i] += weight * d[i]


cdef inline void times_block(
    Model m, int first, int count, const double* x, double* out
) noexcept nogil:
    """Multiply by the square of P that covers `count` states from `first`."""
    cdef int i
    cdef double* entries
    for i in range(count):
        entries = m.covariance + triangle(first + i) + first
        out[i] = dot(entries, x, i + 1)
        add_scaled(out, x[i], entries, i)


cdef inline double block_variance(
    Model m, int first, int count, const double* x
) noexcept nogil:
    cdef int i
    cdef double total = NOTHING
    cdef double* entries
    for i in range(count):
        entries = m.covariance + triangle(first + i) + first
        total += x[i] * (2 * dot(entries, x, i) + x[i] * entries[i])
    return larger(total, 0.0)


cdef inline double doubt_of_row(Model m) noexcept nogil:
    """The variance of the row's prediction. This prepares `correct`."""
    cdef int i
    # Rounding must not make it too small, or `correct` would take too much from P.
    cdef double margin = 0
    for i in range(states(m)):
        margin += ROUNDING * m.row[i] * variance_of(m, i)[0] * m.row[i]
    times_block(m, 0, states(m), m.row, m.gain)
    return larger(dot(m.row, m.gain, states(m)), 0.0) + margin


cdef inline void set_row(Model m, const double* d) noexcept nogil:
    fill(m.row, NOTHING, states(m))
    add_offset(m, d, 1.0)


cdef inline double doubt_at(Model m, const double* d) noexcept nogil:
    set_row(m, d)
    return block_variance(m, 0, states(m), m.row)


cdef inline double bend_doubt(Model m, const double* d) noexcept nogil:
    """The variance of `bend`."""
    set_row(m, d)
    return block_variance(m, 0, m.terms, m.row)


cdef inline void correct(
    Model m, double error, double weight, double factor
) noexcept nogil:
    """Take a measurement, whose error has variance 1 / `weight`; then scale P.

    The diagonal gains more than rounding can take, so that P stays positive.
    """
    cdef int i, j
    cdef double share, own
    cdef double* entries
    for i in range(states(m)):
        share, entries = m.gain[i] * weight, m.covariance + triangle(i)
        m.mean[i] += share * error
        own = ROUNDING * entries[i]
        for j in range(i + 1):
            entries[j] = (entries[j] - share * m.gain[j]) * factor
        entries[i] += own


cdef inline void carry(Model m, const double* step) noexcept nogil:
    """Move the centre, so that G becomes G + H step."""
    cdef int i, j, k, term, slope
    cdef double twice, own
    for i in range(m.n):
        slope, twice = m.terms + i, NOTHING
        fill(m.gain, NOTHING, states(m))
        for j in range(0 if m.crossed else i, m.n if m.crossed else i + 1):
            term = packed(i, j) if m.crossed else diagonal_term(m, i)
            m.mean[slope] += step[j] * m.mean[term]
            for k in range(states(m)):
                m.gain[k] += step[j] * m.covariance[packed(term, k)]
        for j in range(0 if m.crossed else i, m.n if m.crossed else i + 1):
            term = packed(i, j) if m.crossed else diagonal_term(m, i)
            twice += step[j] * m.gain[term]
        own = ROUNDING * (variance_of(m, slope)[0] + fabs(twice))
        for k in range(states(m)):
            m.covariance[packed(slope, k)] += m.gain[k]
        variance_of(m, slope)[0] += m.gain[slope] + twice + own


cdef inline void doubt_curvature(
    Model m, const double* shares, double each, double shared, double across
) noexcept nogil:
    """Add variances by the inputs' shares: to each H_ii, partly shared, and H_ij."""
    cdef int i, j
    for i in range(m.n if m.crossed else m.terms):
        variance_of(m, diagonal_term(m, i))[0] += shares[i] * each
        for j in range(i):
            m.covariance[packed(diagonal_term(m, i), diagonal_term(m, j))] += (
                smaller(shares[i], shares[j]) * shared
            )
            if m.crossed:
                variance_of(m, packed(i, j))[0] += sqrt(shares[i] * shares[j]) * across


cdef inline void doubt_size(
    Model m, int first, int count, double variance
) noexcept nogil:
    """Add the variance of one factor on `count` states from `first`."""
    cdef int i
    cdef double* mean = m.mean + first
    for i in range(count):
        add_scaled(
            m.covariance + triangle(first + i) + first, variance * mean[i], mean, i + 1
        )
