# Steps and probes, from the models and within the walls. Nothing here changes the mode.


cdef inline void follow_with_fence(Seeker* s, const double* step) noexcept nogil:
    s.parts.fence.gap -= dot(vector(s, NORMAL), step, s.n)


cdef inline void shift_models(Seeker* s, const double* step) noexcept nogil:
    """Follow a move of the goal with all that is measured from it."""
    cdef int j, n = s.n
    for j in range(s.outputs):
        follow_step(learner_of(s, j), step)
    for j in range(PAST):
        add_scaled(vector(s, HISTORY + j), -1.0, step, n)
    follow_with_fence(s, step)


cdef inline void commit_step(Seeker* s, const double* step) noexcept nogil:
    cdef int k
    for k in range(s.outputs if s.parts.test.kind == WAVE else 0):
        s.trace[k].stepped += predict(learner_of(s, k).model, step)
    shift_models(s, step)
    move_goal(inputs_of(s), step)
    restart_heights(&s.parts.step)


cdef inline bint may_step(Seeker* s) noexcept nogil:
    """Unanswered probes grow wide, so a false lead would be followed far and fast."""
    return s.noise.felt > (FAINT if s.noise.answered else ANSWERED)


cdef inline bint is_better(Seeker* s, const double* offset) noexcept nogil:
    """Say whether a probe of the approach beats the estimate, and may take its place.
    Near a limit or a stuck actuator, a probe may stand where no estimate should.
    """
    if not (s.parts.search.approaching and s.outputs == 1 and may_step(s)):
        return False
    if any_deaf(inputs_of(s)):
        return False
    cdef double gain = -predict(learner_of(s, 0).model, offset)
    return gain * fabs(gain) > BETTER * s.noise.variance


cdef void adopt_probe(Seeker* s, const double* offset) noexcept nogil:
    """Make it the estimate, and turn the pair, so that its other probe goes on."""
    cdef double* step = workspace(s, MOVE)
    set_scaled(step, 1.0, offset, s.n)
    realise(inputs_of(s), step, 1.0)
    commit_step(s, step)
    set_scaled(vector(s, DIRECTION), -1.0, vector(s, DIRECTION), s.n)


cdef void take_back(Seeker* s, double share) noexcept nogil:
    cdef Parts* p = s.parts
    cdef double* step = workspace(s, MOVE)
    cdef double length = norm(vector(s, LAST_STEP), s.n)
    set_scaled(step, -share, vector(s, LAST_STEP), s.n)
    fill(vector(s, LAST_STEP), 0.0, s.n)
    realise(inputs_of(s), step, INFINITY)
    commit_step(s, step)
    p.step.radius = 0.5 * larger(length, p.probe.size)
    p.probe.span = larger(smaller(p.probe.span, 0.8 * p.probe.size), SMALLEST)


cdef void mending_step(Seeker* s, Walls w, double* step) noexcept nogil:
    """While limits are broken the cost has no say: lessen the distances to them."""
    cdef int k, n = s.n
    cdef double count = 0, over
    cdef double* normal
    fill(step, 0.0, n)
    for k in range(1, s.outputs):
        if broken(s.range + k, s.noise + k):
            normal = w.normals + (k - 1) * n
            over = excess(s.range + k, guarded_level(s.noise + k))
            over += (2.0 if over > 0 else -2.0) * level_doubt(s.noise + k)
            over /= dot(normal, normal, n) + QUIETEST
            add_scaled(step, -1.2 * over, normal, n)
            w.wall[n + k - 1] = Wall(-INFINITY, INFINITY, 0)
            count += 1
    set_scaled(step, smaller(1 / count, s.parts.step.radius / norm(step, n)), step, n)
    confine(w, metric_of(s), 0.0, step)
    for k in range(w.count):
        w.wall[k].price = 0


cdef inline double coarsest_step(Seeker* s) noexcept nogil:
    """Of the actuators, or 0 if all are continuous."""
    cdef int i
    cdef double step, most = 0
    for i in range(s.loop.n):
        step = resolution_of(inputs_of(s), i)
        if step > 0 and not frozen(inputs_of(s), i):
            most = larger(most, move_for(inputs_of(s), i, step))
    return most


cdef bint creeps(Seeker* s, double length) noexcept nogil:
    """Say whether a step this long follows a slope that the noise nearly hides."""
    cdef double size = s.parts.probe.size
    cdef double answer = size * norm(slopes(learner_of(s, 0).model), s.n)
    return length > CREEP * size and square(answer) < FAR_OFF * s.noise.variance and (
        heard(s.noise) and not s.noise.coarse
    )


