# When to test the pace: on suspicion, in silence, on arrival, and ever more rarely.

cdef const double SILENT_ROUNDS_PER_TEST = 8.0
cdef const double LONGEST_APPROACH = 24.0  # rounds, before the pace is doubted
cdef const double UNHEARD_ROUNDS = 5.0
cdef const double SEARCH_PER_LONE_TEST = 4.0  # times its length, before the next


cdef void suspect_pace(Seeker* s, int i) noexcept nogil:
    """Note a sign that readings are taken too soon."""
    if s.search.suspicion < 1 and s.search.vote == 0:
        s.search.test_axis = i
    s.search.suspicion += 0.6 if s.search.confirmed or s.search.tests else 1.0


cdef inline bint answers(Seeker* s, int i) noexcept nogil:
    """Say whether an input's probes are felt, as predicted, within their cap."""
    return s.input[i].credit > FULL_CREDIT / 3 and (
        wanted_reach(s, i, LOUDNESS) < 1.5 * top_reach(s, i)
    )


cdef void count_unheard_rounds(Seeker* s) noexcept nogil:
    """A quick input's answers say nothing of the pace that another one needs."""
    cdef int i
    cdef Input* own
    cdef bint any_answers = False
    for i in range(s.loop.n):
        any_answers |= not frozen(s, i) and answers(s, i)
    for i in range(s.loop.n):
        own = s.input + i
        if frozen(s, i) or answers(s, i):
            own.unheard = own.patience = 0
        else:
            own.unheard += any_answers


cdef int unheard_input(Seeker* s) noexcept nogil:
    """The first input that has earned a test of its own, or -1."""
    cdef int i
    if now(s) < s.search.single_out_at:
        return -1
    for i in range(s.loop.n):
        if s.input[i].unheard >= UNHEARD_ROUNDS + 0.02 * s.input[i].patience * (
            1 + 10 * (s.input[i].patience >= LONGEST_PATIENCE)
        ):
            return i
    return -1


cdef void owe_tests(Seeker* s) noexcept nogil:
    """Test on arrival: beside a small slope, a late response weighs more."""
    if s.search.tests_at_arrival == 0:
        s.search.tests_at_arrival = 1
        s.search.tests_owed = smaller(s.loop.n, 4.0)


cdef inline bint urgent(Search* search) noexcept nogil:
    return search.suspicion >= 1 or search.silent_rounds >= SILENT_ROUNDS_PER_TEST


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


cdef bint test_is_due(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    if s.options.fixed_pace:
        return False
    if search.vote != 0 or search.retest:
        return True
    if search.just_tested or wants_patient_probe(s):
        return False
    if unheard_input(s) >= 0:
        return True
    if urgent(search) and now(s) >= search.test_allowed:
        # Silence can wait while a signal seems to be rising, but not for ever.
        if search.suspicion >= 1 or faint(s) or evidence(s) < CLEAR:
            return True
        return now(s) >= search.next_test
    return quick_test_is_due(s) or full_test_is_due(s)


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
    if search.singled_out and not useful:
        # Noise can be what hides an input, and then only more probes will help.
        search.single_out_at = now(s) + SEARCH_PER_LONE_TEST * length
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
