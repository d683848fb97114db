# Samples become readings: after a move, wait for the plant, then average a window.

ctypedef struct Hold:
    double moving  # the input has not reached its target
    double wait
    double window
    double held
    double missing  # time for which the reading has been overdue
    double usual_gap
    double spikes


# One output's samples.
ctypedef struct Gauge:
    double total  # over the present window
    double count
    double early_total  # over the window that a shorter wait would have had
    double early_count
    double last
    double grain  # the least change so far, which is a coarse sensor's step
    double largest  # magnitude so far
    double beyond  # the bar that a run of samples beyond all proportion has raised


cdef inline double shorter_wait(double wait) noexcept nogil:
    return floor(SHORTER * wait)


cdef inline void begin_hold(
    Hold* hold, Gauge* gauges, int outputs, double wait, double window
) noexcept nogil:
    cdef int k
    hold.wait, hold.window = wait, window
    hold.held = hold.missing = 0
    for k in range(outputs):
        gauges[k].total = gauges[k].count = 0
        gauges[k].early_total = gauges[k].early_count = 0


cdef inline bint is_plausible(Gauge* gauge, double sample) noexcept nogil:
    """A sample beyond all proportion is a meter's code, unless that goes on."""
    cdef double most = larger(OVERLOAD * gauge.largest, gauge.beyond)
    gauge.beyond = 0
    if rarely(fabs(sample) > most > 0):
        gauge.beyond = 1.1 * most
        return False
    # Before any other sample there is no proportion, but the usual code is known.
    if rarely(gauge.largest == 0 and fabs(fabs(sample) / USUAL_CODE - 1) < 0.002):
        return False
    if sample != gauge.last and gauge.largest > 0:
        gauge.grain = smaller(fabs(sample - gauge.last), gauge.grain or VAST)
    gauge.last, gauge.largest = sample, larger(gauge.largest, fabs(sample))
    return True


cdef inline void collect(Hold* hold, Gauge* gauge, double sample) noexcept nogil:
    if hold.held > hold.wait + 1e-6:
        gauge.total += sample
        gauge.count += 1
    elif 1e-6 < hold.held - shorter_wait(hold.wait) < SHORTER * hold.window + 1:
        gauge.early_total += sample
        gauge.early_count += 1


cdef inline bint all_read(Gauge* gauges, int outputs) noexcept nogil:
    cdef int k
    for k in range(outputs):
        if not gauges[k].count > 0:
            return False
    return True


cdef inline double reading_of(Gauge* gauge) noexcept nogil:
    return gauge.total / gauge.count


cdef inline bint overdue(Hold* hold) noexcept nogil:
    return hold.missing > 2 * hold.usual_gap + 0.5


cdef inline void learn_gap(Hold* hold) noexcept nogil:
    """Note how late a reading came. One outage must not pass for the usual."""
    hold.usual_gap = larger(
        0.99 * hold.usual_gap, smaller(hold.missing, 2 * hold.usual_gap + 4)
    )
