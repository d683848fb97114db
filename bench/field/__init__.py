"""Score `tune` on the flaws of real plants, against the best of three tuned peers."""

from bench.field.kinds import KINDS, builds
from bench.field.runs import trace
from bench.field.scores import main, score

__all__ = ["KINDS", "builds", "main", "score", "trace"]
