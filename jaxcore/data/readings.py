"""Measurements that drift toward a limit: repeated on each unit, or one from each unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.checks import LONGEST_TIME, SHORTEST_TIME
from jaxcore.errors import InputError

LARGEST_VALUE = 1e100


def refuse_rows(wrong: np.ndarray, name: str, cause: str, remedy: str) -> None:
    if wrong.any():
        raise InputError("invalid_value", f"readings[{np.argmax(wrong)}].{name}", cause, remedy)


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError):
        cause = f"some values of {name} are not plain numbers"
        raise InputError("invalid_value", "readings", cause, "Convert them") from None


def _numbered(units: Sequence[object]) -> tuple[np.ndarray, list[str]]:
    texts = ["" if each is None or each != each else str(each).strip() for each in units]
    numbers: dict[str, int] = {}
    found = np.array([numbers.setdefault(each, len(numbers)) for each in texts])
    if "" in numbers and len(numbers) > 1:
        remedy = "Name every reading's unit, or none if each reading destroyed its own"
        refuse_rows(found == numbers[""], "unit", "other readings name their units", remedy)
    return found, [each for each in numbers if each]


def distinct_rows(table: Floats) -> tuple[Floats, np.ndarray]:
    """In order, with each row's position among them. `np.unique` is slow along an axis."""
    code = np.zeros(len(table), int)
    for column in table.T:
        values, own = np.unique(column, return_inverse=True)
        code = np.unique(code * values.size + own, return_inverse=True)[1]
    first = np.zeros(code.max() + 1, int)
    first[code] = np.arange(code.size)
    return table[first], code


@dataclass(frozen=True, eq=False)
class Readings:
    """Build one with `Readings.of`. With no `labels`, each reading destroyed its unit."""

    time: Floats
    value: Floats
    stress: Floats  # (readings, stresses)
    unit: np.ndarray  # positions in `labels`
    labels: Sequence[str]

    @classmethod
    def of(
        cls,
        time: Numbers,
        value: Numbers,
        unit: Sequence[object] | None = None,
        stress: ArrayLike | None = None,
    ) -> Self:
        """A reading that was missed is simply left out."""
        times, values = _numbers(time, "time"), _numbers(value, "value")
        if times.ndim != 1 or not times.size:
            raise InputError("invalid_value", "readings", "there are none", "Give some")
        levels = np.empty((times.size, 0)) if stress is None else _numbers(stress, "stress")
        levels = levels[:, None] if levels.ndim == 1 else levels
        numbers, labels = (np.zeros(times.size, int), []) if unit is None else _numbered(list(unit))
        if {values.shape, levels.shape[:-1], numbers.shape} != {times.shape}:
            cause, remedy = "the columns differ in length", "Give one value a reading"
            raise InputError("invalid_value", "readings", cause, remedy)
        is_time = (times == 0) | ((times >= SHORTEST_TIME) & (times <= LONGEST_TIME))
        refuse_rows(~is_time, "time", "it is not a time", "Give the time since the test began")
        cause = f"it is not a number below {LARGEST_VALUE:g}"
        refuse_rows(~(np.abs(values) < LARGEST_VALUE), "value", cause, "Leave a missed reading out")
        refuse_rows(
            np.asarray(~(np.abs(levels) < LARGEST_VALUE).all(axis=1)), "stress", cause, "Correct it"
        )
        # Units that were each read once say no more than a destructive test does.
        return cls(times, values, levels, numbers, labels if len(labels) < times.size else [])

    @classmethod
    def from_frame(
        cls, frame: Any, time: str, value: str, unit: str | None = None, stress: Any = None
    ) -> Self:
        """Names columns of a DataFrame. `stress` may be a list of names."""
        named = {"time": time, "value": value, "unit": unit, "stress": stress}
        for role, names in named.items():
            for name in (
                e for e in np.atleast_1d(names).tolist() if e is not None and e not in frame
            ):
                remedy = f"Use one of {', '.join(map(str, frame))}"
                raise InputError("unknown_column", role, f"no column is named {name!r}", remedy)
        return cls.of(**{role: frame[name] for role, name in named.items() if name is not None})

    def __getitem__(self, rows: np.ndarray) -> "Readings":
        return Readings(
            self.time[rows], self.value[rows], self.stress[rows], self.unit[rows], self.labels
        )

    @property
    def is_repeated(self) -> bool:
        return bool(self.labels)

    @cached_property
    def levels(self) -> tuple[Floats, np.ndarray]:
        """The distinct rows of stress, and each reading's position among them."""
        return distinct_rows(self.stress)

    @cached_property
    def series(self) -> np.ndarray:
        """For each reading, the number of those that share its line: its unit's, or its level's."""
        if not self.is_repeated:
            return self.levels[1]
        return np.asarray((np.cumsum(np.bincount(self.unit) > 0) - 1)[self.unit])

    @cached_property
    def lasts(self) -> np.ndarray:
        """The position of each series' latest reading."""
        latest = np.zeros(self.series.max() + 1)
        np.maximum.at(latest, self.series, self.time)
        rows, found = np.flatnonzero(self.time == latest[self.series]), np.zeros(latest.size, int)
        found[self.series[rows]] = rows
        return found

    @property
    def n_units(self) -> int:
        return self.lasts.size if self.is_repeated else self.time.size

    def sums(self, values: Floats | None = None) -> Floats:
        """Over each series."""
        return np.asarray(np.bincount(self.series, values), float)

    def centred(self, values: Floats) -> Floats:
        """Less their series' mean."""
        return np.asarray(values - (self.sums(values) / self.sums())[self.series])

    def at_one_stress_each(self) -> "Readings":
        """A reading at time zero may bear any stress, since none has acted yet."""
        if not (self.is_repeated and self.stress.size):
            return self
        own = self.stress[self.lasts][self.series]
        cause, remedy = "its unit has another stress later", "Keep to one, or name the units apart"
        refuse_rows((own != self.stress).any(axis=1) & (self.time > 0), "stress", cause, remedy)
        return Readings(self.time, self.value, own, self.unit, self.labels)
