# Every tuned number of the adaptive loop, with its unit and its reason.
#
# Lengths are shares of the box. A "sigma" is the noise of a reading, "odds" are natural
# log odds, and a round is n pairs of probes and a reading at the estimate. Those that
# only trade loss against loss were fitted on the benchmark's development plants.

cdef enum:
    LAGS = 4  # of the noise's autoregression: enough for a smooth drift and a hum
    PAST = LAGS + 2  # readings that one whitened difference spans
    BINS = 48  # of a step test, which bounds its memory and its time
    SETTLING_BINS = 4  # that show whether a plant is still settling, or has done
    PEAKS = 4  # that a scan tries
    BOLD_TRIES = 12  # directions weighed for a bold probe, which bounds a step's time

# The range of numbers.
cdef const double LARGEST_SAMPLE = 1e136  # its square, over a probe's, must fit
cdef const double QUIETEST = 1e-280  # variance: keeps every division finite
cdef const double ROUNDING = 1e-12  # share of a variance: more than rounding takes
cdef const double FASTEST = 1e100  # speed: stands for no cap
cdef const double OVERLOAD = 1e12  # times the largest sample so far: a meter's code
cdef const double USUAL_CODE = 9.9e37  # that SCPI meters send for an overload

# Holds.
cdef const double WINDOW = 0.45  # of the wait: averaging is cheap beside waiting
cdef const double BRISK = 0.1  # the same on the approach, where slopes are loud
cdef const double FAR_OFF = 16.0  # squared deviations of a reading that is taken again
cdef const double AGREED = 9.0  # squared sigmas between two such that need no third
cdef const double REPEATS = 3.0  # at most, so that a ramp does not stop the search
cdef const double SHORTER = 0.55  # of the wait: the one that each hold also tries
cdef const double STILL = 0.1  # of a response may come after a wait that suffices
cdef const double TAIL_DOUBT = 1.7  # deviations that this must hold by
cdef const double CALM_AFTER = 160  # holds per input before the first such review
cdef const double CALM_GAIN = 0.003  # of the gain: noise that doubles that time
cdef const double TRUST = 4.0  # times as late, a told pace is first put to the test
cdef const double NEEDED = 0.8  # of the wait for a late answer is kept

# Priors, as variances over the first answer's squared slope.
cdef const double STEEP = 1.0  # of a slope
cdef const double LIMITED_STEEP = 100.0  # the test may have run nearly along a limit
cdef const double CURVED = 16.0  # of a curvature: an optimum a fifth of the box away
cdef const double CROSS = 0.16  # of a cross term, over a curvature's
cdef const double SHARED = 0.19  # part that curvatures share, per further input
cdef const double GUESS_DOUBT = 1.0  # deviation of `hessian0`, over its size
cdef const double INHERITED_DOUBT = 4.0  # times the variances of an earlier release

# Learning. Rates are per reading.
cdef const double MATCH = 0.135  # rate at which P follows surprises
cdef const double LISTEN = 0.023  # and the noise's variance
cdef const double EAGER = 3.5  # added to that, over the readings so far
cdef const double HURRY = 1.5  # times that rate, while the model predicts nothing
cdef const double HUSHED = 0.62  # lack of surprise, of 0.81 at most: noise has shrunk
cdef const double HUSH_RATE = 0.06  # at which that is judged: lulls must not count
cdef const double QUICK = 0.25  # rate at which the variance then follows
cdef const double SWELLING = 0.1  # and upward: slower, so that spikes do not count
cdef const double SHRUNK = 0.45  # variance of a hint that a factor on H has gone to 0
cdef const double CREEP = 0.1  # of a probe: the least step that gives such a hint
cdef const double MISFIT = 0.01  # squared share of a response that no parabola fits
cdef const double MISFIT_RATE = 0.12  # at which that follows surprises
cdef const double POOR_FIT = 0.079  # the misfit of a model that fits badly
cdef const double FORGET = 0.0082  # per pair: how fast the noise's colour is forgotten
cdef const double RIDGE = 35.0  # pairs' worth of belief that it is a random walk
cdef const double DRIFTING = 0.2  # sum of its coefficients, from which it is a drift
cdef const double OUTLIER = 62.0  # squared sigmas beyond which the level has shifted
cdef const double LOUDEST = 15.0  # squared sigmas that count for P at most
cdef const double ROBUST = 3.0  # and for the noise, so that steps do not inflate it
cdef const double LOST = 15.0  # outliers, less those that fade, that void a model
cdef const double ALARM = 15.0  # squared deviations by which errors lean: a change
cdef const double LEAN_FADE = 0.081  # per reading and input: how fast that is forgotten
cdef const double SPIKE = 9.0  # squared deviations that one reading adds to it at most
cdef const double REOPEN = 0.31  # of the squared change: the variance that it leaves
cdef const double GRAIN = 0.067  # variance of a coarse reading, over its squared step
cdef const double LEVEL_DRIFT = 0.047  # of the scatter: the level's own wandering
cdef const double BEND = 4.8  # relative change of H per length moved
cdef const double GENTLE = 20.0  # a squared curvature so far below the mean bends less
cdef const double UNMODELLED = 0.3  # squared share of H in cross terms left out
cdef const double AGEING = 0.42  # G's variance grows by this over the age, per pair
cdef const double RESCALE = 0.5  # of that rate: the variance of a factor on all of H
cdef const double MOTION = 0.04  # rate at which a lasting lean adds to the ageing
cdef const double UPRIGHT = 1.4  # squared deviations: a lean that adds nothing
cdef const double QUICKEST = 1.0  # per round: faster ageing would outrun the probes
cdef const double CHANCE = 0.5  # per round: what a still plant can add, and is let off

