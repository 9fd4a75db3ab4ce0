"""What a fit answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.missions import Damage
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.calibration import RatioTest
from jaxcore.fitting.nonparametric import Survival
from jaxcore.formatting.result import Result, plain, public, with_warnings
from jaxcore.goodness.model_check import CheckResult
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.intervals import Interval
from jaxcore.inference.problem import Problem
from jaxcore.inference.regression import Regression
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.inferred import LevelRule
from jaxcore.simulation.summaries import Simulated
from jaxcore.views import Document

_ECHOED = ("distribution", "confidence", "sides", "interval_method")


@dataclass(frozen=True)
class FitSource:
    """What more can be asked of. With modes, `whole_unit` joins them, and `problem` pools them."""

    problem: Regression
    observations: Observations  # as given, on the model's own levels
    rules: Sequence[LevelRule]
    groups: dict[str, "FitSource"] = field(default_factory=dict)
    modes: dict[str, "FitSource"] = field(default_factory=dict)
    whole_unit: Problem | None = None
    refusal: InputError | None = None  # why the life of a unit has no fitted law
    is_simpler: bool = False  # than the model that was asked for, which had no estimate
    medians: Floats | None = None  # of the parameters, under a prior

    @property
    def has_own_law(self) -> bool:
        """Or a bound on it, with no spread taken from other groups."""
        return not (self.refusal or self.problem.same_spread_as)

    def schemes(self, budget: Budget) -> CensoringSchemes:
        """For bounds on the life of a unit."""
        problem = self.whole_unit or self.problem
        return CensoringSchemes(problem, self.observations, self.rules, budget)


@dataclass(frozen=True)
class FittedLevel:
    """`acceleration_factor` is life at use stress over life at this level, if both are positive."""

    stress: list[float]
    n_units: int
    n_failures: int
    acceleration_factor: Interval | None


@dataclass(frozen=True)
class Weibayes:
    """The classical chi-square limits on the scale, for a known Weibull shape."""

    lower: float | None
    upper: float | None
    df: int  # of the lower limit


@dataclass(frozen=True)
class LifeAtSlope:
    """A quantile in use, if one known slope were this. With no estimate, `lower` is its bound."""

    stress_index: int
    slope: float
    probability: float
    estimate: float | None
    lower: float | None


@dataclass(frozen=True)
class Component:
    """One subpopulation of a mixture, at use. `parameters` are under the law's own names."""

    share: Interval
    parameters: dict[str, Interval]


@dataclass(frozen=True)
class BurnIn:
    """The `time` at use that leaves a share `remaining` of the weak units. `lost` is of all."""

    remaining: float
    time: Interval
    lost: float


@dataclass(frozen=True)
class ModelToTry:
    """`options` has the request's fields to set, such as "mixture" or "stresses[0].degree"."""

    title: str
    options: Document


@dataclass(frozen=True)
class PriorEffect:
    """`name` is "shape", "sigma", "slopes[0]" and so on, or "quantiles[0]".

    `data_alone` has likelihood-ratio limits. It is all None where the data give no estimate.
    """

    name: str
    prior_median: float | None
    data_alone: Interval
    posterior: Interval


@dataclass(frozen=True)
class ByMode:
    """The predictions are for the whole unit. `without` has its quantiles if a mode is removed."""

    modes: dict[str, "LifeFit"]
    without: dict[str, list[Interval]]
    quantiles: list[Interval]
    reliability: list[Interval]
    mean_life: Interval | None
    limiting_mode: str | None  # the least reliable at the earliest quantile, if each has a fit


@dataclass(frozen=True)
class ByGroup:
    """`ratios` has each later group's quantiles over those of `reference`, the first with a fit."""

    groups: dict[str, "LifeFit"]
    same_life: RatioTest | None
    same_shape: RatioTest | None
    ratios: dict[str, list[Interval | None]]
    reference: str | None = None


