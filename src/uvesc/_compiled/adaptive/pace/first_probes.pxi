# The first probes are watched until their response has come, which times the plant
# while the search is already under way.


cdef inline bint wants_patient_probe(Seeker* s) noexcept nogil:
    """At the start, a silent round or an echo is most often a short delay."""
    cdef Search* search = s.search
    return (
        not (search.confirmed or search.signal or s.options.fixed_pace)
        and search.patient_probes < 1
        and (search.suspicion > 0 or search.rounds > 0)
    )


cdef inline bint needs_timing(Seeker* s, int i) noexcept nogil:
    """A plant that has answered one input at once is taken to answer all so."""
    return wants_patient_probe(s) or (
        s.search.approaching
        and not (s.options.fixed_pace or s.input[i].timed)
        and (s.input[i].wait > 0 or not (s.search.confirmed or s.search.signal))
    )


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


cdef bint drifts_on(Search* search, Verdict verdict, double wait) noexcept nogil:
    if search.held >= 2 * wait + PATIENCE_ONCE_HEARD * FIRST_PATIENCE:
        return True
    if wait > SHORT_WAIT:
        return verdict.straight and search.held >= 1.5 * wait + 2 * FIRST_PATIENCE
    return verdict.straight and search.held >= DRIFT_PATIENCE


cdef bint drifts_as_before(Seeker* s) noexcept nogil:
    """Say whether the first four bins only continue what went on before the probe."""
    cdef Output* out = s.output
    return out.trend_time >= 3 and seconded(
        (out.profile[3] - out.profile[0]) / (3 * s.search.bin_width),
        out.trend_change / out.trend_time,
    )


cdef void take_timing(Seeker* s, int i, int count, Verdict verdict) noexcept nogil:
    """Change the wait on one leg's word, which must be plain.

    A step in the level can fake a delay, so after a large change the next probe is
    watched too.
    """
    cdef Search* search = s.search
    cdef Input* own = s.input + i
    cdef double wait = own.wait
    cdef double needless = 0.3 if verdict.abrupt or search.proved else 0.75
    if verdict.overwhelming and verdict.at_least > wait + SHORT_WAIT * verdict.prompt:
        own.timed = True
        if verdict.at_least > 1.5 * wait:
            discard_hasty_evidence(s, count, False, verdict.abrupt)
        set_wait(s, i, smaller(verdict.at_most, search.held), verdict.halfway)
    elif verdict.at_least <= wait or verdict.prompt:
        own.timed = verdict.strong
        if verdict.strong and not verdict.abrupt:
            own.settling = larger(own.settling, 1.25 * wait)
        if (
            verdict.strong
            and wait > SHORT_WAIT
            and verdict.at_most < needless * wait
            and not (search.proved and verdict.prompt)
        ):
            set_wait(s, i, shortened(wait, verdict.at_most), verdict.halfway)
    search.confirmed = larger(search.confirmed, verdict.strong)
    search.suspicion = smaller(search.suspicion, 0.5)


cdef bint time_probe(Seeker* s, int i, int count) noexcept nogil:
    """Watch a probe, and say whether its response has come."""
    cdef Search* search = s.search
    cdef double wait = s.input[i].wait
    if search.held < search.least_leg:
        return False
    cdef Verdict verdict = read_profiles(s, count, False, wait)
    if count == 4 and wait == 0 and verdict.heard and drifts_as_before(s):
        give_up_timing(s)
        return False
    if search.held < wait + window_after(wait):
        if not (verdict.strong and verdict.surely_settled):
            return False
    elif search.patient and search.held < FIRST_PATIENCE and not (
        verdict.strong and verdict.settled and verdict.at_least + 2 < count
    ):
        return False
    elif not verdict.heard:
        return True
    if not verdict.settled:
        if drifts_on(search, verdict, wait):
            give_up_timing(s)
        return False
    if verdict.ramp == VAST and search.held < 2 * verdict.at_least:
        return False
    if verdict.at_least > wait and count < FEWEST_BINS:
        return False
    if verdict.overwhelming and count >= FEWEST_BINS and 0 < verdict.ramp < VAST:
        if verdict.at_least > 1.5 * wait:
            discard_hasty_evidence(s, count, False, verdict.abrupt)
        if adopt_ramp(s, i, verdict):
            return True
    take_timing(s, i, count, verdict)
    return True
