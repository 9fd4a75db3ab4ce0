"""Plans for constant-stress tests."""

from typing import Annotated, Literal

from pydantic import Field

from api_schemas.base import (
    Count,
    Distribution,
    Input,
    Many,
    Number,
    Output,
    Probability,
    Result,
    Seed,
    Simulating,
    Some,
    Text,
    TimeUnit,
    absent,
)

PlanType = Literal[
    "optimum", "fixed_allocation", "compromise", "seo_chung", "equal_failures", "given_levels"
]
Relationship = Literal["arrhenius", "inverse_power", "linear", "eyring"]
AccelerationModel = Annotated[
    Literal["peck", "coffin_manson", "norris_landzberg", "black"] | None,
    Field(description="It settles the number of `stresses`, their order and their relationships."),
]
Range = Annotated[list[Number], Field(min_length=2, max_length=2)]


class Stress(Input):
    relationship: Relationship | None = None
    """It may be left out only with an `acceleration_model`."""
    unit: Text | None = None
    """Arrhenius and Eyring need celsius, kelvin or fahrenheit. Otherwise it is a label."""
    use: Number | None = None
    """The value in use. Leave it out with a `mission`."""
    name: Text | None = None
    """For tables and axes."""
    degree: Annotated[Count, Field(ge=1, le=2)] | None = absent(
        "In a fit or a report, 2 adds the square of the transformed stress, which curves the line."
    )


class Phase(Input):
    """Part of a mission that repeats often. Give every phase a `share`, or every phase a `time`."""

    stress: Some[Number]
    """One value for each stress."""
    share: Number | None = absent("Of the time, from 0 to 1.")
    time: Number | None = absent()
    name: Text | None = absent()


Mission = Annotated[
    Many[Phase],
    Field(max_length=256, description="What a unit meets in use, in place of each stress's `use`."),
]


class Damage(Output):
    stress: list[float]
    share: float
    """Of the time."""
    damage_share: float | None
    """Null where a slope has no estimate."""
    name: str | None = absent()


class StressRange(Stress):
    relationship: Relationship
    high: Number
    """The harshest stress allowed. It is below `use` if lower is harsher."""


class Values(Input):
    sigma: Number | None = None
    """For lognormal life; for normal life, in the unit of `duration`; or 1/shape if loglogistic."""
    shape: Number | None = None
    """For Weibull or loglogistic life."""
    p_use: Probability | None = None
    """The probability of failing by the end of the test, at use stress."""
    p_high: Probability | None = None
    """The same at the high stress."""
    slope: Number | None = None
    """Of log life on the transformed stress; for Arrhenius, the activation energy in eV."""


class PlanningValues(Values):
    """Guesses at the model. Give two of `p_use`, `p_high` and `slope`."""

    distribution: Distribution


class Inspections(Input):
    scheme: Literal["equal_probability", "equal_spacing", "equal_log_spacing", "optimal", "fixed"]
    count: Count | None = None
    """Up to 50, the last at the end of the test."""
    times: Some[Number] | None = None
    """For `fixed`."""
    first_time: Number | None = None
    """For `equal_log_spacing`."""


class Robustness(Input):
    """Ranges, each [lowest, highest], for values that the model gives."""

    criterion: Literal["worst_case", "average"] = "worst_case"
    points: Count = 3
    """Grid points across each range, from 2 to 5."""
    sigma: Range | None = None
    shape: Range | None = None
    p_use: Range | None = None
    p_high: Range | None = None
    slope: Range | None = None


class Cost(Input):
    budget: Number
    per_unit: Number
    per_time: Number = 0.0
    """For each unit of time that the test runs, whatever the number of levels."""
    per_inspection: Number = 0.0
    """For each inspection of each level."""


class Aim(Input):
    duration: Number
    """With `cost`, the longest allowed. The planning values speak of this time."""
    quantile: Probability = 0.1
    """The life quantile to estimate at use stress."""
    confidence: Probability = 0.95
    criterion: Literal["quantile", "reliability", "determinant"] = "quantile"
    time: Number | None = None
    """The time at use for `reliability`, and for `reliability_se`."""
    time_unit: TimeUnit = None
    mission: Mission = []


class Setting(Aim):
    model: PlanningValues
    stress: StressRange


class Sizing(Input):
    n_units: Count | None = None
    target_precision_factor: Number | None = None
    """In place of `n_units`, to solve for it."""
    cost: Cost | None = None
    """In place of `n_units`, to choose it and the duration."""
    time_step: Number | None = None
    """Inspections, changes of stress and the end fall on multiples of this."""


class OptimizeRequest(Sizing, Setting):
    plan_type: PlanType = "compromise"
    inspections: Inspections | None = None
    """Left out, units are watched continuously."""
    allocation: Many[Number] | None = None
    """For `fixed_allocation`: low, middle and high. The default is [7, 2, 1]."""
    middle_share: Probability | None = None
    """For `compromise`. The default is 0.2."""
    stresses: Many[Number] | None = None
    """For `given_levels`."""
    min_share: Number | None = None
    """For `given_levels`."""
    min_expected_failures: Number | None = None
    """At every level."""
    robust: Robustness | None = None
    stress_step: Number | None = None
    """Levels fall on multiples of this."""
    optimize_for: Literal["large_sample", "simulated"] = "large_sample"
    """`simulated` finds the best plan for the real number of units."""
    n_resamples: Count | None = None
    """For `simulated`: the tests behind each reported figure. The default is 100,000."""
    seed: Seed = 0


