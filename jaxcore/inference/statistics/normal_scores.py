"""A rising map for each row of a pool of replicates, under which it is close to standard normal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats

_KNOTS = 65
_CELLS = 2048


@dataclass(frozen=True)
class BrokenLine:
    """`np.interp`, but sooner: a grid finds most values' segments with no search."""

    knots: Floats
    scores: Floats

    def __reduce__(self) -> tuple[type, tuple[Floats, Floats]]:
        """The grid is quicker to make again than to send to a worker."""
        return BrokenLine, (self.knots, self.scores)

    def _cell_of(self, values: Floats) -> np.ndarray:
        low, high = self.knots[0], self.knots[-1]
        return np.asarray(
            ((values.clip(low, high) - low) * (_CELLS / (high - low))).astype(np.intp)
        )

    @cached_property
    def _segments(self) -> tuple[Floats, ...]:
        """For each cell: its segment's start, score there and slope. NaN if it holds a knot."""
        cells = self._cell_of(self.knots)
        segment = (cells.searchsorted(np.arange(_CELLS + 1)) - 1).clip(0, len(cells) - 2)
        with np.errstate(all="ignore"):
            slopes = (np.diff(self.scores) / np.diff(self.knots))[segment]
        slopes[cells] = np.nan
        return self.knots[segment], self.scores[segment], slopes

    def __call__(self, values: Floats) -> Floats:
        if values.size < _CELLS or not 1e-300 < self.knots[-1] - self.knots[0] < np.inf:
            return np.asarray(np.interp(values, self.knots, self.scores))
        cells = self._cell_of(values)
        start, score, slope = (each.take(cells, mode="clip") for each in self._segments)
        found: Floats = slope * (values - start) + score
        unsure = np.flatnonzero(np.isnan(found))
        found[unsure] = np.interp(values[unsure], self.knots, self.scores)
        return found

    def value_at(self, score: float) -> float:
        """Infinite where no value has that score."""
        return float(np.interp(score, self.scores, self.knots, -np.inf, np.inf))


@dataclass(frozen=True)
class NormalScores:
    lines: tuple[BrokenLine, ...]

    @classmethod
    def of(cls, pool: Floats) -> "NormalScores":
        size = pool.shape[1]
        reach = special.ndtri(size / (size + 1))
        ranks = np.round(special.ndtr(np.linspace(-reach, reach, _KNOTS)) * (size + 1))
        ranks = np.unique(ranks.clip(1, size)).astype(int)
        scores = special.ndtri(ranks / (size + 1))
        return cls(tuple(BrokenLine(np.sort(row)[ranks - 1], scores) for row in pool))

    def __call__(self, values: Floats) -> Floats:
        return np.array([line(row) for line, row in zip(self.lines, values, strict=True)])

    def values_at(self, scores: Floats) -> Floats:
        """The inverse, as a column, of one score for each row."""
        return np.array([[line.value_at(s)] for line, s in zip(self.lines, scores, strict=True)])
