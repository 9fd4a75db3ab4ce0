"""The life of a unit under a mission, whose phases age it at rates that the slopes set."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Leaf, Leaves, Operand, coarse_bucket, kernel_input, pad
from jaxcore.data.missions import mission_log_life
from jaxcore.distributions import StandardDistribution
from jaxcore.models.base import Columns, Params
from jaxcore.models.location_scale import slope_names
from jaxcore.models.wrapper import Reparameterized


@kernel_input
class MissionTerm:
    """What a mission adds to the intercept, in place of the slopes times one row of stress."""

    x: Leaves  # for each stress, a column with a row for each phase
    shares: Leaf  # with what is known of each phase's acceleration in them, so they add up to 1
    unit: Leaf  # sigma is this over tau

    @classmethod
    def padded(cls, x: Floats, shares: Floats, unit: float) -> "MissionTerm":
        size = coarse_bucket(shares.size, 4, 4)
        return cls(tuple(pad(each, size, each[0]) for each in x), pad(shares, size), np.array(unit))

    def of(self, slopes: Operand, tau: Operand) -> Operand:
        sigma = self.unit / tau
        terms = (slopes[index] * column for index, column in enumerate(self.x))
        return mission_log_life(self.shares, sigma * sum(terms)) / sigma


@kernel_input
class UnderMission(Reparameterized):
    """A model at constant stress, whose first slope is replaced by the mission's term.

    The unit's `x` must then be 1 for that slope, and 0 for the others.
    """

    term: MissionTerm

    @property
    def names(self) -> tuple[str, ...]:
        return self.model.names

    def inner(self, params: Params, x: Columns) -> Params:
        slopes = slope_names(len(self.term.x))
        term = self.term.of([params[name] for name in slopes], params["tau"])
        return {**params, slopes[0]: term}

    @property
    def standard(self) -> StandardDistribution | None:
        return self.model.standard

    def standardized(self, params: Params, t: Array, x: Columns) -> Array:
        return jnp.asarray(self.model.standardized(self.inner(params, x), t, x))

    # On the host the term is one number, so the model's own kernels serve.

    def _on_host(self, vector: Floats) -> Floats:
        return np.array(list(self.inner(self.named(vector), ()).values()))

    def cumulative_hazards(self, vector: Floats, t: Floats, x: Floats) -> Floats:
        return self.model.cumulative_hazards(self._on_host(vector), t, x)

    def log_hazards(self, vector: Floats, t: Floats, x: Floats) -> Floats:
        return self.model.log_hazards(self._on_host(vector), t, x)

    def times_at(self, vector: Floats, cumulative_hazards: Floats, x: Floats) -> Floats:
        return self.model.times_at(self._on_host(vector), cumulative_hazards, x)
