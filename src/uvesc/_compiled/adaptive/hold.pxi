# Samples become readings: after a move, wait for the plant, then average a window.

ctypedef struct Hold:
    double moving  # the input has not reached its target
    double wait
    double window
    double held
    double missing  # time for which the reading has been overdue
    double usual_gap
    double spikes
    double repeats  # of the window, since its reading was far off
    double miss  # of that reading


# One output's samples.
ctypedef struct Gauge:
    double total  # over the present window
    double count
    double early_total  # over the window that a shorter wait would have had
    double early_count
    double last
    double grain  # the least change so far, which is a coarse sensor's step
    double largest  # magnitude so far
    double slack  # the most that a limited output has had
    double beyond  # the bar that a run of samples beyond all proportion has raised


cdef inline double shorter_wait(double wait) noexcept nogil:
    return floor(SHORTER * wait)


cdef inline void begin_hold(
    Hold* hold, Gauge* gauges, int outputs, double wait, double window
) noexcept nogil:
    cdef int k
    hold.wait, hold.window = wait, window
    hold.held = hold.missing = hold.repeats = 0
    for k in range(outputs):
        gauges[k].total = gauges[k].count = 0
        gauges[k].early_total = gauges[k].early_count = 0


cdef bint repeat_window(
    Hold* hold, Gauge* gauges, int outputs, double miss, double noise
) noexcept nogil:
    """Say whether it does, which is not if this miss bears out the one before."""
    cdef double repeats = hold.repeats
    if repeats >= REPEATS or repeats and square(miss - hold.miss) < AGREED * noise:
        return False
    begin_hold(hold, gauges, outputs, 0.0, hold.window)
    hold.repeats, hold.miss = repeats + 1, miss
    return True


cdef inline bint is_plausible(Gauge* gauge, double sample) noexcept nogil:
    """A sample beyond all proportion is a meter's code, unless that goes on."""
    # An output that has not changed yet may be at a null, as after a warm start.
    cdef bint unchanged = gauge.grain == 0 and gauge.largest > 0
    cdef double usual = larger(gauge.largest, 1.0) if unchanged else gauge.largest
    cdef double most = larger(OVERLOAD * usual, gauge.beyond)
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


cdef inline double leeway_of(double elapsed) noexcept nogil:
    """A hold's parts end at the nearest sample, or jitter would add one at random."""
    return 0.5 * smaller(elapsed, 1.0)


cdef inline void collect(
    Hold* hold, Gauge* gauge, double sample, double leeway
) noexcept nogil:
    cdef double early = hold.held - shorter_wait(hold.wait)
    if hold.held > hold.wait + leeway:
        gauge.total += sample
        gauge.count += 1
    elif leeway < early < ceil(SHORTER * hold.window) + leeway:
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
