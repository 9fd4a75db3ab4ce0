"""Designs: a test of one sample, before it is run."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from jaxcore import checks
from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.errors import InputError

MOST_CHANGES = 1000


def nothing() -> Floats:
    return np.empty(0)


def checked_changes(values: Floats, name: str) -> Floats:
    if values.size > MOST_CHANGES:
        raise InputError(
            "too_many_steps",
            name,
            f"{values.size} changes are too many",
            f"Give at most {MOST_CHANGES}",
        )
    return checks.increasing(values, name)


@dataclass(frozen=True, eq=False)
class Design:
    """A test to be run. Build one with the constructor for its kind."""

    n_units: int
    n_failures: int  # the test stops here at the latest
    early_removals: Floats = field(default_factory=nothing)  # at every failure but the last
    end_probability: float | None = None
    change_probabilities: Floats = field(default_factory=nothing)

    @classmethod
    def complete(cls, n_units: int) -> Self:
        """Every unit runs to failure."""
        checks.checked_counts(n_units, "n_units")
        checks.enough_failures(n_units, "n_units")
        return cls(n_units, n_units)

    @classmethod
    def type2(cls, n_units: int, n_failures: int) -> Self:
        """The test stops at failure number `n_failures`."""
        checks.enough_failures(n_failures, "n_failures")
        checks.enough_units(n_units, n_failures)
        return cls(n_units, n_failures)

    @classmethod
    def progressive(cls, removals: Numbers) -> Self:
        """`removals[i]` survivors are withdrawn at failure i."""
        counts = checks.checked_counts(removals, "removals")
        checks.enough_failures(counts.size, "removals")
        early = counts[:-1] if counts[:-1].any() else nothing()
        return cls(counts.size + int(counts.sum()), counts.size, early)

    @classmethod
    def type1(cls, n_units: int, end_probability: float) -> Self:
        """The test stops at the time by which a unit fails with `end_probability`."""
        checks.checked_probabilities(end_probability, "end_probability")
        return replace(cls.complete(n_units), end_probability=end_probability)

    @classmethod
    def step_stress(
        cls,
        n_units: int,
        change_probabilities: Numbers,
        n_failures: int | None = None,
        end_probability: float | None = None,
    ) -> Self:
        """The stress changes when the cumulative probability of failure reaches each value."""
        name = "change_probabilities"
        changes = checked_changes(checks.checked_probabilities(change_probabilities, name), name)
        if n_failures is not None and end_probability is not None:
            raise InputError(
                "conflicting_fields",
                "n_failures",
                "a test stops either at a failure or at a time",
                "Give n_failures or end_probability, not both",
            )
        if end_probability is not None:
            plain = cls.type1(n_units, end_probability)
            checks.require(
                changes < end_probability, changes, name, "is not below end_probability", "Lower it"
            )
        else:
            plain = cls.complete(n_units) if n_failures is None else cls.type2(n_units, n_failures)
        checks.enough_failures(plain.n_failures, "n_units", changes.size + 2)
        return replace(plain, change_probabilities=changes)

    @property
    def is_censored(self) -> bool:
        return self.n_failures < self.n_units or self.end_probability is not None

    @property
    def kind(self) -> str:
        if self.change_probabilities.size:
            return "censored_step_stress" if self.is_censored else "step_stress"
        if self.end_probability is not None:
            return "type1"
        if self.early_removals.size:
            return "progressive"
        return "type2" if self.is_censored else "complete"
