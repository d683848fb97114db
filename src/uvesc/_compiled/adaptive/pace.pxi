# How long to wait for the plant. The first probes are watched until their response
# has come; later, step tests check the wait, and two that agree change it.

cdef const double WINDOW_PER_WAIT = 0.25
cdef const double TEST_LOUDNESS = 12.0
cdef const double LEG_PER_REST = 0.1
cdef const double SHORT_WAIT = 8.0  # not worth shortening on one probe's word
cdef const double FIRST_PATIENCE = 20.0  # samples to wait for any response
cdef const double PATIENCE_GROWTH = 4.0
cdef const double LONGEST_PATIENCE = 1500.0
cdef const double PATIENCE_ONCE_HEARD = 8.0  # times as long
cdef const double SILENT_ROUNDS_PER_TEST = 8.0
cdef const double SILENT_ROUNDS_TO_UNDO = 6.0
cdef const double QUICK_TEST_ROUNDS = 8.0
cdef const double WAIT_PER_RAMP = 0.12
cdef const double MOST_VOTES = 3.0  # tests in a row
cdef const double LONGEST_APPROACH = 24.0  # rounds, before the pace is doubted
cdef const double DRIFT_PATIENCE = 128.0
cdef const double LONGEST_WAIT = 1e9


cdef double longest_settling(Seeker* s) noexcept nogil:
    cdef int i
    cdef double settling = 0
    for i in range(s.loop.n):
        if not frozen(s, i):
            settling = larger(settling, s.input[i].settling)
    return settling


cdef void set_window(Seeker* s) noexcept nogil:
    cdef int k
    cdef double window = 1 + floor(WINDOW_PER_WAIT * longest_wait(s))
    if window != s.search.window:
        for k in range(s.outputs):
            s.output[k].noise *= sqrt(s.search.window / window)
            s.output[k].noise_count = smaller(s.output[k].noise_count, 4.0)
    s.search.window = window


cdef void set_wait(Seeker* s, int i, double wait, double halfway) noexcept nogil:
    """Inputs that have not been timed themselves take the same wait."""
    cdef int j
    cdef Input* own
    cdef double before = s.input[i].wait
    cdef bint faked = s.search.tests and halfway == 0 and not s.search.mirror_proved
    wait = clip(larger(wait, 2 * (s.input[i].slew > 0)), wait_of_limits(s), LONGEST_WAIT)
    for j in range(s.loop.n):
        own = s.input + j
        if j == i or not own.timed and (
            own.wait < wait or own.wait == before and faked
        ):
            own.wait = wait
            own.settling = wait + 2 * larger(wait - halfway, 0.0)
    set_window(s)


cdef bint adopt_ramp(Seeker* s, int i, Verdict verdict) noexcept nogil:
    """Move an input no faster than its actuator was seen to, instead of waiting."""
    cdef Input* own = s.input + i
    cdef double way = fabs(s.search.first_offset) * own.unit
    if not 0 < verdict.ramp < VAST or own.slew != 0 or s.actuator[i].max_rate < VAST:
        return False
    set_wait(s, i, ceil(WAIT_PER_RAMP * verdict.ramp), 0)
    own.slew = 0.9 * way / verdict.ramp
    own.settling = verdict.ramp
    own.timed = s.search.confirmed = True
    return True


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
        s.input[j].roughness = s.input[j].timed = 0
        s.input[j].reach = smaller(s.input[j].reach, FIRST_REACH)
    for k in range(s.outputs):
        out = s.output + k
        out.trend_change = out.noise_run = 0
        if count >= 8:
            out.noise = bin_noise(s, out, count, both)
            out.noise *= sqrt(s.search.bin_width / s.search.window)
            out.noise_count = 3


cdef void review_wait(Seeker* s) noexcept nogil:
    """Take back a longer wait that brings no signal: steps in the level faked it."""
    cdef int i
    cdef Search* search = s.search
    if search.credit > FULL_CREDIT:
        search.unproven_from = 0
        search.patience = FIRST_PATIENCE
    elif search.unproven_from and search.silent_rounds >= SILENT_ROUNDS_TO_UNDO:
        search.unproven_from = larger(search.unproven_from, 1 + wait_of_limits(s))
        for i in range(s.loop.n):
            s.input[i].timed = False
            s.input[i].wait = smaller(s.input[i].wait, search.unproven_from - 1)
            s.input[i].settling = s.input[i].wait
        search.unproven_from = search.confirmed = search.proved = 0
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


