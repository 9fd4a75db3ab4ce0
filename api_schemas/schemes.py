"""Two-stress, step-stress, progressive and demonstration plans."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from api_schemas.base import (
    Count,
    Distribution,
    Flag,
    Input,
    Many,
    Number,
    Output,
    Probability,
    Result,
    Seed,
    Some,
    TimeUnit,
    absent,
)
from api_schemas.goodness import Alternative, StatisticEntry
from api_schemas.plans import (
    Aim,
    ImpliedModel,
    Inspections,
    Planned,
    Range,
    Setting,
    Sizing,
    StressRange,
    Trial,
)


def _for_both(value: Any) -> Any:
    return value if isinstance(value, list) else [value, value]


Steps = Annotated[
    list[Number | None],
    Field(min_length=2, max_length=2),
    BeforeValidator(_for_both, json_schema_input_type=float | list[float | None]),
]


class Spread(Input):
    distribution: Distribution = "weibull"
    shape: Number | None = None
    """For Weibull or loglogistic life."""
    sigma: Number | None = None
    """For lognormal life; for normal life, in the unit of time; or 1/shape if loglogistic."""


class StressInterval(StressRange):
    low: Number | None = None
    """The mildest value that can be set. Left out, `use`."""


class TwoStressValues(Spread):
    distribution: Distribution
    slopes: Annotated[Many[Number], Field(min_length=2, max_length=3)]
    """Of log life on each transformed stress; with `interaction`, perhaps then on their product."""
    p_high: Probability | None = None
    """The probability of failing by the end of the test, with both stresses high."""
    p_use: Probability | None = None
    """In place of `p_high`."""


class TwoStressLevel(Input):
    """The fields after `inspection_times` are those of an answer. They are passed over."""

    stress: Range
    n_units: Count
    inspection_times: Some[Number] | None = None
    standardized_stress: Range | None = None
    share: Number | None = None
    failure_probability: Number | None = None
    expected_failures: Number | None = None
    no_failure_probability: Number | None = None


class TwoStressRequest(Sizing, Aim):
    model: TwoStressValues
    stresses: Annotated[Many[StressInterval], Field(min_length=2, max_length=2)]
    interaction: Flag = False
    """The plan must also estimate a slope on the product of the two."""
    plan_type: Literal["optimum"] = "optimum"
    inspections: Inspections | None = None
    stress_step: Steps | None = None
    """Levels fall on multiples of this: one number, or one for each stress."""
    levels: Some[TwoStressLevel] | None = None
    """Evaluate these, in place of searching."""


class PlannedTwoStressLevel(Output):
    stress: list[float]
    standardized_stress: list[float]
    share: float
    n_units: int
    failure_probability: float
    expected_failures: float
    no_failure_probability: float
    inspection_times: list[float] | None


class TwoStressResult(Planned):
    levels: list[PlannedTwoStressLevel]
    coded_determinant: float
    """Of all the units together, with each stress coded 0 and 1 at `low` and `high`."""
    p_use: float
    p_high: float
    efficiency_bound: float | None = absent(
        "No continuously watched plan on a fine grid has less than this share of the variance."
    )


class StepStressRequest(Sizing, Setting):
    low: Number | None = None
    """Holds the first stress fixed."""
    change_time: Number | None = None
    """Holds the time of the change fixed."""
    stress_step: Number | None = None
    simulate: Flag = False
    """Rehearse the plan. Giving `n_resamples` or `seed` does so too."""
    n_resamples: Count | None = None
    """The default is 10,000."""
    seed: Seed = 0


class Step(Output):
    stress: float
    standardized_stress: float
    start: float
    end: float
    failure_probability: float
    expected_failures: float


class StepStressResult(Planned):
    steps: list[Step]
    constant_standardized_variance: float
    """Of the best two-level plan; if `low` was given, of the best on the same two levels."""
    relative_to_constant: float
    implied_model: ImpliedModel
    converged: bool
    simulated: Trial | None = absent()


class ProgressiveRequest(Spread):
    n_units: Count
    n_failures: Count
    criterion: Literal["quantile", "determinant", "trace", "mean_quantile_variance", "power"] = (
        "quantile"
    )
    quantile: Probability = 0.1
    scale: Number | None = None
    """As a fit reports it. With the shape, it serves only for the expected duration."""
    alternative: Alternative | None = None
    """For `power`, as are `statistic`, `alpha`, `n_resamples` and `seed`."""
    statistic: StatisticEntry | None = None
    """The default is `combined`."""
    alpha: Probability | None = None
    n_resamples: Count | None = None
    seed: Seed = 0
    time_unit: TimeUnit = None


class ProgressiveScheme(Output):
    removals: list[int]
    """The survivors to withdraw at each failure."""
    standardized_variance: float
    """Of the log quantile, times the units, over σ²."""
    criterion_value: float
    """For the whole test, at σ = 1."""
    expected_duration: float | None
    """In scales, unless `scale` was given. Null where the law's tail is too heavy."""
    power: float | None = absent()
    power_se: float | None = absent()


class ProgressiveResult(ProgressiveScheme, Result):
    type2: ProgressiveScheme
    exhaustive: bool
    """If false, this is the best scheme that was found."""
    n_searched: int


class DemonstrationRequest(Spread):
    reliability: Probability
    """To be shown at `time`."""
    time: Number
    confidence: Probability = 0.95
    allowed_failures: Count = 0
    acceleration_factor: Number = 1.0
    n_units: Count | None = None
    """Give this, or `test_time`."""
    test_time: Number | None = None
    time_step: Number | None = None
    """The test's length is rounded up to a multiple of this."""
    life_ratios: Some[Number] | None = None
    """True lives, over that which just meets the requirement, for the chance of passing."""
    time_unit: TimeUnit = None


class Passing(Output):
    life_ratio: float
    reliability: float
    pass_probability: float


class DemonstrationResult(Result):
    n_units: int
    test_time: float
    allowed_failures: int
    actual_confidence: float
    pass_probabilities: list[Passing]
    life_ratio_to_pass: float | None
    """The true life at which the test is passed nine times in ten."""
