"""Sets of whole numbers that make sound dither frequencies in a narrow band.

Both kinds also keep the products 2 w_i and w_i +- w_j about one beat away from the
frequencies themselves. Such a meeting has no mean on a static quadratic, but a slow
beat there still ripples through the filters, and any lag turns it into a bias.
"""

from __future__ import annotations

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from uvesc._settings import _clashes

# Row n - 1 has n numbers whose n^2 + n tones w_i, 2 w_i and w_i +- w_j all differ.
# Up to n = 9 an exhaustive search found none with a lower top. The longer rows are
# the lowest found among runs of Singer and Bose difference sets (field sizes up to
# 37, every multiplier, at most one member left out), shifted up until the sums clear
# the differences. The search takes seconds, hence a table.
# fmt: off
_NEWTON = (
    (1,),
    (2, 3),
    (4, 6, 7),
    (5, 9, 11, 12),
    (7, 11, 16, 17, 19),
    (4, 10, 17, 26, 28, 29),
    (7, 8, 18, 31, 35, 37, 40),
    (13, 18, 29, 38, 46, 50, 52, 53),
    (9, 15, 23, 34, 50, 60, 62, 63, 67),
    (36, 37, 42, 46, 59, 62, 70, 77, 89, 91),
    (46, 47, 50, 55, 69, 76, 87, 89, 104, 114, 120),
    (48, 50, 54, 72, 77, 88, 91, 103, 116, 123, 124, 133),
    (47, 53, 79, 83, 92, 97, 108, 125, 146, 148, 149, 156, 168),
    (60, 65, 88, 98, 101, 109, 110, 128, 135, 152, 167, 181, 183, 187),
    (69, 81, 88, 89, 112, 123, 126, 128, 141, 174, 196, 202, 206, 223, 232),
    (92, 94, 108, 114, 131, 135, 144, 163, 175, 209, 210, 217, 220, 235, 268, 273),
    (92, 94, 108, 114, 131, 135, 144, 163, 175, 209, 210, 217, 220, 235, 268, 273, 297),
    (115, 117, 125, 137, 168, 171, 197, 198, 204, 213, 245, 263, 268, 282, 303, 307,
     320, 331),
    (135, 139, 148, 150, 177, 191, 194, 212, 228, 251, 261, 273, 281, 309, 349, 356,
     375, 380, 381),
    (124, 144, 155, 182, 207, 219, 228, 242, 258, 284, 287, 320, 327, 328, 375, 377,
     381, 394, 399, 409),
    (157, 161, 180, 194, 197, 205, 225, 235, 295, 304, 311, 346, 361, 395, 407, 408,
     413, 434, 466, 488, 490),
    (171, 180, 201, 216, 230, 234, 242, 273, 298, 321, 363, 374, 376, 379, 398, 449,
     459, 486, 487, 493, 533, 553),
    (210, 219, 233, 237, 262, 283, 288, 363, 371, 374, 387, 407, 445, 455, 477, 492,
     494, 522, 534, 553, 587, 588, 594),
    (225, 247, 266, 282, 297, 318, 324, 364, 372, 398, 442, 445, 459, 498, 508, 510,
     521, 528, 553, 612, 613, 617, 641, 650),
    (200, 213, 221, 249, 284, 286, 308, 326, 364, 390, 422, 466, 473, 489, 514, 519,
     520, 523, 534, 589, 608, 641, 651, 668, 680),
    (265, 266, 298, 348, 369, 375, 389, 428, 450, 465, 468, 514, 516, 523, 579, 583,
     608, 621, 651, 695, 705, 721, 729, 740, 752, 757),
    (270, 277, 300, 319, 337, 408, 421, 435, 441, 469, 485, 493, 528, 581, 598, 602,
     603, 671, 681, 717, 726, 728, 757, 782, 808, 820, 823),
    (241, 284, 287, 359, 427, 428, 452, 475, 483, 517, 535, 554, 580, 608, 612, 621,
     665, 727, 743, 757, 763, 778, 827, 837, 839, 844, 866, 877),
    (343, 350, 354, 374, 386, 396, 443, 464, 487, 493, 545, 563, 572, 611, 627, 628,
     699, 714, 733, 759, 773, 808, 810, 871, 925, 933, 938, 963, 966),
    (273, 282, 308, 330, 401, 422, 424, 453, 478, 491, 554, 565, 609, 637, 643, 651,
     667, 742, 746, 747, 787, 806, 853, 868, 871, 904, 914, 921, 941, 953),
    (372, 389, 430, 455, 500, 504, 520, 543, 612, 624, 645, 676, 679, 730, 754, 825,
     826, 831, 840, 853, 888, 947, 991, 993, 1023, 1031, 1073, 1084, 1091, 1110, 1120),
    (316, 372, 389, 430, 455, 500, 504, 520, 543, 612, 624, 645, 676, 679, 730, 754,
     825, 826, 831, 840, 853, 888, 947, 991, 993, 1023, 1031, 1073, 1084, 1091, 1110,
     1120),
)
# fmt: on

# The gradient's spacing, in units of its largest offset. A larger value evens out
# the beats and lengthens the common period; this one costs under 4% of the beat.
_SPACING_PER_OFFSET = 32

# The Hessian is learned once, while the gradient's beat paces the whole run.
_HESSIAN_BEAT_WEIGHT = 0.3


def multiples(n: int, method: str) -> NDArray[np.int64]:
    """Return `n` ascending multiples of a base frequency that suit `method`."""
    if method == "newton":
        return np.array(_NEWTON[n - 1], dtype=np.int64)
    # In n, ..., 2 n - 1 every difference lies below the band and every sum above it.
    offsets = _midpoint_free_offsets(n)
    spacing = max(1, _SPACING_PER_OFFSET * int(offsets.max()))
    return spacing * np.arange(n, 2 * n, dtype=np.int64) + offsets


@functools.cache
def spread_multiples(n: int) -> tuple[int, ...]:
    """Return a Newton set whose neighbours are nearly as far apart as the gradient's.

    The tabled sets have the fastest Hessian beat, but bunch some frequencies, and
    that slows the gradient estimate as much. These are an even grid plus quadratic
    residues (after Erdos and Turan), which keep all the differences distinct.
    """
    if n <= 2:
        return _NEWTON[n - 1]
    prime = next(p for p in itertools.count(n) if all(p % d for d in range(2, p)))
    k = np.arange(n)
    sets = []
    for square, linear in itertools.product(range(1, min(prime, 5)), range(prime)):
        offsets = (square * k * k + linear * k) % prime
        for spacing in (prime, 3 * prime // 2, 2 * prime, 3 * prime, 4 * prime):
            marks = spacing * k + offsets
            # From here up, differences stay below the band and sums above it.
            sets.append(marks + marks[-1] + np.diff(marks).min())
    candidates = np.array(sets)
    # Slow enough that nothing aliases.
    w, dt = candidates / candidates[:, -1:], np.array([0.5])
    merit = _clashes.slowest_beats(w, "gradient", dt) * (
        _clashes.slowest_beats(w, "newton", dt) ** _HESSIAN_BEAT_WEIGHT
    )
    return tuple(candidates[merit.round(12).argmax()].tolist())


def _midpoint_free_offsets(n: int) -> NDArray[np.int64]:
    """Nudge an even grid so that no point is midway between two others."""
    offsets = np.zeros(n, dtype=np.int64)
    for i in range(2, n):
        steps = np.arange(1, i // 2 + 1)
        taken = set((2 * offsets[i - steps] - offsets[i - 2 * steps]).tolist())
        offsets[i] = next(offset for offset in range(n) if offset not in taken)
    return offsets
