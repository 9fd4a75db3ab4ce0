"""Ways in which a unit's age differs from the time on the clock."""

from functools import reduce

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Leaf, kernel_input, static
from jaxcore._backend.elementary import exp
from jaxcore.data.steps import Steps
from jaxcore.models.base import Columns, Params
from jaxcore.models.location_scale import slope_names


@kernel_input
class Ageing:
    """A rising map from time to age, with parameters of its own. See `base` for the arguments."""

    @property
    def names(self) -> tuple[str, ...]:
        return ()

    @property
    def slopes(self) -> tuple[str, ...]:
        """Those of `names` that are in units of the spread, as a line's slopes are."""
        return ()

    @property
    def effort(self) -> float:
        """The work that it adds to a row's likelihood, over that of a straight line."""
        return 4.0 * len(self.names)

    def age(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        """With the log of its slope in time."""
        raise NotImplementedError

    def time(self, params: Params, age: Array, x: Columns) -> Array:
        raise NotImplementedError


@kernel_input
class Threshold(Ageing):
    """Nothing fails before a time, which is counted from `origin` so that it keeps its digits."""

    origin: Leaf

    @property
    def names(self) -> tuple[str, ...]:
        return ("threshold",)

    @property
    def effort(self) -> float:
        return 8.0

    def age(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        return t - self.origin - params["threshold"], jnp.zeros_like(t)

    def time(self, params: Params, age: Array, x: Columns) -> Array:
        return jnp.add(age + params["threshold"], self.origin)


@kernel_input
class Acceleration(Ageing):
    """A constant stress scales time. The slopes mean what they do in a line of log life."""

    unit: Leaf  # sigma is this over tau
    n_slopes: int = static()

    @property
    def names(self) -> tuple[str, ...]:
        return slope_names(self.n_slopes)

    @property
    def slopes(self) -> tuple[str, ...]:
        return self.names

    def _log_life(self, params: Params, x: Columns) -> Array:
        terms = (params[name] * column for name, column in zip(self.names, x, strict=False))
        return jnp.multiply(reduce(jnp.add, terms), self.unit / params["tau"])

    def age(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        log_rate = -self._log_life(params, x)
        return t * exp(log_rate), log_rate

    def time(self, params: Params, age: Array, x: Columns) -> Array:
        return jnp.multiply(age, exp(self._log_life(params, x)))


@kernel_input
class Tampering(Ageing):
    """Each later step of a test speeds life up by a factor of its own, whose log is a parameter."""

    steps: Steps

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"gains[{index}]" for index in range(len(self.steps.ends) - 1))

    def age(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        gains, age, log_rate = [params[name] for name in self.names], self.steps.spent(t, 0), 0 * t
        for step, gain in enumerate(gains, 1):
            age += self.steps.spent(t, step) * exp(gain)
            log_rate += self.steps.holds(t, step) * gain
        return age, log_rate
