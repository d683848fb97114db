"""The sweep kernel in AVX2 vectors."""

include "_kernel/kernel.pxi"
