"""Life data as rows of bounds, counts and stresses."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from jaxcore.arrays import Floats, Numbers
from jaxcore.checks import LONGEST_TIME, MOST_UNITS, SHORTEST_TIME
from jaxcore.errors import InputError


def _refuse(wrong: np.ndarray, name: str, cause: str, remedy: str) -> None:
    if wrong.any():
        raise InputError("invalid_value", f"observations[{np.argmax(wrong)}].{name}", cause, remedy)


@dataclass(frozen=True, eq=False)
class Observations:
    """Equal bounds are an exact failure, an infinite `upper` a survivor, and a `lower` of 0 a
    failure before the first inspection. Build one with `Observations.of`."""

    lower: Floats
    upper: Floats
    count: Floats
    stress: Floats  # (rows, stresses)

    @classmethod
    def of(
        cls,
        lower: Numbers,
        upper: Numbers,
        count: Numbers | None = None,
        stress: ArrayLike | None = None,
    ) -> Self:
        low, high = np.asarray(lower, float), np.asarray(upper, float)
        if low.ndim != 1 or low.size == 0:
            raise InputError(
                "invalid_value", "observations", "there are no rows", "Give at least one"
            )
        counts = np.ones(low.size) if count is None else np.asarray(count, float)
        levels = np.empty((low.size, 0)) if stress is None else np.asarray(stress, float)
        levels = levels[:, None] if levels.ndim == 1 else levels
        if not low.shape == high.shape == counts.shape == levels.shape[:-1]:
            raise InputError(
                "invalid_value",
                "observations",
                "the columns differ in length",
                "Give one value a row",
            )
        for name, times in (("lower", low), ("upper", np.where(high == np.inf, 0, high))):
            _refuse(
                times < 0, name, "the time is negative", "Measure times from the start of the test"
            )
            _refuse(
                ~((times == 0) | ((times >= SHORTEST_TIME) & (times <= LONGEST_TIME))),
                name,
                f"the time is not a number from {SHORTEST_TIME:g} to {LONGEST_TIME:g}",
                "Correct it, or use another unit of time",
            )
        _refuse(high < low, "upper", "it is below lower", "Swap or correct the bounds")
        _refuse(
            high == 0,
            "upper",
            "a failure at time zero is impossible under a life distribution",
            "Give the time by which it had failed as upper, or remove a unit that never ran",
        )
        whole = (counts >= 0) & (counts <= MOST_UNITS) & (counts == np.floor(counts))
        _refuse(
            ~whole, "count", "it is not a count", f"Give a whole number from 0 to {MOST_UNITS:,}"
        )
        _refuse(
            np.asarray(~(np.abs(levels) < 1e100).all(axis=1)),
            "stress",
            "it is not a number below 1e100",
            "Correct it",
        )
        return cls(low, high, counts, levels)

    def __getitem__(self, rows: np.ndarray) -> "Observations":
        return Observations(self.lower[rows], self.upper[rows], self.count[rows], self.stress[rows])

    @property
    def failed(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> np.ndarray:
        return np.asarray(self.lower == self.upper)

    @property
    def n_failures(self) -> int:
        return int(self.count[self.failed].sum())

    def merged(self) -> "Observations":
        """Equal rows as one, in order of stress and time, without those that say nothing."""
        rows = self[(self.count > 0) & ((self.lower > 0) | self.failed)]
        table = np.column_stack([rows.stress, rows.lower, rows.upper])
        order = np.lexsort(table.T[::-1])
        table = table[order]
        first = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1))[: len(table)])
        counts = np.add.reduceat(rows.count[order], first) if first.size else np.empty(0)
        return Observations(table[first, -2], table[first, -1], counts, table[first, :-2])

    def level_starts(self) -> np.ndarray:
        """The first row of each level, for merged rows."""
        return np.flatnonzero(np.append(True, (self.stress[1:] != self.stress[:-1]).any(axis=1)))

    def by_level(self) -> list["Observations"]:
        return [
            self[rows] for rows in np.split(np.arange(self.count.size), self.level_starts()[1:])
        ]
