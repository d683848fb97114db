# The parts together, as they follow an adaptive loop's paper part in its buffer.


cdef enum:
    PER_CONTEXT = 256  # the features count the variables of the context in these

ctypedef struct Seeker:
    Loop loop
    int n  # the inputs, and then the variables of the context
    int outputs
    bint plain  # this is a view from `plain_view`
    void* whole  # the Seeker behind a view, or else this one; `seek` sets it
    Parts* parts
    Trial* trial
    Caps* caps
    Actuator* actuator
    Report* report
    Range* range
    Gauge* gauge
    Noise* noise
    Trace* trace
    Tail* tail
    Watch* watch
    Climb* climb
    Wall* wall  # of the last step
    double* vectors
    double* axes
    double* models
    double* scratch


cdef inline double* vector(Seeker* s, int row) noexcept nogil:
    return s.vectors + row * s.n


cdef inline double* workspace(Seeker* s, int row) noexcept nogil:
    return s.scratch + row * s.n


cdef inline bint has_cross_terms(int n, int features, int output) noexcept nogil:
    """Limited outputs get fewer terms where there are many inputs, to bound memory."""
    return (features & NEWTON or features >= PER_CONTEXT) and (output == 0 or n <= 12)


cdef inline int terms_of(int n, int features, int output) noexcept nogil:
    if has_cross_terms(n, features, output):
        return triangle(n)
    return n if output == 0 or n <= 64 else 1


cdef inline int model_size(int n, int features, int output) noexcept nogil:
    cdef int count = terms_of(n, features, output) + n
    return 3 * count + triangle(count)


cdef inline Learner learner_of(Seeker* s, int k) noexcept nogil:
    cdef int n = s.n, features = s.loop.features, terms = terms_of(n, features, k)
    cdef double* cells = s.models
    cdef double* row = workspace(s, OWN_ROWS)
    if k > 0:
        cells += model_size(n, features, 0) + (k - 1) * model_size(n, features, 1)
    cdef bint crossed = has_cross_terms(n, features, k)
    cdef int count = terms + n
    cdef Model model = Model(n, terms, crossed, cells, cells + count, row, row + count)
    cells += count + triangle(count)
    return Learner(model, s.noise + k, k > 0, s.loop.n, cells)


cdef inline double* large_workspace(Seeker* s) noexcept nogil:
    return workspace(s, OWN_ROWS + 2) + 2 * terms_of(s.n, s.loop.features, 0)


cdef inline Metric metric_of(Seeker* s) noexcept nogil:
    return Metric(
        s.n, s.loop.features & NEWTON, s.axes, vector(s, STIFFNESS),
        workspace(s, FREE), large_workspace(s), workspace(s, METRIC_WORK),
    )


cdef inline Walls walls_of(Seeker* s, bint probing) noexcept nogil:
    cdef int n = s.n, matrix_size = n * n if s.loop.features & NEWTON else n
    cdef double* normals = large_workspace(s) + matrix_size
    cdef Wall* wall = <Wall*> (normals + s.outputs * n) if probing else s.wall
    cdef double* work = workspace(s, WALL_WORK)
    return Walls(n + s.outputs, wall, normals, work, work + n)


cdef inline Inputs inputs_of(Seeker* s) noexcept nogil:
    return Inputs(s.n, s.plain, s.loop, s.caps, s.actuator, s.report)


cdef inline double* claim(double** cursor, size_t size, int count) noexcept nogil:
    cursor[0] += size // sizeof(double) * count
    return cursor[0] - size // sizeof(double) * count


cdef inline double* lay_out(Seeker* s, double* cells) noexcept nogil:
    """Point at the parts, and return where they end."""
    cdef int n = s.n, m = s.outputs, features = s.loop.features
    cdef int square_size = n * n if features & NEWTON else 0
    s.parts = <Parts*> claim(&cells, sizeof(Parts), 1)
    s.trial = <Trial*> claim(&cells, sizeof(Trial), 1)
    s.caps = <Caps*> claim(&cells, sizeof(Caps), n)
    s.actuator = <Actuator*> claim(&cells, sizeof(Actuator), n)
    s.report = <Report*> claim(&cells, sizeof(Report), n)
    s.range = <Range*> claim(&cells, sizeof(Range), m)
    s.gauge = <Gauge*> claim(&cells, sizeof(Gauge), m)
    s.noise = <Noise*> claim(&cells, sizeof(Noise), m)
    s.trace = <Trace*> claim(&cells, sizeof(Trace), m)
    s.tail = <Tail*> claim(&cells, sizeof(Tail), m)
    s.watch = <Watch*> claim(&cells, sizeof(Watch), m)
    s.climb = <Climb*> claim(&cells, sizeof(Climb), m)
    s.wall = <Wall*> claim(&cells, sizeof(Wall), n + m)
    s.vectors = claim(&cells, sizeof(double), VECTORS * n)
    s.axes = claim(&cells, sizeof(double), square_size)
    s.models = claim(
        &cells, sizeof(double),
        model_size(n, features, 0) + (m - 1) * model_size(n, features, 1),
    )
    s.scratch = cells
    return cells + (
        (OWN_ROWS + 2 + m) * n + 2 * terms_of(n, features, 0) + (square_size or n)
        + 3 * (n + m)
    )


cdef inline void attach_seeker(
    Seeker* s, Loop loop, double* cells, int limits
) noexcept nogil:
    s.loop, s.n = loop, loop.n + loop.features // PER_CONTEXT
    s.outputs, s.plain = 1 + limits, False
    if loop.features & ADAPTIVE:
        lay_out(s, cells)


cdef inline void plain_view(
    Seeker* view, Seeker* s, int n, int features
) noexcept nogil:
    """See a seeker with one output and ordinary inputs through constants. Code that is
    inlined on the view loses its loops, and the branches that it cannot take.
    """
    cdef Loop loop = loop_at(<real*> s.loop.common, n, features)
    attach_seeker(view, loop, <double*> s.parts, 0)
    view.plain, view.whole = True, s


cdef inline Seeker* whole(Seeker* s) noexcept nogil:
    """For a function that is not inlined. A view given to one loses its constants."""
    return <Seeker*> s.whole


cdef inline double now(Seeker* s) noexcept nogil:
    return s.loop.common.steps + s.loop.common.extra_time / s.loop.common.dt


cdef inline int mode_of(Seeker* s) noexcept nogil:
    return index_below(s.parts.search.mode, MODES)
