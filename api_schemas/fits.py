"""Maximum-likelihood fits of life data."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from api_schemas.base import (
    Count,
    Distribution,
    Flag,
    Input,
    Many,
    Notice,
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
from api_schemas.goodness import Statistics, Verdict
from api_schemas.plans import AccelerationModel, Damage, Mission, Range, Stress

IntervalMethod = Literal["wald", "likelihood_ratio", "simulated"]
FitMethod = Literal["wald", "likelihood_ratio", "simulated", "posterior"]
Sides = Literal["two_sided", "lower", "upper"]


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


Label = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | int)]
Remark = Annotated[
    str, Field(max_length=2000), BeforeValidator(_as_text, json_schema_input_type=str | int)
]


class Observation(Input):
    lower: Number
    """0 for a failure before the first inspection."""
    upper: Number | None
    """Equal to `lower` for an exact failure, and null for a survivor."""
    count: Count = 1
    stress: Many[Number] = Field(default_factory=list)
    """One value for each of `stresses`."""
    entry: Number | None = absent("The unit's age when it came under watch.")
    mode: Label | None = absent("How it failed, for `by_mode`.")
    group: Label | None = absent("Its lot, supplier or design, for `by_group`.")
    profile: Count | None = absent("A position in `profiles`, from 0, in place of `stress`.")
    unit: Remark | None = absent("Its number or serial, which a report carries along.")
    note: Remark | None = absent("Likewise.")


class Fixed(Input):
    """Parameters that are taken as known."""

    shape: Number | None = None
    sigma: Number | None = None
    slopes: Many[Number | None] | None = None
    """One for each stress, and null for one that is to be fitted."""
    slope_ranges: Many[Range | None] | None = absent(
        "For each known slope, [lowest, highest] of what is plausible. By default 30% each way."
    )


class Prior(Input):
    """What was known before. Each range, [lowest, highest], holds `mass`, with equal tails."""

    shape: Range | None = None
    """Its prior is lognormal, as is that of `sigma`."""
    sigma: Range | None = None
    slopes: Many[Range | None] | None = None
    """One for each stress, and null where nothing was known. Their priors are normal."""
    mass: Probability = 0.95


class StressProfile(Input):
    """The stresses from each of `times` on. The last hold for ever."""

    times: Some[Number]
    """The first is 0."""
    stress: Some[Many[Number]]
    """For each time, one value for each of `stresses`."""
    between: Literal["step", "linear"] = "step"


class LevelRule(Input):
    """How one level was run. Give one of the four rules."""

    stress: Many[Number] = []
    end_time: Number | None = None
    n_failures: Count | None = None
    inspection_times: Some[Number] | None = None
    removals: Some[Count] | None = None
    """The survivors that were withdrawn at each failure."""
    profile: Count | None = absent("A position in `profiles`, in place of `stress`.")


class ModelCheck(Simulating):
    statistics: Statistics | None = None
    alpha: Probability = 0.05
    levels: Many[LevelRule] = []
    """Left out, the fit's own `levels`."""


