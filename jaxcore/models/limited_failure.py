"""A limited failure population (Meeker, 1987): only a share of the units can fail."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, Values, kernel_input, numpy_for
from jaxcore._backend.elementary import chance_of, exp, log, log1p
from jaxcore.models.base import Columns, LifeModel, Params
from jaxcore.models.extended import Extended

ODDS_ROOT = "odds_root"


def odds_factor(intercept: Values) -> Values:
    """exp(asinh(intercept)), which rises gently from zero to infinity."""
    xp = numpy_for(intercept)
    larger = abs(intercept) + xp.sqrt(intercept * intercept + 1)
    return xp.where(intercept > 0, larger, 1 / larger)


@kernel_input
class LimitedFailure(Extended):
    """The odds that a unit never fails are the square of `odds_root`, times `odds_factor`.

    Through that factor the intercept alone can give any reliability at any time, as it does in
    every other model, and a profile likelihood relies on that.
    """

    has_immune: Leaf  # 1, or 0 for the life of only those units that can fail

    @property
    def own_names(self) -> tuple[str, ...]:
        return (ODDS_ROOT,)

    @property
    def may_never_fail(self) -> bool:
        return True

    def subpopulation(self, index: int) -> LifeModel:
        return replace(self, model=self.model.subpopulation(index), has_immune=np.zeros(()))

    def _odds(self, params: Params) -> Array:
        return jnp.multiply(
            self.has_immune * params[ODDS_ROOT] ** 2, odds_factor(params["intercept"])
        )

    def log_reference_density(self, params: Params) -> Array:
        """About flat in the log of the share. Flat in the root, it would favour small shares."""
        return jnp.divide(log(odds_factor(params["intercept"])) - log1p(self._odds(params)), 2)

    def _log_sf(self, params: Params, inner: Array) -> Array:
        odds, is_over = self._odds(params), inner < -700
        failing = jnp.where(is_over, 1.0, chance_of(-inner)) / (1 + odds)
        lasting = (odds + jnp.where(is_over, 0.0, exp(inner))) / (1 + odds)
        return jnp.where(
            failing < 0.5, log1p(-failing), jnp.where(lasting > 0, log(lasting), inner)
        )

    def log_sf(self, params: Params, t: Array, x: Columns) -> Array:
        return self._log_sf(params, self.model.log_sf(params, t, x))

    def log_pdf(self, params: Params, t: Array, x: Columns) -> Array:
        return self.model.log_pdf(params, t, x) - log1p(self._odds(params))

    def log_tails(self, params: Params, t: Array, x: Columns) -> tuple[Array, Array]:
        below, above = self.model.log_tails(params, t, x)
        below = jnp.where(above < -700, 0.0, below)
        return below - log1p(self._odds(params)), self._log_sf(params, above)

    def time_at(self, params: Params, cumulative_hazard: Array, x: Columns) -> Array:
        odds = self._odds(params)
        failing = chance_of(cumulative_hazard) * (1 + odds)
        lasting = exp(-cumulative_hazard) * (1 + odds) - odds
        own = jnp.where(failing < 0.5, -log1p(-failing), -log(jnp.where(lasting > 0, lasting, 0.5)))
        return jnp.where(lasting > 0, self.model.time_at(params, own, x), jnp.inf)

    def location_and_precision(self, params: Params, x: Columns) -> tuple[Array, Array]:
        return self.model.location_and_precision(params, x)
