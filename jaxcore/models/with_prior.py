"""A prior as a penalty on the likelihood, so that the one solver finds the posterior's peak."""

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Leaf, Operand, kernel_input, numpy_for
from jaxcore._backend.derivatives import expanded
from jaxcore.data.rows import Rows
from jaxcore.models.base import LifeModel, Local


@kernel_input
class NormalPrior:
    """Independent normal laws for each coefficient over tau, and for the log of tau.

    Modes and groups each have a copy of these parameters, and each copy has this prior.
    """

    means: Leaf
    inverse_sds: Leaf  # 0 where the prior is flat

    def penalty(self, params: Operand) -> Operand:
        """Minus the log of the density, but for a constant. Any draws lie along the last axis."""
        xp, size, found = numpy_for(params), len(self.means), 0.0
        for first in range(0, len(params), size):
            *coefficients, tau = params[first : first + size]
            natural = *(each / tau for each in coefficients), xp.log(tau)
            for value, mean, inverse_sd in zip(natural, self.means, self.inverse_sds, strict=True):
                found = found + ((value - mean) * inverse_sd) ** 2 / 2
        return found


@kernel_input
class WithPrior(LifeModel):
    """Only for the solver."""

    model: LifeModel
    prior: NormalPrior

    @property
    def names(self) -> tuple[str, ...]:
        return self.model.names

    def local_near(self, rows: Rows, start: Array) -> Local:
        likelihood = self.model.local_near(rows, start)
        return lambda vector: likelihood(vector).plus(
            expanded(lambda at: jnp.negative(self.prior.penalty(at)), vector)
        )
