"""The best inspections for one level, among all that lie on a fine grid.

Optimal inspections have local optima, which differ in how many fall before and after the time at
which a failure says least. With the direction that the plan estimates held still, the gain is a
sum over cells, so dynamic programming finds the best cuts outright.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import Floats, Index, pad
from jaxcore._backend.compilation import KernelSpec
from jaxcore._backend.target import is_gpu
from jaxcore.distributions import StandardDistribution
from jaxcore.planning.inspections import slots_for
from jaxcore.simulation.pool import Call
from jaxcore.simulation.prepared import Metered

_FEW_SLOTS = 10
_EMPTY = 1e-13  # of the level's failures


class Placed(NamedTuple):
    """A level's inspections, and the direction that its plan estimates."""

    error: StandardDistribution
    end: float
    offsets: Floats
    on_location: float
    on_scale: float


def _best_cuts(slots: int, scores: Array, below: Array, sizes: Array) -> tuple[Array, Array]:
    """The greatest gain from `count` cells, and the edges that end them. Levels are last."""
    count, n_levels = sizes
    edges = jnp.arange(len(scores))

    def one_level(scores: Array, below: Array) -> tuple[Array, Array]:
        # Of the cell from the first index to the second.
        mass = jnp.maximum(below[None] - below[:, None], _EMPTY * below[-1])
        gains = jnp.where(edges[:, None] < edges, (scores - scores[:, None]) ** 2, -jnp.inf) / mass

        def add_cell(index: Index, totals: Array) -> Array:
            return totals.at[index].set((gains + totals[index - 1][:, None]).max(axis=0))

        totals = lax.fori_loop(1, count, add_cell, jnp.tile(gains[0], (slots, 1)))

        def step_back(turn: Index, path: Array) -> Array:
            index = count - 1 - turn
            return path.at[index].set((gains[:, path[index + 1]] + totals[index]).argmax())

        return totals[count - 1, -1], lax.fori_loop(1, count, step_back, jnp.full(slots, edges[-1]))

    if is_gpu():
        return jax.vmap(one_level, -1, -1)(scores, below)

    def add_level(level: Index, found: tuple[Array, Array]) -> tuple[Array, Array]:
        best, path = one_level(scores[:, level], below[:, level])
        return found[0].at[level].set(best), found[1].at[:, level].set(path)

    # One level at a time stays in a CPU's cache, and the padding is skipped.
    empty = jnp.zeros_like(below[0]), jnp.zeros((slots, below.shape[1]), int)
    found: tuple[Array, Array] = lax.fori_loop(0, n_levels, add_level, empty)
    return found


class _Grid:
    """For levels with one law and one number of inspections. The grid holds their present cuts."""

    def __init__(self, levels: Sequence[Placed]) -> None:
        error, offsets = levels[0].error, np.array([each.offsets for each in levels]).T
        self.count, slots = len(offsets), slots_for(len(offsets))
        numbers = [(each.end, each.on_location, each.on_scale) for each in levels]
        self.end, on_location, on_scale = np.array(numbers).T
        top = np.minimum(self.end, error.ppf(1 - 1e-7))
        failing = np.maximum(error.cdf(top), 1e-30)

        def edges(cuts: Floats) -> Floats:
            found = np.zeros((2, len(cuts) + 1, len(levels)))
            found[0, 1:] = (on_location + on_scale * cuts) * np.exp(error.log_pdf(cuts))
            found[1, 1:] = error.cdf(cuts)
            return found

        current = np.minimum(self.end + offsets, top)
        rise, mass = np.diff(edges(current), axis=1)
        present = (rise**2 / np.maximum(mass, _EMPTY * failing)).sum(axis=0)
        self.to_beat = np.where(failing > 1e-30, present * (1 + 1e-7), np.inf)
        depths = np.linspace(0, 1, 40 + 7 * slots - self.count)[1:, None] ** 1.4
        grid = top - (top - error.ppf(1e-5 * failing)) * depths
        self.cuts = np.sort(np.vstack([grid, current]), 0)
        program = KernelSpec(_best_cuts, (slots,), hot=True)
        work = len(self.cuts) ** 2 * (4.0 + self.count)  # of a level
        width = 48 if slots <= _FEW_SLOTS else 16  # a call has a cost of its own, but must be short
        parts = np.split(edges(self.cuts), range(width, len(levels), width), axis=-1)
        sizes = [part.shape[-1] for part in parts]
        self.calls = [
            Call(program, (*pad(part, width, 1), np.array([self.count, size])), work * size)
            for part, size in zip(parts, sizes, strict=True)
        ]

    def better(self, found: Iterable[tuple[Floats, np.ndarray]]) -> list[Floats | None]:
        """From what its `calls` found."""
        best, path = (np.hstack(each)[..., : self.end.size] for each in zip(*found, strict=True))
        offsets = np.take_along_axis(self.cuts, path[: self.count] - 1, 0) - self.end
        offsets[-1] = 0.0
        pairs = zip(offsets.T, best > self.to_beat, strict=True)
        return [row if improves else None for row, improves in pairs]


def better_offsets(levels: Sequence[Placed], run: Metered) -> list[Floats | None]:
    """None for a level whose inspections are already as good as any on the grid."""
    groups: dict[tuple[StandardDistribution, int], list[int]] = defaultdict(list)
    for index, level in enumerate(levels):
        groups[level.error, level.offsets.size].append(index)
    grids = [_Grid([levels[index] for index in members]) for members in groups.values()]
    calls = [call for grid in grids for call in grid.calls]
    results = run.map(calls, sum(call.work for call in calls))
    found: dict[int, Floats | None] = {}
    for members, grid in zip(groups.values(), grids, strict=True):
        found.update(zip(members, grid.better(islice(results, len(grid.calls))), strict=True))
    return [found[index] for index in range(len(levels))]