cdef inline void take_step(Seeker* s) noexcept nogil:
    cdef int k, n = s.n
    cdef Parts* p = s.parts
    cdef Metric g = metric_of(s)
    cdef Model m = learner_of(s, 0).model
    cdef double* step = workspace(s, MOVE)
    cdef double* last = vector(s, LAST_STEP)
    cdef bint mending = any_broken(s)
    update_metric(s)
    if p.search.age < EARLY * n:
        return
    # Without news, as when holds are interrupted, steps would march on blindly.
    if not (may_step(s) and s.noise.seen != p.step.seen or mending):
        return
    p.step.seen = s.noise.seen
    # Near a limit, a step may rightly give up some cost.
    cdef bint free = not (mending or p.search.held_back > 0)
    if free and dot(last, last, n) > 0 and made_worse(
        &p.step, s.noise.variance, 0.7 * p.probe.cost
    ):
        take_back(whole(s), TAKEN_BACK)
        return
    # A model that has worked and now falters may be following noise, as at dusk.
    if p.pace.borne_out and s.noise.felt < ANSWERED:
        p.step.radius = smaller(p.step.radius, FALTERING * p.probe.size)
    # A step that is held to less would be rounded to none.
    p.step.radius = larger(p.step.radius, larger(coarsest_step(s), WIDEST * mending))
    cdef Walls w = raise_walls(s, False)
    if mending:
        mending_step(whole(s), w, step)
    else:
        newton_step(&p.step, g, w, slopes(m), step, m.row)
    p.search.held_back -= 1
    for k in range(1, s.outputs):
        if mending or w.wall[n + k - 1].price != 0:
            p.search.held_back = 6 * n
    # The opening's probe may just have been adopted, which takes up most of the cap.
    cdef double reach = 0.5 if mode_of(s) == OPENING else 1.5
    if s.outputs > 1 or stands(&p.fence):
        keep_safe(whole(s), w, step, reach, mending)
    else:
        realise(inputs_of(s), step, reach)
    resize_radius(&p.step, step, last, n, larger(0.5 * p.probe.size, SMALLEST))
    set_scaled(last, 1.0, step, n)
    commit_step(s, step)
    if rarely(is_hushed(s.noise)) and creeps(whole(s), norm(step, n)):
        shrink_curvature(m)
    p.probe.budget = EXPLORE * p.step.doubt + PROGRESS * p.step.gain


cdef inline void try_unproven(Seeker* s, double* d) noexcept nogil:
    """Probe boldly along an input, or one of Gamma's axes, that may have no curvature.
    Caution would keep probes too small ever to tell a dead input or a valley's floor.
    """
    cdef int k, i, n = s.n
    cdef Parts* p = s.parts
    cdef Metric g = metric_of(s)
    cdef double* way = workspace(s, SPARE)
    cdef double size
    # Probes that cost more than a poor model can explain may be meeting a cliff.
    if is_costly(&p.toll) and not s.noise.felt > ANSWERED:
        return
    cdef int first = index_below(uniform(&p.dice) * n, n)
    cdef bint turned = g.turned and uniform(&p.dice) < FLOORS
    for k in range(first, first + min(n, BOLD_TRIES)):
        for i in range(n):
            way[i] = g.axes[k % n * n + i] if turned else i == k % n
            way[i] *= g.free[i] * (s.wall[i].price == 0)
        if dot(way, way, n) < 0.5:
            continue
        size = bold_size(&p.probe, learner_of(s, 0).model, way, s.noise.variance)
        if size > fabs(dot(d, way, n)):
            set_scaled(d, size, way, n)
            return


cdef inline void new_probe(Seeker* s) noexcept nogil:
    cdef int n = s.n
    cdef Parts* p = s.parts
    cdef Model m = learner_of(s, 0).model
    cdef double* d = vector(s, DIRECTION)
    cdef double noise = s.noise.variance
    choose_probe(&p.probe, metric_of(s), m, noise, &p.dice, d, workspace(s, SPARE))
    if s.loop.n > 1 and s.outputs == 1 and not p.search.approaching and (
        uniform(&p.dice) * (n + BOLD_RARITY) < 1
    ):
        try_unproven(s, d)
    reach_the_grid(inputs_of(s), &p.dice, d)
    set_scaled(d, coin(&p.dice), d, n)
    p.probe.size, p.probe.cost = norm(d, n), likely_cost_of(metric_of(s), d)
    p.probe.span = smaller(WIDEN * p.probe.span, WIDEST)


cdef void try_one_step(Seeker* s, double* move) noexcept nogil:
    """On a grid, a probe that doubt has cut short is none, so the doubt would stay for
    good. One input takes one step instead, if that is likely to be safe.
    """
    cdef int k, i = index_below(uniform(&s.parts.dice) * s.loop.n, s.loop.n)
    cdef Learner own
    cdef Wall wall
    move[i] = coin(&s.parts.dice) * grid_step(inputs_of(s), i)
    realise(inputs_of(s), move, 1.0)
    for k in range(1, s.outputs):
        own = learner_of(s, k)
        wall = probing_wall(own, s.range + k)
        if not wall.low < predict(own.model, move) / APPROACH < wall.high:
            move[i] = 0


cdef void confine_probe(Seeker* s, double* move) noexcept nogil:
    note_free_inputs(s)
    cdef Walls w = raise_walls(s, True)
    cdef bint wanted = norm(move, s.n) > 0
    confine(w, metric_of(s), 0.0, move)
    keep_safe(s, w, move, 1.0, False)
    cdef bint vanished = wanted and norm(move, s.n) == 0
    if vanished and coarsest_step(s) > 0 and not stands(&s.parts.fence):
        try_one_step(s, move)


cdef inline void offer_probe(Seeker* s, double side) noexcept nogil:
    """Set the offsets to one side of the probe, or to neither, on top of the wave."""
    cdef int n = s.n
    cdef Test* test = &s.parts.test
    cdef double* move = workspace(s, MOVE)
    set_scaled(move, side, vector(s, DIRECTION), n)
    if test.kind == WAVE and test.signal[index_below(test.count, BINS)]:
        add_scaled(move, 1.0, vector(s, SWELL), n)
    if s.outputs > 1 or stands(&s.parts.fence):
        confine_probe(whole(s), move)
    else:
        realise(inputs_of(s), move, 1.0)
    set_offsets(inputs_of(s), move)
