# The first part of a scan: read the cost all over the box, and note its best points.
#
# A free box is read on a grid. With limits, or where readings have failed, the survey
# walks rays from the estimate to the grid's rim, and turns back before a limit.

cdef enum:
    MOST_SCANNED_INPUTS = 4

cdef const double FIRST_RAY_STEP = 0.02
cdef const double LEAST_RAY_STEP = 0.002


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


cdef int points_per_input(Seeker* s) noexcept nogil:
    cdef int inputs = scanned_inputs(s)
    if inputs <= 2:
        return 33 if inputs == 1 else 15
    if s.search.by_rays:
        return 7 if inputs == 3 else 5
    return 9 if inputs == 3 else 6


cdef inline double long_wait(Seeker* s) noexcept nogil:
    """The wait after a jump across the box."""
    return ceil(larger(longest_wait(s), longest_settling(s)))


cdef bint all_probed(Seeker* s) noexcept nogil:
    cdef int i
    for i in range(s.loop.n):
        if not frozen(s, i) and fit_of(s, 0, i).slope_variance >= UNKNOWN:
            return False
    return True


cdef inline int next_digit(int* rest, int count) noexcept nogil:
    """Each row runs back along the one before, so neighbours follow each other."""
    cdef int digit = rest[0] % count
    rest[0] //= count
    return count - 1 - digit if rest[0] % 2 else digit


cdef int locate(Seeker* s, double point) noexcept nogil:
    """Put a grid point into `work`. Return 1 on the rim, 0 inside, -1 past the last."""
    cdef int i, digit, count = points_per_input(s), rest = index_below(point, 1 << 20)
    cdef bint rim = False
    cdef Axis* axis
    for i in range(s.loop.n):
        axis = s.loop.axis + i
        axis.work = s.input[i].origin
        if not frozen(s, i):
            digit = next_digit(&rest, count)
            rim |= digit in (0, count - 1)
            axis.work = axis.low + (axis.high - axis.low) * digit / (count - 1)
    return -1 if rest else rim


cdef bint neighbours(Seeker* s, double one, double other) noexcept nogil:
    cdef int _, apart, count = points_per_input(s)
    cdef int first = index_below(one, 1 << 20), second = index_below(other, 1 << 20)
    for _ in range(scanned_inputs(s)):
        apart = next_digit(&first, count) - next_digit(&second, count)
        if not -1 <= apart <= 1:
            return False
    return True


cdef int ranked_peak(Seeker* s, double sign) noexcept nogil:
    """The best of the peaks noted (sign 1), or the worst (-1)."""
    cdef int p, found = 0
    for p in range(PEAKS):
        if sign * s.search.peak_cost[p] < sign * s.search.peak_cost[found]:
            found = p
    return found


cdef void note_peak(Seeker* s, double point, double cost) noexcept nogil:
    """Keep the best point of a stretch of the path, unless it is a peak's flank."""
    cdef int p
    cdef Search* search = s.search
    cdef bint flank = False
    for p in range(PEAKS):
        if search.peak_cost[p] >= VAST:
            continue
        if cost < search.peak_cost[p] and neighbours(s, point, search.peak_point[p]):
            search.peak_cost[p] = VAST
        elif neighbours(s, point, search.peak_point[p]) or (
            cost >= search.flank_cost[p] and neighbours(s, point, search.flank_point[p])
        ):
            search.flank_point[p], search.flank_cost[p] = point, cost
            flank = True
    p = ranked_peak(s, -1)
    if not flank and cost < search.peak_cost[p]:
        search.peak_point[p] = search.flank_point[p] = point
        search.peak_cost[p] = search.flank_cost[p] = cost


cdef bint read_grid(Seeker* s) noexcept nogil:
    cdef int i
    cdef Search* search = s.search
    cdef double cost = s.output.reading, last = search.trio[0]
    if search.falling and cost > last:
        note_peak(s, search.scan_point - 1, last)
    search.falling = cost < last or search.falling and cost == last
    search.trio[0] = cost
    search.scan_best = smaller(search.scan_best, cost)
    search.scan_worst = larger(search.scan_worst, cost)
    search.scan_point = index_below(search.scan_point, 1 << 20) + 1
    if locate(s, search.scan_point) < 0:
        if search.falling:
            note_peak(s, search.scan_point - 1, cost)
        return False
    for i in range(s.loop.n):
        s.input[i].goal = on_grid(s, i, s.loop.axis[i].work)
    hold(s, SURVEYING, longest_wait(s))
    return True


cdef double aim_ray(Seeker* s) noexcept nogil:
    """Set the stride to a unit step toward the point in `work`; return the distance."""
    cdef int i
    for i in range(s.loop.n):
        s.input[i].stride = (s.loop.axis[i].work - s.input[i].origin) / s.input[i].unit
    cdef double length = stride_length(s)
    for i in range(s.loop.n):
        s.input[i].stride /= length + TINY
    return length


