# Step one input out and back. Tests that agree change the wait; one alone rarely does.

cdef const double TEST_LOUDNESS = 12.0
cdef const double LEG_PER_REST = 0.1
cdef const double QUICK_TEST_ROUNDS = 8.0
cdef const double MOST_VOTES = 3.0  # tests in a row


cdef inline bint predicts(Search* search) noexcept nogil:
    return search.signal and search.credit > FULL_CREDIT / 3 and not search.singled_out


cdef inline bint proved(Search* search) noexcept nogil:
    return search.proved and not search.singled_out


cdef double leg_length(Seeker* s, int i) noexcept nogil:
    cdef Search* search = s.search
    cdef double wait = s.input[i].wait
    cdef double length = larger(2.5 * wait + 4, FEWEST_BINS)
    cdef int halvings
    if wait == 0 or not search.tests_owed and random_bits(s) & 1:
        # Long rests leave room to look for a slower tail, at the price of coarse bins.
        length = larger(length, smaller(LEG_PER_REST * search.last_rest, 4 * BINS))
    if search.quick:
        # A real slow tail could hide under the noise of a much shorter leg.
        halvings = <int> (random_bits(s) % (3 if search.mirror_proved else 8))
        length = larger(FEWEST_BINS, wait / (1 << halvings))
    else:
        length = larger(length, search.next_leg)
    if search.singled_out and has_shape(fit_of(s, 0, i)):
        # Noise or a lag may be hiding this input, but not a long delay.
        return larger(length, smaller(s.input[i].patience, PATIENCE_WITH_SIGNAL))
    if search.singled_out:
        return larger(length, s.input[i].patience)
    if predicts(search):
        search.patience = smaller(search.patience, PATIENCE_WITH_SIGNAL)
    if search.urgent_test and (
        search.patience > FIRST_PATIENCE or not (search.confirmed and search.signal)
    ):
        length = larger(length, search.patience)
    return larger(length, 2 * BINS) if pressed(s, i) else length


cdef double step_size(Seeker* s, int i) noexcept nogil:
    """An ordinary probe shows a missed response; to time one takes a louder step."""
    cdef Search* search = s.search
    cdef Input* own = s.input + i
    cdef double least, reach = own.reach
    if own.roughness < noise_of(s.output) and (
        own.wait > 0 or search.suspicion >= 1 or pressed(s, i)
    ):
        reach = wanted_reach(s, i, TEST_LOUDNESS)
        if reach >= VAST:
            reach = own.reach * sqrt(2 * TEST_LOUDNESS / larger(own.felt, TINY))
        reach = clip(reach, 0.25 * own.reach, 8 * own.reach)
        if search.approaching or search.unproven_from:
            least = larger(own.reach, 0.5 * FIRST_REACH * search.quick)
            reach = clip(reach, least, larger(own.reach, FIRST_REACH))
    return allowed_reach(s, i, reach)


cdef void single_out(Seeker* s, int i) noexcept nogil:
    """Give the next test to input i, with more patience than its last, unless i < 0."""
    s.search.singled_out = i >= 0
    if i >= 0:
        s.search.test_axis = i
        s.input[i].unheard = 0
        s.input[i].patience = clip(
            PATIENCE_GROWTH * s.input[i].patience, 2 * FIRST_PATIENCE, LONGEST_PATIENCE
        )


cdef bint begin_test(Seeker* s) noexcept nogil:
    """Begin a new test, or the next of those that vote on a change."""
    cdef Search* search = s.search
    if search.vote == 0 and not search.retest:
        single_out(s, unheard_input(s))
    cdef int _, i = index_below(search.test_axis, s.loop.n)
    for _ in range(s.loop.n):
        if frozen(s, i):
            i = (i + 1) % s.loop.n
    if search.vote == 0:
        search.urgent_test = search.singled_out or (
            urgent(search) and now(s) >= search.test_allowed
        )
        search.quick = not (search.urgent_test or full_test_is_due(s))
        search.least_leg = leg_length(s, i)
        search.test_offset = step_size(s, i) * (1.0 if random_bits(s) & 1 else -1.0)
    cdef double offset = reachable(s, i, search.test_offset)
    cdef double opposite = reachable(s, i, -search.test_offset)
    if fabs(offset) < 0.5 * fabs(opposite):
        offset = opposite
    if frozen(s, i) or offset == 0:
        search.test_allowed = search.next_test = now(s) + search.least_leg
        search.vote = search.retest = 0
        return False
    search.axis, search.partner = i, -1
    search.first_offset = offset
    search.lead_in = (
        search.vote == 0
        and search.urgent_test
        and (search.suspicion >= 1 or search.had_signal)
        and search.vain_tests < 4
    )
    if search.lead_in:
        search.bin_width = 1
        begin_leg(s, STEP_OUT, i, 0)
    else:
        step_out(s, i)
    return True


