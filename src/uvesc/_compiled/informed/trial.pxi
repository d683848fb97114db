# The statistics of a comparison. A block is four legs, ABBA or at random BAAB, at the
# baseline and the estimate. Whatever else moves the output cannot know the order, so
# its share of each block's difference is as likely to be negative as positive.

cdef const double FEWEST_BLOCKS = 8.0  # a cycle in step with them fools 2 in 2^8
cdef const double MOST_EFFORT = 50.0  # in blocks of the first length
cdef const double UNSETTLED = 0.3  # creep, over the lead, of any lag from half a leg
cdef const double SHORT_QUARTER = 8.0  # of a leg, in samples


ctypedef struct Trial:
    double informed  # the loop has been asked for one, or given a report
    double running
    double ended  # one has, and left the next three
    double gain
    double low
    double high
    double began
    double until  # infinite if it is to stop by itself
    double way  # the share of the way to the baseline that is known to be safe
    double quarter  # of a leg; the first is not read, and the second shows any creep
    double part  # of the block; each leg has two
    double side  # 1 at the baseline, -1 at the estimate
    double lead  # of the estimate in this block, over the legs' later halves
    double early_lead
    double blocks
    double stretch  # by which the legs have grown
    double means[2]  # of the lead, and of its creep since the second quarter
    double squares[2]  # about those means


cdef void close_block(Trial* trial) noexcept nogil:
    cdef int k
    cdef double miss
    trial.blocks += 1
    for k in range(2):
        miss = trial.lead - k * trial.early_lead - trial.means[k]
        trial.means[k] += miss / trial.blocks
        trial.squares[k] += miss * miss * (1 - 1 / trial.blocks)


cdef double margin_of(Trial* trial, int k) noexcept nogil:
    """Student's 95% margin, and enough more to allow for looking after every block."""
    cdef double spare = trial.blocks - 1
    if not spare >= 1:
        return INFINITY
    cdef double error = sqrt(trial.squares[k] / spare / trial.blocks)
    return (2.4 + (3 + 9 / spare) / spare) * error


cdef double still_to_come(Trial* trial) noexcept nogil:
    """How much larger the lead may grow once the plant has settled, by its creep."""
    cdef double creep = trial.means[1] if trial.means[0] > 0 else -trial.means[1]
    if creep > larger(UNSETTLED * fabs(trial.means[0]), margin_of(trial, 1)):
        return INFINITY
    return larger(1.5 * creep, 0.0) + 0.5 * margin_of(trial, 1)


cdef bint is_precise(Trial* trial, double share) noexcept nogil:
    cdef double doubt = margin_of(trial, 0) + 0.5 * still_to_come(trial)
    return trial.blocks >= FEWEST_BLOCKS and doubt <= share * fabs(trial.means[0])


cdef bint needs_longer_legs(Trial* trial) noexcept nogil:
    """Short legs can hide a slow response altogether; longer ones show its creep."""
    cdef double creep = fabs(trial.means[1]) - 0.05 * fabs(trial.means[0])
    return trial.blocks == FEWEST_BLOCKS and trial.stretch < 64 and (
        creep > margin_of(trial, 1)
        or trial.quarter < SHORT_QUARTER and not is_precise(trial, 0.25)
    )


cdef bint is_clear(Trial* trial) noexcept nogil:
    """At first only a precise answer will do, and in the end any."""
    cdef double effort = trial.blocks * trial.stretch / MOST_EFFORT
    return is_precise(trial, 0.25 + 0.5 * effort) or (
        effort >= 1 and trial.blocks >= 2 * FEWEST_BLOCKS
    )


cdef void close_trial(Trial* trial) noexcept nogil:
    cdef double gain = trial.means[0], more = still_to_come(trial)
    cdef double margin = margin_of(trial, 0) + 1e-9 * fabs(gain)
    trial.running, trial.ended = False, True
    trial.gain = gain if trial.blocks > 0 else NAN
    trial.low = gain - margin - (more if gain < margin else 0.0)
    trial.high = gain + margin + (more if gain > -margin else 0.0)
