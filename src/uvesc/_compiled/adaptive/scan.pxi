# A scan: survey the box, refine the best points found, and let each challenge the
# best so far in turns, so that neither drift nor noise picks the winner.

cdef enum:
    REFINEMENTS = 3  # each with half the step of the last

cdef const double MOST_BOUTS = 6.0
cdef const double MOST_SURVEYS = 5.0
cdef const double LONGEST_SCAN_DELAY = 24.0  # pairs of probes to wait for the pace
cdef const double JUMP_TIME = 4.0  # samples of an echo that pass on the way
cdef const double SHORTEST_ECHO = 40.0  # samples to listen for, after a blind survey
cdef const double LONGEST_ECHO = 600.0
cdef const double HOLDS_TO_SHOW_A_LAG = 8.0  # where only a weak response was timed


cdef inline bint pace_is_known(Seeker* s) noexcept nogil:
    return s.options.fixed_pace or s.search.confirmed and s.search.had_signal


cdef inline bint scan_is_wanted(Seeker* s) noexcept nogil:
    return s.search.scan_wanted or (
        0 < s.options.scan_every <= now(s) - s.search.last_scan and can_scan(s)
    )


cdef bint scan_is_due(Seeker* s) noexcept nogil:
    """A scan waits until the pace is known, if it can be, and the limits are met."""
    cdef Search* search = s.search
    if not scan_is_wanted(s):
        return False
    search.scan_delay += 1
    if s.outputs > 1 and (over_limit(s) or blind_reach(s) < VAST or not all_probed(s)):
        return False
    if pace_is_known(s) and search.suspicion < 1 and search.vote == 0:
        return True
    return no_signal(s) or search.scan_delay > LONGEST_SCAN_DELAY


cdef void begin_scan(Seeker* s) noexcept nogil:
    cdef int i
    cdef Search* search = s.search
    search.scan_wanted = search.scan_delay = search.surveys = search.scan_misses = 0
    search.last_scan, search.dropouts = now(s), 2 * (search.usual_gap > 0.01)
    search.by_rays = s.outputs > 1
    drop_offsets(s)
    for i in range(s.loop.n):
        s.input[i].origin = s.input[i].champion = s.input[i].goal
        search.by_rays = search.by_rays or s.input[i].gap[0] or s.input[i].gap[1]
    begin_survey(s)


cdef void go_to(Seeker* s, int stage, bint challenger) noexcept nogil:
    cdef int i
    cdef Input* own
    for i in range(s.loop.n):
        own = s.input + i
        own.goal = on_grid(s, i, own.challenger if challenger else own.champion)
    hold(s, stage, long_wait(s))


cdef void end_scan(Seeker* s) noexcept nogil:
    cdef int i
    cdef bint moved = False
    cdef double cell = 1.0 / (points_per_input(s) - 1)
    for i in range(s.loop.n):
        moved |= s.input[i].champion != s.input[i].origin
        s.input[i].stride = 0
    if moved:
        begin_afresh(s)
        s.search.radius = smaller(s.search.radius, cell)
        for i in range(s.loop.n):
            s.input[i].reach = smaller(s.input[i].reach, 0.2 * cell)
    s.search.conjugate = s.search.descent = 0
    s.search.round_began = now(s)
    go_to(s, OPENING, False)


cdef void begin_duel(Seeker* s) noexcept nogil:
    s.search.scan_turn = s.search.lead = s.search.lead_squares = 0
    go_to(s, DUELLING, True)


cdef bint take_best_peak(Seeker* s) noexcept nogil:
    """Make it the challenger; False if none is left."""
    cdef int i, best = ranked_peak(s, 1)
    if s.search.peak_cost[best] >= VAST or not can_scan(s):
        return False
    locate(s, s.search.peak_point[best])
    for i in range(s.loop.n):
        s.input[i].challenger = s.loop.axis[i].work
    return True


cdef void next_challenger(Seeker* s) noexcept nogil:
    if s.search.by_rays or not take_best_peak(s):
        end_scan(s)
        return
    s.search.peak_cost[ranked_peak(s, 1)] = VAST
    s.search.scan_turn = s.search.lead = 0
    refine(s, False)