cdef void suspect_pace(Seeker* s, int i) noexcept nogil:
    """Note a sign that readings are taken too soon."""
    if s.search.suspicion < 1 and s.search.vote == 0:
        s.search.test_axis = i
    s.search.suspicion += 0.6 if s.search.confirmed or s.search.tests else 1.0


cdef void owe_tests(Seeker* s) noexcept nogil:
    """Test on arrival: beside a small slope, a late response weighs more."""
    if s.search.tests_at_arrival == 0:
        s.search.tests_at_arrival = 1
        s.search.tests_owed = smaller(s.loop.n, 4.0)


cdef inline bint urgent(Search* search) noexcept nogil:
    return search.suspicion >= 1 or search.silent_rounds >= SILENT_ROUNDS_PER_TEST


cdef inline bint wants_patient_probe(Seeker* s) noexcept nogil:
    """At the start, a silent round or an echo is most often a short delay."""
    cdef Search* search = s.search
    return (
        not (search.confirmed or search.signal or s.options.fixed_pace)
        and search.patient_probes < 1
        and (search.suspicion > 0 or search.rounds > 0)
    )


cdef bint test_is_due(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    if s.options.fixed_pace:
        return False
    if search.vote != 0 or search.retest:
        return True
    if search.just_tested or wants_patient_probe(s):
        return False
    if urgent(search) and now(s) >= search.test_allowed:
        # Silence can wait while a signal seems to be rising from the noise.
        return search.suspicion >= 1 or faint(s) or evidence(s) < CLEAR
    return quick_test_is_due(s) or full_test_is_due(s)


cdef inline bint quick_test_is_due(Seeker* s) noexcept nogil:
    return (
        longest_wait(s) > SHORT_WAIT
        and s.search.rounds >= s.search.quick_at
        and not s.search.approaching
    )


cdef inline bint full_test_is_due(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    if search.approaching:
        return now(s) >= search.next_test and (
            search.rounds >= search.tested_round + LONGEST_APPROACH
        )
    return (
        search.tests_owed > 0 and now(s) >= search.test_allowed
        or now(s) >= search.next_test
    )


cdef inline bint needs_timing(Seeker* s, int i) noexcept nogil:
    """A plant that has answered one input at once is taken to answer all so."""
    return wants_patient_probe(s) or (
        s.search.approaching
        and not (s.options.fixed_pace or s.input[i].timed)
        and (s.input[i].wait > 0 or not (s.search.confirmed or s.search.signal))
    )


cdef void begin_leg(Seeker* s, int stage, int i, double offset) noexcept nogil:
    shift(s, i, offset)
    s.search.bins_filled = 0
    hold(s, stage, 0)


cdef void begin_timed_probe(Seeker* s, int i) noexcept nogil:
    cdef Search* search = s.search
    search.least_leg = 0.25 * s.input[i].wait
    search.patient = wants_patient_probe(s)
    search.patient_probes += search.patient
    search.bin_width = 1 + floor(search.least_leg / BINS)
    begin_leg(s, TIMING, i, search.first_offset)


cdef void give_up_timing(Seeker* s) noexcept nogil:
    """One leg cannot tell a drift from a slow plant, so leave that to the tests."""
    cdef int i
    for i in range(s.loop.n):
        s.input[i].timed = True
    s.search.patient_probes = 1
    drop_offsets(s)
    hold(s, OPENING, longest_wait(s))


cdef bint time_probe(Seeker* s, int i, int count) noexcept nogil:
    """Watch a probe, and say whether its response has come."""
    cdef Search* search = s.search
    cdef Input* own = s.input + i
    cdef double wait = own.wait
    if search.held < search.least_leg:
        return False
    cdef Verdict verdict = read_profiles(s, count, False, wait)
    if search.held < wait + 1 + floor(WINDOW_PER_WAIT * wait):
        if not (verdict.strong and verdict.surely_settled):
            return False
    elif search.patient and search.held < FIRST_PATIENCE and not (
        verdict.strong and verdict.settled and verdict.at_least + 2 < count
    ):
        return False
    elif not verdict.heard:
        return True
    if not verdict.settled:
        if search.held >= 2 * wait + PATIENCE_ONCE_HEARD * FIRST_PATIENCE or (
            verdict.straight and search.held >= (
                1.5 * wait + 2 * FIRST_PATIENCE if wait > SHORT_WAIT else DRIFT_PATIENCE
            )
        ):
            give_up_timing(s)
        return False
    if verdict.ramp == VAST and search.held < 2 * verdict.at_least:
        return False
    if verdict.overwhelming and count >= 8 and 0 < verdict.ramp < VAST:
        if verdict.at_least > 1.5 * wait:
            discard_hasty_evidence(s, count, False, verdict.abrupt)
        if adopt_ramp(s, i, verdict):
            return True
    if verdict.at_least > wait and count < 8:
        # The noise is not yet known well enough to tell it from a slow response.
        return False
    if verdict.at_least > wait + (SHORT_WAIT if verdict.prompt else 0) and (
        verdict.overwhelming
    ):
        # One leg can be fooled by a step in the level, so the next is watched too.
        own.timed = True
        if verdict.at_least > 1.5 * wait:
            discard_hasty_evidence(s, count, False, verdict.abrupt)
        set_wait(s, i, smaller(verdict.at_most, search.held), verdict.halfway)
    elif verdict.at_least <= wait or verdict.prompt:
        own.timed = verdict.strong
        if verdict.strong and not verdict.abrupt:
            own.settling = larger(own.settling, 1.25 * wait)
        if verdict.strong and wait > SHORT_WAIT and not (
            search.proved and verdict.prompt
        ) and (
            verdict.at_most < (0.3 if verdict.abrupt or search.proved else 0.75) * wait
        ):
            set_wait(s, i, larger(verdict.at_most, floor(wait / 16)), verdict.halfway)
    search.confirmed = larger(search.confirmed, verdict.strong)
    search.suspicion = smaller(search.suspicion, 0.5)
    return True


cdef bint begin_test(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int _, i = index_below(search.test_axis, s.loop.n)
    for _ in range(s.loop.n):
        if frozen(s, i):
            i = (i + 1) % s.loop.n
    cdef Input* own = s.input + i
    cdef double least, reach = own.reach
    if search.vote == 0:
        search.least_leg = larger(
            2.5 * own.wait + 4, clip(LEG_PER_REST * search.last_rest, 8.0, 64.0)
        )
        search.urgent_test = urgent(search) and now(s) >= search.test_allowed
        search.quick = not (search.urgent_test or full_test_is_due(s))
        if search.quick:
            search.least_leg = larger(8.0, own.wait / (
                1 << random_bits(s) % (3 if search.mirror_proved else 8)
            ))
        if search.urgent_test and (
            search.patience > FIRST_PATIENCE or not (search.confirmed and search.signal)
        ):
            search.least_leg = larger(search.least_leg, search.patience)
        if pressed(s, i):
            search.least_leg = larger(search.least_leg, 2 * BINS)
        if own.roughness < noise_of(s.output) and (
            own.wait > 0 or search.suspicion >= 1 or pressed(s, i)
        ):
            reach = clip(wanted_reach(s, i, TEST_LOUDNESS), 0.25 * reach, 8 * reach)
            if search.approaching or search.unproven_from:
                least = larger(own.reach, 0.5 * FIRST_REACH * search.quick)
                reach = clip(reach, least, larger(own.reach, FIRST_REACH))
        search.test_offset = allowed_reach(s, i, reach)
        search.test_offset *= 1.0 if random_bits(s) & 1 else -1.0
    cdef double offset = reachable(s, i, search.test_offset)
    cdef double opposite = reachable(s, i, -search.test_offset)
    if fabs(offset) < 0.5 * fabs(opposite):
        offset = opposite
    if frozen(s, i) or offset == 0:
        search.test_allowed = search.next_test = now(s) + search.least_leg
        search.vote = search.retest = 0
        return False
    search.axis, search.partner = i, -1
    search.bin_width = larger(ceil(search.least_leg / BINS), 1.0)
    search.first_offset = offset
    search.lead_in = (
        search.vote == 0
        and search.urgent_test
        and (search.suspicion >= 1 or search.had_signal)
        and search.vain_tests < 4
    )
    if search.lead_in:
        search.bin_width = 1
    begin_leg(s, STEP_OUT, i, 0.0 if search.lead_in else offset)
    return True


cdef void schedule_tests(Seeker* s, int i, bint useful) noexcept nogil:
    """Tests that find nothing come ever more rarely."""
    cdef Search* search = s.search
    cdef double length = 2 * search.held
    if useful:
        search.paced_at = now(s)
        search.tests_at_arrival = search.quick_every = search.quick_at = 0
    cdef double calm = now(s) - search.paced_at
    search.tests += 1
    search.just_tested += 1
    search.retest = False
    search.tested_round = search.rounds
    search.tests_owed = larger(search.tests_owed - 1, 0.0)
    search.test_axis = (i + 1) % s.loop.n
    search.suspicion = search.vote = 0
    search.next_test = now(s) + larger(
        20 * length, calm * (0.5 if longest_wait(s) > 0 else 1.0)
    )
    if search.lateness > 0.5:
        search.next_test = now(s) + 4 * length
    if useful:
        search.vain_tests = 0
    elif search.urgent_test:
        search.vain_tests = smaller(2 * search.vain_tests + 1, 200.0)
    else:
        search.vain_tests = floor(0.5 * search.vain_tests)
    search.test_allowed = now(s)
    if search.urgent_test and not useful:
        if search.proved or not FIRST_PATIENCE < search.patience < LONGEST_PATIENCE:
            search.test_allowed += smaller(
                length * search.vain_tests, larger(0.5 * calm, 4 * length)
            )
        else:
            search.test_allowed += 0.5 * length


cdef void follow_step_out(Seeker* s, int i, int count) noexcept nogil:
    """End the first leg. Only an urgent test waits for a late or slow response."""
    cdef int k
    cdef Search* search = s.search
    if count < 8 or search.held < search.least_leg and not search.lead_in:
        return
    cdef Verdict verdict = read_profiles(s, count, False, s.input[i].wait)
    if search.lead_in:
        if verdict.settled or not verdict.heard or search.held >= PATIENCE_ONCE_HEARD * (
            FIRST_PATIENCE
        ):
            search.lead_in = False
            search.bin_width = larger(ceil(search.least_leg / BINS), 1.0)
            for k in range(s.outputs):
                s.output[k].opening = s.output[k].reading
            begin_leg(s, STEP_OUT, i, search.first_offset)
        return
    cdef double patience = larger(search.patience, search.least_leg)
    if search.urgent_test and not (verdict.heard and verdict.settled):
        if verdict.strong and search.credit < FULL_CREDIT and (
            search.vain_tests < (2 if search.proved else 8)
        ) and not (
            verdict.straight and search.held >= larger(patience, DRIFT_PATIENCE)
        ):
            patience = smaller(PATIENCE_ONCE_HEARD * patience, 2 * LONGEST_PATIENCE)
        if search.held < patience:
            return
    search.leg_bins = count
    begin_leg(s, STEP_BACK, i, 0)


cdef void conclude_quick_test(Seeker* s, int i, Verdict verdict) noexcept nogil:
    cdef Search* search = s.search
    cdef bint faster = (
        verdict.explained and verdict.settled and verdict.at_most < 0.25 * search.held
    )
    if verdict.jumped and not (faster or verdict.mirrored or search.mirror_proved):
        faster, verdict.at_most = True, 0
    if faster and search.vote == 0:
        search.vote, search.voted_for, search.test_axis = -1, verdict.at_most, i
        return
    search.quick_every = clip(2 * search.quick_every, 1.0, QUICK_TEST_ROUNDS)
    if faster:
        set_wait(
            s,
            i,
            larger(larger(verdict.at_most, search.voted_for), floor(s.input[i].wait / 16)),
            verdict.halfway,
        )
        search.quick_every = 0
        search.tests_owed += 1
    search.quick_at = search.rounds + search.quick_every
    search.test_axis = (i + 1) % s.loop.n
    search.vote, search.just_tested = 0, True


cdef void slow_down(Seeker* s, int i, int count, Verdict verdict) noexcept nogil:
    cdef Search* search = s.search
    cdef double wait = verdict.at_least
    if not verdict.settled:
        wait = smaller(2 * wait, search.held)
    elif verdict.at_most < VAST:
        wait = larger(wait, verdict.at_most)
    if not verdict.abrupt:
        wait = clip(2 * verdict.halfway, wait, larger(search.held, wait))
    search.lateness = 0
    if wait > 1.5 * s.input[i].wait:
        discard_hasty_evidence(s, count, True, verdict.abrupt)
        undo_harm(s)
    set_wait(s, i, wait, verdict.halfway)
    s.input[i].timed = verdict.settled
    if s.input[i].slew > 0:
        # The ramp was the sensor's, and as long for any step.
        s.input[i].slew = -1
    else:
        adopt_ramp(s, i, verdict)
    search.confirmed = search.proved = True
    search.mirror_proved = verdict.mirrored and verdict.explained
    schedule_tests(s, i, True)
    search.tests_owed += not verdict.settled


cdef double weigh_lateness(Seeker* s, Verdict verdict) noexcept nogil:
    """How much a late response counts toward a longer wait, of the 2 that it takes.

    A pace that has been working is given up less readily than one that has not.
    Another seeker's reaction looks like a slow plant, but is seldom the same twice.
    """
    cdef Search* search = s.search
    cdef bint shared = s.options.channel != 0
    cdef bint working = search.credit > FULL_CREDIT / (5 if shared else 1) or (
        verdict.jumped and (search.proved or shared)
    )
    cdef bint believable = verdict.mirrored or verdict.missed and (
        not working or verdict.alike and not (verdict.prompt or verdict.jumped)
    )
    if not believable:
        return 0.0
    cdef bint followed = search.vote > 0 and follows_step(search, verdict.missed)
    cdef double weight = 1.0 if followed or verdict.explained and verdict.settled else 0.0
    weight = larger(weight, 0.7 if verdict.explained else 0.01)
    if followed:
        weight = larger(weight, 2 - search.lateness) if verdict.strong else weight
    elif verdict.strong and verdict.alike and verdict.surely_settled and not (
        search.proved or working or shared
    ):
        weight = 2.0
    if working and search.vain_tests > 2:
        weight *= 0.7
    return weight * (0.4 if shared and (working or verdict.prompt) else 1.0)


cdef void keep_pace(Seeker* s, int i, Verdict verdict) noexcept nogil:
    cdef Search* search = s.search
    if verdict.explained and verdict.at_least <= s.input[i].wait:
        search.confirmed = True
        if search.credit > FULL_CREDIT / 3 or verdict.jumped and search.signal:
            search.proved, search.anchored = True, False
    schedule_tests(s, i, False)
    if (verdict.strong or verdict.restless) and search.just_tested < 2 and not (
        search.proved or verdict.jumped
    ):
        # Something answers, but when? A test right after this one has no echoes.
        search.suspicion, search.test_allowed, search.retest = 1, now(s), True


cdef double resized_step(Seeker* s, int i, bint loud) noexcept nogil:
    """A curved drift passes for a late response, but does not follow the step."""
    cdef double last = s.search.first_offset
    if loud or allowed_reach(s, i, VAST) < 1.5 * fabs(last):
        return -0.5 * last
    return -last * allowed_reach(s, i, 2 * fabs(last)) / fabs(last)


cdef bint follows_step(Search* search, double missed) noexcept nogil:
    """Say whether a late response changed as the step did, or as its square."""
    cdef double step = search.first_offset / search.voted_offset
    if search.voted_for == 0:
        return False
    cdef double ratio = missed / search.voted_for
    if step > 0:
        return 0.65 * smaller(step, step * step) < ratio < 1.45 * larger(step, step * step)
    # Behind a rate limit, only its sign changes.
    return (
        0.65 * smaller(-step, 1.0) < -ratio < 1.45 * larger(-step, 1.0)
        or 0.6 < ratio / (step * step) < 1.6
    )


cdef void conclude_test(Seeker* s, int i, int count) noexcept nogil:
    cdef Search* search = s.search
    cdef double wait = s.input[i].wait
    cdef Verdict verdict = read_profiles(s, count, True, wait)
    if verdict.mirrored and verdict.explained and verdict.at_least > 0.2 * wait:
        search.mirror_proved = True
    if search.quick:
        conclude_quick_test(s, i, verdict)
        return
    cdef double late = 0
    if verdict.heard and verdict.at_least >= wait + search.bin_width:
        late = weigh_lateness(s, verdict)
    if late:
        search.lateness += late
    elif verdict.restless or not verdict.mirrored:
        search.lateness = larger(search.lateness - 0.5, 0.0)
    else:
        search.lateness *= 0.7
    cdef bint faster = verdict.heard and (
        verdict.at_most < wait * (0.25 if verdict.abrupt else 0.5)
    )
    if verdict.jumped or search.credit > FULL_CREDIT or (
        verdict.explained and (verdict.settled or not verdict.strong)
    ):
        search.patience = FIRST_PATIENCE
    elif search.urgent_test and not (
        late and search.vote == 0 or verdict.heard and verdict.mirrored
    ):
        search.patience = smaller(PATIENCE_GROWTH * search.patience, LONGEST_PATIENCE)
    search.test_axis = i
    if search.lateness >= 1.99:
        slow_down(s, i, count, verdict)
    elif late and 0 <= search.vote < MOST_VOTES and (search.vote == 0 or late > 0.1):
        search.vote += 1
        search.voted_for, search.voted_offset = verdict.missed, search.first_offset
        search.test_offset = resized_step(s, i, verdict.overwhelming)
    elif faster and search.vote == 0:
        search.vote, search.voted_for = -1, verdict.at_most
    elif faster and search.vote < 0:
        set_wait(s, i, larger(verdict.at_most, search.voted_for), verdict.halfway)
        schedule_tests(s, i, True)
        search.tests_owed += 1
    elif verdict.overwhelming and adopt_ramp(s, i, verdict):
        schedule_tests(s, i, True)
    else:
        keep_pace(s, i, verdict)
