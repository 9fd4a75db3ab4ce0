"""The best inspections for one level, among all that lie on a fine grid.

Optimal inspections have local optima, which differ in how many fall before and after the time at
which a failure says least. With the direction that the plan estimates held still, the gain is a
sum over cells, so dynamic programming finds the best cuts outright.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jaxcore.arrays import Floats
from jaxcore.laws import ErrorLaw

_CELLS_AT_ONCE = 100_000  # so that they stay in the cache


class Placed(NamedTuple):
    """A level's inspections, and the direction that its plan estimates."""

    error: ErrorLaw
    end: float
    offsets: Floats
    on_location: float
    on_scale: float


def _grid_size(count: int) -> int:
    return 40 + 6 * count


def _gain(rise: Floats, mass: Floats, failing: Floats) -> Floats:
    """It overwrites `rise` and `mass`. An empty cell gains nothing."""
    rise *= rise
    rise /= np.maximum(mass, 1e-13 * failing, out=mass)
    return rise


def _better(levels: Sequence[Placed]) -> list[Floats | None]:
    """For levels with one law and one number of inspections. They are the first axis."""
    error, lanes = levels[0].error, np.arange(len(levels))
    offsets = np.array([each.offsets for each in levels])
    end, on_location, on_scale = np.array(
        [(each.end, each.on_location, each.on_scale) for each in levels]
    ).T[..., None]
    top = np.minimum(end, error.host_ppf(1 - 1e-7))
    failing = np.maximum(error.host_cdf(top), 1e-30)

    def edges(cuts: Floats) -> tuple[Floats, Floats]:
        found = np.zeros((2, len(cuts), cuts.shape[1] + 1))
        found[:, :, 1:] = (
            (on_location + on_scale * cuts) * error.host_pdf(cuts),
            error.host_cdf(cuts),
        )
        return found[0], found[1]

    current = np.minimum(end + offsets, top)
    scores, below = edges(current)
    present = _gain(np.diff(scores), np.diff(below), failing).sum(axis=1)
    depths = np.linspace(0, 1, _grid_size(offsets.shape[1]))[1:] ** 1.4
    cuts = np.sort(np.hstack([top - (top - error.host_ppf(1e-5 * failing)) * depths, current]))
    # Of the cell that starts at the second index and ends at the third.
    rise, mass = (each[:, None] - each[:, :, None] for each in edges(cuts))
    gains = _gain(rise, mass, failing[..., None])
    np.copyto(gains, -np.inf, where=np.tri(gains.shape[1], dtype=bool))
    totals = [gains[:, 0]]
    for _ in range(offsets.shape[1] - 2):
        totals.append(np.add(gains, totals[-1][..., None], out=mass).max(axis=1))
    best = (gains[..., -1] + totals[-1]).max(axis=1)
    better, stop = np.zeros_like(offsets), np.full(len(levels), -1)
    for index, total in reversed(list(enumerate(totals))):
        stop = (gains[lanes, :, stop] + total).argmax(axis=1)
        better[:, index] = cuts[lanes, stop - 1] - end[:, 0]
    improves = (best > present * (1 + 1e-7)) & (failing[:, 0] > 1e-30)
    return [row if wanted else None for row, wanted in zip(better, improves, strict=True)]


def better_offsets(levels: Sequence[Placed]) -> list[Floats | None]:
    """None for a level whose inspections are already as good as any on the grid."""
    groups: dict[tuple[ErrorLaw, int], list[int]] = defaultdict(list)
    for index, level in enumerate(levels):
        groups[level.error, level.offsets.size].append(index)
    found: dict[int, Floats | None] = {}
    for (_, count), members in groups.items():
        width = max(1, _CELLS_AT_ONCE // _grid_size(count) ** 2)
        for first in range(0, len(members), width):
            batch = members[first : first + width]
            found.update(zip(batch, _better([levels[index] for index in batch]), strict=True))
    return [found[index] for index in range(len(levels))]