# Whether the probes are felt, in odds.
cdef const double SURE = 8.0  # the most either way, so that a change shows soon
cdef const double VOICE = 1.1  # the most from one reading
cdef const double LEAK = 0.1  # per round, while the model cannot vouch for itself
cdef const double BENT = 2.5  # deviations of a curvature that proves a model
cdef const double CREDIT = 120.0  # holds per input, in which it must prove itself
cdef const double OVERDRAWN = 0.6  # per round after that
cdef const double FAIR = 0.47  # share given back of what its own doubt costs a model
cdef const double NUMB = 0.5  # against, for a noisy reading that a move left unchanged
cdef const double FINE = 0.01  # squared sigmas: a sensor's step that seldom does so
cdef const double HEARD = 2.0  # from which the plant is taken to answer
cdef const double FAINT = -1.2  # below which the estimate stays and the probes grow
cdef const double SILENT = -4.0  # below which there is no signal
cdef const double ANSWERED = 4.0  # as after a step test; above it probes may shrink

# Steps.
cdef const double CAUTION = 1.8  # deviations added to each curvature
cdef const double BARRIER = 0.62  # weight of a wall in Gamma
cdef const double DEAREST = 1.9  # times the slope: what walls at an angle may each bear
cdef const double LONGEST = 0.095  # step, for two inputs
cdef const double FALTERING = 0.3  # of a probe: the longest while a model is in doubt
cdef const double EARLY = 0.2  # pairs per input before the first step
cdef const double BETTER = 2.2  # squared sigmas that a probe must gain, to be adopted
cdef const double WORSE = 10.0  # sigmas: a rise that undoes a step
cdef const double TAKEN_BACK = 0.9  # of that step; the rest may still have helped
cdef const double LARGE_PUSH = 0.05  # by a bound; a smaller one passes for drift

# Probes.
cdef const double EXPLORE = 1.2  # their budget, over the loss expected from doubt
cdef const double PROGRESS = 0.039  # and over the gain still expected
cdef const double FEEL = 0.4  # sigmas that one costs at least; rests pay that back
cdef const double SMALLEST = 0.00017  # length
cdef const double WIDEST = 0.033  # length, unless noise asks for more
cdef const double LOUD = 1.2  # of the offset that a test needed: noise may ask that
cdef const double WIDEN = 1.8  # per pair, after an opening or a step taken back
cdef const double FLOOR_RATE = 1.2  # per round, to leave a dead zone and to return
cdef const double TOLL = 0.45  # lead of the rounds in which loud probes cost
cdef const double TOLL_RATE = 0.42  # per round, at which that follows them
cdef const double PLATEAU = 3.0  # times the widest probe: a map that needs more is flat
cdef const double UNPROVEN = 4.0  # deviations under which a curvature may be none
cdef const double BOLD_RARITY = 2.0  # pairs, beyond a round, for each one that tries it
cdef const double BOLD_COST = 3.0  # of that probe, in usual probes
cdef const double BOLDEST = 6.0  # and its length, over the span
cdef const double FLOORS = 0.35  # share of such probes that follow Gamma's axes
cdef const double UNEVEN = 0.1  # chance of a further pair, so that no hum is in step

