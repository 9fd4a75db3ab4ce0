"""A spread of life whose log is a straight line in the stresses."""

from functools import reduce

import jax.numpy as jnp

from jaxcore._backend.arrays import kernel_input, static
from jaxcore._backend.elementary import exp
from jaxcore.models.base import Columns, Params
from jaxcore.models.extended import Extended, with_tau_times
from jaxcore.models.wrapper import Reparameterized


def sigma_slope_names(count: int) -> tuple[str, ...]:
    return tuple(f"sigma_slopes[{index}]" for index in range(count))


@kernel_input
class VaryingShape(Extended, Reparameterized):
    """It has columns of its own, since the line's are zero for a slope that is known."""

    first_column: int = static()
    n_stresses: int = static()

    @property
    def own_names(self) -> tuple[str, ...]:
        return sigma_slope_names(self.n_stresses)

    def inner(self, params: Params, x: Columns) -> Params:
        pairs = zip(self.own_names, x[self.first_column :], strict=False)
        log_ratio = reduce(jnp.add, (params[name] * column for name, column in pairs))
        return with_tau_times(self.model, params, exp(-log_ratio))
