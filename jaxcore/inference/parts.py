"""Several modes or groups as one model, for what is asked of them together."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Operand, kernel_input, static
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.data.parts import Parts
from jaxcore.distributions import StandardDistribution
from jaxcore.distributions.competing import Modes
from jaxcore.inference.newton import Maximum
from jaxcore.inference.quantities import LARGEST_LOG
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Curved, Holding, Restriction
from jaxcore.stress import Named


class _Labels(NamedTuple):
    labels: Sequence[str]

    def label(self, value: float) -> str:
        return f'group "{self.labels[int(value)]}"'


@dataclass(frozen=True, eq=False)
class PartsModel(Regression):
    """The last stress of `data` is the number of a row's part. `members` are the parts alone."""

    members: Sequence[Regression] = ()
    labels: Sequence[str] = ()
    compete: bool = False

    @property
    def form(self) -> Parts:
        return Parts(len(self.members), self.compete)

    @property
    def names(self) -> Sequence[Named]:
        return self.stresses if self.compete else [*self.stresses, _Labels(self.labels)]

    @cached_property
    def free(self) -> np.ndarray:
        return np.concatenate([each.free for each in self.members])

    def columns(self, stress: Floats) -> Floats:
        return np.vstack([self.x(stress)[1:], stress[:, len(self.stresses) :].T])

    def split(self, params: Floats) -> Floats:
        return params.reshape(len(self.members), -1)

    def admits(self, params: Floats) -> bool:
        return bool((self.split(params)[:, -1] > 0).all())

    def cautious_start(self, limit: Holding | None = None) -> Floats:
        return np.tile(super().cautious_start(), len(self.members))

    def log_hazard(self, params: Floats, times: Floats) -> Floats:
        """Of a unit in which the parts compete."""
        own = [Regression.log_hazard(self, each, times) for each in self.split(params)]
        return np.asarray(np.logaddexp.reduce(own))

    def _converted(self, member: Regression) -> Floats:
        assert member.maximum
        params, stress = member.maximum.params, member.data.stress[member.data.level_starts()]
        sigma = member.scale / params[-1]
        locations = params[:-1] @ member.x(stress) + (member.centre - self.centre) / sigma
        return np.append(np.linalg.lstsq(self.x(stress).T, locations)[0], self.scale / sigma)

    @cached_property
    def maximum(self) -> Maximum | None:
        return self.solve(np.concatenate([self._converted(each) for each in self.members]))

    def tied(self, shared: np.ndarray) -> Restriction:
        """Every part takes the first one's values of the `shared` coordinates."""
        limit, size = Restriction.none(self.free), shared.size
        for index in np.flatnonzero(np.tile(shared, len(self.members)))[shared.sum() :]:
            limit.basis[index], limit.free[index] = np.eye(limit.free.size)[index % size], False
        return limit

    def without(self, part: int) -> np.ndarray:
        """The free coordinates, less that part's intercept."""
        return np.asarray(self.free & (np.arange(self.free.size) != part * (self.use.size + 1)))


def _lines(params: Array, use: Array) -> tuple[Array, Array]:
    points = params.reshape(-1, len(use) + 1)
    return (points[:, :-1] * use[None]).sum(axis=1), points[:, -1]


def _later(params: Array, weights: Array) -> Array:
    """The direction in which each part's y moves by its weight."""
    points = params.reshape(len(weights), -1)
    return jnp.zeros_like(points).at[:, 0].set(weights * points[:, -1]).ravel()


@kernel_input
class _UnitAt(Curved):
    """The whole unit reaches `cumulative_hazard` at `y`; or `y` is the reading of its mean life."""

    y: Operand
    cumulative_hazard: Operand
    use: Operand
    present: Operand
    scale: Operand
    logged: bool = static()
    is_mean: bool = static()

    def direction(self, params: Array) -> Array:
        return _later(params, self.present)

    def distance(self, error: StandardDistribution, params: Array) -> Array:
        modes = Modes(error, *map(list, (*_lines(params, self.use), self.present)))
        if self.is_mean:
            return jnp.subtract(self.y, modes.mean_reading(self.scale, self.logged))
        return jnp.subtract(self.y, modes.reading(self.cumulative_hazard))


