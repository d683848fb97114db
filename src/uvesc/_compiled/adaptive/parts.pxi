# The supervisor's own state, and the list of all that there is one of.

# What the present hold is for.
cdef enum:
    TESTING = 0
    CENTRE = 1
    FIRST_PROBE = 2
    SECOND_PROBE = 3
    OPENING = 4  # a third point, in line with a test's two
    POLLING = 5  # a duel with a far point
    CHECKING = 6  # a duel with home
    SHELTERING = 7  # toward home, until the plant has recovered
    RETREATING = 8  # toward home, until the limits are met
    SCOUTING = 9  # toward home in strides, to see that it still meets them
    LOOKING_BACK = 10  # toward home, since nothing can be read at the estimate
    SURVEYING = 11
    REFINING = 12
    CHALLENGING = 13  # a duel with a peak
    MODES = 14


ctypedef struct Options:
    double channel
    double scan_every  # 0 for never
    double fixed_pace
    double response_time
    double told  # that time was given


ctypedef struct Search:
    double started
    double reopened  # the first test has been repeated
    double mode
    double since  # the clock when a test or a shelter began, or an outage's next look
    double suspended  # 1 + the mode that waits at the estimate for readings to return
    double known  # past offsets that belong to the present run of readings
    double pairs  # left in this round
    double age  # pairs since the models were opened
    double heard_at  # the clock
    double approaching  # rounds for which that is still said
    double held_back  # and steps, for being at a limit
    double lost  # polls that a rise has earned
    double poll  # how far the next one may go
    double poll_at  # the clock from which a plateau earns another
    double told  # the response time that has been heeded, or -1
    double stride  # the context's longest move in a sample, of late


# All that there is one of.
ctypedef struct Parts:
    Options options
    Search search
    Dice dice
    Hold hold
    Step step
    Probe probe
    Toll toll
    Pace pace
    Test test
    Beat beat
    Wave wave
    Rest rest
    Duel duel
    Home home
    Shelter shelter
    Fence fence
    Scan scan


# Rows of `vectors`.
cdef enum:
    STIFFNESS = 0
    LAST_STEP = 1
    DIRECTION = 2  # the probe, or the test's offset
    SWELL = 3  # the wave's offset
    NORMAL = 4  # of the fence
    HOME = 5  # this and the next, with the peaks, are in the plant's own units
    CHALLENGER = 6  # or where the plant stalled
    PEAK = 7
    HISTORY = PEAK + PEAKS + 1
    VECTORS = HISTORY + PAST

# Rows of `scratch`.
cdef enum:
    FREE = 0
    MOVE = 1
    SPARE = 2
    METRIC_WORK = 3
    WALL_WORK = 4  # two rows, which are free between calls of `confine`
    OWN_ROWS = 6
