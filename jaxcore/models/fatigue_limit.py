"""The random fatigue-limit model (Pascual and Meeker, 1999).

ln T = b0 + b1 ln(s - limit) + sigma e, and a unit whose limit is above its stress s never fails.
The log of the limit has a location and a scale, and the same standard law as e.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, Values, kernel_input, numpy_for
from jaxcore._backend.elementary import expm1, log
from jaxcore.distributions import StandardDistribution
from jaxcore.models.base import Columns, Params
from jaxcore.models.extended import Extended, penalty_above
from jaxcore.models.fatigue_integral import Side, log_density, log_tails

LIMIT_CENTRE, LIMIT_ROOT = "limit_centre", "limit_root"


def limit_spread(root: Values) -> Values:
    """The size of `root`, kept from zero so that it can divide."""
    return numpy_for(root).sqrt(root * root + 1e-12)


@kernel_input
class FatigueLimit(Extended):
    """The inner model is the line that has no limit. Its one column is the scaled log of stress.

    On that scale the limit has the mean `limit_centre`, and `limit_root` for its sigma. Since the
    mean is held, the likelihood is level in that sigma where the limit is the same in every unit.
    """

    stress_unit: Leaf  # of log stress, in 1 of the column
    highest_tau: Leaf  # the limit alone may explain all the scatter

    @property
    def own_names(self) -> tuple[str, ...]:
        return LIMIT_CENTRE, LIMIT_ROOT

    @property
    def may_never_fail(self) -> bool:
        return True

    @property
    def effort(self) -> float:
        return 120.0

    @property
    def noise(self) -> float:
        return 1e-6

    @property
    def _error(self) -> StandardDistribution:
        assert self.model.line
        return self.model.line

    def _of_limit(self, params: Params, x: Columns) -> Side:
        spread = limit_spread(params[LIMIT_ROOT])
        room = x[0] - params[LIMIT_CENTRE] + spread * self._error.mean
        return Side(self.stress_unit * room, self.stress_unit * spread)

    def _of_life(self, params: Params, t: Array, x: Columns) -> Side:
        """It is NaN unless life falls as stress rises."""
        slope = params["slopes[0]"]
        rate = jnp.where(slope < 0, -self.stress_unit / slope, jnp.nan)
        return Side(rate * self.model.standardized(params, t, x), rate)

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        return log_tails(self._error, self._of_life(params, t, x), self._of_limit(params, x))

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        begun = t > -np.inf
        return jnp.where(begun, self.log_tails(params, jnp.where(begun, t, 0.0), x)[1], 0.0)

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        life = self._of_life(params, t, x)
        found = log_density(self._error, life, self._of_limit(params, x))
        return jnp.add(found, log(life.rate * params["tau"]))

    def _guess(
        self, params: Params, cumulative_hazard: Array, x: Columns, low: Array, high: Array
    ) -> Array:
        """The time for a unit with a typical limit, among those that can fail."""
        limit = self._of_limit(params, x)
        log_gap = log(-expm1(-jnp.maximum(limit.room, limit.rate)))
        found = self.model.time_at(params, cumulative_hazard, [x[0] + log_gap / self.stress_unit])
        is_reached = cumulative_hazard < -self._error.log_sf(limit.room / limit.rate)
        return jnp.where(is_reached, found, jnp.nan)

    def location_and_precision(self, params: Params, x: Columns) -> tuple[Array, Array]:
        return self.model.location_and_precision(params, x)

    def penalty(self, params: Params) -> Array:
        return penalty_above(params["tau"], self.highest_tau)
