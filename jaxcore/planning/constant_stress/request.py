"""What to optimise, and the checks on how its options go together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jaxcore.errors import InputError
from jaxcore.planning.costs import Cost
from jaxcore.planning.criteria import check_size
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
PLAN_OPTION_OWNERS = {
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
    """Give `n_units`, or `target_precision_factor` or `cost` to solve for it."""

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
    stress_step: float | None = None
    time_step: float | None = None
    cost: Cost | None = None
    optimize_for: str = "large_sample"
    n_resamples: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.plan_type not in PLAN_TYPES:
            cause, remedy = f"{self.plan_type!r} is unknown", f"Use {', '.join(PLAN_TYPES)}"
            raise InputError("invalid_value", "plan_type", cause, remedy)
        for name, owner in PLAN_OPTION_OWNERS.items():
            if getattr(self, name) is not None and self.plan_type != owner:
                cause = f"it belongs to the {owner} plan, and this one is {self.plan_type}"
                remedy = f"Leave it out, or set plan_type to {owner}"
                raise InputError("conflicting_fields", name, cause, remedy)
        check_size(self.n_units, self.target_precision_factor, self.cost)
        self._check_simulation()
        if not 0 <= (self.min_expected_failures or 0) <= 1e9:
            cause = f"{self.min_expected_failures:g} is out of range"
            raise InputError("invalid_value", "min_expected_failures", cause, "Give one such as 5")

    def _check_simulation(self) -> None:
        if self.optimize_for == "large_sample":
            if self.n_resamples is not None or self.seed:
                field = "seed" if self.n_resamples is None else "n_resamples"
                remedy = 'Leave it out, or set optimize_for "simulated"'
                raise InputError("conflicting_fields", field, "nothing is simulated", remedy)
            return
        if self.optimize_for != "simulated":
            cause, remedy = f"{self.optimize_for!r} is unknown", "Use large_sample or simulated"
            raise InputError("invalid_value", "optimize_for", cause, remedy)
        for name, clashes in (
            ("robust", self.robust),
            ("target_precision_factor", self.target_precision_factor),
            ("criterion", self.setting.criterion != "quantile"),
        ):
            if clashes:
                cause = "a search by simulation is for one quantile, one model and a known size"
                raise InputError("conflicting_fields", name, cause, "Leave it or optimize_for out")
