# The bins of a step test, made ready for fitting.

# The readings y and the offset z, differenced and less their trend, and a late shape x.
ctypedef struct Series:
    int order  # and the first bin that counts
    int count
    double middle
    double per_bin
    double per_trend
    double yy
    double zz
    double prompt  # the slope of y over z
    double unprompted  # what that leaves of yy
    double y[BINS]
    double z[BINS]
    double x[BINS]
    double with_y[BINS]  # the offset at each delay, times y
    double with_z[BINS]


cdef void difference(double* v, int count, int order) noexcept nogil:
    cdef int k
    for _ in range(order):
        for k in range(count - 1, 0, -1):
            v[k] -= v[k - 1]


cdef void drop_lone_steps(const double* bins, int count, double* kept) noexcept nogil:
    """An answer comes with every switch, so a step or two far larger are a load's."""
    cdef int j, k
    cdef double step
    cdef double largest[3]
    fill(largest, 0.0, 3)
    for k in range(1, count):
        step = fabs(bins[k] - bins[k - 1])
        for j in range(3):
            largest[j], step = larger(largest[j], step), smaller(largest[j], step)
    cdef double most = LONE_STEP * largest[2] if count >= JOINT_BINS else INFINITY
    kept[0] = bins[0]
    for k in range(1, count):
        step = bins[k] - bins[k - 1]
        kept[k] = kept[k - 1] + step * (fabs(step) <= most)


cdef double level_out(Series* series, const double* bins, double* v) noexcept nogil:
    """Difference the bins, take their trend out, and return their sum of squares."""
    cdef int k, first = series.order
    cdef double origin, total = 0, moment = 0
    set_scaled(v, 1.0, bins, series.count)
    difference(v, series.count, first)
    origin = v[first]
    fill(v, 0.0, first)
    for k in range(first, series.count):
        v[k] -= origin
        total, moment = total + v[k], moment + (k - series.middle) * v[k]
    for k in range(first, series.count):
        v[k] -= total * series.per_bin + (k - series.middle) * moment * series.per_trend
    return dot(v, v, series.count)


cdef void lay_shape(
    Series* series, Test* test, double lag, bint dips, int order
) noexcept nogil:
    cdef int k
    cdef double state = 0, keep = lag / (1 + lag)
    cdef double* z = test.signal
    for k in range(series.count):
        if dips:
            state = 1.0 if k > 0 and z[k] != z[k - 1] else keep * state
        else:
            state = (1 - keep) * z[k] + keep * state
        series.x[k] = state
    difference(series.x, series.count, order)


cdef void lay_series(
    Series* series, Test* test, Trace* trace, int order
) noexcept nogil:
    cdef int count = series.count
    cdef double used = count - order
    series.order, series.middle = order, 0.5 * (order + count - 1)
    series.per_bin = 1 / used
    # A few bins cannot tell a trend from a step.
    series.per_trend = 12 / (used * (used * used - 1)) * (count >= 12)
    drop_lone_steps(trace.readings, count, series.y)
    series.yy = level_out(series, series.y, series.y)
    series.zz = level_out(series, test.signal, series.z) + TINY
    series.prompt = dot(series.y, series.z, count) / series.zz
    series.unprompted = series.yy - series.prompt * series.zz * series.prompt


cdef void correlate(Series* series, Test* test) noexcept nogil:
    """A lag is linear, so these products give those of every lagged shape."""
    cdef int k, delay
    cdef double with_y, with_z
    lay_shape(series, test, 0.0, False, series.order)
    for delay in range(series.count):
        with_y = with_z = 0
        for k in range(delay, series.count):
            with_y += series.x[k - delay] * series.y[k]
            with_z += series.x[k - delay] * series.z[k]
        series.with_y[delay], series.with_z[delay] = with_y, with_z


cdef inline double variance_left(Series* series, double squares) noexcept nogil:
    squares = larger(squares, 1e-9 * series.yy) + QUIETEST
    return squares / (series.count - series.order - 1)


cdef inline double fit_odds(Series* series, double variance) noexcept nogil:
    """The odds of a fit that leaves this."""
    return -0.5 * (series.count - 2) * log(variance)
