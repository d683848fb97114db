# Small helpers on plain doubles.

# Sums start from this. Unlike adding 0.0, adding it changes nothing, and so is free.
cdef const double NOTHING = -0.0


cdef inline double square(double x) noexcept nogil:
    return x * x


cdef inline double dot(const double* a, const double* b, int n) noexcept nogil:
    cdef int i
    cdef double total = NOTHING
    for i in range(n):
        total += a[i] * b[i]
    return total


cdef inline double norm(const double* a, int n) noexcept nogil:
    return sqrt(dot(a, a, n))


cdef inline void fill(double* a, double value, int n) noexcept nogil:
    cdef int i
    for i in range(n):
        a[i] = value


cdef inline void set_scaled(
    double* a, double factor, const double* b, int n
) noexcept nogil:
    cdef int i
    for i in range(n):
        a[i] = factor * b[i]


cdef inline void add_scaled(
    double* a, double factor, const double* b, int n
) noexcept nogil:
    cdef int i
    for i in range(n):
        a[i] += factor * b[i]


cdef inline double growth(double rate) noexcept nogil:
    """Nearly exp(rate), from a third to 3, with the same bits on every platform."""
    rate = clip(rate, -1.0, 1.0)
    return (2 + rate) / (2 - rate)


cdef inline int index_below(double stored, int count) noexcept nogil:
    """An index that is safe whatever a saved state holds."""
    return <int> stored if 0 <= stored < count else 0


ctypedef struct Dice:
    double draws
    double channel


cdef inline double uniform(Dice* dice) noexcept nogil:
    """The next of the channel's own sequence: the SplitMix64 mixer over a count."""
    dice.draws = dice.draws + 1 if 0 <= dice.draws < 4e9 else 0
    cdef uint64_t x = <uint64_t> index_below(dice.channel, 0x7FFFFFFF) << 32
    x = (x + <uint64_t> <int64_t> dice.draws) * 0x9E3779B97F4A7C15ULL
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9ULL
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBULL
    return (<int64_t> (x >> 32) + 0.5) / 4294967296.0


cdef inline double coin(Dice* dice) noexcept nogil:
    return 2 * (uniform(dice) < 0.5) - 1
