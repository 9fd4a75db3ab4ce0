"""Life from measurements that drift toward a limit."""

from typing import Annotated, Literal

from pydantic import Field

from api_schemas.base import (
    Count,
    Flag,
    Input,
    Many,
    Number,
    Output,
    Probability,
    Result,
    Seed,
    Some,
    Text,
    TimeUnit,
    absent,
)
from api_schemas.fits import Estimate, IntervalMethod, Quantile, Reliability, Remark, Sides
from api_schemas.plans import AccelerationModel, Damage, Mission, Stress
from api_schemas.reports import Particulars
from api_schemas.tables import Reading

PathKind = Literal["line", "plateau"]
ValueScale = Literal["linear", "log"]
TimeScale = Literal["linear", "sqrt", "log"]


class FixedSlopes(Input):
    slopes: Many[Number | None] | None = None
    """Of log life: one for each stress, and null for one that is to be fitted."""


class RequiredReliability(Input):
    """At least `reliability` of units last until `time`, at use."""

    reliability: Probability
    time: Number


class _OfPath(Input):
    limit: Number
    """The value at which a unit has failed."""
    relative: Flag = False
    """The limit is a share of the starting value, such as 0.7."""
    path: PathKind = "line"
    """`plateau` is a change from zero that levels off."""
    stresses: Annotated[Many[Stress], Field(max_length=8)] = []
    mission: Mission = []
    acceleration_model: AccelerationModel = None
    fixed: FixedSlopes | None = None
    confidence: Probability = 0.95
    seed: Seed = 0
    time_unit: TimeUnit = None


class DegradationRequest(_OfPath, Particulars):
    readings: Some[Reading]
    value_scale: ValueScale | None = None
    """Left out, it is chosen, as is `time_scale`."""
    time_scale: TimeScale | None = None
    quantiles: Many[Probability] = [0.1, 0.5]
    times: Many[Number] = []
    """Where to estimate reliability."""
    requirement: RequiredReliability | None = None
    """It is judged by the least simulated bound among the plausible paths."""
    sides: Sides = "two_sided"
    interval_method: IntervalMethod = "wald"
    """Only `simulated` bounds hold their confidence when there are few units."""
    n_resamples: Count | None = None
    """For simulated bounds (10,000 by default), and the check of the path (4,000)."""
    value_name: Remark | None = None
    """What was measured, for plots and the report."""


class PseudoFailure(Output):
    """When one unit's own readings cross the limit. No bound rests on these."""

    unit: str
    stress: list[float]
    time: float | None
    """At its own stress. Null if it would never cross."""
    time_in_use: float | None
    crossed: bool
    """During the test, so that the time lies between two of its readings."""


class Misfit(Output):
    statistic: Literal["bend", "levels", "skew"]
    value: float
    p_value: float


class PathCheck(Output):
    p_value: float
    """Of the sum of the `results`' values."""
    p_value_se: float
    reject: bool
    """At the 5% level."""
    results: list[Misfit]


class PathTried(Output):
    value_scale: ValueScale
    time_scale: TimeScale
    delta_aic: float | None
    plausible: bool
    estimate: float | None
    """Of what the conclusion is about. It is null for a path that is not plausible."""
    lower_bound: float | None
    demonstrated: bool | None
    reason: str | None = absent("Why it could not be fitted.")


class PathConclusion(Output):
    confidence: float
    estimate: float | None
    """Under the best path."""
    lower_bound: float | None
    """One-sided, and the least among the plausible paths."""
    lower_bound_se: float | None
    value_scale: ValueScale
    """Of the path that sets the bound, as is `time_scale`."""
    time_scale: TimeScale
    probability: float | None = absent()
    reliability: float | None = absent()
    time: float | None = absent()
    demonstrated: bool | None = absent()


class DegradationLevel(Output):
    stress: list[float]
    n_units: int
    n_readings: int
    acceleration_factor: float


class DegradationResult(Result):
    """Predictions are at use, under the path of lowest AIC."""

    path: PathKind
    value_scale: ValueScale
    time_scale: TimeScale
    destructive: bool
    direction: Literal["rising", "falling"]
    n_units: int
    n_readings: int
    """That this path takes. A log scale of time leaves out time zero."""
    log_likelihood: float
    """On the scale of the values as given."""
    aic: float
    parameters: dict[str, Estimate]
    """The path's at use, with Wald's limits, and then the slopes."""
    slopes: list[Estimate]
    """Of the log of life."""
    rate_slopes: list[Estimate] | None
    """The same of the rate: half as large for `sqrt` time, and null for `log` time."""
    confidence: float
    sides: Sides
    interval_method: IntervalMethod
    quantiles: list[Quantile]
    reliability: list[Reliability]
    share_that_fails: float
    """In the end. The others never pass the limit."""
    extrapolation_factor: float | None
    """The farthest prediction, over the age of the last reading, counted at use."""
    levels: list[DegradationLevel]
    pseudo_failures: list[PseudoFailure]
    model_check: PathCheck | None
    paths: list[PathTried]
    requirement: PathConclusion | None
    life: PathConclusion | None
    """The first quantile, where there is no requirement. It is by `interval_method`."""
    assumptions: list[str]
    phases: list[Damage] | None = absent("Of the mission.")


class ReadingLevel(Input):
    n_units: Count
    """In a destructive test, so many are used up at each time."""
    times: Some[Number]
    stress: Many[Number] = []


class DegradationPlanRequest(_OfPath):
    parameters: Annotated[dict[Text, Number], Field(max_length=8)]
    """Guesses at use, under the names that a fit gives them. A spread that is left out is zero."""
    levels: Annotated[Some[ReadingLevel], Field(max_length=256)]
    slopes: Many[Number] = []
    """The guess at each stress's slope in log life."""
    destructive: Flag = False
    value_scale: ValueScale = "linear"
    time_scale: TimeScale = "linear"
    quantile: Probability = 0.1
    n_resamples: Count | None = None
    """Simulated tests. The default is 4,000."""


class DegradationPlanResult(Result):
    """Of the estimate of one quantile at use. Null stands for a life that is never reached."""

    probability: float
    true_life: float
    n_units: int
    n_readings: int
    share_fitted: float
    lowest: float | None
    """A share `confidence` of the estimates lies between this and `highest`."""
    median: float | None
    highest: float | None
    precision_factor: float | None
    """The square root of `highest` over `lowest`."""
    log_quantile_se: float | None
    extrapolation_factor: float
    percentiles: list[float | None]
    """Of the estimates, from the 1st to the 99th."""
