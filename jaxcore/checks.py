"""Checks shared by samples, designs, plans and fits."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any, TypeVar

import numpy as np

from jaxcore._backend.arrays import Floats, Numbers, Operand
from jaxcore.errors import InputError

T = TypeVar("T")
FEWEST_FAILURES = 3
MOST_UNITS = 10**9
# Within this range, the ratio of any two times is still a float64.
SHORTEST_TIME, LONGEST_TIME = 1e-150, 1e150
_OUT_OF_RANGE = f"is outside {SHORTEST_TIME:g} to {LONGEST_TIME:g}"


def _compared(values: Floats) -> Operand:
    """A lone number compares far sooner as a float."""
    return values if values.ndim else values.item()


def require(passed: np.ndarray | bool, values: Floats, field: str, cause: str, remedy: str) -> None:
    """Refuse the first of `values` that did not pass, by its position."""
    if not (passed.all() if isinstance(passed, np.ndarray) else passed):
        index = int(np.argmin(passed))
        name = f"{field}[{index}]" if values.ndim else field
        raise InputError("invalid_value", name, f"{values.flat[index]:g} {cause}", remedy)


def checked_times(values: Numbers | float, field: str, *, zero_allowed: bool = False) -> Floats:
    times = np.asarray(values, dtype=float)
    if times.ndim > 1:
        raise InputError("invalid_value", field, "this is a table", "Give a flat list of times")
    given = _compared(times)
    require(abs(given) < np.inf, times, field, "is not a finite number", "Correct or remove it")
    require(given >= 0, times, field, "is negative", "Measure times from the start of the test")
    if not zero_allowed:
        require(given > 0, times, field, "is not after the start", "Give a time above zero")
    require(
        (given == 0) | ((given >= SHORTEST_TIME) & (given <= LONGEST_TIME)),
        times,
        field,
        _OUT_OF_RANGE,
        "Use another unit of time",
    )
    return times


def checked_counts(values: Numbers | float, field: str) -> Floats:
    counts = np.asarray(values, dtype=float)
    given = _compared(counts)
    whole = (given >= 0) & (given <= MOST_UNITS) & (given == np.floor(given))
    require(whole, counts, field, "is not a count", f"Give a whole number from 0 to {MOST_UNITS:,}")
    return counts


def checked_probabilities(values: Numbers | float, field: str) -> Floats:
    probabilities = np.asarray(values, dtype=float)
    given = _compared(probabilities)
    require(
        (given >= 1e-100) & (given < 1),
        probabilities,
        field,
        "is not strictly between 0 and 1",
        "Give a probability from 1e-100 to just under 1, such as 0.1 for 10%",
    )
    return probabilities


def increasing(values: Floats, field: str) -> Floats:
    if values.size == 0:
        raise InputError("invalid_value", field, "the list is empty", "Give at least one value")
    rises = np.diff(values, prepend=-np.inf) > 0
    require(rises, values, field, "is not above the value before it", "List them in rising order")
    return values


def enough_failures(count: int, field: str, needed: int = FEWEST_FAILURES) -> None:
    if count < needed:
        raise InputError(
            "too_few_failures",
            field,
            f"{count} failure(s) are too few to test a distribution",
            f"Give at least {needed}",
        )


def enough_units(n_units: int, n_failures: int) -> None:
    checked_counts(n_units, "n_units")
    if n_units < n_failures:
        raise InputError(
            "too_few_units",
            "n_units",
            f"{n_units} unit(s) cannot give {n_failures} failures",
            "Count every unit that started the test, failed or not",
        )


def built(kind: type[T], given: T | Mapping[str, Any]) -> T:
    """A dataclass, which a caller may also give as a dictionary of its fields."""
    if isinstance(given, kind):
        return given
    own = {each.name: each.default is MISSING for each in fields(kind)}  # type: ignore[arg-type]
    if not isinstance(given, Mapping):
        cause, remedy = f"it is no {kind.__name__}", f"Give one, with {', '.join(own)}"
        raise InputError("invalid_value", next(iter(own)), cause, remedy)
    values = {name: value for name, value in given.items() if value is not None}
    for name in values.keys() - own.keys():
        remedy = f"Use only {', '.join(own)}"
        raise InputError("unknown_field", name, "there is no such field here", remedy)
    for name in (name for name, is_needed in own.items() if is_needed and name not in values):
        raise InputError("missing_field", name, "it is missing", "Give it")
    return kind(**values)
