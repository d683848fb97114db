"""The sweep kernel in baseline vectors."""

include "kernel.pxi"
