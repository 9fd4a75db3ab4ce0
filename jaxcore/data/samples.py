"""Constructors for one sample. Each checks its kind, and gives the same rows as any other data."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from jaxcore import checks
from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.data.designs import Design, checked_changes, nothing
from jaxcore.data.observations import Observations, as_observations
from jaxcore.errors import InputError


def _failure_times(times: Numbers) -> Floats:
    checked = checks.checked_times(times, "times", zero_allowed=True)
    checks.enough_failures(checked.size, "times")
    if np.ptp(checked) == 0:
        raise InputError(
            "identical_times",
            "times",
            f"every failure time is {checked[0]:g}, which says nothing of the distribution's shape",
            "Record the times more finely, or give counts as an inspected sample",
        )
    return checked


@dataclass(frozen=True, eq=False)
class Sample:
    """Failure times and how they were censored. Build one with the constructor for its kind.

    A sample in which no unit happens to be censored is a complete one.
    """

    times: Floats  # rising
    n_units: int
    early_removals: Floats = field(default_factory=nothing)
    end_time: float | None = None
    change_times: Floats = field(default_factory=nothing)
    censored_times: Floats = field(default_factory=nothing)

    @classmethod
    def complete(cls, times: Numbers) -> Self:
        """Every unit failed."""
        failures = np.sort(_failure_times(times))
        return cls(failures, failures.size)

    @classmethod
    def type2(cls, times: Numbers, n_units: int) -> Self:
        """The test stopped at the last failure."""
        sample = cls.complete(times)
        checks.enough_units(n_units, sample.times.size)
        return replace(sample, n_units=n_units)

    @classmethod
    def progressive(cls, times: Numbers, removals: Numbers) -> Self:
        """`removals[i]` survivors were withdrawn at `times[i]`."""
        failures = _failure_times(times)
        if len(removals) != failures.size:
            raise InputError(
                "removals_mismatch",
                "removals",
                f"there are {len(removals)} removals for {failures.size} times",
                "Give one count for each failure, with 0 where no unit was withdrawn",
            )
        checks.require(
            np.diff(failures, prepend=0) >= 0,
            failures,
            "times",
            "is earlier than the time before it",
            "List a progressive sample in order of failure, each time with its removals",
        )
        design = Design.progressive(removals)
        return cls(failures, design.n_units, design.early_removals)

    @classmethod
    def type1(cls, times: Numbers, n_units: int, end_time: float) -> Self:
        """The test stopped at `end_time`."""
        sample = cls.type2(times, n_units)
        checks.checked_times(end_time, "end_time")
        given = np.asarray(times, dtype=float)
        checks.require(
            given <= end_time,
            given,
            "times",
            f"is after end_time ({end_time:g})",
            "Correct end_time, or count this unit as a survivor",
        )
        return replace(sample, end_time=float(end_time)) if sample.is_censored else sample

    @classmethod
    def step_stress(
        cls,
        times: Numbers,
        change_times: Numbers,
        n_units: int | None = None,
        end_time: float | None = None,
    ) -> Self:
        """The stress changed at `change_times`. A failure at a change is in the earlier step."""
        changes = checked_changes(
            checks.checked_times(change_times, "change_times"), "change_times"
        )
        if end_time is None:
            plain = cls.complete(times) if n_units is None else cls.type2(times, n_units)
        elif n_units is None:
            raise InputError(
                "missing_field",
                "n_units",
                "a test with an end_time may have survivors",
                "Give the number of units that started",
            )
        else:
            plain = cls.type1(times, n_units, end_time)
        sample = replace(plain, change_times=changes)
        if not sample.step_counts.all():
            step = int(np.argmin(sample.step_counts))
            start = f"{changes[step - 1]:g}" if step else "0"
            stop = f"{changes[step]:g}" if step < changes.size else "the end"
            raise InputError(
                "empty_step",
                "change_times",
                f"step {step + 1} (from {start} to {stop}) has no failure, so its "
                "rate has no estimate",
                "Check the change times, or merge this step with a neighbour",
            )
        checks.enough_failures(sample.times.size, "times", changes.size + 2)
        return sample

    @classmethod
    def right_censored(cls, times: Numbers, censored_times: Numbers) -> Self:
        """Some units left the test unfailed, at `censored_times`."""
        sample = cls.complete(times)
        censored = np.sort(
            checks.checked_times(censored_times, "censored_times", zero_allowed=True)
        )
        censored = censored[censored > 0]  # a unit that left at once says nothing
        return replace(sample, n_units=sample.n_units + censored.size, censored_times=censored)

    @property
    def is_censored(self) -> bool:
        return self.times.size < self.n_units

    @property
    def step_counts(self) -> np.ndarray:
        steps = np.searchsorted(self.change_times, self.times)
        return np.bincount(steps, minlength=self.change_times.size + 1)

    @property
    def stop_time(self) -> float:
        return float(self.end_time or max(self.times[-1], self.censored_times.max(initial=0)))

    @property
    def kind(self) -> str:
        if self.change_times.size:
            return "censored_step_stress" if self.is_censored else "step_stress"
        if self.censored_times.size:
            return "right_censored"
        if self.end_time is not None:
            return "type1"
        return Design(self.n_units, self.times.size, self.early_removals).kind


class InspectedSample:
    """`failures[i]` units were found newly failed at `inspection_times[i]`."""

    kind = "inspected"

    def __init__(self, inspection_times: Numbers, failures: Numbers, n_units: int) -> None:
        name = "inspection_times"
        self.inspection_times = checks.increasing(
            checks.checked_times(inspection_times, name), name
        )
        self.failures = checks.checked_counts(failures, "failures")
        self.n_units = n_units
        if self.failures.size != self.inspection_times.size:
            raise InputError(
                "failures_mismatch",
                "failures",
                f"there are {self.failures.size} counts for "
                f"{self.inspection_times.size} inspections",
                "Give one count for each inspection, with 0 where nothing new had failed",
            )
        checks.enough_failures(int(self.failures.sum()), "failures")
        checks.enough_units(n_units, int(self.failures.sum()))


def observations_of(sample: Sample) -> tuple[Observations, Floats]:
    """The failures in order and then the survivors, with the units at risk at each failure."""
    times, early = sample.times, sample.early_removals
    at_stop = sample.n_units - times.size - early.sum() - sample.censored_times.size
    left = np.concatenate([times[: early.size], sample.censored_times, [sample.stop_time]])
    counts = np.concatenate([early, np.ones(sample.censored_times.size), [at_stop]])
    left, counts = left[counts > 0], counts[counts > 0]
    gone = np.arange(times.size, dtype=float) + np.searchsorted(sample.censored_times, times)
    gone[1 : early.size + 1] += np.cumsum(early)
    data = Observations(
        np.concatenate([times, left]),
        np.concatenate([times, left + np.inf]),
        np.concatenate([np.ones(times.size), counts]),
        np.empty((times.size + left.size, 0)),
    )
    return data, sample.n_units - gone


def as_sample(data: Any) -> Sample | InspectedSample:
    """Also from plain failure times, or from a `scipy.stats.CensoredData`."""
    if isinstance(data, Sample | InspectedSample):
        return data
    rows = as_observations(data)
    if (rows.failed & ~rows.exact).any() or rows.stress.size or rows.entry is not None:
        cause = "it has intervals, stresses or late entries"
        raise InputError("invalid_value", "sample", cause, "Use fit_life, with a model_check")
    times, left = (
        np.repeat(rows.lower[own], rows.count[own].astype(int))
        for own in (rows.failed, ~rows.failed)
    )
    if not left.size:
        return Sample.complete(times)
    if np.ptp(left) or left[0] < times.max(initial=0):
        return Sample.right_censored(times, left)
    count = times.size + left.size
    return Sample.type2(times, count) if left[0] in times else Sample.type1(times, count, left[0])