cdef double refining_point(Seeker* s, int i, int level, int turn) noexcept nogil:
    """Turns 0, 1 and 2 read the challenger, and half a cell or less to either side."""
    cdef Axis* axis = s.loop.axis + i
    cdef double cell = (axis.high - axis.low) / (points_per_input(s) - 1)
    cdef double step = larger(cell / (2 << level), s.actuator[i].resolution)
    return on_grid(s, i, s.input[i].challenger + step * (turn if turn < 2 else -1))


cdef void move_to_vertex(Seeker* s, int i, int level) noexcept nogil:
    cdef double* cost = s.search.trio
    cdef double middle = refining_point(s, i, level, 0)
    cdef double up = refining_point(s, i, level, 1) - middle
    cdef double down = refining_point(s, i, level, 2) - middle
    cdef double step = up if cost[1] < cost[2] else down, rise, fall
    if cost[0] <= smaller(cost[1], cost[2]):
        step = 0
        if up * down < 0:
            rise, fall = (cost[1] - cost[0]) / up, (cost[2] - cost[0]) / down
            if rise > fall:
                step = 0.5 * (rise * down - fall * up) / (rise - fall)
    s.input[i].challenger = on_grid(s, i, middle + step)


cdef void note_hope(Seeker* s, int turn) noexcept nogil:
    """A peak may be better than its best reading by as much as its sides are worse."""
    cdef double* cost = s.search.trio
    cdef double best = smaller(cost[0], smaller(cost[1], cost[2]))
    if turn < 3 * s.loop.n:
        s.search.lead += larger(cost[0], larger(cost[1], cost[2])) - best
        s.search.hope = best - s.search.lead


cdef void screen(Seeker* s) noexcept nogil:
    """After its first refinement, drop a peak that has no hope against the champion."""
    cdef Search* search = s.search
    cdef double doubt = gain_noise(s) + 0.05 * (search.scan_worst - search.scan_best)
    if search.hope - doubt > s.output.reading:
        next_challenger(s)
    else:
        search.hope = VAST
        refine(s, False)


