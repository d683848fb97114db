# The control law, written once and compiled once per width of `real`.

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport INFINITY
from libc.stdint cimport int64_t
from libc.string cimport memcmp, memcpy

include "lanes.pxi"
include "layout.pxi"
include "dither.pxi"
include "demodulation.pxi"
include "riccati.pxi"
include "observer.pxi"
include "adaptation.pxi"
include "law.pxi"
include "step.pxi"
include "report.pxi"
include "plant.pxi"
include "walk.pxi"
include "cruise.pxi"
include "run.pxi"
