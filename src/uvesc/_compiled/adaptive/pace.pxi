# How long to wait for the plant: step one input out and back, and watch the outputs.
#
# A leg is kept as BINS means, which merge in pairs whenever they run out, so a test
# can last for as long as the plant keeps moving.

cdef const double SETTLED = 0.2  # of the step's effect may be left when reading begins
cdef const double FLAT = 0.05  # of it may come in a leg's last quarter
cdef const double WINDOW_PER_WAIT = 0.25
cdef const double TEST_LOUDNESS = 16.0
cdef const double FIRST_PATIENCE = 32.0  # samples to wait for any response
cdef const double LONGEST_PATIENCE = 2048.0
cdef const double LONGEST_WAIT = 1e9


ctypedef struct Verdict:
    bint heard
    bint conclusive
    bint precise  # a response that was late would have shown
    bint gradual
    double wait
    double halfway


cdef void set_window(Seeker* s) noexcept nogil:
    cdef int k
    cdef double window = 1 + floor(WINDOW_PER_WAIT * longest_wait(s))
    for k in range(s.outputs):
        s.output[k].noise *= sqrt(s.search.window / window)
        if window != s.search.window:
            s.output[k].noise_count = smaller(s.output[k].noise_count, 4.0)
    s.search.window = window


cdef double longest_settling(Seeker* s) noexcept nogil:
    cdef int i
    cdef double settling = 0
    for i in range(s.loop.n):
        if not frozen(s, i):
            settling = larger(settling, s.input[i].settling)
    return settling


cdef void suspect_pace(Seeker* s, int i) noexcept nogil:
    """Note a sign that readings are taken too soon."""
    if s.search.suspicion < 1:
        s.search.test_axis = i
    s.search.suspicion += 0.6 if s.search.confirmed or s.search.tests else 1.0


cdef void owe_tests(Seeker* s) noexcept nogil:
    """Test on arrival: beside a small slope, a late response weighs more."""
    s.search.tests_owed = smaller(s.loop.n, 4.0) if s.search.tests < s.loop.n else 1