cdef void step_out(Seeker* s, int i) noexcept nogil:
    s.search.lead_in = False
    s.search.bin_width = larger(ceil(s.search.least_leg / BINS), 1.0)
    begin_leg(s, STEP_OUT, i, s.search.first_offset)


cdef double patience_for(Search* search, Verdict verdict) noexcept nogil:
    """How long an urgent test waits for a response that has not settled."""
    cdef double patience = larger(search.patience, search.least_leg)
    if (
        verdict.strong
        and not (predicts(search) or search.singled_out and verdict.prompt)
        and search.vain_tests < (2 if proved(search) else 8)
        and not (verdict.straight and search.held >= larger(patience, DRIFT_PATIENCE))
    ):
        return smaller(PATIENCE_ONCE_HEARD * patience, 2 * LONGEST_PATIENCE)
    return patience


cdef void follow_step_out(Seeker* s, int i, int count) noexcept nogil:
    """End the lead-in once the outputs are still, or the first leg."""
    cdef int k
    cdef Search* search = s.search
    if count < FEWEST_BINS or search.held < search.least_leg and not search.lead_in:
        return
    cdef Verdict verdict = read_profiles(s, count, False, s.input[i].wait)
    if search.lead_in:
        if verdict.settled or not verdict.heard or (
            search.held >= PATIENCE_ONCE_HEARD * FIRST_PATIENCE
        ):
            for k in range(s.outputs):
                s.output[k].opening = s.output[k].reading
            step_out(s, i)
    elif (
        verdict.heard and verdict.settled
        or not search.urgent_test
        or search.held >= patience_for(search, verdict)
    ):
        search.leg_bins = count
        begin_leg(s, STEP_BACK, i, 0)


cdef bint breaks_off(Seeker* s) noexcept nogil:
    """End a long test in silence when the cost moves: most often the signal is back."""
    cdef Search* search = s.search
    if search.broken_off or search.signal or search.least_leg < 2 * FIRST_PATIENCE:
        return False
    cdef bint answered = search.had_signal or search.credit > FULL_CREDIT / 3
    if search.lead_in or not (answered or search.tests > PLATEAU_TESTS + 1):
        return False
    if fabs(s.output.reading - s.output.opening) < STRONG * noise_of(s.output):
        return False
    search.broken_off = search.just_tested = True
    search.test_allowed = now(s) + FIRST_PATIENCE * s.loop.n * (1 + longest_wait(s))
    search.vote = 0
    drop_offsets(s)
    hold(s, OPENING, longest_wait(s))
    return True


cdef double resized_step(Seeker* s, int i, bint loud) noexcept nogil:
    """A curved drift passes for a late response, but does not follow the step."""
    cdef double last = s.search.first_offset
    if loud or allowed_reach(s, i, VAST) < 1.5 * fabs(last):
        return -0.5 * last
    return -last * allowed_reach(s, i, 2 * fabs(last)) / fabs(last)


cdef inline bint between(double ratio, double one, double other) noexcept nogil:
    return 0.65 * smaller(one, other) < ratio < 1.45 * larger(one, other)