cdef double next_ray_step(Seeker* s) noexcept nogil:
    """How far the limits let a ray go on, judged by its last two steps."""
    cdef int k, side
    cdef Output* out
    cdef double last = s.search.ray_step, step = 2 * last, rate, bend, noise, room
    for k in range(1, s.outputs):
        out = s.output + k
        rate, noise = (out.reading - out.first) / last, 2 * noise_of(out) / last
        bend = 4 * larger(fabs(rate - out.second) - noise, 0.0) / last
        bend += USUAL_BEND * fabs(rate)
        out.second = rate
        for side in range(-1, 2, 2):
            room = room_toward(s, k, side, out.reading) - ASSURANCE * noise_of(out)
            if room < 0.5 * VAST:
                room = 0.6 * (room - 0.5 * out.grain * (s.loop.n > 1))
                step = smaller(step, distance_within(room, side * rate + noise, bend))
    return step


cdef bint step_along_ray(Seeker* s, double step, double length) noexcept nogil:
    cdef int i, k
    cdef Search* search = s.search
    cdef Input* own
    cdef double least = LEAST_RAY_STEP
    for i in range(s.loop.n):
        if fabs(s.input[i].stride) > 0.99:
            least = larger(least, s.actuator[i].resolution / s.input[i].unit)
    if step < least or length - search.ray_distance < 0.5 * least:
        return False
    step = smaller(step, larger(least, 0.03 if scanned_inputs(s) == 1 else 0.06))
    if search.ray_distance == 0:
        step = smaller(step, larger(least, FIRST_RAY_STEP))
    search.ray_step = smaller(least * floor(step / least), length - search.ray_distance)
    search.ray_distance += search.ray_step
    for i in range(s.loop.n):
        own = s.input + i
        own.goal = on_grid(
            s, i, own.origin + search.ray_distance * own.stride * own.unit
        )
    for k in range(1, s.outputs):
        s.output[k].first = s.output[k].reading
    hold(s, SURVEYING, longest_wait(s))
    return True


cdef void end_ray(Seeker* s) noexcept nogil:
    cdef int i
    s.search.scan_point += s.search.ray_distance > 0
    s.search.ray_distance = 0
    for i in range(s.loop.n):
        s.input[i].goal = on_grid(s, i, s.input[i].origin)
    hold(s, SURVEYING, long_wait(s))


cdef bint begin_ray(Seeker* s) noexcept nogil:
    """Set out on the next ray whose first step the beliefs at the estimate allow."""
    cdef int i, k, place
    cdef Search* search = s.search
    cdef double length, step
    search.trio[0] = s.output.reading
    search.trio[1] = search.step_before = 0
    for k in range(1, s.outputs):
        track_level(s.output + k)
    while not over_limit(s):
        place = locate(s, search.scan_point)
        if place < 0:
            break
        length = aim_ray(s)
        step = safe_share(s) * place
        for i in range(s.loop.n):
            step *= s.input[i].gap[s.input[i].stride > 0] == 0 or s.input[i].stride == 0
        for k in range(1, s.outputs):
            s.output[k].second = along_stride(s, k)
        if step_along_ray(s, step, length):
            return True
        search.scan_point = index_below(search.scan_point, 1 << 20) + 1
    return False


cdef void note_ray_point(Seeker* s, double cost) noexcept nogil:
    """Keep the best point so far, or the top of a peak that the ray has just passed."""
    cdef int i, k
    cdef Search* search = s.search
    cdef Input* own
    cdef double* before = search.trio + 1
    cdef double rise, fall, bend, top, distance = search.ray_distance, least = cost
    for k in range(1, s.outputs):
        if slack_at(s.range + k, s.output[k].reading) < 3 * noise_of(s.output + k):
            least = VAST
    if least < VAST and search.step_before and before[0] < smaller(cost, before[1]):
        rise = (cost - before[0]) / search.ray_step
        fall = (before[1] - before[0]) / search.step_before
        bend = (rise + fall) / (search.ray_step + search.step_before)
        top = 0.5 * (search.ray_step - rise / bend)
        distance += top - search.ray_step
        # A narrow peak is more pointed than a parabola.
        least = before[0] - 3 * bend * top * top
    elif cost >= 0:
        least = VAST
    before[1], before[0] = before[0], cost
    search.step_before = search.ray_step
    for i in range(s.loop.n if least < search.scan_best else 0):
        own = s.input + i
        own.challenger = on_grid(s, i, own.origin + distance * own.stride * own.unit)
    search.scan_best = smaller(search.scan_best, least)


cdef bint walk_rays(Seeker* s) noexcept nogil:
    """Costs count from the estimate's at the ray's start, so that drift cancels."""
    cdef Search* search = s.search
    if search.ray_distance == 0:
        return begin_ray(s)
    locate(s, search.scan_point)
    cdef double length = aim_ray(s)
    note_ray_point(s, s.output.reading - search.trio[0])
    if not step_along_ray(s, next_ray_step(s), length):
        end_ray(s)
    return True


cdef inline bint survey(Seeker* s) noexcept nogil:
    """Take a reading, and say whether there are more to come."""
    return walk_rays(s) if s.search.by_rays else read_grid(s)


cdef void begin_survey(Seeker* s) noexcept nogil:
    cdef int i, p
    cdef Search* search = s.search
    search.surveys += 1
    search.scan_point = search.ray_distance = search.falling = 0
    search.scan_best = search.trio[0] = VAST
    search.scan_worst = -VAST
    for p in range(PEAKS):
        search.peak_cost[p] = VAST
    if search.by_rays:
        end_ray(s)
        return
    locate(s, 0)
    for i in range(s.loop.n):
        s.input[i].goal = on_grid(s, i, s.loop.axis[i].work)
    hold(s, SURVEYING, long_wait(s))
