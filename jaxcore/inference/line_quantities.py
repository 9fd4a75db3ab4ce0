"""Quantities of a straight line with the parameters (b, tau): fast paths for `Smooth`.

Sigma is `unit` over tau. To hold one is to stay on a plane, which keeps a likelihood concave.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.distributions import StandardDistribution
from jaxcore.inference.quantities import LARGEST_LOG
from jaxcore.inference.restricted import Restriction


def _plane(free: np.ndarray, weights: Floats, per_tau: float, constant: float) -> Restriction:
    """Solves `weights . b = per_tau * tau + constant` for the b with the largest weight."""
    pivot = int(np.argmax(np.abs(weights)))
    limit = Restriction.holding(free, pivot, constant / weights[pivot])
    limit.basis[pivot] = np.append(-weights, per_tau) / weights[pivot]
    limit.basis[pivot, pivot] = 0
    return limit


@dataclass(frozen=True)
class Reading:
    """shift + sigma * (weights . b + error): a coefficient, or a transformed quantile."""

    unit: float
    weights: Floats
    shift: float = 0.0
    error: float = 0.0

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        sigma, linear = self.unit / params[-1], self.weights @ params[:-1] + self.error
        gradient = sigma * np.append(self.weights, -linear / params[-1])
        return float(self.shift + sigma * linear), gradient

    def values(self, params: Floats) -> Floats:
        return np.asarray(
            self.shift + self.unit / params[-1] * (self.weights @ params[:-1] + self.error)
        )

    def held_at(self, value: float, free: np.ndarray) -> Restriction:
        return _plane(free, self.weights, (value - self.shift) / self.unit, -self.error)

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        size = self.weights[np.argmax(np.abs(self.weights))] or 1.0
        terms = np.append(self.weights, self.error) / size
        return tuple(terms.round(12).tolist()), int(np.sign(size))


@dataclass(frozen=True)
class LogMean:
    """On a log time scale, where `location` is mu."""

    location: Reading
    standard: StandardDistribution

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        value, gradient = self.location.value_and_gradient(params)
        sigma = self.location.unit / params[-1]
        gradient[-1] -= self.standard.log_mean_slope(sigma) * sigma / params[-1]
        return value + float(self.standard.log_mean(sigma)), gradient

    def values(self, params: Floats) -> Floats:
        return np.asarray(
            self.location.values(params) + self.standard.log_mean(self.location.unit / params[-1])
        )

    def held_at(self, value: float, free: np.ndarray) -> Restriction:
        weights = self.location.weights
        pivot = int(np.argmax(np.abs(weights)))
        bend = -np.eye(free.size)[pivot] / weights[pivot]
        limit = self.location.held_at(value, free)
        return limit._replace(bend=bend, scale=np.array(self.location.unit))

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return (LogMean, self.location.hypothesis), 1


@dataclass(frozen=True)
class LogRatio:
    """The log of one positive location over another, on an untransformed time scale."""

    above: Reading
    below: Reading

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        (a, by_a), (b, by_b) = (
            each.value_and_gradient(params) for each in (self.above, self.below)
        )
        return math.log(a / b) if min(a, b) > 0 else math.inf, by_a / a - by_b / b

    def values(self, params: Floats) -> Floats:
        above, below = (each.values(params).clip(0) for each in (self.above, self.below))
        return np.asarray(np.log(above / below))

    def held_at(self, value: float, free: np.ndarray) -> Restriction:
        ratio = math.exp(min(value, LARGEST_LOG))
        difference = Reading(
            self.above.unit,
            self.above.weights - ratio * self.below.weights,
            self.above.shift - ratio * self.below.shift,
        )
        return difference.held_at(0.0, free)

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return (LogRatio, self.below.weights.tobytes(), self.below.shift), 1


@dataclass(frozen=True)
class StandardizedReading:
    """The z of the reading `y`, from which reliability follows."""

    weights: Floats
    y: float

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        gradient = np.append(-self.weights, self.y)
        return float(gradient @ params), gradient

    def values(self, params: Floats) -> Floats:
        return np.asarray(np.append(-self.weights, self.y) @ params)

    def held_at(self, value: float, free: np.ndarray) -> Restriction:
        return _plane(free, self.weights, self.y, -value)

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return (StandardizedReading, self.weights.tobytes(), self.y), 1


@dataclass(frozen=True)
class LogSigma:
    unit: float

    def value_and_gradient(self, params: Floats) -> tuple[float, Floats]:
        return math.log(self.unit / params[-1]), -np.eye(params.size)[-1] / params[-1]

    def values(self, params: Floats) -> Floats:
        return np.asarray(np.log(self.unit / params[-1]))

    def held_at(self, value: float, free: np.ndarray) -> Restriction:
        return Restriction.holding(free, -1, self.unit * math.exp(min(-value, LARGEST_LOG)))

    @property
    def hypothesis(self) -> tuple[Hashable, int]:
        return LogSigma, 1
