"""Estimates with their limits, by any method."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.inference.edges import HeldMaxima
from jaxcore.inference.newton import Maximum
from jaxcore.inference.problem import Problem
from jaxcore.inference.profile import NoLimitError, Profile, SearchFailedError
from jaxcore.inference.quantities import LARGEST_LOG, FromZero, Parameter, Quantity

SIDES = {"two_sided": (-1, 1), "lower": (-1,), "upper": (1,)}


@dataclass(frozen=True)
class Interval:
    """An estimate. A limit is None where it was not asked for, or where none was found.

    With no failure there is a limit but no estimate.
    """

    estimate: float | None
    se: float | None
    lower: float | None
    upper: float | None
    lower_se: float | None = None  # the Monte Carlo error of a simulated limit
    upper_se: float | None = None


UNKNOWN = Interval(None, None, None, None)


class Limit(NamedTuple):
    value: float
    se: float | None = None


# From a profile, a side (-1 or 1) and the risk of an error on that side.
Method = Callable[[Profile, int, float], Limit]


def wald(profile: Profile, side: int, risk: float) -> Limit:
    return Limit(profile.estimate - side * float(scipy.special.ndtri(risk)) * profile.se)


def likelihood_ratio(profile: Profile, side: int, risk: float) -> Limit:
    return Limit(profile.at_root(-side * float(scipy.special.ndtri(risk))).value)


def exact(profile: Profile, side: int, risk: float) -> Limit:
    assert profile.problem.exact_limit
    return Limit(profile.problem.exact_limit(profile.quantity, side, risk))


def covariance_at(problem: Problem, best: Maximum) -> Floats:
    free = np.ix_(problem.free, problem.free)
    information = best.curvature[free]
    size = np.sqrt(np.abs(np.diag(information)) + 1e-300)
    if np.linalg.eigvalsh(information / np.outer(size, size)).min() < 1e-13:
        raise InputError(
            "ill_conditioned",
            "observations",
            "the data barely determine the model, so its errors cannot be computed reliably",
            "Get failures at more levels and times, or fit fewer stresses",
        )
    covariance = np.zeros_like(best.curvature)
    covariance[free] = np.linalg.inv(information)
    return np.asarray(covariance)


@dataclass
class Inference:
    problem: Problem
    best: Maximum
    confidence: float
    sides: str
    method: Method
    pause: Callable[[], None]
    known_se: float | None = None  # the Monte Carlo error of a limit that is known outright
    open_ended: bool = False
    search_failed: bool = False

    def __post_init__(self) -> None:
        self.covariance = covariance_at(self.problem, self.best)
        self._maxima = HeldMaxima(self.problem)
        self._limits: dict[tuple[int, int], tuple[Quantity, Limit | NoLimitError]] = {}

    @property
    def risk(self) -> float:
        """Of an error on one side."""
        return (1 - self.confidence) / len(SIDES[self.sides])

    @property
    def is_exact(self) -> bool:
        """Without any simulation."""
        return False

    def covariance_of(self, parameters: Iterable[Parameter]) -> Floats:
        gradients = np.array([each.gradient(self.best.params) for each in parameters])
        product = gradients @ self.covariance @ gradients.T
        return np.asarray((product + product.T) / 2)

    def on_one_side(self, side: int) -> "Inference":
        """A copy with the same risk on that side, whose open limits are not reported."""
        sides = "lower" if side < 0 else "upper"
        return replace(self, confidence=1 - self.risk, sides=sides, search_failed=False)

    def known(self, value: float) -> Interval:
        found = Interval(value, 0.0, None, None)
        for side in SIDES[self.sides]:
            found = with_limit(found, side, value, self.known_se)
        return found

    def _shown(self, parameter: Parameter) -> Interval:
        quantity, show, slope, direction, _ = parameter
        profile = self.profile(quantity)
        if profile.se == 0:
            return self.known(show(profile.estimate))
        found = Interval(show(profile.estimate), slope(profile.estimate) * profile.se, None, None)
        for side in SIDES[self.sides]:
            limit = self._limit(profile, side * direction, self.risk)
            if isinstance(limit, SearchFailedError):
                self.search_failed = True
                continue
            value, se = limit if isinstance(limit, Limit) else Limit(side * direction * math.inf)
            self.open_ended |= math.isinf(value)
            if math.isfinite(show(value)):
                found = with_limit(found, side, show(value), se and se * slope(value))
            else:
                self.open_ended = True
        return found

    def _limit(self, profile: Profile, side: int, risk: float) -> Limit | NoLimitError:
        """A quantity that is shown in several ways is searched for once."""
        if (key := (id(profile.quantity), side)) not in self._limits:
            try:
                self._limits[key] = profile.quantity, self.method(profile, side, risk)
            except NoLimitError as error:
                self._limits[key] = profile.quantity, error.with_traceback(None)
        return self._limits[key][1]

    def profile(self, quantity: Quantity) -> Profile:
        return Profile(self._maxima, self.best, self.covariance, quantity, self.pause)

    def plain(self, quantity: Quantity) -> Interval:
        return self._shown(Parameter(quantity))

    def by_profile(self) -> "Inference":
        """A copy for a quantity that Wald's symmetric limits do not suit."""
        method = likelihood_ratio if self.method is wald else self.method
        return replace(self, method=method, open_ended=False, search_failed=False)

    def of_parameter(self, parameter: Parameter) -> Interval:
        if not isinstance(parameter.quantity, FromZero):
            return self._shown(parameter)
        found = (own := self.by_profile())._shown(parameter)
        self.search_failed |= own.search_failed
        is_open = -1 in SIDES[self.sides] and found.lower is None and not own.search_failed
        if parameter.may_be_zero and is_open:
            return with_limit(found, -1, 0.0, None)
        self.open_ended |= own.open_ended
        return found

    def exponentiated(self, quantity: Quantity, field: str, power: int = 1) -> Interval:
        profile = self.profile(quantity)
        if not abs(profile.estimate) + math.log1p(profile.se) <= LARGEST_LOG:
            cause = (
                f"the estimate is about 10 to the power {profile.estimate / math.log(10):.3g}, "
                "beyond any real life"
            )
            raise InputError("out_of_range", field, cause, "Check the use stress and the units")
        return self._shown(Parameter.exponentiated(quantity, power))

    def reliability(self, quantity: Quantity) -> Interval:
        """From a time's standardised value."""
        error = self.problem.law.paper

        def shown(log_of: Callable[[float], float]) -> Callable[[float], float]:
            return lambda z: math.exp(log_of(min(max(z, -1e3), LARGEST_LOG)))

        return self._shown(Parameter(quantity, shown(error.log_sf), shown(error.log_pdf), -1))


def with_limit(found: Interval, side: int, value: float, se: float | None) -> Interval:
    if side < 0:
        return replace(found, lower=value, lower_se=se)
    return replace(found, upper=value, upper_se=se)
