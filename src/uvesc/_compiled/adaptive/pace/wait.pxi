# How long each input's readings wait for the plant, and what follows from a change.

cdef const double WINDOW_PER_WAIT = 0.25
cdef const double SHORT_WAIT = 8.0  # samples, which are not worth a risk to save
cdef const double MOST_SHORTENING = 16.0  # at one go
cdef const double LONGEST_WAIT = 1e9
cdef const double WAIT_PER_RAMP = 0.12
cdef const double LEAST_WAIT_AFTER_RAMP = 2.0
cdef const double SILENT_ROUNDS_TO_UNDO = 6.0
cdef const double FIRST_PATIENCE = 20.0  # samples to wait for any response
cdef const double PATIENCE_ONCE_HEARD = 8.0  # times as long
cdef const double PATIENCE_GROWTH = 4.0  # with each test that waited in vain
cdef const double LONGEST_PATIENCE = 1500.0
cdef const double PATIENCE_WITH_SIGNAL = 160.0
cdef const double DRIFT_PATIENCE = 128.0  # for a response that does not slow down
cdef const double STILL = 0.03  # of a response may come between two readings
cdef const double MOST_REREADS = 12.0
cdef const double MOST_REREADS_AFTER_STRIDE = 96.0


cdef double longest_settling(Seeker* s) noexcept nogil:
    cdef int i
    cdef double settling = 0
    for i in range(s.loop.n):
        if not frozen(s, i):
            settling = larger(settling, s.input[i].settling)
    return settling


cdef inline double window_after(double wait) noexcept nogil:
    return 1 + floor(WINDOW_PER_WAIT * wait)


cdef inline double shortened(double wait, double enough) noexcept nogil:
    return larger(enough, floor(wait / MOST_SHORTENING))


cdef void set_window(Seeker* s) noexcept nogil:
    cdef int k
    cdef double window = window_after(longest_wait(s))
    if window != s.search.window:
        for k in range(s.outputs):
            s.output[k].noise *= sqrt(s.search.window / window)
            s.output[k].noise_count = smaller(s.output[k].noise_count, 4.0)
    s.search.window = window


cdef void set_wait(Seeker* s, int i, double wait, double halfway) noexcept nogil:
    """Inputs that have not been timed themselves wait at least as long.

    They also lose a wait that they shared with this one, if it was never real.
    """
    cdef int j
    cdef Input* own
    cdef double before = s.input[i].wait, width = s.search.bin_width
    cdef double blur = 1.5 * width if width > 1 else 0.0
    cdef bint unreal = s.search.tests and halfway == 0 and not s.search.mirror_proved
    if s.input[i].slew > 0:
        wait = larger(wait, LEAST_WAIT_AFTER_RAMP)
    wait = clip(wait, wait_of_limits(s), LONGEST_WAIT)
    for j in range(s.loop.n):
        own = s.input + j
        if j == i or not own.timed and (
            own.wait < wait or own.wait == before and unreal
        ):
            own.wait = wait
            own.settling = wait + 2 * larger(wait - halfway - blur, 0.0)
    set_window(s)


cdef bint adopt_ramp(Seeker* s, int i, Verdict verdict) noexcept nogil:
    """Move an input no faster than its actuator was seen to, instead of waiting.

    Like a wait, that holds for the others too, unless they have answered at once.
    """
    cdef int j
    cdef Input* other
    cdef Input* own = s.input + i
    cdef double way = fabs(s.search.first_offset) * own.unit
    if not 0 < verdict.ramp < VAST or own.slew != 0 or s.actuator[i].max_rate < VAST:
        return False
    set_wait(s, i, ceil(WAIT_PER_RAMP * verdict.ramp), 0)
    own.slew = 0.9 * way / verdict.ramp
    own.settling = verdict.ramp
    own.timed = s.search.confirmed = True
    for j in range(s.loop.n):
        other = s.input + j
        if other.slew == 0 and other.wait > 0 and s.actuator[j].max_rate >= VAST:
            other.slew = own.slew * other.unit / own.unit
    return True