cdef void refine(Seeker* s, bint read) noexcept nogil:
    """A narrow peak between grid points must not lose to a broad one that is on one."""
    cdef Search* search = s.search
    cdef int n = s.loop.n, turn = index_below(search.scan_turn, 3 * n * REFINEMENTS)
    if read:
        search.trio[turn % 3] = s.output.reading
        if turn % 3 == 2:
            note_hope(s, turn)
            move_to_vertex(s, turn // 3 % n, turn // (3 * n))
        turn += 1
    while turn < 3 * n * REFINEMENTS and frozen(s, turn // 3 % n):
        turn += 3
    if turn >= 3 * n * REFINEMENTS:
        begin_duel(s)
        return
    search.scan_turn = turn
    if read and turn >= 3 * n and search.hope < VAST:
        go_to(s, SCREENING, False)
        return
    go_to(s, REFINING, True)
    s.input[turn // 3 % n].goal = refining_point(
        s, turn // 3 % n, turn // (3 * n), turn % 3
    )
    if read:
        search.wait = longest_wait(s)


cdef void duel(Seeker* s) noexcept nogil:
    """A bout reads challenger, champion, champion, challenger, which cancels a ramp."""
    cdef int i
    cdef Search* search = s.search
    cdef int turn = index_below(search.scan_turn, 1 << 10)
    cdef double* cost = search.trio
    search.scan_turn = turn + 1
    if turn % 4 in (0, 3) and newly_broken(s):
        end_scan(s)
        return
    if turn % 4 < 3:
        cost[turn % 4] = s.output.reading
        go_to(s, DUELLING, turn % 4 == 2)
        return
    cdef double first = cost[1] - cost[0], second = cost[2] - s.output.reading
    cdef double bouts = turn // 4 + 1, noise = noise_of(s.output)
    search.lead += 0.5 * (first + second)
    search.lead_squares += square(0.5 * (first + second))
    cdef double scatter = search.lead_squares - square(search.lead) / bouts
    cdef double score = search.lead / sqrt(
        bouts * larger(square(noise), scatter / larger(bouts - 1, 1.0))
    )
    if larger(first, second) > -SURPRISE * noise and bouts < MOST_BOUTS and (
        bouts < 2 or fabs(score) < SURPRISE
    ):
        go_to(s, DUELLING, True)
        return
    for i in range(s.loop.n if score > 2 and bouts > 1 else 0):
        s.input[i].champion = s.input[i].challenger
    next_challenger(s)


cdef void end_survey(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    if search.by_rays and search.scan_best < VAST:
        begin_duel(s)
    elif search.by_rays or not take_best_peak(s):
        end_scan(s)
    else:
        search.scan_turn = search.echo = 0
        go_to(s, CHECKING, True)


cdef void check_survey(Seeker* s) noexcept nogil:
    """Survey again unless the best point reads as it did, and in time.

    On a plateau the pace cannot be known beforehand; then a late response shows here.
    """
    cdef int i
    cdef Search* search = s.search
    cdef double reading = s.output.reading, noise = 2 * SURPRISE * noise_of(s.output)
    cdef double best = search.peak_cost[ranked_peak(s, 1)], wait = longest_wait(s)
    cdef bint blind = not pace_is_known(s)
    search.scan_best = smaller(search.scan_best, reading)
    search.scan_worst = larger(search.scan_worst, reading)
    cdef double span = search.scan_worst - search.scan_best
    if not search.scan_turn or fabs(reading - search.trio[0]) > noise + 0.05 * span:
        search.trio[0] = reading
        search.echo = search.scan_turn
    search.scan_turn += search.held
    cdef bint alike = fabs(reading - best) < noise + 0.3 * span
    cdef double quiet = SHORTEST_ECHO if span > noise else LONGEST_ECHO
    if search.confirmed and alike and not search.echo:
        quiet = HOLDS_TO_SHOW_A_LAG * search.held
    if blind and search.scan_turn < 3 * search.echo + quiet:
        if search.scan_turn < 4 * (LONGEST_ECHO + wait):
            hold_on(s, CHECKING)
            return
        blind = False  # what never ends is drift
    cdef bint late = blind and search.echo > long_wait(s)
    if alike and not late or search.surveys >= (MOST_SURVEYS if blind else 2):
        next_challenger(s)
        return
    wait = larger(search.echo + search.window + JUMP_TIME, 2 * wait + 1)
    for i in range(s.loop.n if blind else 0):
        set_wait(s, i, wait, wait)
    begin_survey(s)


cdef void continue_scan(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int stage = index_below(search.stage, SUSPENDED + 1)
    if stage != SUSPENDED:
        search.dropouts += search.scan_misses
        search.scan_misses = 0
    if not can_scan(s):
        end_scan(s)
    elif stage == SURVEYING:
        if not survey(s):
            end_survey(s)
    elif stage == CHECKING:
        check_survey(s)
    elif stage == REFINING:
        refine(s, True)
    elif stage == SCREENING:
        screen(s)
    elif stage == DUELLING:
        duel(s)
    else:
        resume_scan(s)


cdef void miss_scan_reading(Seeker* s) noexcept nogil:
    """Wait for readings at the best point known."""
    cdef int i
    cdef Search* search = s.search
    if search.stage == SUSPENDED:
        return
    search.suspended_stage = search.stage
    search.scan_misses += 1
    for i in range(s.loop.n):
        s.input[i].suspended_at = s.input[i].goal
    clear_window(s)
    go_to(s, SUSPENDED, False)


cdef void resume_scan(Seeker* s) noexcept nogil:
    """Failures are dropouts, until too many in a row come at one point."""
    cdef int i
    cdef Search* search = s.search
    cdef int stage = index_below(search.suspended_stage, SUSPENDED)
    if search.scan_misses < 3 + smaller(search.dropouts, 5.0) and not (
        search.by_rays and stage == SURVEYING
    ):
        for i in range(s.loop.n):
            s.input[i].goal = on_grid(s, i, s.input[i].suspended_at)
        hold(s, max(stage, SURVEYING), long_wait(s))
        return
    search.scan_misses = 0
    if stage != SURVEYING:
        search.peak_cost[ranked_peak(s, 1)] += VAST * (stage == CHECKING)
        next_challenger(s)
    elif search.by_rays:
        end_ray(s)
    else:
        search.by_rays = True
        begin_survey(s)
