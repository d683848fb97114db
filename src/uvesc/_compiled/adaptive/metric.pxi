# Gamma: the inverse of a cautious Hessian. It is kept as axes and their stiffness. The
# gradient method's axes are the inputs, and Newton's are H's eigenvectors.

ctypedef struct Metric:
    int n
    bint turned  # Newton
    double* axes  # as rows, if turned
    double* stiffness
    double* free  # 1 for each input that is not frozen, else 0
    double* matrix  # workspace: H, or its diagonal if not turned
    double* work


cdef inline void to_axes(Metric g, const double* x, double* out) noexcept nogil:
    cdef int a
    for a in range(g.n):
        out[a] = dot(g.axes + a * g.n, x, g.n) if g.turned else x[a]


cdef inline void from_axes(Metric g, const double* x, double* out) noexcept nogil:
    cdef int a
    for a in range(g.n):
        out[a] = NOTHING if g.turned else x[a]
    for a in range(g.n if g.turned else 0):
        add_scaled(out, x[a], g.axes + a * g.n, g.n)
    for a in range(g.n):
        out[a] *= g.free[a]


cdef inline void apply_metric(
    Metric g, const double* x, double damping, double* out
) noexcept nogil:
    """out = Gamma x, with `damping` added to each stiffness."""
    cdef int a
    for a in range(g.n):
        out[a] = x[a] * g.free[a]
    to_axes(g, out, g.work)
    for a in range(g.n):
        g.work[a] /= g.stiffness[a] + damping
    from_axes(g, g.work, out)


cdef inline double cost_of(Metric g, const double* d) noexcept nogil:
    """What an offset from the optimum is thought to lose."""
    cdef int a
    cdef double total = NOTHING
    to_axes(g, d, g.work)
    for a in range(g.n):
        total += g.stiffness[a] * square(g.work[a])
    return 0.5 * total


cdef inline void clear_matrix(Metric g) noexcept nogil:
    fill(g.matrix, NOTHING, g.n * g.n if g.turned else g.n)


cdef inline double* diagonal_entry(Metric g, int i) noexcept nogil:
    return g.matrix + (i * g.n + i if g.turned else i)


cdef inline double likely_cost_of(Metric g, const double* d) noexcept nogil:
    """`cost_of` without the caution. The matrix must be as `set_stiffness` left it."""
    cdef int a
    cdef double total = NOTHING
    to_axes(g, d, g.work)
    for a in range(g.n):
        total += larger(diagonal_entry(g, a)[0], 0.0) * square(g.work[a])
    return 0.5 * total


cdef inline void add_hessian(Metric g, Model m, double weight) noexcept nogil:
    cdef int i, j
    for i in range(g.n):
        if not g.turned:
            g.matrix[i] += weight * curvature(m, i, i)
        for j in range(g.n if g.turned else 0):
            g.matrix[i * g.n + j] += weight * curvature(m, i, j) * g.free[i] * g.free[j]


cdef inline void rotate(
    double* a, double* b, int stride, int n, double cosine, double sine
) noexcept nogil:
    cdef int k
    cdef double x
    for k in range(n):
        x = a[k * stride]
        a[k * stride] = cosine * x - sine * b[k * stride]
        b[k * stride] = sine * x + cosine * b[k * stride]


cdef inline void turn_axes(Metric g) noexcept nogil:
    """Diagonalise the matrix by Jacobi's rotations, starting from the last axes."""
    cdef int p, q, sweep, n = g.n
    cdef double gap, cotangent, sine, across
    cdef double* d = g.matrix
    for p in range(n):
        to_axes(g, d + p * n, g.work)
        set_scaled(d + p * n, 1.0, g.work, n)
    for q in range(n):
        for p in range(n):
            g.work[p] = d[p * n + q]
        for p in range(n):
            d[p * n + q] = dot(g.axes + p * n, g.work, n)
    for sweep in range(1 if n < 3 else 2):
        for p in range(n):
            for q in range(p):
                gap, across = d[q * n + q] - d[p * n + p], d[p * n + q]
                if not 1e-3 * fabs(gap) < fabs(across) < INFINITY:
                    continue
                gap /= 2 * across
                cotangent = gap + (1.0 if gap > 0 else -1.0) * sqrt(1 + gap * gap)
                sine = (1.0 if gap > 0 else -1.0) / sqrt(1 + cotangent * cotangent)
                rotate(d + p * n, d + q * n, 1, n, cotangent * sine, sine)
                rotate(d + p, d + q, n, n, cotangent * sine, sine)
                rotate(g.axes + p * n, g.axes + q * n, 1, n, cotangent * sine, sine)


cdef inline double set_stiffness(Metric g, Model m) noexcept nogil:
    """Add its own doubt to each curvature of the matrix. Return the loss that is to be
    expected from the errors in G.
    """
    cdef int a, i
    cdef double of_slope, of_curvature, loss = 0
    if g.turned:
        turn_axes(g)
    for a in range(g.n):
        if g.turned:
            for i in range(g.n):
                g.work[i] = g.axes[a * g.n + i] * g.free[i]
            of_curvature = 4 * bend_doubt(m, g.work)
            of_slope = block_variance(m, m.terms, g.n, g.work)
        else:
            of_curvature = variance_of(m, diagonal_term(m, a))[0]
            of_slope = variance_of(m, m.terms + a)[0] * g.free[a]
        g.stiffness[a] = (
            larger(diagonal_entry(g, a)[0], 0.0) + CAUTION * sqrt(of_curvature) + TINY
        )
        loss += 0.5 * of_slope / g.stiffness[a]
    return loss
