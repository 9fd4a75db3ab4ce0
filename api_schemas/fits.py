"""Maximum-likelihood fits of life data."""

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
    Simulating,
    Some,
    absent,
)
from api_schemas.goodness import Statistics, Verdict
from api_schemas.plans import Stress

IntervalMethod = Literal["wald", "likelihood_ratio"]


class Observation(Input):
    lower: Number
    """0 for a failure before the first inspection."""
    upper: Number | None
    """Equal to `lower` for an exact failure, and null for a survivor."""
    count: Count = 1
    stress: Many[Number] = Field(default_factory=list)
    """One value for each of `stresses`."""


class LevelRule(Input):
    """How one level was run. Give one of the three rules."""

    stress: Many[Number] = []
    end_time: Number | None = None
    n_failures: Count | None = None
    inspection_times: Some[Number] | None = None


class ModelCheck(Simulating):
    statistics: Statistics | None = None
    alpha: Probability = 0.05
    levels: Many[LevelRule] = []
    """A level that is left out has its rule inferred from its rows."""


class FitRequest(Input):
    distribution: Distribution = "weibull"
    stresses: Annotated[Many[Stress], Field(max_length=8)] = []
    observations: Some[Observation]
    quantiles: Many[Probability] = [0.1, 0.5]
    times: Many[Number] = []
    """Where to estimate reliability."""
    confidence: Probability = 0.95
    interval_method: IntervalMethod = "wald"
    model_check: ModelCheck | None = None
    """Give it, even as {}, for a simulated p-value of the whole model."""


class Estimate(Output):
    """A limit is null where the data put no finite bound on that side."""

    estimate: float
    se: float
    lower: float | None
    upper: float | None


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
    """From the chi-square approximation."""
    n_levels: int


class ModelCheckResult(Output):
    reject: bool | None
    results: list[Verdict]
    assumptions: list[str]
    """How each level was taken to have been stopped or inspected."""


class FitResult(Result):
    """ln T = intercept + slopes · transformed stresses + sigma × e. Predictions are at use.

    For normal life, T takes the place of ln T.
    """

    distribution: Distribution
    intercept: Estimate
    slopes: list[Estimate]
    sigma: Estimate
    shape: Estimate | None = absent("The Weibull or loglogistic shape, 1/σ.")
    scale: Estimate
    """At use: the Weibull scale, the exponential mean, or the median of any other law."""
    covariance: list[list[float]]
    covariance_names: list[str]
    log_likelihood: float
    aic: float
    n_units: int
    n_failures: int
    confidence: float
    interval_method: IntervalMethod
    quantiles: list[Quantile]
    reliability: list[Reliability]
    mean_life: Estimate | None
    levels: list[FittedLevel]
    common_shape: RatioTest | None
    """Null where the data do not allow the test, as is `life_stress_line`."""
    life_stress_line: RatioTest | None
    model_check: ModelCheckResult | None
