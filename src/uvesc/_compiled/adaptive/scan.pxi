# Survey the box on a grid, then seek from the best point if it holds up.
#
# With limits the way to each point is taken in steps, and given up where the last
# step's effect says that the next would cross one.

cdef enum:
    MOST_SCANNED_INPUTS = 4

cdef const double FIRST_SCAN_STEP = 0.005


cdef int scanned_inputs(Seeker* s) noexcept nogil:
    """How many inputs a scan would cover; more than it can if the box is open."""
    cdef int i, count = 0
    for i in range(s.loop.n):
        if not frozen(s, i):
            count += 1
            if not s.loop.axis[i].high - s.loop.axis[i].low < VAST:
                return MOST_SCANNED_INPUTS + 1
    return count


cdef inline bint can_scan(Seeker* s) noexcept nogil:
    return 0 < scanned_inputs(s) <= MOST_SCANNED_INPUTS


cdef inline bint scanning(Seeker* s) noexcept nogil:
    return s.search.stage >= SURVEYING


cdef inline int points_per_input(int inputs) noexcept nogil:
    return 33 if inputs == 1 else 15 if inputs == 2 else 9 if inputs == 3 else 6


cdef bint locate_point(Seeker* s) noexcept nogil:
    """Put the present grid point into `work`; False after the last.

    Each row runs back along the one before, so neighbours follow each other.
    """
    cdef int i, digit, count = points_per_input(scanned_inputs(s))
    cdef int rest = index_below(s.search.scan_point, 1 << 20)
    cdef Axis* axis
    for i in range(s.loop.n):
        axis = s.loop.axis + i
        axis.work = axis.estimate
        if not frozen(s, i):
            digit = rest % count
            rest //= count
            if rest % 2:
                digit = count - 1 - digit
            axis.work = on_grid(
                s, i, axis.low + (axis.high - axis.low) * digit / (count - 1)
            )
    return rest == 0


cdef double next_scan_step(Seeker* s) noexcept nogil:
    """How far the limits let the scan go on, judged by its last step; 0 if not."""
    cdef int k
    cdef Output* out
    cdef double slack, used, last = s.search.scan_reach, step = 2 * last
    if last == 0:
        return FIRST_SCAN_STEP
    for k in range(1, s.outputs):
        out = s.output + k
        slack = slack_at(s.range + k, out.reading)
        used = slack_at(s.range + k, out.first) - slack + 2 * noise_of(out)
        slack -= ASSURANCE * noise_of(out)
        if used > 0:
            step = smaller(step, 0.4 * last * slack / used)
    return smaller(step, 0.05) if step >= FIRST_SCAN_STEP else 0.0


cdef void walk_on(Seeker* s) noexcept nogil:
    """Take the next step of the survey, or go to its best point at the end."""
    cdef Search* search = s.search
    cdef int i, k
    cdef Axis* axis
    cdef double distance, step = VAST, share
    while can_scan(s) and locate_point(s):
        distance = 0
        for i in range(s.loop.n):
            axis = s.loop.axis + i
            distance = larger(distance, fabs(axis.work - axis.estimate) / s.input[i].unit)
        if s.outputs > 1:
            step = next_scan_step(s)
        if distance > 0 and step > 0:
            share = smaller(step / distance, 1.0)
            if step_toward_point(s, share):
                search.scan_reach = share * distance
                for k in range(1, s.outputs):
                    s.output[k].first = s.output[k].reading
                hold(s, SURVEYING, longest_wait(s))
                return
        search.scan_point = index_below(search.scan_point, 1 << 20) + 1
        if search.scan_reach > 0 and distance > 0 and s.outputs > 1:
            # Stopped by a limit: set out again from where there was room.
            search.scan_reach = 0
            for i in range(s.loop.n):
                s.input[i].goal = on_grid(s, i, s.input[i].stride)
            hold(s, SURVEYING, longest_wait(s))
            return
        search.scan_reach = 0
    for i in range(s.loop.n):
        s.input[i].stride = 0
        s.input[i].goal = on_grid(s, i, s.input[i].origin)
    hold(s, DEFENDING, longest_wait(s))


cdef bint step_toward_point(Seeker* s, double share) noexcept nogil:
    cdef int i
    cdef Axis* axis
    cdef bint moves = False
    for i in range(s.loop.n):
        axis = s.loop.axis + i
        s.input[i].goal = axis.work
        if share < 1:
            s.input[i].goal = on_grid(
                s, i, axis.estimate + share * (axis.work - axis.estimate)
            )
        moves |= s.input[i].goal != axis.estimate
    return moves


cdef double least_distance_to_limits(Seeker* s) noexcept nogil:
    cdef int k
    cdef Output* out
    cdef double least = VAST
    for k in range(1, s.outputs):
        out = s.output + k
        least = smaller(
            least, slack_at(s.range + k, out.reading) / (out.steepness + noise_of(out))
        )
    return least


cdef void begin_scan(Seeker* s) noexcept nogil:
    cdef int i
    cdef Search* search = s.search
    search.scan_wanted = search.scan_point = search.scan_reach = 0
    search.last_scan = now(s)
    search.scan_best = VAST
    search.breach_before = least_distance_to_limits(s)
    for i in range(s.loop.n):
        s.input[i].origin = s.input[i].best = s.input[i].stride = s.loop.axis[i].estimate
    walk_on(s)


cdef void survey(Seeker* s) noexcept nogil:
    cdef int i
    cdef Search* search = s.search
    cdef double room = least_distance_to_limits(s)
    cdef bint better = room > 0 and s.output.reading < search.scan_best
    cdef bint roomier = room > search.breach_before
    for i in range(s.loop.n):
        if better:
            s.input[i].best = s.loop.axis[i].estimate
        if roomier:
            s.input[i].stride = s.loop.axis[i].estimate
    if better:
        search.scan_best = s.output.reading
    search.breach_before = larger(search.breach_before, room)
    walk_on(s)


cdef void challenge(Seeker* s) noexcept nogil:
    """Read the best point right after the old one, so that drift favours neither."""
    cdef int i
    s.search.level_before = s.output.reading
    for i in range(s.loop.n):
        s.input[i].goal = on_grid(s, i, s.input[i].best)
    hold(s, CHALLENGING, longest_wait(s))


cdef void end_scan(Seeker* s, bint won) noexcept nogil:
    cdef int i
    for i in range(s.loop.n):
        s.input[i].stride = 0
        if not won:
            s.input[i].goal = on_grid(s, i, s.input[i].origin)
    if won:
        begin_afresh(s)
    hold(s, OPENING, longest_wait(s))