class FitRequest(Input):
    distribution: Distribution = "weibull"
    stresses: Annotated[Many[Stress], Field(max_length=8)] = []
    observations: Some[Observation]
    quantiles: Many[Probability] = [0.1, 0.5]
    times: Many[Number] = []
    """Where to estimate reliability."""
    confidence: Probability = 0.95
    interval_method: FitMethod = "wald"
    """Only `simulated` bounds hold their confidence when there are few failures."""
    model_check: ModelCheck | None = None
    """Give it, even as {}, for a simulated p-value of the whole model."""
    sides: Sides = "two_sided"
    levels: Many[LevelRule] = []
    """How each level was run. One that is left out has its rule inferred from its rows."""
    n_resamples: Count | None = None
    """For simulated bounds (10,000 by default), and the tests of the line and shape (4,000)."""
    seed: Seed = 0
    fixed: Fixed | None = None
    """Parameters that are taken as known. With them, a test with no failure gives a bound."""
    profiles: Many[StressProfile] = []
    """Stress that changes with time, under cumulative exposure."""
    threshold: Flag = False
    """Fit a time before which nothing fails."""
    interaction: Flag = False
    """With two stresses, their product has a slope too, which follows theirs."""
    nonparametric: Flag = False
    """Add the Kaplan-Meier estimate of each level, or Turnbull's for intervals."""
    by_mode: Flag = False
    """Fit each failure mode, and the unit that fails by the first of them."""
    by_group: Flag = False
    """Fit each group, and compare them. With `by_mode`, each group has its own."""
    time_unit: TimeUnit = None
    mission: Mission = []
    acceleration_model: AccelerationModel = None
    columns: Annotated[dict[Text, Remark], Field(max_length=40)] | None = None
    """A file's own header for each role, as /v1/tables gives them. They label a report's data."""
    estimator: Literal["maximum_likelihood", "rank_regression"] = "maximum_likelihood"
    """Rank regression is for timed failures at one stress. Its bounds are always simulated."""
    regression: Literal["x_on_y", "y_on_x"] | None = None
    """For rank regression: time on rank, which is the default, or rank on time."""
    ranks: Literal["benard", "exact"] | None = None
    """For rank regression: Benard's median ranks, which are the default, or exact ones."""
    limited_failure: Flag = False
    """Only a share of the units can fail. A quantile that is never reached has no estimate."""
    mixture: Annotated[Count, Field(ge=2, le=3)] | None = None
    """The number of subpopulations, with no labels: 2 or 3."""
    shape_varies: Flag = False
    """ln σ is a straight line in the stresses."""
    fatigue_limit: Flag = False
    """Each unit has a stress of its own, below which it never fails. For one inverse power."""
    burn_in: Annotated[Many[Probability], Field(max_length=8)] | None = None
    """The shares of a weak subpopulation that a burn-in is to leave. By default 0.01."""
    prior: Prior | None = None
    """Estimates are then posterior medians, and limits are posterior quantiles."""


class Estimate(Output):
    """A limit is null where it was not asked for, or where a warning says why there is none."""

    estimate: float | None
    """Null, as is `se`, where there is at most a bound, as when no unit failed or a
    quantile is never reached."""
    se: float | None
    lower: float | None
    upper: float | None
    lower_se: float | None = None
    """The Monte Carlo error of a simulated limit, as is `upper_se`."""
    upper_se: float | None = None


class Quantile(Estimate):
    probability: float


class Reliability(Estimate):
    time: float


class FittedLevel(Output):
    stress: list[float]
    n_units: int
    n_failures: int
    acceleration_factor: Estimate | None
    """Life at use stress over life at this level. For normal life, of the means, if positive."""


class RatioTest(Output):
    statistic: float
    df: int
    p_value: float
    n_levels: int
    p_value_se: float = 0.0
    method: Literal["exact", "monte_carlo", "chi_square"] = "chi_square"


class ModelCheckResult(Output):
    reject: bool | None
    results: list[Verdict]
    assumptions: list[str]
    """How each level was taken to have been stopped or inspected."""
    decided_by: str | None = None


class Weibayes(Output):
    """The classical chi-square limits on the scale, for a known Weibull shape."""

    lower: float | None
    upper: float | None
    df: int


class SurvivalRow(Output):
    """Just after `time`."""

    time: float
    reliability: float
    lower: float | None
    upper: float | None


class Survival(Output):
    stress: list[float]
    profile: int | None = absent()
    method: Literal["kaplan_meier", "turnbull"]
    rows: list[SurvivalRow]
    conditional_on: float | None = absent(
        "The age that every unit had survived when first watched."
    )


class LifeAtSlope(Output):
    """The first quantile in use, if one known slope were this."""

    stress_index: int
    slope: float
    probability: float
    estimate: float | None
    lower: float | None
    """Only where no unit failed, and so there is no estimate."""


class Component(Output):
    """One subpopulation of a mixture."""

    share: Estimate
    parameters: dict[str, Estimate]
    """At use, under the law's own names."""


class BurnIn(Output):
    remaining: float
    """The share of the weak units that is left."""
    time: Estimate
    """At use. At a level of the test, divide it by that level's acceleration factor."""
    lost: float
    """The share of all units that fail in it."""


class ModelToTry(Output):
    title: str
    options: dict[str, bool | int]
    """The fields to set in the request, such as `mixture` or `stresses[0].degree`."""


class PriorEffect(Output):
    name: str
    """`shape`, `sigma`, `slopes[0]` and so on, or `quantiles[0]`."""
    prior_median: float | None
    data_alone: Estimate
    """With likelihood-ratio limits. All null where the data alone give no estimate."""
    posterior: Estimate


