# The control law, written once and compiled once per width of `real`.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

include "paper/lanes.pxi"
include "paper/layout.pxi"
include "paper/dither.pxi"
include "paper/demodulation.pxi"
include "paper/riccati.pxi"
include "paper/law.pxi"
include "paper/step.pxi"
include "paper/report.pxi"
include "closed_loop/gaussian.pxi"
include "closed_loop/job.pxi"
include "closed_loop/plant.pxi"
include "closed_loop/sensor.pxi"
include "closed_loop/score.pxi"
include "closed_loop/general_loop.pxi"
include "closed_loop/snapshots.pxi"
include "closed_loop/fast_loop.pxi"
include "closed_loop/run.pxi"
