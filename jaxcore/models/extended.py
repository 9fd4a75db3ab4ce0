"""What the models share that widen a location-scale law by parameters of their own."""

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import kernel_input
from jaxcore._backend.elementary import log
from jaxcore.models.base import LifeModel, Params
from jaxcore.models.wrapper import Wrapper

# Stiff enough that a spike on a hundred tied failures ends within a factor of 1.3 of the bound.
_STIFFNESS = 200.0


def slopes_in(model: LifeModel) -> list[str]:
    return [name for name in model.names if name.startswith("slopes")]


def with_tau_times(model: LifeModel, params: Params, factor: Array) -> dict[str, Array]:
    """The same location, with the spread divided by `factor`."""
    scaled = "intercept", *slopes_in(model), "tau"
    return {**params, **{name: params[name] * factor for name in scaled}}


def penalty_above(tau: Array, highest: Array) -> Array:
    """A wall that Newton's method can lean on, where a hard bound would only stop its steps."""
    return _STIFFNESS * jnp.where(tau > highest, log(tau / highest), 0.0) ** 2


@kernel_input
class Extended(Wrapper):
    """Its own parameters follow the line's coefficients, and those of any extension inside it."""

    @property
    def own_names(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def _first_of_spread(self) -> int:
        """Among the inner model's parameters: where its shapes and its tau begin."""
        if isinstance(inner := self.model, Extended):
            return inner._first_of_spread + len(inner.own_names)
        return 1 + len(slopes_in(inner))

    @property
    def names(self) -> tuple[str, ...]:
        inner, first = self.model.names, self._first_of_spread
        return *inner[:first], *self.own_names, *inner[first:]

    @property
    def effort(self) -> float:
        return max(self.model.effort, 4.0) * len(self.names) / len(self.model.names)