class OneFit(Output):
    """ln T = intercept + slopes · transformed stresses + sigma × e. Predictions are at use.

    For normal life, T takes the place of ln T.
    """

    distribution: Distribution
    intercept: Estimate | None
    """Null for a mixture, as are `sigma` and `scale`. See its `components`."""
    slopes: list[Estimate]
    """Of each stress, of any interaction, and then of the square of each stress of degree 2."""
    sigma: Estimate | None
    """Null for gamma and Birnbaum-Saunders life, which have a `shape` in its place."""
    shape: Estimate | None = absent(
        "For Weibull or loglogistic life 1/σ; the gamma shape; the Birnbaum-Saunders β."
    )
    scale: Estimate | None
    """At use: the law's own scale, the exponential mean, or else the time whose transform is μ."""
    parameters: dict[str, Estimate] = {}
    """The law's parameters at use under their own names, and then any others of the model."""
    covariance: list[list[float]]
    covariance_names: list[str]
    log_likelihood: float | None
    """Null, as is `aic`, where a part has no fitted law, or only `nonparametric` has an answer."""
    aic: float | None
    n_units: int
    n_failures: int
    confidence: float
    interval_method: FitMethod
    quantiles: list[Quantile]
    reliability: list[Reliability]
    mean_life: Estimate | None
    levels: list[FittedLevel]
    common_shape: RatioTest | None
    """Null where the data do not allow the test, as is `life_stress_line`. A warning says why."""
    life_stress_line: RatioTest | None
    model_check: ModelCheckResult | None
    sides: Sides = "two_sided"
    interval_exact: bool = False
    """True for simulated bounds on complete, Type II or progressive data."""
    assumptions: list[str] = []
    """How each level was taken to have been run, if that was simulated."""
    threshold: Estimate | None = absent("`scale` is counted from it.")
    weibayes: Weibayes | None = absent()
    nonparametric: list[Survival] | None = absent()
    phases: list[Damage] | None = absent("Of the mission.")
    sensitivity: list[LifeAtSlope] | None = absent("To each slope in `fixed`.")
    r_squared: float | None = absent(
        "Of rank regression, whose line does not maximise the likelihood."
    )
    components: list[Component] | None = absent("Of a mixture, by rising median.")
    memberships: list[list[float]] | None = absent(
        "For each observation, its chance of being in each component, or of being able to fail."
    )
    burn_in: list[BurnIn] | None = absent()
    limited_failure_test: RatioTest | None = absent("Against every unit being able to fail.")
    mixture_test: RatioTest | None = absent("Against one component fewer.")
    shape_varies_test: RatioTest | None = absent("Against one shape.")
    curvature_test: RatioTest | None = absent("Against a straight life-stress line.")
    fatigue_limit_test: RatioTest | None = absent("Against a line with no limit.")
    models_to_try: list[ModelToTry] | None = absent("Where a warning says that this one misfits.")
    prior_effect: list[PriorEffect] | None = absent("How far a `prior` moved the answer.")


class ModeFit(OneFit):
    mode: str
    quantiles_without: list[Quantile]
    """Of the whole unit, if this mode were removed."""
    warnings: list[Notice]


class ByMode(Output):
    """The predictions are for the whole unit."""

    modes: list[ModeFit]
    quantiles: list[Quantile]
    reliability: list[Reliability]
    mean_life: Estimate | None
    limiting_mode: str | None
    """The least reliable at the earliest quantile, at use. Null if some mode has no fit."""


class GroupFit(OneFit):
    group: str
    by_mode: ByMode | None = absent()
    warnings: list[Notice]


class LifeRatio(Quantile):
    """A quantile of `group` over that of `reference`, at use."""

    group: str
    reference: str


class ByGroup(Output):
    groups: list[GroupFit]
    same_life: RatioTest | None
    """Given one shape. Null where the data do not allow it, as is `same_shape`."""
    same_shape: RatioTest | None
    ratios: list[LifeRatio]


class FitResult(OneFit, Result):
    """With `by_mode` or `by_group`, the other fields are those of all the rows pooled."""

    by_mode: ByMode | None = absent()
    by_group: ByGroup | None = absent()
