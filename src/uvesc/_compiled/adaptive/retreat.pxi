# When readings fail, go back to where they last worked. An interlock may have tripped.

cdef const double FIRST_LOOK = 12.0  # holds without a reading at the estimate
cdef const double FIRST_LOOK_DISTANCE = 0.025
cdef const double LOOK_SHARE = 0.1  # of an outage is spent looking back


cdef inline bint at_estimate(Search* search) noexcept nogil:
    return search.stage in (OPENING, CLOSING, RESTING, STEP_BACK)


cdef inline bint recovering(Search* search) noexcept nogil:
    return search.stage in (RECOVERING, LOOKING_BACK, SUSPENDED)


cdef void move_home(Seeker* s) noexcept nogil:
    cdef int i
    for i in range(s.loop.n):
        s.input[i].home = s.loop.axis[i].estimate


cdef void abandon_leg(Seeker* s, int count) noexcept nogil:
    """A long step has broken a limit that a short one did not."""
    cdef int i = index_below(s.search.axis, s.loop.n)
    s.input[i].reach *= 0.5
    s.search.test_allowed = now(s) + 6 * s.search.held
    s.search.vote = 0
    heed_late_breach(s, count)
    drop_offsets(s)
    hold(s, OPENING, longest_wait(s))


cdef void blame_longest_move(Seeker* s, bint striding) noexcept nogil:
    cdef int i, blamed = 0
    cdef Input* own
    cdef double step, longest = 0
    for i in range(s.loop.n):
        own = s.input + i
        step = s.search.share * own.stride if striding else own.offset / own.unit
        if fabs(step) > fabs(longest):
            blamed, longest = i, step
    if longest != 0:
        note_trip(s, blamed, longest)


cdef void retreat(Seeker* s) noexcept nogil:
    """Give up a probe, a step test or a stride."""
    cdef Search* search = s.search
    cdef bint striding = search.stage in (TRYING, WATCHING)
    blame_longest_move(s, striding)
    clear_window(s)
    search.failures += 1
    search.tripped_at = now(s) - search.held
    search.descent = search.vote = 0
    if striding:
        end_stride(s, search.best_share * (search.best_share < search.share), 0.0)
    else:
        search.test_allowed = now(s) + 6 * search.held
        drop_offsets(s)
    hold(s, RECOVERING, longest_wait(s))


cdef void look_back(Seeker* s) noexcept nogil:
    """Try a point on the way to the start, since the estimate itself may trip."""
    cdef int i
    cdef Input* own
    cdef double most, share = 1.0
    cdef double distance = FIRST_LOOK_DISTANCE * (1 << index_below(s.search.looks, 8))
    for i in range(s.loop.n):
        own = s.input + i
        own.stride = (own.home - s.loop.axis[i].estimate) / own.unit
        if frozen(s, i):
            own.stride = 0
        elif own.stride != 0:
            most = smaller(distance, top_reach(s, i))
            share = smaller(share, most / fabs(own.stride))
    share = smaller(share, safe_share(s))
    for i in range(s.loop.n):
        shift(s, i, share * s.input[i].stride)
        s.input[i].stride = 0
    clear_window(s)
    hold(s, LOOKING_BACK, longest_wait(s))


cdef void miss_reading(Seeker* s) noexcept nogil:
    """Act on a reading that is overdue. Most of an outage is spent at the estimate."""
    cdef Search* search = s.search
    cdef double outage = now(s) - search.read_at
    cdef double hold_time = longest_wait(s) + search.window + 2 * search.usual_gap
    if scanning(s):
        miss_scan_reading(s)
    elif search.stage == LOOKING_BACK:
        if search.missing > LOOK_SHARE * outage + search.trip_length:
            search.looks = smaller(search.looks + 1, 3.0)
            search.read_back = 0
            search.next_look = now(s) + outage
            clear_window(s)
            drop_offsets(s)
            hold(s, RECOVERING, longest_wait(s))
    elif not (at_estimate(search) or search.stage == RECOVERING):
        retreat(s)
    elif search.read_back or s.output.noise_count and (
        search.missing > FIRST_LOOK * hold_time + 2 * search.trip_length
        and now(s) >= search.next_look
    ):
        look_back(s)


cdef void recover(Seeker* s) noexcept nogil:
    """Readings are back. If that is twice so a little way back and not here, move."""
    cdef int i
    cdef Search* search = s.search
    if search.stage == LOOKING_BACK and not search.read_back:
        search.read_back = True
        drop_offsets(s)
        hold(s, RECOVERING, longest_wait(s))
        return
    if search.stage == LOOKING_BACK:
        for i in range(s.loop.n):
            s.input[i].goal = s.loop.axis[i].estimate = s.input[i].applied
        drop_offsets(s)
        begin_afresh(s)
    if search.tripped_at:
        search.trip_length = smaller(
            now(s) - search.tripped_at,
            4 * search.trip_length + 8 * (longest_wait(s) + search.window),
        )
    # The outage is no part of a round, whose length sets that of a rest.
    search.round_began = now(s) - 3 * s.loop.n * (longest_wait(s) + search.window)
    search.looks = search.read_back = search.next_look = search.tripped_at = 0
    hold_on(s, OPENING)
