"""The record of a run, simulated or live, and what can be read from it."""
