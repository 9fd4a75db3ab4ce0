"""What a fit can estimate. Each quantity lives on a scale where it cannot leave its range."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Holding, Restriction

LARGEST_LOG = 700.0


class Quantity(Protocol):
    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]: ...

    def held_at(self, value: float, model: Regression) -> Holding: ...


def _plane(
    model: Regression, weights: Floats, per_tau: float, constant: float, mean: bool = False
) -> Restriction:
    """Solve `weights . b = per_tau * tau + constant - mean * mean_term(tau)` for one b."""
    limit, pivot = Restriction.none(model.free), int(np.argmax(np.abs(weights)))
    limit.basis[pivot] = np.append(-weights, per_tau) / weights[pivot]
    limit.basis[pivot, pivot], limit.free[pivot] = 0, False
    limit.offset[pivot] = constant / weights[pivot]
    bend = -np.eye(weights.size + 1)[pivot] / weights[pivot]
    return limit._replace(bend=bend, scale=np.array(model.scale)) if mean else limit


@dataclass(frozen=True)
class Reading:
    """shift + sigma * (weights . b + error): a coefficient, or a transformed quantile."""

    weights: Floats
    shift: float = 0.0
    error: float = 0.0

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        sigma, linear = model.scale / params[-1], self.weights @ params[:-1] + self.error
        gradient = sigma * np.append(self.weights, -linear / params[-1])
        return float(self.shift + sigma * linear), gradient

    def held_at(self, value: float, model: Regression) -> Restriction:
        return _plane(model, self.weights, (value - self.shift) / model.scale, -self.error)


class LogMean(Reading):
    """On a log time scale."""

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        value, gradient = super().value_and_gradient(params, model)
        sigma, error = model.scale / params[-1], model.law.error
        gradient[-1] -= error.log_mean_slope(sigma) * sigma / params[-1]
        return value + float(error.log_mean(sigma)), gradient

    def held_at(self, value: float, model: Regression) -> Restriction:
        return _plane(model, self.weights, (value - self.shift) / model.scale, 0.0, mean=True)


@dataclass(frozen=True)
class LogRatio:
    """The log of one positive location over another, on an untransformed time scale."""

    above: Reading
    below: Reading

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        (a, by_a), (b, by_b) = (
            each.value_and_gradient(params, model) for each in (self.above, self.below)
        )
        return math.log(a / b) if min(a, b) > 0 else math.inf, by_a / a - by_b / b

    def held_at(self, value: float, model: Regression) -> Restriction:
        ratio = math.exp(min(value, LARGEST_LOG))
        difference = Reading(
            self.above.weights - ratio * self.below.weights,
            self.above.shift - ratio * self.below.shift,
        )
        return difference.held_at(0.0, model)


@dataclass(frozen=True)
class ErrorAt:
    """The standardised value of one time, from which reliability follows."""

    weights: Floats
    y: float

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        gradient = np.append(-self.weights, self.y)
        return float(gradient @ params), gradient

    def held_at(self, value: float, model: Regression) -> Restriction:
        return _plane(model, self.weights, self.y, -value)


class LogSigma:
    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        return math.log(model.scale / params[-1]), np.append(
            np.zeros(params.size - 1), -1 / params[-1]
        )

    def held_at(self, value: float, model: Regression) -> Restriction:
        limit = Restriction.none(model.free)
        limit.basis[-1, -1], limit.free[-1] = 0, False
        limit.offset[-1] = model.scale * math.exp(min(-value, LARGEST_LOG))
        return limit
