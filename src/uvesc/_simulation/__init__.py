"""Closed-loop runs on a simulated plant, one or many."""
