"""The sweep kernel in baseline vectors."""

include "_kernel/kernel.pxi"
