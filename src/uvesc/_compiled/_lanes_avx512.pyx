"""The sweep kernel in AVX-512 vectors."""

include "kernel.pxi"
