"""Tests of fit, their null laws and their power."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, SkipValidation
from typing_extensions import TypeAliasType

from api_schemas.base import (
    Count,
    Distribution,
    Input,
    Many,
    Method,
    Number,
    Output,
    Probability,
    Problem,
    Result,
    Simulating,
    Some,
    Tail,
    Text,
    TimeUnit,
    absent,
)
from api_schemas.samples import Design, Sample, UnsizedDesign

# The server's registries know the names, and add them to its OpenAPI document.
StatisticName = TypeAliasType("StatisticName", Text)
AlternativeName = TypeAliasType("AlternativeName", Text)
Rounding = Literal["nearest", "down", "up"]


class Statistic(Input):
    name: StatisticName
    tail: Tail | None = None
    """Left out, the statistic's usual tail."""
    window: Count | None = None
    """For van_es: from 1 to under half the number of units."""


def _by_name(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


StatisticEntry = Annotated[
    Statistic, BeforeValidator(_by_name, json_schema_input_type=StatisticName | Statistic)
]
Statistics = Annotated[Some[StatisticEntry], Field(max_length=64)]


class Alternative(Input):
    """A true law of life, with unit scale."""

    name: AlternativeName
    parameters: Many[Number] = []


class _Testing(Simulating):
    distribution: Distribution = "exponential"
    statistics: Statistics | None = None
    """The first decides `reject`. Left out: all that apply, and `combined`, the last, decides."""
    alpha: Probability = 0.05
    known_rate: Number | None = None
    """Test this exponential rate, at the first stress, in place of a fitted one."""
    resolution: Number | None = None
    """Times were rounded to a multiple of this."""
    rounding: Rounding = "nearest"
    """`down` is for times that were cut, as whole days completed are."""
    time_unit: TimeUnit = None


class GoodnessOfFitRequest(_Testing):
    sample: Sample


class BatchRequest(_Testing):
    samples: Some[SkipValidation[Sample]]
    """Each is checked on its own, so that a bad one does not spoil the rest."""


class SampleFit(Output):
    """The fitted law, at the first stress."""

    model_config = ConfigDict(serialize_by_alias=True)

    mean_life: float | None = absent()
    rate: float | None = absent()
    shape: float | None = absent()
    scale: float | None = absent()
    mu: float | None = absent()
    sigma: float | None = absent()
    lambda_: Annotated[float | None, Field(alias="lambda")] = absent("Of the generalized gamma.")
    theta: float | None = absent("Of the Birnbaum-Saunders law, as is `beta`.")
    beta: float | None = absent()
    log_likelihood: float
    aic: float
    tampering_coefficients: list[float] | None = absent("One for each change of stress.")
    step_rates: list[float] | None = absent()
    use_condition_times: list[float] | None = absent("Failures at the first stress, rising.")


class Verdict(Output):
    statistic: str
    value: float
    scaled_value: float | None = absent("For kim_nbu: √(7.5n) times the value.")
    tail: Tail
    window: int | None = absent()
    p_value: float | None
    p_value_se: float | None
    method: Method
    reject: bool | None


class GoodnessOfFitResult(Result):
    distribution: Distribution
    reject: bool | None
    """By the statistic `decided_by`. It is null where that has no p-value."""
    fit: SampleFit
    results: list[Verdict]
    decided_by: str | None = None


class FailedSample(Output):
    error: Problem


class BatchResult(Result):
    results: list[GoodnessOfFitResult | FailedSample]
    """For each sample, what /v1/tests would give, or its error."""


class RankingRequest(Simulating):
    sample: Sample
    distributions: Some[Distribution] = ["exponential", "weibull", "lognormal"]
    statistics: Statistics | None = None
    """Left out: anderson_darling and combined, which decides; or deviance for inspection counts."""
    alpha: Probability = 0.05
    resolution: Number | None = None
    rounding: Rounding = "nearest"
    time_unit: TimeUnit = None


class RankedLaw(Output):
    """A law that could not be fitted comes last, and has only `error`."""

    distribution: Distribution
    rank: int | None = None
    aic: float | None = None
    delta_aic: float | None = None
    p_value: float | None = None
    reject: bool | None = None
    fit: SampleFit | None = None
    results: list[Verdict] = []
    error: Problem | None = None
    decided_by: str | None = None


class RankingResult(Result):
    best: Distribution
    """The law with the lowest AIC. It may still be rejected."""
    results: list[RankedLaw]


class NullOptions(Simulating):
    distribution: Distribution = "exponential"
    shape: Number | None = None
    """The Weibull or loglogistic null's shape. It matters only with steps."""
    sigma: Number | None = None
    """The null's sigma. It matters only with steps."""


class PValueRequest(NullOptions):
    design: Design
    statistic: StatisticEntry
    value: Number
    known_rate: Number | None = None
    """Give it if the value was computed with a known rate."""


class PValueResult(Result):
    p_value: float | None
    p_value_se: float | None
    tail: Tail
    method: Method


class CriticalValuesRequest(NullOptions):
    design: Design
    statistics: Statistics | None = None
    alphas: Some[Probability] = [0.1, 0.05, 0.01]
    known_rate: Number | None = None


class CriticalValue(Output):
    """Reject at or beyond a limit. An unused tail is null."""

    statistic: str
    tail: Tail
    window: int | None = absent()
    alpha: float
    lower: float | None
    upper: float | None
    lower_se: float | None
    upper_se: float | None
    method: Method


class CriticalValuesResult(Result):
    results: list[CriticalValue]


class PowerRequest(NullOptions):
    designs: Some[Design]
    alternatives: Some[Alternative]
    statistics: Statistics | None = None
    alpha: Probability = 0.05
    known_rate: Number | None = None
    """The rate that the null specifies, against alternatives of unit scale."""


class Power(Output):
    design_index: int
    alternative_index: int
    statistic: str
    tail: Tail
    window: int | None = absent()
    power: float
    power_se: float
    """Includes the error of the simulated critical value."""
    n_discarded: int


class PowerResult(Result):
    results: list[Power]


class SampleSizeRequest(NullOptions):
    design: UnsizedDesign
    alternative: Alternative
    # By a factory, since client generators refuse a schema whose default is an object.
    statistic: StatisticEntry = Field(default_factory=lambda: Statistic(name="anderson_darling"))
    """The default is anderson_darling."""
    power: Probability = 0.8
    alpha: Probability = 0.05
    max_units: Count = 1000


class SampleSizeResult(Result):
    n_units: int | None
    """Null if no size up to `max_units` is enough. `power` is then that of `max_units`."""
    power: float
    power_se: float
    max_units: int