cdef bint test_is_due(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    if s.options.fixed_pace or now(s) < search.test_allowed:
        return False
    return (
        search.suspicion >= 1
        or search.silent_rounds >= 2
        or not search.approaching and (search.tests_owed > 0 or now(s) >= search.next_test)
    )


cdef void begin_leg(Seeker* s, int stage, int i, double offset) noexcept nogil:
    shift(s, i, offset)
    s.search.bins_filled = 0
    hold(s, stage, 0)


cdef void begin_step_out(Seeker* s, int i, double least) noexcept nogil:
    cdef Search* search = s.search
    search.axis, search.partner = i, -1
    search.least_leg = least
    search.bin_width = ceil(least / BINS)
    begin_leg(s, STEP_OUT, i, search.first_offset)


cdef bint begin_test(Seeker* s) noexcept nogil:
    cdef Search* search = s.search
    cdef int _, i = index_below(search.test_axis, s.loop.n)
    for _ in range(s.loop.n):
        if frozen(s, i):
            i = (i + 1) % s.loop.n
    search.test_axis = (i + 1) % s.loop.n
    cdef Input* own = s.input + i
    cdef double least = larger(3 * own.wait, smaller(6 + 6 * search.tests / s.loop.n, 48.0))
    cdef double reach = own.reach
    if not search.approaching:
        reach = clip(wanted_reach(s, i, TEST_LOUDNESS), reach, 4 * reach)
    if frozen(s, i) or not place_probes(s, i, allowed_reach(s, i, reach)):
        search.test_allowed = now(s) + least
        return False
    if fabs(search.second_offset) > fabs(search.first_offset):
        search.first_offset, search.second_offset = search.second_offset, search.first_offset
    begin_step_out(s, i, least)
    return True


cdef double mean_of(double* bins, int first, int last) noexcept nogil:
    cdef int b
    cdef double total = 0
    for b in range(first, last):
        total += bins[b]
    return total / (last - first)


cdef inline double bin_noise(Seeker* s, Output* out) noexcept nogil:
    return noise_of(out) * sqrt(s.search.window / s.search.bin_width)


cdef void fill_bins(Seeker* s, int leg) noexcept nogil:
    """File the readings under each bin that has ended since the last."""
    cdef Search* search = s.search
    cdef int b, k, filled = index_below(search.bins_filled, BINS + 1)
    cdef int ended = <int> clip(floor(search.held / search.bin_width + 1e-9), 1.0, BINS)
    for k in range(s.outputs):
        for b in range(min(filled, ended - 1), ended):
            s.output[k].profile[leg * BINS + b] = s.output[k].reading
    search.bins_filled = ended


cdef Verdict read_profile(Seeker* s, Output* out, int count, bint both) noexcept nogil:
    """Find when a response had all but come, from one leg or from both."""
    cdef Verdict verdict = Verdict(False, False, False, False, 0, 0)
    cdef int b, late = 0, tail = max(count // 4, 1)
    cdef double outward[BINS]
    cdef double inward[BINS]
    cdef double width = s.search.bin_width, noise = bin_noise(s, out)
    cdef double drift = out.trend * width, peak = 0, scatter = 0, left, other
    cdef double* back = out.profile + BINS
    if both:
        drift = (mean_of(back, count - tail, count) - out.opening) / (2 * count - 0.5 * tail)
    elif fabs(drift) < noise:
        drift = 0
    for b in range(count):
        outward[b] = out.profile[b] - out.opening - drift * (b + 1)
        inward[b] = back[b] - out.opening - drift * (count + b + 1)
        peak = larger(peak, fabs(outward[b]))
    cdef double end = mean_of(outward, count - tail, count), effect = end, rest = 0
    if both:
        rest = mean_of(inward, count - tail, count)
        effect = end - rest
        for b in range(count):
            inward[b] = inward[b] - rest
    # From here on, what is still to come of each leg's response.
    for b in range(count):
        outward[b] = end - outward[b]
        if not both:
            inward[b] = outward[b]
        elif b >= count // 2:
            scatter += square(outward[b] - inward[b]) / (count - count // 2)
    noise = larger(noise, sqrt(0.5 * scatter))
    cdef double size = larger(fabs(effect), 0.05 * peak)
    verdict.heard = peak > SURPRISE * 1.414 * larger(noise, noise_of(out))
    cdef double creep = larger(
        fabs(mean_of(outward, count - 2 * tail, count - tail)),
        fabs(mean_of(inward, count - 2 * tail, count - tail)),
    )
    verdict.conclusive = verdict.heard and creep < FLAT * size + 3 * noise / sqrt(tail)
    verdict.precise = noise < SETTLED * size
    for b in range(count - tail):
        left, other = outward[b], inward[b]
        if left * other <= 0 or smaller(fabs(left), fabs(other)) < 0.05 * fabs(left + other):
            continue
        left = 0.5 * fabs(left + other)
        if left > SETTLED * size + (1.5 if late == b else 3.0) * noise and 2 * late >= b:
            late += 1
            verdict.wait = (b + 1) * width
            verdict.gradual |= fabs(left - fabs(effect)) > SETTLED * size + 2 * noise
            if left > 0.5 * size:
                verdict.halfway = verdict.wait
    return verdict


cdef Verdict read_profiles(Seeker* s, int count, bint both) noexcept nogil:
    """The verdict on the slowest of the outputs that responded."""
    cdef int k
    cdef Verdict one, total = Verdict(False, True, False, False, 0, 0)
    for k in range(s.outputs):
        one = read_profile(s, s.output + k, count, both)
        if one.heard:
            total.heard = True
            total.conclusive &= one.conclusive
            total.precise |= one.precise
            if one.wait >= total.wait:
                total.wait, total.halfway, total.gradual = one.wait, one.halfway, one.gradual
    total.conclusive &= total.heard
    return total


cdef void set_wait(Seeker* s, int i, double wait, double halfway) noexcept nogil:
    """Inputs that have not been timed themselves take the same wait."""
    cdef int j, k
    cdef Input* own
    wait = smaller(wait, LONGEST_WAIT)
    cdef bint slower = wait > 2 * s.input[i].wait + 0.5
    for j in range(s.loop.n):
        own = s.input + j
        if j == i or slower and own.wait < wait:
            own.wait = wait
            own.settling = wait + 2 * larger(wait - halfway, 0.0)
            own.timed = j == i
    set_window(s)
    if slower:
        forget(s)
        s.search.radius = FIRST_RADIUS if s.outputs == 1 else FIRST_RADIUS_WITH_LIMITS
        s.search.silent_rounds = 0
        for j in range(s.loop.n):
            s.input[j].roughness = 0
            s.input[j].reach = smaller(s.input[j].reach, 2 * FIRST_REACH)
        for k in range(s.outputs):
            s.output[k].trend = 0


cdef void conclude_test(Seeker* s, int i, Verdict verdict) noexcept nogil:
    cdef Search* search = s.search
    cdef double wait = s.input[i].wait, length = 2 * search.held
    cdef bint routine = search.suspicion < 1 and search.silent_rounds < 2
    cdef bint changed = False
    search.tests += 1
    search.tests_owed = larger(search.tests_owed - 1, 0.0)
    search.suspicion = 0
    if verdict.wait > wait:
        # Coloured noise can fake one slow response, but rarely two.
        search.slower_votes += 1 if routine else 2
        changed = search.slower_votes >= 2
        if changed:
            set_wait(s, i, verdict.wait, verdict.halfway)
        else:
            search.test_axis = i
            search.tests_owed += 1
    elif verdict.conclusive and verdict.precise:
        wait = verdict.wait + floor(0.5 * search.bin_width)
        if wait > 0.25 * s.input[i].wait or s.input[i].wait <= 8:
            wait = larger(wait, floor(0.75 * s.input[i].wait + 0.5))
        changed = wait < 0.5 * s.input[i].wait
        set_wait(s, i, smaller(wait, s.input[i].wait), larger(verdict.halfway, wait - search.bin_width * 0) if not verdict.gradual else verdict.halfway)
    if changed or verdict.wait <= wait:
        search.slower_votes = 0
    if verdict.conclusive:
        search.confirmed = True
        search.patience = FIRST_PATIENCE
    else:
        search.patience = smaller(4 * search.patience, LONGEST_PATIENCE)
    search.next_test = now(s) + larger(20 * length, 0.5 * (now(s) - search.calm_since))
    search.test_allowed = now(s)
    if not (changed or search.tests_owed and routine):
        search.test_allowed += length * (6.0 if search.confirmed else 0.5)


cdef bint judge_step_out(Seeker* s, int i, int count) noexcept nogil:
    """Say whether the first leg has served as an ordinary probe, and the test is off."""
    cdef Search* search = s.search
    cdef Input* own = s.input + i
    if search.held < search.least_leg or count < 4:
        return False
    cdef Verdict verdict = read_profiles(s, count, False)
    cdef double patience = larger(search.patience, 1.5 * search.least_leg)
    if verdict.heard and not search.confirmed:
        patience = LONGEST_PATIENCE
    cdef bint first = search.approaching and not own.timed and search.suspicion < 1
    if first and not verdict.heard and own.wait > 0 and search.silent_rounds < 2:
        own.timed = True
        return True
    if not verdict.conclusive and search.held < patience:
        return False
    if verdict.conclusive and verdict.precise and search.approaching and (
        verdict.gradual or own.wait > 0 and verdict.wait <= own.wait
    ):
        if verdict.gradual or verdict.wait < own.wait / 6:
            set_wait(s, i, verdict.wait + floor(0.5 * search.bin_width), verdict.halfway)
        own.timed = search.confirmed = True
        search.suspicion = 0
        return True
    search.leg_bins = count
    begin_leg(s, STEP_BACK, i, 0)
    return False
