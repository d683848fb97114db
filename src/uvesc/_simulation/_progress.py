"""Show how far a long call has got."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from uvesc._settings import _checks


@contextlib.contextmanager
def meter(wanted: bool, samples: int) -> Iterator[Callable[[int], object]]:
    """Yield a function that counts samples, on a progress bar if one is wanted."""
    if not _checks.flag("progress", wanted):
        yield lambda done: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=samples, unit=" samples", unit_scale=True) as bar:
        yield bar.update
