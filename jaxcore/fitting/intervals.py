"""Wald and likelihood-ratio intervals, each on a scale where it cannot leave its range."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import optimize, special, stats

from jaxcore.arrays import Floats
from jaxcore.errors import InputError
from jaxcore.fitting.newton import Maximum
from jaxcore.fitting.regression import Regression, Restriction, solve_rows
from jaxcore.laws import NORMAL
from jaxcore.simulation.run import Run

SOLVES_PER_PROFILE = 24
_LARGEST_LOG = 700.0


@dataclass(frozen=True)
class Interval:
    """An estimate. A limit is None where the data put no finite bound on that side."""

    estimate: float
    se: float
    lower: float | None
    upper: float | None


class Quantity(Protocol):
    def value_and_gradient(self, point: Floats, model: Regression) -> tuple[float, Floats]: ...

    def held_at(self, value: float, model: Regression) -> tuple[Restriction, int]:
        """The restriction that fixes it, and the coordinate that is then no longer free."""


def _plane(
    weights: Floats, per_tau: float, constant: float, bend: float, scale: float
) -> tuple[Restriction, int]:
    """Solve `weights . b = per_tau * tau + constant - bend * mean_term(tau)` for one b."""
    limit, pivot = Restriction.none(weights.size + 1), int(np.argmax(np.abs(weights)))
    limit.basis[pivot] = np.append(-weights, per_tau) / weights[pivot]
    limit.basis[pivot, pivot] = 0
    limit.offset[pivot], limit.bend[pivot] = constant / weights[pivot], -bend / weights[pivot]
    return limit._replace(scale=np.array(scale)), pivot


@dataclass(frozen=True)
class LogLife:
    """shift + sigma * (weights . b + error): a coefficient, a log quantile, or the log mean."""

    weights: Floats
    shift: float = 0.0
    error: float = 0.0
    mean: bool = False

    def value_and_gradient(self, point: Floats, model: Regression) -> tuple[float, Floats]:
        sigma, linear = model.scale / point[-1], self.weights @ point[:-1] + self.error
        value, by_sigma = self.shift + sigma * linear, linear
        if self.mean and model.law.error is NORMAL:
            value, by_sigma = value + sigma**2 / 2, by_sigma + sigma
        elif self.mean:
            value, by_sigma = (
                value + special.gammaln(1 + sigma),
                by_sigma + special.digamma(1 + sigma),
            )
        return float(value), np.append(sigma * self.weights, -by_sigma * sigma / point[-1])

    def held_at(self, value: float, model: Regression) -> tuple[Restriction, int]:
        return _plane(
            self.weights, (value - self.shift) / model.scale, -self.error, self.mean, model.scale
        )


@dataclass(frozen=True)
class ErrorAt:
    """The standardised value of one time, from which reliability follows."""

    weights: Floats
    y: float

    def value_and_gradient(self, point: Floats, model: Regression) -> tuple[float, Floats]:
        gradient = np.append(-self.weights, self.y)
        return float(gradient @ point), gradient

    def held_at(self, value: float, model: Regression) -> tuple[Restriction, int]:
        return _plane(self.weights, self.y, -value, 0.0, model.scale)


class LogSigma:
    def value_and_gradient(self, point: Floats, model: Regression) -> tuple[float, Floats]:
        return math.log(model.scale / point[-1]), np.append(
            np.zeros(point.size - 1), -1 / point[-1]
        )

    def held_at(self, value: float, model: Regression) -> tuple[Restriction, int]:
        limit = Restriction.none(model.free.size)
        limit.basis[-1, -1], limit.offset[-1] = 0, model.scale * math.exp(min(-value, _LARGEST_LOG))
        return limit, -1


class _NoLimitError(Exception):
    pass


class Inference:
    def __init__(
        self, model: Regression, best: Maximum, confidence: float, profile: bool, run: Run
    ) -> None:
        self.model, self.best, self.profile, self.run = model, best, profile, run
        self.z = float(stats.norm.isf((1 - confidence) / 2))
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
        if abs(found.estimate) + math.log1p(found.se) > _LARGEST_LOG:
            cause = (
                f"the estimate is about 10 to the power {found.estimate / math.log(10):.3g}, "
                "beyond any real life"
            )
            raise InputError("out_of_range", field, cause, "Check the use stress and the units")
        estimate = math.exp(found.estimate)
        lower = 0.0 if found.lower is None else math.exp(found.lower)
        upper = None if found.upper is None or found.upper > _LARGEST_LOG else math.exp(found.upper)
        self.open_ended |= upper is None
        return Interval(estimate, estimate * found.se, lower, upper)

    def reliability(self, quantity: ErrorAt) -> Interval:
        found, law = self.plain(quantity), self.model.law.error.host
        with np.errstate(over="ignore"):
            return Interval(
                float(law.sf(found.estimate)),
                float(law.pdf(min(found.estimate, _LARGEST_LOG)) * found.se),
                0.0 if found.upper is None else float(law.sf(found.upper)),
                1.0 if found.lower is None else float(law.sf(found.lower)),
            )

    def _drop(self, quantity: Quantity, value: float, guess: Floats) -> float:
        """How far the log-likelihood falls when the quantity is held at `value`."""
        self.run.stop_if_cancelled()
        model = self.model
        limit, held = quantity.held_at(value, model)
        free, cautious = model.free.copy(), model.cautious_start()
        free[held] = False
        if free[-1]:
            cautious[-1] /= 1 + np.abs(limit.basis[:, -1]).max()
        for start in (guess, self.best.point, cautious):
            if start[-1] > 0:
                found = solve_rows(model.law.error, model.rows, start[:, None], free, limit)
                if found.converged[0] and found.point[-1, 0] > 0:
                    return max(float(self.best.value - found.value[0]), 0.0)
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
                return float(optimize.brentq(function, inside, outside, xtol=1e-9, rtol=1e-10))
            inside, outside = outside, 2 * outside
        except _NoLimitError:
            outside = (inside + outside) / 2
        if outside > 1e7:
            break
    raise _NoLimitError