def _unit_at(
    model: PartsModel, y: float, cumulative_hazard: float | None, present: Floats
) -> _UnitAt:
    return _UnitAt(
        model.without(int(present.argmax())),
        np.array(y),
        np.array(cumulative_hazard or 1.0),
        model.use,
        present,
        np.array(model.scale),
        model.law.time_transform.logged,
        cumulative_hazard is None,
    )


def _distance_and_slopes(
    error: StandardDistribution, limit: Curved, params: Array
) -> tuple[Array, Array]:
    found: tuple[Array, Array] = jax.value_and_grad(lambda at: limit.distance(error, at))(params)
    return found


@dataclass(frozen=True)
class UnitLife:
    """The transformed time at which the `present` modes together reach `cumulative_hazard`.

    Where that is None, it is the transformed mean life.
    """

    model: PartsModel
    present: Floats
    cumulative_hazard: float | None

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        program = KernelSpec(_distance_and_slopes, (model.law.error,))
        distance, slopes = KERNELS.call(program, self.held_at(model.centre, model), params)
        return model.centre - model.scale * float(distance), -model.scale * slopes

    def held_at(self, value: float, model: Regression) -> Holding:
        return _unit_at(
            self.model, (value - model.centre) / model.scale, self.cumulative_hazard, self.present
        )


@dataclass(frozen=True)
class UnitError:
    """The system's reliability at `y`, as a standardized quantile."""

    model: PartsModel
    y: float

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        error, along = model.law.error, np.append(-model.use, self.y)

        def rate(z: Floats) -> Floats:
            return np.asarray(np.exp(error.log_pdf(z) - error.log_sf(z)))

        z = np.minimum(
            self.model.split(params) @ along, error.from_cumulative_hazard(np.array(30.0))
        )
        whole = error.from_cumulative_hazard(np.maximum(-error.log_sf(z).sum(), 1e-300))
        return float(whole), np.outer(rate(z) / rate(whole), along).ravel()

    def held_at(self, value: float, model: Regression) -> Holding:
        cumulative_hazard = float(
            np.clip(-model.law.error.log_sf(min(value, LARGEST_LOG)), 1e-100, 600)
        )
        return _unit_at(self.model, self.y, cumulative_hazard, np.ones(len(self.model.members)))


@kernel_input
class _InRatio(Curved):
    """One part's y at `z` is `factor` times the first part's, plus `shift`."""

    part: Operand  # marked by a one
    use: Operand
    z: Operand
    factor: Operand
    shift: Operand

    def direction(self, params: Array) -> Array:
        return _later(params, self.part)

    def distance(self, error: StandardDistribution, params: Array) -> Array:
        b, tau = _lines(params, self.use)
        y = (b + self.z) / tau
        return jnp.subtract(self.factor * y[0] + self.shift, (self.part * y).sum())


@dataclass(frozen=True)
class LogLifeRatio:
    """Of one part's quantile at use over the first part's."""

    model: PartsModel
    part: int
    z: float

    def value_and_gradient(self, params: Floats, model: Regression) -> tuple[float, Floats]:
        points, value = self.model.split(params), 0.0
        gradient = np.zeros_like(points)
        for part, sign in ((self.part, 1), (0, -1)):
            sigma, linear = model.scale / points[part, -1], points[part, :-1] @ model.use + self.z
            life = float(model.centre + sigma * linear)
            if not (logged := model.law.time_transform.logged) and life <= 0:
                return math.inf, gradient.ravel()
            value += sign * (life if logged else math.log(life))
            slopes = sigma * np.append(model.use, -linear / points[part, -1])
            gradient[part] = sign * slopes / (1 if logged else life)
        return value, gradient.ravel()

    def held_at(self, value: float, model: Regression) -> Holding:
        factor = 1.0 if model.law.time_transform.logged else math.exp(min(value, LARGEST_LOG))
        shift = (
            value if model.law.time_transform.logged else (factor - 1) * model.centre
        ) / model.scale
        part, numbers = np.eye(len(self.model.members))[self.part], (self.z, factor, shift)
        return _InRatio(self.model.without(self.part), part, model.use, *map(np.array, numbers))
