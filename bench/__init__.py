"""Benchmarks: run ``python -m bench`` from the top of the repository."""
