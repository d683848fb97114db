# The models of all outputs together: Gamma, and the walls that bound every move.


cdef inline void note_free_inputs(Seeker* s) noexcept nogil:
    cdef int i
    for i in range(s.n):
        workspace(s, FREE)[i] = not (
            frozen(inputs_of(s), i) or passed_over(inputs_of(s), i)
        )


cdef inline void way_to(Seeker* s, const double* point, double* move) noexcept nogil:
    cdef int i
    for i in range(s.n):
        move[i] = 0.0
        if not frozen(inputs_of(s), i):
            move[i] = from_goal(inputs_of(s), i, point[i])


cdef inline void copy_goal(Seeker* s, double* point) noexcept nogil:
    cdef int i
    for i in range(s.n):
        point[i] = s.actuator[i].goal


cdef inline bint any_broken(Seeker* s) noexcept nogil:
    cdef int k
    for k in range(1, s.outputs):
        if broken(s.range + k, s.noise + k):
            return True
    return False


cdef bint oversteps(Seeker* s, int k, double change) noexcept nogil:
    """Say whether a limited output would be past its limit by more than noise."""
    cdef double noise = DUEL * sqrt(s.noise[k].scatter)
    return fabs(excess(s.range + k, s.climb[k].level + change)) > noise


cdef bint keeps_limits(Seeker* s, bint striding) noexcept nogil:
    """Say whether the limited outputs are inside, and will be after another stride."""
    cdef int k
    cdef double level, change
    for k in range(1, s.outputs):
        level = reading_of(s.gauge + k)
        change = level - s.climb[k].level if striding else 0.0
        s.climb[k].level = level
        if oversteps(s, k, 0.0) or oversteps(s, k, change):
            return False
    return True


cdef inline double total_excess(Seeker* s, const double* readings) noexcept nogil:
    """Of these, or else of the levels; each over the widest slack that it has had."""
    cdef int k
    cdef double value, total = 0
    for k in range(1, s.outputs):
        value = readings[k] if readings else s.noise[k].level
        total += fabs(excess(s.range + k, value)) / (s.gauge[k].slack + TINY)
    return total


cdef bint heads_for_limits(Seeker* s, const double* way) noexcept nogil:
    """By the last slopes known, which even a model that has been dropped still has."""
    cdef int k
    cdef double total = 0, level
    for k in range(1, s.outputs):
        level = s.noise[k].level
        total += dot(slopes(learner_of(s, k).model), way, s.n) * (
            1 / (fabs(s.range[k].high - level) + TINY)
            - 1 / (fabs(level - s.range[k].low) + TINY)
        )
    return total > 0


cdef inline bint slack_everywhere(Seeker* s) noexcept nogil:
    cdef int k
    for k in range(1, s.outputs):
        if slack_of(s.range + k, s.noise + k) < 0:
            return False
    return True


cdef inline double fair_price(Seeker* s, int c) noexcept nogil:
    """A wall that pushes the estimate back also pays for Gamma's stiffness, which its
    price sets. So that the two cannot run away, only the cost's slope counts.
    """
    cdef double most = DEAREST * norm(slopes(learner_of(s, 0).model), s.n)
    if c >= s.n:
        most /= norm(slopes(learner_of(s, c - s.n + 1).model), s.n) + TINY
    return clip(s.wall[c].price, -most, most)


cdef inline void update_metric(Seeker* s) noexcept nogil:
    """Gamma is of the Lagrangian. A wall that holds the estimate back stiffens it too,
    since a probe away from that wall loses in proportion to its size.
    """
    cdef int c, i, j, n = s.n
    cdef Metric g = metric_of(s)
    cdef Model m = learner_of(s, 0).model
    cdef double price, cost = probing_cost(&s.parts.probe, s.noise.variance)
    cdef double* normal
    note_free_inputs(s)
    clear_matrix(g)
    add_hessian(g, m, 1.0)
    for c in range(n + s.outputs - 1):
        price = fair_price(s, c) if s.wall[c].price != 0 else 0.0
        if price != 0 and c < n:
            diagonal_entry(g, c)[0] += BARRIER * price / cost * price * g.free[c]
        elif price != 0:
            add_hessian(g, learner_of(s, c - n + 1).model, price)
            normal = slopes(learner_of(s, c - n + 1).model)
            for i in range(n if g.turned else 0):
                for j in range(n):
                    g.matrix[i * n + j] += BARRIER * (
                        (price * normal[i] * g.free[i]) / cost
                        * (price * normal[j] * g.free[j])
                    )
    s.parts.step.doubt = set_stiffness(g, m)


