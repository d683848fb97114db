# The adaptive loop: stages around the unit-vector law, on plain doubles.
# docs/adaptive.md states its principles.

from libc.math cimport ceil, fabs, floor, log, sqrt
from libc.stdint cimport uint64_t

include "state.pxi"
include "noise.pxi"
include "sensor.pxi"
include "actuator.pxi"
include "evidence.pxi"
include "limits.pxi"
include "fences.pxi"
include "probing.pxi"
include "stride.pxi"
include "line_search.pxi"
include "step_response.pxi"
include "pace.pxi"
include "weighing.pxi"
include "rest.pxi"
include "barrier.pxi"
include "limited_stride.pxi"
include "watching.pxi"
include "survey.pxi"
include "scan.pxi"
include "retreat.pxi"
include "sequence.pxi"
include "control.pxi"
