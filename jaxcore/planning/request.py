"""What to optimise, and the checks on how its options go together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jaxcore.checks import checked_counts
from jaxcore.errors import InputError
from jaxcore.planning.inspections import Inspections
from jaxcore.planning.setting import Setting

PLAN_TYPES = {
    "optimum": "Two levels, for the least variance. It cannot check the life-stress line.",
    "fixed_allocation": "Three equally spaced levels, with units in a given ratio.",
    "compromise": "Three equally spaced levels, with a given share in the middle.",
    "seo_chung": "A compromise, with the middle share of the best of six usual ratios.",
    "equal_failures": "Three equally spaced levels that expect equal numbers of failures.",
    "given_levels": "The best allocation over stresses that you give.",
}
_OPTION_OWNERS = {
    "allocation": "fixed_allocation",
    "middle_share": "compromise",
    "stresses": "given_levels",
    "min_share": "given_levels",
}


@dataclass(frozen=True)
class Robustness:
    """`ranges` maps planning values, such as "p_use", to their (lowest, highest).

    The criterion is "worst_case" or "average", over a grid of `points` values across each range.
    """

    ranges: Mapping[str, Sequence[float]]
    criterion: str = "worst_case"
    points: int = 3


@dataclass(frozen=True)
class PlanRequest:
    """Give `n_units`, or `target_precision_factor` to solve for it."""

    setting: Setting
    n_units: int | None = None
    plan_type: str = "compromise"
    inspections: Inspections | None = None
    allocation: Sequence[float] | None = None
    middle_share: float | None = None
    stresses: Sequence[float] | None = None
    min_share: float | None = None
    min_expected_failures: float | None = None
    target_precision_factor: float | None = None
    robust: Robustness | None = None

    def __post_init__(self) -> None:
        if self.plan_type not in PLAN_TYPES:
            cause, remedy = f"{self.plan_type!r} is unknown", f"Use {', '.join(PLAN_TYPES)}"
            raise InputError("invalid_value", "plan_type", cause, remedy)
        for name, owner in _OPTION_OWNERS.items():
            if getattr(self, name) is not None and self.plan_type != owner:
                cause = f"it belongs to the {owner} plan, and this one is {self.plan_type}"
                remedy = f"Leave it out, or set plan_type to {owner}"
                raise InputError("conflicting_fields", name, cause, remedy)
        if (self.n_units is None) == (self.target_precision_factor is None):
            raise InputError(
                "missing_field" if self.n_units is None else "conflicting_fields",
                "n_units",
                "the size of the test comes from n_units or from target_precision_factor",
                "Give exactly one of them",
            )
        if self.n_units is not None:
            if checked_counts(self.n_units, "n_units") < 1:
                raise InputError(
                    "too_few_units", "n_units", "a test needs units", "Give at least 2"
                )
        elif not 1 < (self.target_precision_factor or 0) < 1e100:
            cause = "a precision factor is the upper limit over the estimate, so it is above 1"
            raise InputError(
                "invalid_value", "target_precision_factor", cause, "Give one such as 2"
            )
        if not 0 <= (self.min_expected_failures or 0) <= 1e9:
            cause = f"{self.min_expected_failures:g} is out of range"
            raise InputError("invalid_value", "min_expected_failures", cause, "Give one such as 5")
