"""The sweep kernel in AVX-512 vectors."""

include "_kernel/kernel.pxi"
