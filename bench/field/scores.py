"""Score uvesc against the best peer, and print the table."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from bench.field.kinds import KINDS, SIZES, builds
from bench.field.peers import Tuned, best_peer
from bench.field.runs import controller, losses
from bench.report import figure, table

SEED = 100  # those below it are for development
LATE_FLOOR = 0.02


class Score(NamedTuple):
    """uvesc on one kind and size. Arrays are indexed by (told, untold) and build."""

    peer: Tuned
    mean: np.ndarray
    late: np.ndarray  # the mean loss over the last fifth

    @property
    def ratios(self) -> np.ndarray:
        return self.mean.mean(axis=1) / self.peer.loss

    @property
    def late_limit(self) -> float:
        return max(LATE_FLOOR, 2 * self.peer.loss)


def score(kind: str, n: int, seed: int, **options: Any) -> Score:
    """Run every build, told and untold. Options go to `tune`."""
    some = builds(kind, n, seed)
    runs = np.array(
        [
            [losses(b, controller(b, told, **options)) for b in some]
            for told in (True, False)
        ]
    )
    late = runs[..., -some[0].samples // 5 :]
    return Score(best_peer(kind, n, seed), runs.mean(axis=2), late.mean(axis=2))


def _row(kind: str, n: int, result: Score) -> list[object]:
    limit, peer = result.late_limit, result.peer
    late = [
        f"{worst:.4f}" if worst <= limit else f"**{worst:.4f}**"
        for worst in result.late.max(axis=1)
    ]
    named = [kind.replace("_", " "), n, peer.name, f"{peer.loss:.5f}"]
    return [*named, *map(figure, result.ratios), *late, f"{limit:.3f}"]


def main(seed: int = SEED, kinds: Iterable[str] = KINDS, **options: Any) -> None:
    results = {(k, n): score(k, n, seed, **options) for k in kinds for n in SIZES}
    rows = [_row(*case, result) for case, result in results.items()]
    means = np.exp(np.mean([np.log(r.ratios) for r in results.values()], axis=0))
    over = np.hstack([~(r.late <= r.late_limit) for r in results.values()])
    counts = [f"{row.sum()} of {row.size}" for row in over]
    label = "**geometric mean; runs over the limit**"
    rows.append([label, "", "", "", *map(figure, means), *counts, ""])
    header = ["kind", "inputs", "best peer", "its mean loss", "uvesc / peer: told"]
    table([*header, "untold", "worst last fifth: told", "untold", "limit"], rows)
