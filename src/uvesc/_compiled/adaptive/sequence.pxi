# One sample of the adaptive loop. A decision is taken when a hold's reading is in.


cdef void follow_leg(Seeker* s, int stage) noexcept nogil:
    cdef Search* search = s.search
    cdef int k, i = index_below(search.axis, s.loop.n)
    fill_bins(s, stage == STEP_BACK)
    cdef int count = index_below(search.bins_filled, BINS + 1)
    if stage <= STEP_BACK and breaks_off(s):
        return
    if stage == STEP_BACK:
        if count >= larger(search.leg_bins, FEWEST_BINS):
            end_test(s, i)
    elif stage == WATCHING:
        if watch_stride(s, count):
            close_stride(s)
            return
    elif s.outputs > 1 and all_probed(s) and leg_breaks_limit(s, count):
        abandon_leg(s, count)
    elif stage == STEP_OUT:
        follow_step_out(s, i, count)
    elif time_probe(s, i, count):
        for k in range(s.outputs):
            s.output[k].reading = end_of(
                s.output[k].profile, count, tail_of(s.output + k, count)
            )
        set_window(s)
        read_probe(s, False)
        return
    if search.bins_filled == BINS and search.stage in (STEP_OUT, WATCHING, TIMING):
        merge_bins(s)


cdef void decide(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int stage = index_below(search.stage, SUSPENDED + 1)
    cdef double before = search.read_at
    search.read_at = now(s)
    take_readings(s)
    if s.outputs > 1:
        search.time_read += smaller(
            search.read_at - before, search.wait + search.window + search.bin_width
        )
        learn_quanta(s)
        if needs_second_look(s):
            return
    if stage <= TRYING and still_arriving(s):
        search.held = search.wait
        return
    search.last_reading = s.output.reading
    if stage == RESTING:
        keep_resting(s, search.read_at - before)
    elif stage == OPENING:
        check_return(s)
        read_centre(s, search.read_at - before if search.learning_noise else 0.0)
        search.learning_noise = s.output.noise_count < 1
        if search.learning_noise:
            hold_on(s, OPENING)
        elif not take_turns(s):
            rest_or_go_on(s)
    elif stage == FIRST_PROBE:
        read_probe(s, False)
    elif stage == SECOND_PROBE:
        read_probe(s, True)
    elif stage == CLOSING:
        close_probes(s)
    elif stage == TRYING:
        close_stride(s)
    elif STEP_OUT <= stage <= TIMING:
        follow_leg(s, stage)
    elif stage == FADING and search.swing > 0:
        fade(s)
    elif stage == FADING:
        read_centre(s, 0)
        begin_rest(s, search.last_rest)
    elif scanning(s):
        continue_scan(s)
    else:
        recover(s)


cdef inline void take_sample(Seeker* s, const double* samples) noexcept nogil:
    cdef int k
    cdef Common* common = s.loop.common
    cdef Search* search = s.search
    cdef double elapsed = 1.0, end
    cdef bint complete = True, counts = False
    if common.interval != common.dt:
        elapsed = common.interval / common.dt
    if not (search.moving or common.paused):
        search.held += elapsed
        counts = search.held > search.wait + 1e-6
    if fabs(samples[0]) <= common.limit and stale(search, samples[0], elapsed):
        counts = False
    for k in range(s.outputs):
        if not fabs(samples[k]) <= common.limit:
            complete = False
        elif counts:
            collect(s.output + k, samples[k] * common.sign if k == 0 else samples[k])
    common.outage += common.interval
    if complete and not common.paused:
        common.outage = 0
    common.skipped += not (complete or common.paused)
    end = search.wait + search.window
    if STEP_OUT <= search.stage <= TIMING:
        end = (search.bins_filled + 1) * search.bin_width
    if not (counts and search.held + 1e-6 >= end):
        return
    if all_read(s):
        if (search.missing or search.usual_gap) and not recovering(search):
            learn_gap(s)
        search.missing = 0
        decide(s)
    else:
        search.missing += elapsed
        if reading_failed(s):
            miss_reading(s)


cdef inline void seek(Seeker* s, const double* samples) noexcept nogil:
    """Take one sample of each output, and set the next input."""
    if not dozes(s, samples[0]):
        take_sample(s, samples)
        if s.search.moving:
            actuate(s)
    s.loop.common.steps += 1