# Rests.
cdef const double CALM = 2.1  # the longest, over the root of the age times a hold
cdef const double REST_GROWTH = 1.2  # from one to the next
cdef const double REST_FIRST = 2.2  # holds
cdef const double WAKE = 3.8  # sigmas of a sample, in a running mean, that end one
cdef const double RESTLESS = 1.6  # widens that band each time, for a drifting load
cdef const double SHAKEN = 6.5  # usual changes of level in a round: the map may be new
cdef const double STIRRED = 0.25  # sigmas, for SHAKEN's 1: a change that shortens them
cdef const double SHAKEN_COST = 0.055  # of that change, for the probes that find out
cdef const double LOUDER = 6.0  # sigmas that they cost at most
cdef const double CALMED = 18.0  # pairs per input, by when the approach is over

# Polls.
cdef const double LOST_POLLS = 14.0  # for a peak, after a rise that melts the gain
cdef const double LOST_REACH = 0.06  # length of the first: a cloud must not cost much
cdef const double POLL_WIDEN = 3.0  # times a length over which the map proved flat

# Step tests.
cdef const double FIRST = 0.05  # length: a test's first offset
cdef const double FIRST_LIMITED = 0.002  # the same with limits
cdef const double CENTRED = 0.8  # times FIRST, for a start in the middle of the box
cdef const double FARTHER = 3.5  # and more per length from there: more is left to go
cdef const double INWARD = 16.0  # weight of the way to the middle, over a random way
cdef const double GLANCE_WIDTH = 0.03  # of the wait: a bin that shows a start settling
cdef const double LONE = 3.0  # times the largest other change: a bin that is a spike
cdef const double LONE_STEP = 4.0  # times the third largest change: one that is a load
cdef const double ALIKE = 0.5  # spread of readings, over their gap to a false first
cdef const double TEST_WIDEN = 2.0  # per leg, until it is answered
cdef const double LIMITED_WIDEN = 1.7  # the same with limits
cdef const double TEST_WIDEST = 0.14  # length; each failure adds half of it
cdef const double ANSWER = 2.8  # odds of a response at once, which is a safe mistake
cdef const double BENEFIT = 9.0  # odds granted at a known pace: searching tests better
cdef const double SCANT = 7.8  # times the unsure variance that three bins leave
cdef const double SLOW_PROOF = 1.5  # further odds of any other
cdef const double LOOKS = 0.85  # odds for each e-fold of bins, as each is a try
cdef const double FELT = 3.8  # odds from which the offset grows no more
cdef const double DELAY_PENALTY = 2.8  # odds: there are many delays to choose from
cdef const double LAG_PENALTY = 1.5  # odds: and a few lags
cdef const double SECOND_PART = 2.4  # odds: a prompt and a late part fit more than one
cdef const double DIP_PENALTY = 3.2  # odds: and dips are rare
cdef const double WIDE_PENALTY = 1.5  # odds, per e-fold of a later test's bins
cdef const double LATE_PART = 0.33  # of the prompt part: a late one that matters
cdef const double JOINT_BINS = 10.0  # from which two parts can be told apart
cdef const double WARY = 3.3  # further odds in later tests, as there are many
cdef const double OVERWHELMING = 14.0  # odds that need no second test
cdef const double SETTLED_LAGS = 1.8  # time constants that the search waits for
cdef const double LATE_LAGS = 3.1  # the same for a limited output or a late answer
cdef const double LIMITED_BINS = 30.0  # for which a limited output is always watched
cdef const double LULL = 4.0  # bins at the estimate before a test, for echoes to fade
cdef const double FIRST_TRIES = 3.0  # tests, one at each width, that open a silence
cdef const double TEST_PAUSE = 1.0  # of search after a failed test, over its length
cdef const double DISTRUST = 5.9  # failed tests that void a pace which had worked
cdef const double REVIEW_WIDTH = 0.21  # of the wait: a bin of a review
cdef const double REVIEW_COST = 12.0  # sigmas, of its offset
cdef const double REVIEW_WIDEST = 0.08  # length
cdef const double REVIEW_PROOF = 9.5  # odds that change a pace which has worked

