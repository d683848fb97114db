# The adaptive loop: stages around the unit-vector law, on plain doubles.
# docs/adaptive.md states its principles.

from libc.math cimport ceil, fabs, floor, log, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memset

include "state.pxi"
include "noise.pxi"
include "sensor.pxi"
include "actuator.pxi"
include "evidence.pxi"
include "limits.pxi"
include "levels.pxi"
include "fences.pxi"
include "probing.pxi"
include "stride.pxi"
include "line_search.pxi"
include "pace/legs.pxi"
include "pace/verdict.pxi"
include "pace/wait.pxi"
include "pace/first_probes.pxi"
include "pace/schedule.pxi"
include "pace/step_test.pxi"
include "weighing.pxi"
include "valley.pxi"
include "rest.pxi"
include "barrier.pxi"
include "limited_stride.pxi"
include "watching.pxi"
include "survey.pxi"
include "scan.pxi"
include "retreat.pxi"
include "rounds.pxi"
include "sequence.pxi"
include "control.pxi"
