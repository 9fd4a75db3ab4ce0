"""Life data as rows of bounds, counts and stresses."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.checks import LONGEST_TIME, MOST_UNITS, SHORTEST_TIME
from jaxcore.errors import InputError


def _refuse(wrong: np.ndarray, name: str, cause: str, remedy: str) -> None:
    if wrong.any():
        raise InputError("invalid_value", f"observations[{np.argmax(wrong)}].{name}", cause, remedy)


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        if np.asarray(values).dtype.kind in "mM":  # a date or a duration would become nanoseconds
            raise TypeError
        return np.asarray(values, float)
    except (TypeError, ValueError):
        raise InputError(
            "invalid_value", name, "some values are not plain numbers", "Convert them"
        ) from None


def _after_entry(lower: Floats, upper: Floats, entry: Floats) -> Floats:
    """A unit that failed before its first inspection was still working when it entered."""
    usable = (entry == 0) | ((entry >= SHORTEST_TIME) & (entry <= LONGEST_TIME))
    _refuse(~usable, "entry", "it is not an age", "Give 0, or the age at which watching began")
    early = (lower == 0) & np.isfinite(upper)
    _refuse(
        np.where(early, upper <= entry, lower < entry),
        "entry",
        "it is after the row's own time",
        "Count every time as the unit's whole age, and not from its entry",
    )
    return np.where(early, entry, lower)


def _labels(values: Sequence[object] | None) -> np.ndarray | None:
    if values is None:
        return None
    texts = ["" if each is None or each != each else str(each).strip() for each in values]
    return np.array(texts, object) if any(texts) else None


def _indices(values: Sequence[int | None] | None) -> np.ndarray | None:
    if values is None or all(each is None for each in values):
        return None
    numbers = np.array([0 if each is None else each for each in values], float)
    whole = (numbers >= 0) & (numbers <= MOST_UNITS) & (numbers == np.floor(numbers))
    _refuse(~whole, "profile", "it is not an index", "Give a position in profiles, from 0")
    return np.where([each is None for each in values], -1, numbers).astype(int)


@dataclass(frozen=True, eq=False)
class Observations:
    """Equal bounds are an exact failure, an infinite `upper` a survivor, and a `lower` of 0 a
    failure before the first inspection. Build one with `Observations.of`."""

    lower: Floats
    upper: Floats
    count: Floats
    stress: Floats  # (rows, stresses)
    entry: Floats | None = None  # the age at which each row came under watch, if any was late
    mode: np.ndarray | None = None  # of labels, as is `group`; empty text is none
    group: np.ndarray | None = None
    profile: np.ndarray | None = None  # of indices; -1 for a row that has its own stress
    unit: np.ndarray | None = None  # of text that a report carries along, as is `note`
    note: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        lower: Numbers,
        upper: Numbers,
        count: Numbers | None = None,
        stress: ArrayLike | None = None,
        *,
        entry: Numbers | None = None,
        mode: Sequence[object] | None = None,
        group: Sequence[object] | None = None,
        profile: Sequence[int | None] | None = None,
        unit: Sequence[object] | None = None,
        note: Sequence[object] | None = None,
    ) -> Self:
        low, high = _numbers(lower, "lower"), _numbers(upper, "upper")
        if low.ndim != 1 or low.size == 0:
            raise InputError(
                "invalid_value", "observations", "there are no rows", "Give at least one"
            )
        counts = np.ones(low.size) if count is None else _numbers(count, "count")
        levels = np.empty((low.size, 0)) if stress is None else _numbers(stress, "stress")
        levels = levels[:, None] if levels.ndim == 1 else levels
        optional: list[Any] = [entry, mode, group, profile, unit, note]
        others = {np.shape(each) for each in optional if each is not None}
        if others | {high.shape, counts.shape, levels.shape[:-1]} != {low.shape}:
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
        ages = None if entry is None else _numbers(entry, "entry")
        ages = ages if ages is not None and ages.any() else None
        low = low if ages is None else _after_entry(low, high, ages)
        labels = _labels(mode), _labels(group), _indices(profile), _labels(unit), _labels(note)
        return cls(low, high, counts, levels, ages, *labels)

    @classmethod
    def of_times(
        cls,
        times: Numbers,
        failed: ArrayLike | None = None,
        count: Numbers | None = None,
        stress: ArrayLike | None = None,
        **labels: Any,
    ) -> Self:
        """`failed` is true or 1 for a failure, and false or 0 for a survivor."""
        flags = np.asarray(np.ones(np.shape(times)) if failed is None else failed, object)
        if flags.shape != np.shape(times):
            raise InputError(
                "invalid_value", "failed", "it differs from times in length", "Give one value a row"
            )
        known = np.array(
            [isinstance(each, Real | np.bool_) and each in (0, 1) for each in flags.flat], bool
        )
        _refuse(~known, "failed", "it is neither true nor false", 'Compare it, as in status == "F"')
        seen = _numbers(times, "times")
        return cls.of(seen, np.where(flags.astype(bool), seen, np.inf), count, stress, **labels)

    @classmethod
    def from_frame(
        cls, frame: Any, time: str | None = None, failed: str | None = None, **columns: Any
    ) -> Self:
        """Names columns of a DataFrame: `time` and `failed`, or `lower` and `upper`.

        The others are as in `of`, and `stress` may be a list of names.
        An empty `upper` is a survivor.
        """
        named = {
            k: v for k, v in ({"times": time, "failed": failed} | columns).items() if v is not None
        }
        if ("times" in named) == bool({"lower", "upper"} & named.keys()) or not (
            time or {"lower", "upper"} <= named.keys()
        ):
            cause = "times come from one column or from two"
            remedy = "Give time, or lower and upper"
            raise InputError("missing_field", "time", cause, remedy)
        for role, name in named.items():
            for each in (each for each in np.atleast_1d(name).tolist() if each not in frame):
                remedy = f"Use one of {', '.join(map(str, frame))}"
                raise InputError("unknown_column", role, f"no column is named {each!r}", remedy)
        found = {role: frame[name] for role, name in named.items()}
        for role in found.keys() & {"mode", "group", "profile", "unit", "note"}:
            found[role] = found[role].astype(object).where(found[role].notna(), None).tolist()
        if "upper" in found:
            found["upper"] = found["upper"].astype(float).fillna(np.inf)
        return cls.of_times(**found) if time else cls.of(**found)

    @classmethod
    def from_censored_data(cls, data: Any) -> Self:
        """From `scipy.stats.CensoredData`, which has no public way to give its values back."""
        left, right, between = data._left, data._right, data._interval
        lower = np.concatenate([data._uncensored, 0 * left, right, between[:, 0]])
        return cls.of(
            lower, np.concatenate([data._uncensored, left, right + np.inf, between[:, 1]])
        )

    def __getitem__(self, rows: np.ndarray) -> "Observations":
        kept: list[Any] = [each if each is None else each[rows] for each in vars(self).values()]
        return Observations(*kept)

    @property
    def start(self) -> Floats:
        return np.zeros_like(self.lower) if self.entry is None else self.entry

    def beside(self, column: np.ndarray) -> "Observations":
        """With one more column of stress, which then tells levels apart."""
        return replace(self, stress=np.column_stack([self.stress, column]))

    @property
    def failed(self) -> np.ndarray:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> np.ndarray:
        return np.asarray(self.lower == self.upper)

    @property
    def last_seen(self) -> Floats:
        """When each row was found failed, or last found running."""
        return np.where(self.failed, self.upper, self.lower)

    @property
    def n_failures(self) -> int:
        return int(self.count[self.failed].sum())

    def merged(self) -> "Observations":
        """Equal rows as one, in order of stress and time, without those that say nothing.

        Labels are dropped.
        """
        telling = (self.count > 0) & ((self.lower > self.start) | self.failed)
        rows = self if telling.all() else self[telling]
        table = np.column_stack([rows.stress, rows.lower, rows.upper, rows.start])
        order = _sorted_order(table)
        table = table.take(order, axis=0)
        first = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1))[: len(table)])
        counts = np.add.reduceat(rows.count[order], first) if first.size else np.empty(0)
        table = table.take(first, axis=0)
        lower, upper, entry = table[:, -3:].T.copy()
        return Observations(lower, upper, counts, table[:, :-3], entry if entry.any() else None)

    def level_starts(self) -> np.ndarray:
        """The first row of each level, for merged rows."""
        return np.flatnonzero(np.append(True, (self.stress[1:] != self.stress[:-1]).any(axis=1)))

    def by_level(self) -> list["Observations"]:
        return [
            self[rows] for rows in np.split(np.arange(self.count.size), self.level_starts()[1:])
        ]


def _sorted_order(table: Floats) -> np.ndarray:
    """By the stresses and then the last three columns. `lexsort` is slow, so it only parts ties."""
    order = np.argsort(table[:, -3])
    same = np.flatnonzero(np.diff(table[order, -3]) == 0)
    tied = np.zeros(order.size, bool)
    tied[same] = tied[same + 1] = True
    order[tied] = order[tied][np.lexsort(table[order[tied], -3:].T[::-1])]
    return order[np.lexsort(table[order, :-3].T[::-1])] if table.shape[1] > 3 else order


def as_observations(data: Any) -> Observations:
    if isinstance(data, Observations):
        return data
    if hasattr(data, "num_censored"):
        return Observations.from_censored_data(data)
    if np.ndim(data) == 1:
        return Observations.of_times(data)
    cause = "it is not known which column is which"
    remedy = "Use Observations.from_frame or Observations.of"
    raise InputError("invalid_value", "observations", cause, remedy)
