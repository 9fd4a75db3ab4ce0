"""Any model of life, run on a unit's age in place of the time on the clock."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, kernel_input
from jaxcore._backend.derivatives import ValueGradHessian, composed
from jaxcore._backend.elementary import exp, log
from jaxcore.data.rows import Rows
from jaxcore.distributions import StandardDistribution
from jaxcore.models.ageing import Ageing
from jaxcore.models.base import Columns, Params
from jaxcore.models.transformed_likelihood import transformed_local
from jaxcore.models.wrapper import Wrapper


@kernel_input
class TimeTransformed(Wrapper):
    """Its readings are plain times. Each of `ageings` is applied in turn, and `model` reads the log
    of the last age in units of `unit`. Their parameters stand after the model's first."""

    ageings: tuple[Ageing, ...]
    unit: Leaf

    @property
    def _own_names(self) -> tuple[str, ...]:
        return tuple(name for each in self.ageings for name in each.names)

    @property
    def names(self) -> tuple[str, ...]:
        first, *others = self.model.names
        return first, *self._own_names, *others

    def _read(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        """The model's reading and the log of its slope. Both are minus infinity at no age."""
        log_slope = -log(self.unit)
        for each in self.ageings:
            t, log_rate = each.age(params, t, x)
            log_slope += log_rate
        log_age = log(jnp.where(t > 0, t, 1.0))
        return (
            jnp.where(t > 0, log_age / self.unit, -jnp.inf),
            jnp.where(t > 0, log_slope - log_age, -jnp.inf),
        )

    def _time(self, params: Params, age: Array, x: Columns) -> Array:
        for each in reversed(self.ageings):
            age = each.time(params, age, x)
        return age

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        y, _ = self._read(params, t, x)
        begun = y > -jnp.inf
        return jnp.where(begun, self.model.log_sf(params, jnp.where(begun, y, 0.0), x), 0.0)

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        y, _ = self._read(params, t, x)
        begun = y > -jnp.inf
        below, above = self.model.log_tails(params, jnp.where(begun, y, 0.0), x)
        return jnp.where(begun, below, -jnp.inf), jnp.where(begun, above, 0.0)

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        y, log_slope = self._read(params, t, x)
        return self.model.log_pdf(params, jnp.where(y > -jnp.inf, y, 0.0), x) + log_slope

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        y = self.model.time_at(params, cumulative_hazard, x)
        return self._time(params, exp(self.unit * y), x)

    def onset(self, params: Params, x: Columns) -> Array | None:
        return self._time(params, jnp.zeros(()), x) if "threshold" in self.names else None

    def mean(self, params: Params, x: Columns, log_unit: Array | None) -> Array:
        """Only at constant stress, where age is a straight line in time."""
        return self._time(params, exp(self.unit * self.model.mean(params, x, self.unit)), x)

    def location_and_precision(self, params: Params, x: Columns) -> tuple[Array, Array]:
        """Likewise. The reading is that of the inner model, and is counted from any threshold."""
        location, precision = self.model.location_and_precision(params, x)
        later, first = (self._time(params, jnp.full((), age), x) for age in (1.0, 0.0))
        return location + log(later - first) / self.unit, precision

    @property
    def effort(self) -> float:
        ageing = sum(each.effort for each in self.ageings)
        if self.model.line:
            return ageing
        return ageing + self.model.effort * len(self.names) / len(self.model.names)

    @property
    def standard(self) -> StandardDistribution | None:
        return self.model.standard

    def standardized(self, params: Params, t: Array, x: Columns) -> Array:
        return self.model.standardized(params, self._read(params, t, x)[0], x)

    def local(self, rows: Rows, vector: Array) -> ValueGradHessian:
        """Around a line with no slopes of its own, JAX need differentiate only the ageing."""
        if (error := self.model.line) is None or len(self.model.names) > 2:
            return super().local(rows, vector)
        slopes = [name for each in self.ageings for name in each.slopes]
        per_tau = np.array([name in slopes for name in self.names])

        def read(own: Array, t: Array, x: Columns) -> tuple[Array, Array]:
            params = dict(zip(self._own_names, own, strict=True))
            return self._read(params | {"tau": jnp.ones(())}, t, x)

        return composed(
            lambda at: transformed_local(error, read, rows, at),
            lambda at: at / jnp.where(per_tau, at[-1], 1.0),
            vector,
        )