@dataclass(frozen=True)
class LifeFit(Result):
    """`covariance` is of the parameters that were fitted, which `covariance_names` lists."""

    _kind: ClassVar[str] = "fits"
    intercept: Interval | None  # None for a mixture, as are the spread and the scale
    slopes: list[Interval]
    sigma: Interval | None  # None for gamma and Birnbaum-Saunders life
    shape: Interval | None  # for a law that has one; that of Weibull life is 1 / sigma
    scale: (
        Interval | None
    )  # at use and after any threshold; but for gamma life, its transform is mu
    covariance: Floats
    log_likelihood: float | None  # None, as is `aic`, where the likelihood has no maximum
    aic: float | None
    n_units: int
    n_failures: int
    quantiles: list[Interval]
    reliability: list[Interval]
    mean_life: Interval | None
    levels: list[FittedLevel]
    common_shape: RatioTest | None
    life_stress_line: RatioTest | None
    model_check: CheckResult | None
    cautions: list[Caution]
    interval_exact: bool = False
    assumptions: list[str] = field(default_factory=list)  # of the censoring, if it was simulated
    simulated: Simulated | None = None
    covariance_names: list[str] = field(default_factory=list)
    threshold: Interval | None = None
    weibayes: Weibayes | None = None
    nonparametric: list[Survival] | None = None
    by_mode: ByMode | None = None
    by_group: ByGroup | None = None
    parameters: dict[str, Interval] = field(default_factory=dict)  # under the law's own names
    phases: list[Damage] | None = None  # of the mission
    sensitivity: list[LifeAtSlope] | None = None  # to each slope that is taken as known
    r_squared: float | None = None  # of rank regression
    components: list[Component] | None = None  # of a mixture, by rising median
    # For each row given, its chance of being in each component, or of being able to fail.
    memberships: Floats | None = None
    burn_in: list[BurnIn] | None = None
    # Each against the simpler model inside.
    limited_failure_test: RatioTest | None = None
    mixture_test: RatioTest | None = None
    shape_varies_test: RatioTest | None = None
    fatigue_limit_test: RatioTest | None = None
    curvature_test: RatioTest | None = None
    models_to_try: list[ModelToTry] | None = None  # where a warning says that this one misfits
    prior_effect: list[PriorEffect] | None = None

    def to_scipy(self, stress: Sequence[float] | None = None) -> Any:
        """The fitted law as a frozen SciPy distribution, at use or at `stress`."""
        if self.by_mode or self.by_group:
            name = "by_mode" if self.by_mode else "by_group"
            remedy = f"Take it from one of the fits in {name}"
            raise InputError("conflicting_fields", name, "there is no one law", remedy)
        if self._source.refusal:
            raise self._source.refusal
        if not self.n_failures:
            cause = "no unit failed, so there is a bound but no fitted law"
            raise InputError("no_estimate", "observations", cause, "Use the bounds")
        problem, shift = self._source.problem, 0.0
        for each in problem.extensions:
            cause, remedy = f"SciPy has no law for {each.title}", "Build it from the parameters"
            raise InputError("conflicting_fields", each.field, cause, remedy)
        params = problem.maximum.params if self._source.medians is None else self._source.medians
        if stress is not None:
            at = np.array(stress, float).reshape(1, -1)
            if at.size != len(problem.stresses):
                cause = f"the model has {len(problem.stresses)} stress(es)"
                raise InputError("stress_mismatch", "stress", cause, "Give a value for each")
            shift = float(problem.shifts(params, at)[0])
        mu, sigma = problem.location_and_spread(params)
        mu += problem.shift_to_use(params) + shift
        start = self.threshold.estimate * math.exp(shift) if self.threshold else 0.0  # type: ignore[operator]
        return problem.law.in_scipy(mu, sigma, start, *problem.shapes(params))

    def _answer(self) -> Document:
        asked, check = self._asked, self.model_check
        answer = public(self, "by_mode", "by_group", "nonparametric")
        answer |= with_labels(answer, asked) | {name: asked[name] for name in _ECHOED}
        if check:
            answer["model_check"]["reject"] = check.verdict.reject
        if self.nonparametric is not None:
            answer["nonparametric"] = [_in_rows(each) for each in self.nonparametric]
        if modes := self.by_mode:
            whole = public(modes, "modes", "without")
            # With the only mode removed, nothing is left to have quantiles.
            without = {k: _quantiles(v, asked) if v else [] for k, v in modes.without.items()}
            parts = [
                {"mode": label, "quantiles_without": without[label]} | with_warnings(fit._answer())
                for label, fit in modes.modes.items()
            ]
            answer["by_mode"] = whole | with_labels(whole, asked) | {"modes": parts}
        if groups := self.by_group:
            parts = [{"group": k} | with_warnings(v._answer()) for k, v in groups.groups.items()]
            ratios = [
                {"group": label, "reference": groups.reference} | each
                for label, found in groups.ratios.items()
                for each in _quantiles(found, asked)
            ]
            tests = public(groups, "groups", "ratios", "reference")
            answer["by_group"] = tests | {"groups": parts, "ratios": ratios}
        return answer


def _quantiles(found: Sequence[Any], asked: Document) -> list[Document]:
    pairs = zip(asked["quantiles"], plain(found), strict=True)
    return [each | {"probability": probability} for probability, each in pairs if each]


def with_labels(lives: Document, asked: Document) -> Document:
    pairs = zip(asked["times"], lives["reliability"], strict=True)
    return {
        "quantiles": _quantiles(lives["quantiles"], asked),
        "reliability": [each | {"time": time} for time, each in pairs],
    }


def _in_rows(level: Survival) -> Document:
    found, absent = public(level), [None] * level.times.size
    columns = (found.pop(name) or absent for name in ("times", "reliability", "lower", "upper"))
    names = "time", "reliability", "lower", "upper"
    rows = [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
    return found | {"rows": rows}
