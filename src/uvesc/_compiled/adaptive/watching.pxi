# Time the limited outputs on the first strides, the loudest steps there are. A probe
# is too small for that, and a cost that answers at once says nothing about them.

cdef const double WATCHED_STRIDES = 5.0
cdef const double MOST_WATCHED = 12.0
cdef const double PLAIN_EFFECT = 8.0  # over a bin's noise
cdef const double LOUD_EFFECT = 40.0  # that could not hide a slow end
cdef const double LEFT_TO_COME = 0.1  # of a stride's effect, when reading may begin
cdef const double LONGEST_WATCH = 16.0  # times the wait, or the first patience


ctypedef struct Answer:
    bint plain
    bint loud
    bint settled
    double halfway
    double wait


cdef inline bint needs_watching(Seeker* s) noexcept nogil:
    return blind_reach(s) < VAST or (
        s.search.watched < WATCHED_STRIDES and not s.options.fixed_pace
    )


cdef bint moves_late(Seeker* s) noexcept nogil:
    """Say whether a level keeps moving by itself, and this stride could show why."""
    cdef int k
    cdef Output* out
    if s.options.fixed_pace or s.search.watched > MOST_WATCHED:
        return False
    for k in range(1, s.outputs if stride_length(s) > FIRST_RADIUS_WITH_LIMITS else 1):
        out = s.output + k
        if out.miss > 0.5 * noise_of(out) + 0.1 * out.margin:
            return True
    return False


cdef void begin_limited_stride(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    begin_stride(s)
    if not (needs_watching(s) or moves_late(s)):
        return
    search.watched += 1
    search.least_leg = 0
    if blind_reach(s) < VAST:
        search.least_leg = larger(
            BLIND_CROSSING * stride_length(s), 3 * longest_wait(s)
        )
    search.bin_width = ceil(larger(1.5 * longest_wait(s), 1.0) / BINS)
    search.bins_filled = 0
    hold(s, WATCHING, 0)


cdef Answer read_answer(Seeker* s, Output* out, int count) noexcept nogil:
    cdef Answer answer
    cdef Remainder left
    cdef int b, tail = max(count // 4, 1)
    cdef double width = s.search.bin_width, noise = bin_noise(s, out, count, False)
    cdef double end = end_of(out.profile, count, tail), effect = fabs(end - out.level)
    cdef double tolerance = LEFT_TO_COME * effect + 3.5 * noise
    left.tail, left.noise = tail, noise
    for b in range(count):
        left.mean[b] = end - out.profile[b]
    answer.plain = effect > PLAIN_EFFECT * noise + 3 * level_error(out) + 3 * out.miss
    answer.loud = answer.plain and effect > LOUD_EFFECT * noise
    answer.halfway = time_above(&left, count, 0.5 * effect, width)
    answer.wait = time_above(&left, count, tolerance, width)
    answer.settled = count >= 8 and answer.halfway <= 0.4 * count * width and (
        fabs(mean_of(left.mean, count - 2 * tail, count - tail))
        < 0.4 * LEFT_TO_COME * effect + 3 * noise / sqrt(tail)
    )
    # Where the noise hides a response's end, it is taken to fade as a lag's does.
    answer.wait = larger(answer.wait, answer.halfway)
    answer.wait += (answer.wait - answer.halfway) * (
        log(0.5 / LEFT_TO_COME) / larger(log(0.5 * effect / tolerance + TINY), 0.5) - 1
    )
    answer.wait = ceil(answer.wait + 0.5 * width * (answer.wait > 0) - 0.5)
    return answer


cdef void wait_for_limits(Seeker* s) noexcept nogil:
    cdef int i
    cdef double wait = wait_of_limits(s)
    if wait > 1.5 * longest_wait(s) + 1:
        discard_hasty_evidence(s, 0, False, False)
    for i in range(s.loop.n):
        if wait > s.input[i].wait:
            set_wait(s, i, wait, wait)


cdef bint leg_breaks_limit(Seeker* s, int count) noexcept nogil:
    """Say whether a leg's last two bins are past a limit; one may be a spike."""
    cdef int k
    if count < 2 or not newly_broken(s):
        return False
    for k in range(1, s.outputs):
        if slack_at(s.range + k, s.output[k].profile[count - 2]) < 0:
            return True
    return False


cdef void heed_late_breach(Seeker* s, int count) noexcept nogil:
    """A step that breaks a limit only after the wait shows that to be too short."""
    cdef int k
    cdef Output* out
    cdef Answer answer
    for k in range(1, 1 if s.options.fixed_pace else s.outputs):
        out = s.output + k
        answer = read_answer(s, out, count)
        if slack_at(s.range + k, out.reading) < 0 and answer.plain and (
            answer.wait > longest_wait(s)
        ):
            out.slowness = larger(out.slowness, 1.5 * s.search.held)
            wait_for_limits(s)


cdef bint watch_stride(Seeker* s, int count) noexcept nogil:
    """Say whether every limited output has settled; the slowest sets the pace."""
    cdef int k
    cdef Search* search = s.search
    cdef Output* out
    cdef Answer answer
    cdef double wait = longest_wait(s)
    cdef double longest = LONGEST_WATCH * larger(FIRST_PATIENCE, wait)
    cdef bint late
    if leg_breaks_limit(s, count) and search.held >= wait:
        heed_late_breach(s, count)
        return True
    if count < 8 or search.held < 1.5 * wait:
        return False
    for k in range(1, s.outputs):
        answer = read_answer(s, s.output + k, count)
        if answer.plain and not answer.settled:
            if search.held < longest:
                return False
            # It drifts by itself, and there is no more to learn.
            search.watched, search.watched_blind = VAST, LONGEST_BLINDNESS
        elif not answer.loud and (
            search.held < search.least_leg and not s.output[k].answered
            or answer.plain and search.held < smaller(2.5 * answer.wait, longest)
        ):
            return False
    for k in range(1, s.outputs):
        out = s.output + k
        answer = read_answer(s, out, count)
        if answer.plain and answer.settled:
            # A late answer may be to an earlier stride, and later still.
            late = answer.wait - search.bin_width + 1 > 1.2 * wait
            out.slowness = larger(
                0.0 if answer.loud and not out.answered else out.slowness,
                answer.wait if late else smaller(answer.wait, wait),
            )
            out.answered = not late
    search.watched_blind += search.held
    wait_for_limits(s)
    return True
