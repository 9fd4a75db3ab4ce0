"""What a fit of degradation answers."""

from dataclasses import dataclass, field
from typing import ClassVar

from jaxcore.data.missions import Damage
from jaxcore.errors import Caution
from jaxcore.fitting.results import with_labels
from jaxcore.formatting.result import Result, public
from jaxcore.inference.intervals import Interval
from jaxcore.simulation.summaries import Simulated
from jaxcore.views import Document


@dataclass(frozen=True)
class PseudoFailure:
    """When one unit's own readings cross the limit. None if they never would."""

    unit: str
    stress: list[float]
    time: float | None  # at its own stress
    time_in_use: float | None
    crossed: bool  # during the test, so that the time lies between two of its readings


@dataclass(frozen=True)
class Misfit:
    statistic: str
    value: float
    p_value: float


@dataclass(frozen=True)
class PathCheck:
    """`p_value` is of the sum of the `results`' values."""

    p_value: float
    p_value_se: float
    reject: bool
    results: list[Misfit]


@dataclass(frozen=True)
class PathTried:
    """The estimate and the bound are of what the conclusion is about."""

    value_scale: str
    time_scale: str
    delta_aic: float | None = None
    plausible: bool = False
    estimate: float | None = None
    lower_bound: float | None = None
    demonstrated: bool | None = None
    reason: str | None = None  # why it was not fitted


@dataclass(frozen=True)
class Concluded:
    """The least one-sided bound among the plausible paths, and the scales of the one that sets it.

    It is of the reliability over `time` if that is required, and else of the life at `probability`.
    """

    confidence: float
    estimate: float | None
    lower_bound: float | None
    lower_bound_se: float | None
    value_scale: str
    time_scale: str
    probability: float | None = None
    reliability: float | None = None
    time: float | None = None
    demonstrated: bool | None = None


@dataclass(frozen=True)
class DegradationLevel:
    stress: list[float]
    n_units: int
    n_readings: int
    acceleration_factor: float


@dataclass(frozen=True)
class DegradationFit(Result):
    """Predictions are at use, under the path of lowest AIC."""

    _kind: ClassVar[str] = "degradation"
    path: str
    value_scale: str
    time_scale: str
    destructive: bool
    direction: str  # "rising" or "falling"
    n_units: int
    n_readings: int  # that this path takes
    log_likelihood: float
    aic: float
    parameters: dict[str, Interval]
    slopes: list[Interval]  # of the log of life
    rate_slopes: list[Interval] | None  # of the log of 1 over the rate; None for the log of time
    quantiles: list[Interval]
    reliability: list[Interval]
    share_that_fails: float  # in the end
    extrapolation_factor: float | None  # the farthest prediction, over the greatest age in the test
    levels: list[DegradationLevel]
    pseudo_failures: list[PseudoFailure]
    model_check: PathCheck | None
    paths: list[PathTried]
    requirement: Concluded | None
    life: Concluded | None
    phases: list[Damage] | None
    cautions: list[Caution]
    assumptions: list[str] = field(default_factory=list)
    simulated: Simulated | None = None

    def _answer(self) -> Document:
        answer, asked = public(self), self._asked
        echoed = {name: asked[name] for name in ("confidence", "sides", "interval_method")}
        return answer | with_labels(answer, asked) | echoed
