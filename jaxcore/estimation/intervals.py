"""Wald and likelihood-ratio intervals."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from jaxcore.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.estimation.newton import Maximum
from jaxcore.estimation.quantities import LARGEST_LOG, ErrorAt, Quantity
from jaxcore.estimation.regression import Regression

SOLVES_PER_PROFILE = 24


@dataclass(frozen=True)
class Interval:
    """An estimate. A limit is None where the data put no finite bound on that side."""

    estimate: float
    se: float
    lower: float | None
    upper: float | None


class _NoLimitError(Exception):
    pass


class Inference:
    def __init__(
        self,
        model: Regression,
        best: Maximum,
        confidence: float,
        profile: bool,
        pause: Callable[[], None],
    ) -> None:
        """`pause` is called between solves, and may raise to stop."""
        self.model, self.best, self.profile, self.pause = model, best, profile, pause
        self.z = -float(scipy.special.ndtri((1 - confidence) / 2))
        self.open_ended = False
        free = np.ix_(model.free, model.free)
        information = best.curvature[free]
        size = np.sqrt(np.abs(np.diag(information)) + 1e-300)
        if np.linalg.eigvalsh(information / np.outer(size, size)).min() < 1e-13:
            raise InputError(
                "ill_conditioned",
                "observations",
                "the data barely determine the model, so its errors cannot be computed reliably",
                "Get failures at more levels and times, or fit fewer stresses",
            )
        self.covariance = np.zeros_like(best.curvature)
        self.covariance[free] = np.linalg.inv(information)

    def covariance_of(self, quantities: list[Quantity]) -> Floats:
        gradients = np.array(
            [q.value_and_gradient(self.best.point, self.model)[1] for q in quantities]
        )
        product = gradients @ self.covariance @ gradients.T
        return np.asarray((product + product.T) / 2)

    def plain(self, quantity: Quantity, *, wald: bool = False) -> Interval:
        value, gradient = quantity.value_and_gradient(self.best.point, self.model)
        se = math.sqrt(max(gradient @ self.covariance @ gradient, 0))
        if wald or not self.profile or se == 0:
            return Interval(value, se, value - self.z * se, value + self.z * se)
        drift = self.covariance @ gradient / se
        lower, upper = (
            self._profile_limit(quantity, value, sign * se, sign * drift) for sign in (-1, 1)
        )
        return Interval(value, se, lower, upper)

    def exponentiated(self, quantity: Quantity, field: str) -> Interval:
        found = self.plain(quantity)
        if abs(found.estimate) + math.log1p(found.se) > LARGEST_LOG:
            cause = (
                f"the estimate is about 10 to the power {found.estimate / math.log(10):.3g}, "
                "beyond any real life"
            )
            raise InputError("out_of_range", field, cause, "Check the use stress and the units")
        estimate = math.exp(found.estimate)
        lower = 0.0 if found.lower is None else math.exp(found.lower)
        upper = None if found.upper is None or found.upper > LARGEST_LOG else math.exp(found.upper)
        self.open_ended |= upper is None
        return Interval(estimate, estimate * found.se, lower, upper)

    def life(self, quantity: Quantity, field: str) -> Interval:
        """For a reading of the law's clock."""
        return (
            self.exponentiated(quantity, field)
            if self.model.law.clock.logged
            else self.plain(quantity)
        )

    def reliability(self, quantity: ErrorAt) -> Interval:
        found, error = self.plain(quantity), self.model.law.error
        with np.errstate(over="ignore"):
            return Interval(
                math.exp(error.log_sf(found.estimate)),
                math.exp(error.log_pdf(min(found.estimate, LARGEST_LOG))) * found.se,
                0.0 if found.upper is None else math.exp(error.log_sf(found.upper)),
                1.0 if found.lower is None else math.exp(error.log_sf(found.lower)),
            )

    def _drop(self, quantity: Quantity, value: float, guess: Floats) -> float:
        """How far the log-likelihood falls when the quantity is held at `value`."""
        self.pause()
        limit, cautious = quantity.held_at(value, self.model), self.model.cautious_start()
        if limit.free[-1]:
            cautious[-1] /= 1 + np.abs(limit.basis[:, -1]).max()
        for start in (guess, self.best.point, cautious):
            if start[-1] > 0:
                found = self.model.solve(start, limit)
                if found.converged and found.point[-1] > 0:
                    return max(float(self.best.value - found.value), 0.0)
        raise _NoLimitError

    def _profile_limit(
        self, quantity: Quantity, value: float, step: float, drift: Floats
    ) -> float | None:
        def excess(steps: float) -> float:
            drop = self._drop(quantity, value + steps * step, self.best.point + steps * drift)
            return math.sqrt(2 * drop) - self.z

        try:
            return value + step * _first_root(excess, self.z)
        except _NoLimitError:
            self.open_ended = True
            return None


def _first_root(function: Callable[[float], float], guess: float) -> float:
    """The root of a function that is negative at zero, and that may fail far from it."""
    inside, outside = 0.0, guess
    for _ in range(40):
        try:
            if function(outside) >= 0:
                return float(
                    scipy.optimize.brentq(function, inside, outside, xtol=1e-9, rtol=1e-10)
                )
            inside, outside = outside, 2 * outside
        except _NoLimitError:
            outside = (inside + outside) / 2
        if outside > 1e7:
            break
    raise _NoLimitError