class Level(Input):
    """The fields after `inspection_times` are those of an answer. They are passed over."""

    stress: Number
    n_units: Count
    inspection_times: Some[Number] | None = None
    standardized_stress: Number | None = None
    share: Number | None = None
    failure_probability: Number | None = None
    expected_failures: Number | None = None
    no_failure_probability: Number | None = None


class EvaluateRequest(Setting):
    levels: Some[Level]


class SimulateRequest(Simulating, EvaluateRequest):
    pass


class PlannedLevel(Output):
    stress: float
    standardized_stress: float
    share: float
    n_units: int
    failure_probability: float
    expected_failures: float
    no_failure_probability: float
    inspection_times: list[float] | None


class Loss(Output):
    """Variance over that of the best plan for each true value: 1 is no loss."""

    worst_case: float
    average: float


class RobustReport(Output):
    criterion: str
    n_scenarios: int
    loss: Loss
    ordinary_loss: Loss
    ordinary_standardized_variance: float


class ImpliedModel(Output):
    """ln T = intercept + slope × transformed stress + sigma × e."""

    sigma: float
    p_use: float
    p_high: float
    slope: float
    intercept: float


class Trial(Output):
    """A plan in simulation."""

    estimable_share: float
    estimable_share_se: float
    precision_factor: float | None
    """In the `confidence` share of tests, the estimate was within this factor of the truth.
    It is null if more than the rest gave no estimate."""
    precision_factor_se: float | None
    log_quantile_sd: float | None


class Affordable(Output):
    budget: float
    n_units: int
    duration: float
    precision_factor: float | None


class Planned(Result):
    standardized_variance: float
    """Of the unrounded plan, as are the shares. For `reliability`, of the quantile at `time`."""
    log_quantile_se: float
    """Of the whole-unit plan."""
    precision_factor: float | None
    """The interval runs from the estimate over this to the estimate times this."""
    n_units: int
    information: list[list[float]]
    """For one unit, times σ², on the intercept, the standardised slope and (if unknown) σ."""
    determinant: float | None = None
    """Of `information`."""
    duration: float | None = None
    no_estimate_probability: float | None = None
    """The chance of too few failures, or of failures at too few levels, to fit the model."""
    reliability_se: float | None = absent("At `time`, for the whole-unit plan.")
    rounding_cost: float | None = absent("The criterion on set points, over that without them.")
    cost: float | None = absent()
    by_budget: list[Affordable] | None = absent("The best plans for other budgets.")
    phases: list[Damage] | None = absent("Of the mission, under the planning values.")
    effective_stress: list[float] | None = absent(
        "Each stress's mean in the mission, weighted by damage. Levels are standardised from it."
    )


class PlanResult(Planned):
    levels: list[PlannedLevel]
    implied_model: ImpliedModel
    """Its probabilities are of failing by this plan's `duration`."""
    simulated: Trial | None = absent()
    large_sample_plan_simulated: Trial | None = absent()
    large_sample_levels: list[PlannedLevel] | None = absent()
    converged: bool | None = absent()
    efficiency_bound: float | None = absent(
        "No continuously watched plan has less than this share of the variance."
    )
    robust: RobustReport | None = absent()


class CompareRequest(Input):
    plans: Some[OptimizeRequest]


class ComparedPlan(PlanResult):
    plan_type: PlanType
    relative_to_best: float
    """`standardized_variance` over the least among these plans."""
    relative_to_continuous: float
    """The same over that of this plan type, watched continuously."""


class CompareResult(Result):
    best_index: int
    plans: list[ComparedPlan]


class ValueGrid(Input):
    sigma: Some[Number] | None = None
    shape: Some[Number] | None = None
    p_use: Some[Probability] | None = None
    p_high: Some[Probability] | None = None
    slope: Some[Number] | None = None


class SensitivityRequest(Input):
    plan: OptimizeRequest
    grid: ValueGrid | None = None
    """Every combination of these true values."""
    true_values: Some[Values] | None = None
    """Or these alone. A value that is left out keeps the model's."""


class SensitivityRow(Output):
    values: dict[str, float]
    standardized_variance: float
    best_standardized_variance: float
    ratio: float
    """The plan's variance over that of the same kind of plan built for these values."""
    log_quantile_se: float


class SensitivityResult(Result):
    plan: PlanResult
    results: list[SensitivityRow]


class ByQuantity(Output):
    intercept: float
    slope: float | None
    """On standardised stress. Null if every unit is at use stress."""
    sigma: float
    log_quantile: float


class Percentile(Output):
    """A percentile of the estimated quantile over the true one."""

    probability: float
    ratio: float | None
    ratio_se: float | None
    large_sample_ratio: float | None


class SimulateResult(Result):
    """Figures are over the tests that gave an estimate, with errors divided by σ."""

    estimable_share: float
    estimable_share_se: float
    coverage: float
    """How often the Wald interval covered the true quantile."""
    coverage_se: float
    coverages: ByQuantity
    coverages_se: ByQuantity
    bias: ByQuantity
    bias_se: ByQuantity
    mse: ByQuantity
    mse_se: ByQuantity
    large_sample_mse: ByQuantity
    log_quantile_sd: float
    """Simulated, and not divided by σ. `plan.log_quantile_se` is what the formula promised."""
    quantile_spread: list[Percentile]
    plan: PlanResult