cdef bint follows_step(Search* search, Verdict verdict) noexcept nogil:
    """Say whether a late response changed as the step did, or as its square."""
    cdef double step = search.first_offset / search.voted_offset
    if search.voted_for == 0:
        return False
    cdef double ratio = verdict.missed / search.voted_for
    if step > 0:
        return between(ratio, step, step * step)
    # Behind a rate limit, only its sign changes.
    cdef double most = -step if verdict.jumped else 1.0
    return between(-ratio, -step, most) or 0.6 < ratio / (step * step) < 1.6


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
    working &= shared or not search.singled_out
    cdef bint believable = verdict.mirrored or verdict.missed and (
        not working or verdict.alike and not (verdict.prompt or verdict.jumped)
    )
    if not believable or verdict.jumped and not verdict.missed:
        return 0.0
    cdef bint followed = search.vote > 0 and follows_step(search, verdict)
    # What a drift or a step in the level could do only earns a second test.
    cdef double weight = 0.01
    if not (verdict.explained or verdict.mirrored or search.held < DRIFT_PATIENCE):
        return 0.0
    if verdict.explained and not (working and verdict.abrupt):
        weight = 1.0 if verdict.settled else 0.7
    if followed:
        weight = larger(1.0, 2 - search.lateness) if verdict.strong else 1.0
    elif verdict.strong and verdict.alike and verdict.surely_settled and not (
        proved(search) or working or shared
    ):
        weight = 2.0
    if working and search.vain_tests > 2:
        weight *= 0.7
    return weight * (0.4 if shared and (working or verdict.prompt) else 1.0)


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
    s.input[i].timed = True
    if s.input[i].slew > 0:
        # The ramp was the sensor's, and as long for any step.
        s.input[i].slew = -1
    else:
        adopt_ramp(s, i, verdict)
    search.confirmed = search.proved = True
    search.mirror_proved = verdict.mirrored and (verdict.explained or search.vote > 0)
    schedule_tests(s, i, True)
    if not verdict.settled:
        search.test_axis = i
        search.tests_owed += 1


cdef void keep_pace(Seeker* s, int i, Verdict verdict) noexcept nogil:
    cdef Search* search = s.search
    if verdict.explained and verdict.at_least <= s.input[i].wait:
        search.confirmed = True
        if search.credit > FULL_CREDIT / 3 or verdict.jumped and search.signal:
            search.proved, search.anchored = True, False
    schedule_tests(s, i, False)
    if s.input[i].slew > 0 and search.vain_tests > 4 and not verdict.explained:
        drop_ramp(s, i)
    if search.next_leg:
        search.test_axis = i
    cdef bint brief = search.held < DRIFT_PATIENCE
    cdef bint echoes = verdict.restless or verdict.strong and brief
    if echoes and search.just_tested < 2 and not (proved(search) or verdict.jumped):
        # Something answers, but when? A test right after this one has no echoes.
        search.suspicion, search.test_allowed, search.retest = 1, now(s), True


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
        verdict.at_most = larger(verdict.at_most, search.voted_for)
        set_wait(s, i, shortened(s.input[i].wait, verdict.at_most), verdict.halfway)
        search.quick_every = 0
        search.tests_owed = smaller(s.loop.n, 4.0)
    search.quick_at = search.rounds + search.quick_every
    search.test_axis = (i + 1) % s.loop.n
    search.vote, search.just_tested = 0, True


cdef void conclude_test(Seeker* s, int i, int count) noexcept nogil:
    cdef Search* search = s.search
    cdef double wait = s.input[i].wait
    cdef Verdict verdict = read_profiles(s, count, True, wait)
    if verdict.mirrored and verdict.explained and verdict.at_least > 0.2 * wait:
        search.mirror_proved = True
    search.broken_off *= verdict.heard
    if search.quick:
        conclude_quick_test(s, i, verdict)
        return
    cdef double late = 0
    cdef double margin = search.bin_width if verdict.settled else 1.0
    if verdict.heard and verdict.at_least >= wait + margin:
        late = weigh_lateness(s, verdict)
    search.next_leg = 0
    if late > 0.1 and not verdict.settled:
        search.next_leg = smaller(3 * search.held, 4 * wait + DRIFT_PATIENCE)
    if late:
        search.lateness += late
    elif verdict.restless or not verdict.mirrored:
        search.lateness = larger(search.lateness - 0.5, 0.0)
    else:
        search.lateness *= 0.7
    cdef bint faster = verdict.heard and verdict.at_most < 0.55 * wait
    if verdict.jumped or predicts(search) and not verdict.strong or (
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
        search.tests_owed = smaller(s.loop.n, 4.0)
    elif verdict.overwhelming and adopt_ramp(s, i, verdict):
        schedule_tests(s, i, True)
    else:
        keep_pace(s, i, verdict)


cdef void end_test(Seeker* s, int i) noexcept nogil:
    cdef int count = index_below(s.search.leg_bins, BINS + 1)
    conclude_test(s, i, max(count, <int> FEWEST_BINS))
    # The second leg was wait enough, unless it was short or the estimate goes back.
    cdef bint unsettled = s.search.quick or steer_to_goal(s) > 0
    hold(s, OPENING, longest_wait(s) if unsettled else 0.0)