cdef inline Walls raise_walls(Seeker* s, bint probing) noexcept nogil:
    cdef int i, k, n = s.n
    cdef Parts* p = s.parts
    cdef Walls w = walls_of(s, probing)
    cdef Learner own
    cdef double space
    for i in range(n):
        w.wall[i].low = room(inputs_of(s), i, -1)
        w.wall[i].high = room(inputs_of(s), i, 1)
        # A step that counted on a stuck input would cross a limit with the others.
        if s.outputs > 1 and not probing and is_taken(s.report + i):
            w.wall[i].low = w.wall[i].high = 0
    for k in range(1, s.outputs):
        own, i = learner_of(s, k), n + k - 1
        set_scaled(w.normals + (k - 1) * n, 1.0, slopes(own.model), n)
        if probing:
            w.wall[i] = probing_wall(own, s.range + k)
            continue
        space = 0.0
        if w.wall[i].price != 0:
            space = smaller(
                p.probe.budget / fabs(w.wall[i].price),
                p.probe.size * norm(slopes(own.model), n),
            )
        w.wall[i] = stepping_wall(own, s.range + k, space, p.step.radius)
    w.count -= 1
    w.wall[w.count].price = 0
    if stands(&p.fence):
        set_scaled(w.normals + (s.outputs - 1) * n, 1.0, vector(s, NORMAL), n)
        # Probes come to the fence first, since their trips cost less than a step's.
        space = larger(p.fence.gap, 0.0) if probing else p.fence.gap - p.probe.size
        w.wall[w.count] = Wall(-INFINITY, space, 0)
        w.count += 1
    return w


cdef double share_within_limits(
    Seeker* s, const double* move, bint mending
) noexcept nogil:
    cdef int k
    cdef double share = 1.0
    for k in range(1, s.outputs):
        if not (mending and broken(s.range + k, s.noise + k)):
            share = smaller(share, safe_share(learner_of(s, k), s.range + k, move))
    return share


cdef void round_behind_fence(Seeker* s, double* move) noexcept nogil:
    """The nearest point of a grid can be the very one that tripped the plant."""
    cdef int i
    cdef double* normal = vector(s, NORMAL)
    cdef double step, gap = larger(s.parts.fence.gap, 0.0)
    for i in range(s.loop.n):
        step = resolution_of(inputs_of(s), i) * (1.0 if move[i] > 0 else -1.0)
        if step != 0 and normal[i] * move[i] > 0 and dot(normal, move, s.n) > gap:
            step = way_for(inputs_of(s), i, move[i]) - step
            move[i] = move_for(inputs_of(s), i, step)


cdef void keep_safe(
    Seeker* s, Walls w, double* move, double reach, bint mending
) noexcept nogil:
    """Cut a move to the caps, the grid and what the limited outputs' models allow."""
    cdef int k, tries, n = s.n
    cdef double share
    cdef Walls drawn_in
    if s.outputs > 1:
        drawn_in = walls_of(s, True)
        drawn_in.count = w.count
        for k in range(w.count):
            drawn_in.wall[k] = w.wall[k]
        for k in range(1, s.outputs):
            allow_for_bend(drawn_in.wall + n + k - 1, learner_of(s, k).model, move)
        confine(drawn_in, metric_of(s), 0.0, move)
        set_scaled(move, share_within_limits(s, move, mending), move, n)
    realise(inputs_of(s), move, reach)
    for tries in range(4 if s.outputs > 1 else 0):
        share = share_within_limits(s, move, mending)
        if share > 0.99:
            break
        set_scaled(move, 0.7 * share if tries < 3 else 0.0, move, n)
        realise(inputs_of(s), move, reach)
    if stands(&s.parts.fence):
        round_behind_fence(s, move)
