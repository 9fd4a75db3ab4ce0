"""What a report answers."""

from dataclasses import dataclass
from typing import ClassVar

from jaxcore.errors import Caution
from jaxcore.fitting.results import LifeFit
from jaxcore.formatting.result import Result, public
from jaxcore.simulation.summaries import Simulated
from jaxcore.views import Document


@dataclass(frozen=True)
class Shown:
    """A one-sided lower bound, on reliability or else on life. With groups, the weakest's."""

    estimate: float | None
    lower_bound: float | None
    lower_bound_se: float | None
    group: str | None


@dataclass(frozen=True)
class Count:
    """Of the units that failed by `test_time`, or ran until then."""

    n_units: int
    n_failures: int
    test_time: float
    allowed_failures: int | None


@dataclass(frozen=True)
class Rate:
    """`fit_rate` is the upper bound in FIT, if the times are on a clock.

    `equivalent_time` is the time on test in use. It is None where it takes fitted slopes, and the
    bound is then simulated.
    """

    fit_rate: float | None
    n_failures: int
    equivalent_time: float | None


@dataclass(frozen=True)
class Judged(Shown):
    """`limiting_distribution` is the law that sets the bound, or None if it holds under any.

    For a required `fit_rate` or `mtbf` there is a `rate`, and the estimate and bound are MTBFs.
    """

    reliability: float | None
    time: float | None
    confidence: float
    demonstrated: bool
    limiting_distribution: str | None = None
    count: Count | None = None  # if the bound is the binomial one
    fit_rate: float | None = None
    mtbf: float | None = None
    rate: Rate | None = None


@dataclass(frozen=True)
class Chance:
    """That a report says "demonstrated" at `end_time`, or with looks at any of them until then."""

    end_time: float
    probability: float
    probability_se: float
    expected_failures: float  # in all, if the test runs until then


@dataclass(frozen=True)
class Looks:
    """At each of `times` the bound has the `confidence` with which together they err as stated.

    It is found by the `method` "simulated", or else by "bonferroni", which errs on the safe side.
    """

    times: list[float]
    confidence: float
    method: str


@dataclass(frozen=True)
class FurtherTesting:
    """What would meet the requirement: `n_units` more, or `time` more for every survivor.

    With the `basis` "no_failure" that is so if none fails. With "estimate" it is so about half the
    time, if the estimate is true. With "estimate_short" more of the same would not be expected to,
    and with "plan_failed" a demonstration has had more failures than its plan allows.
    """

    basis: str
    n_units: int | None = None
    time: float | None = None
    distribution: str | None = None  # the law under which it is so
    outlook: list[Chance] | None = None  # if every survivor ran on


@dataclass(frozen=True)
class BoundAtSlope:
    """The conclusion's bound, if one slope that is taken as known were this."""

    stress_index: int
    slope: float
    lower_bound: float | None
    demonstrated: bool | None


@dataclass(frozen=True)
class LifeShown(Shown):
    probability: float
    confidence: float
    limiting_distribution: str | None = None


@dataclass(frozen=True)
class LawTried:
    """Only a plausible law has its bound simulated."""

    distribution: str
    aic: float | None = None
    delta_aic: float | None = None
    plausible: bool = False
    estimate: float | None = None
    lower_bound: float | None = None
    demonstrated: bool | None = None
    reason: str | None = None  # why it could not be fitted


@dataclass(frozen=True)
class Assessment(Result):
    """There is `life` where there is no `requirement`. `model_rejected` is None if unchecked."""

    _kind: ClassVar[str] = "reports"
    distribution: str | None  # of the fit; None if the conclusion assumes no law
    chosen_by: str
    requirement: Judged | None
    life: LifeShown | None
    model_rejected: bool | None
    depends_on_law: bool
    laws: list[LawTried]
    fit: LifeFit
    data_digest: str
    assumptions: list[str]
    simulated: Simulated | None
    cautions: list[Caution]
    further_testing: FurtherTesting | None = None  # where the requirement is not demonstrated
    sensitivity: list[BoundAtSlope] | None = None
    looks: Looks | None = None

    def _answer(self) -> Document:
        return public(self) | {name: self._asked[name] for name in ("title", "details", "comments")}
