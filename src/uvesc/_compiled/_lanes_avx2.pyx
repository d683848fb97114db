"""The sweep kernel in AVX2 vectors."""

include "kernel.pxi"
