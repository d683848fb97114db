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
include "probing.pxi"
include "stride.pxi"
include "line_search.pxi"
include "step_response.pxi"
include "pace.pxi"
include "weighing.pxi"
include "rest.pxi"
include "scan.pxi"
include "sequence.pxi"
include "control.pxi"