# Waves.
cdef const double WAVE_COST = 0.14  # of the probes' budget
cdef const double WAVE_SHARE = 0.0073  # and of the gain, times a round over the age
cdef const double WAVE_MELT = 0.97  # the same while the level is worse than home's
cdef const double WAVE_MOST = 0.32  # of the way home
cdef const double WAVE_LEEWAY = 20.0  # times its allowance that it may really cost
cdef const double TRIFLE = 1e-4  # of the gain: a loss that is not worth a new start
cdef const double WAVE_PROOF = 4.0  # odds: noise gives that in one test of a hundred

# Home.
cdef const double DUEL = 4.0  # deviations that decide between two points
cdef const double ABOVE = 0.7  # sigmas by which the level is worse than there
cdef const double CLEAR = 3.0  # sigmas by which it is better, to prove a model
cdef const double MELT = 6.4  # sigmas by which a gain has clearly melted
cdef const double MELTED = 0.5  # share of it that must have, beyond those
cdef const double ABRUPT = 0.75  # of it in one reading: a step of the world's
cdef const double WAITED_OUT = 45.0  # holds at most, over the root of those before it
cdef const double SUDDEN = 5.0  # times the drift before the search: a quick melt
cdef const double CORNERED = 0.4  # the same on a bound, where late answers lead
cdef const double YOUNG = 44.0  # holds per input, for which a melt is worth a full stay
cdef const double RECENT = 800.0  # and for which harm may be a late answer
cdef const double LONG_SPELL = 100.0  # and after which a rise is no passing load
cdef const double STALLED = 0.06  # of the gain: a smaller lead over home is none
cdef const double ASTRAY = 4.0  # times as long as a model was heard: then it is void

# Stays at home.
cdef const double STAY = 1.2  # times as long as the gain lasted, or the plant recovered
cdef const double SHELTER = 0.2  # of a long rise is spent there
cdef const double LEAST_STAY = 16.0  # holds, after a stall
cdef const double LONGEST_STAY = 8.0  # times what was planned, while the cost mends
cdef const double MENDING = 0.1  # of the rise, that it must lose in each of those
cdef const double STAY_MEMORY = 0.15  # of the stay so far: its mean hides a cyclic load
cdef const double RECOVERED = 0.16  # of the rise may be left
cdef const double SUSTAINED = 0.3  # of the stay, for which that must hold
cdef const double RECOVERY_BINS = 5.1  # in the time of recovery, for the next test
cdef const double RETIMED_BINS = 16.0  # that this test has at least
cdef const double UNPROVEN_WAIT = 0.7  # of the recovery is waited, if harm comes again

# Limits.
cdef const double SAFE = 2.5  # deviations allowed for in each prediction
cdef const double APPROACH = 0.6  # of the way to a limit's margin, in one step
cdef const double STARTLE = 3.0  # sigmas that one reading past it adds to that margin
cdef const double MOST_CAUTION = 0.25  # of the widest slack so far: all that they add
cdef const double FORGET_EXCESS = 0.003  # per reading: how fast that is given back
cdef const double CAREFUL = 3.5  # a test's swing fits this often into the slack
cdef const double BREACHES = 1.7  # recent rounds past a limit that send the input home
cdef const double FENCE_TIME = 20.0  # times what a trip costs, for which a fence stands
cdef const double FALL = 0.15  # of the gain: a rise at one probe that counts as a trip
cdef const double FORGIVEN = 0.3  # of its trips stand after a sound reading beyond it

# Read-back, context and comparisons.
cdef const double FOLLOWED = 0.7  # of a move may be lost by an actuator that follows
cdef const double DEAF = 2.0  # moves not followed, from which an actuator is doubted
cdef const double STUCK = 24.0  # and from which it is only tried now and then
cdef const double MOST_PLAY = 0.05  # length: more is no backlash
cdef const double OVERDUE = 5.0  # samples that a window waits for a read-back to follow
cdef const double FARTHEST_REPORT = 1000.0  # length: more is a meter's code
cdef const double CONTEXT_CROSS = 4.0  # prior variance, over that of a curvature
cdef const double CONTEXT_OWN = 100.0  # the same for the context's own effect
cdef const double CONTEXT_BEND = 3.0  # for BEND, as a context retraces its way
cdef const double STRIDE_MEMORY = 4.0  # holds, for which a jump is nothing new
cdef const double BOLDEST_FEED = 3.0  # times Gamma, which is cautious
cdef const double FEED_REACH = 4.0  # the input's move, over the context's
cdef const double STRIDES = 16.0  # to a baseline or home, under limits