cdef void drop_ramp(Seeker* s, int i) noexcept nogil:
    """Tests keep finding no answer at this speed, so an echo has passed for a ramp."""
    s.input[i].slew = s.input[i].timed = 0
    s.search.confirmed = s.search.proved = s.search.vain_tests = 0


cdef void discard_hasty_evidence(
    Seeker* s, int count, bint both, bint abrupt
) noexcept nogil:
    """What was read too soon says little about the map, the noise or the trend."""
    cdef int j, k
    cdef Output* out
    forget(s)
    s.search.credit = 0
    if abrupt and s.search.vote < 2 and not s.search.unproven_from:
        s.search.unproven_from = 1 + longest_wait(s)
    s.search.radius = first_radius(s)
    s.search.silent_rounds = 0
    for j in range(s.loop.n):
        s.input[j].roughness = s.input[j].timed = s.input[j].unheard = 0
        s.input[j].reach = smaller(s.input[j].reach, FIRST_REACH)
    for k in range(s.outputs):
        out = s.output + k
        out.trend_change = out.noise_run = 0
        if count >= FEWEST_BINS:
            out.noise = bin_noise(s, out, count, both)
            out.noise *= sqrt(s.search.bin_width / s.search.window)
            out.noise_count = 3


cdef void review_wait(Seeker* s) noexcept nogil:
    """Take back a longer wait that brings no signal: steps in the level faked it."""
    cdef int i
    cdef Search* search = s.search
    cdef double told = ceil(s.options.response_time - 1e-9)
    if swamped(s) and not search.had_signal and longest_wait(s) > told:
        search.unproven_from = 1 + told
    if search.credit > FULL_CREDIT:
        search.unproven_from = search.broken_off = 0
    elif search.unproven_from and (
        search.silent_rounds >= SILENT_ROUNDS_TO_UNDO or swamped(s)
    ):
        search.unproven_from = larger(search.unproven_from, 1 + wait_of_limits(s))
        for i in range(s.loop.n):
            s.input[i].timed = False
            s.input[i].wait = smaller(s.input[i].wait, search.unproven_from - 1)
            s.input[i].settling = s.input[i].wait
        search.unproven_from = search.confirmed = search.proved = search.oddness = 0
        set_window(s)
        forget(s)


cdef void undo_harm(Seeker* s) noexcept nogil:
    """Go back to where a hasty approach began, if the cost was lower there."""
    cdef int i
    cdef double harm = s.output.reading - s.search.anchor_level
    if s.outputs == 1 and s.search.anchored and harm > gain_noise(s):
        for i in range(s.loop.n):
            if not frozen(s, i):
                s.input[i].goal = on_grid(s, i, s.loop.axis[i].anchor)


cdef bint still_arriving(Seeker* s) noexcept nogil:
    """Say whether to read again: a slow actuator takes longer over a longer way."""
    cdef Search* search = s.search
    if not (search.wait > 0 and longest_settling(s) > 1.2 * longest_wait(s)):
        return False
    cdef Output* out = s.output
    cdef double noise = SURPRISE * noise_of(out)
    cdef double way = fabs(out.reading - search.last_reading)
    cdef double change = out.reading - search.last_window
    change = smaller(fabs(change), fabs(change - drift(out, search.window)))
    search.last_window = out.reading
    search.rereads += 1
    if search.rereads == 1:
        return search.approaching or way > STRONG * noise
    cdef bint was_still = search.still and search.rereads > 2
    search.still = change <= STILL * way * smaller(3 / search.rereads, 1.0) + noise
    if search.still:
        # An input that is slowly crossing the optimum also seems still, but only once.
        return not was_still and search.stage == TRYING and search.rereads > 3
    if search.stage in (TRYING, OPENING):
        return search.rereads < MOST_REREADS_AFTER_STRIDE
    return search.rereads < MOST_REREADS
