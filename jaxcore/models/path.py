"""A path of degradation, as a model of life: a unit fails when its error-free path passes a limit.

Its `log_sf` is that of the crossing, so every quantity and bound of a life serves it too. Only its
likelihood differs, since that is of the readings. Values are scaled, and turned so that they rise.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Leaf, kernel_input, static
from jaxcore._backend.derivatives import ValueGradHessian, expanded
from jaxcore.data.rows import Rows
from jaxcore.models.base import Columns, LifeModel, Params
from jaxcore.models.location_scale import slope_names

# So many standard normal draws, from a stream with this number.
Normals = Callable[[int, int], Array]
RATE_ROOT, CROSS, INTERCEPT_ROOT = "rate_root", "cross", "intercept_root"
N_BANDS = 8  # the check pools the levels of a test into at most this many bands of stress
MISFITS = ("bend", "levels", "skew")


class Spread(NamedTuple):
    """A unit's rate is off by `rate` * z1, and its intercept by `cross` * z1 + `own` * z2."""

    rate: Array
    cross: Array
    own: Array


@kernel_input
class Path(LifeModel):
    """A reading of time is its log. The last parameter, tau, is always 1: it gives the slopes the
    meaning that they have in a regression.
    """

    n_slopes: int = static()
    is_repeated: bool = static()  # otherwise the scatter is between units, and is all the spread
    limit: Leaf

    @property
    def names(self) -> tuple[str, ...]:
        spreads = (RATE_ROOT, CROSS, INTERCEPT_ROOT) * self.is_repeated
        return "intercept", *slope_names(self.n_slopes), "rate", *spreads, "log_sigma", "tau"

    @property
    def may_never_fail(self) -> bool:
        return True

    def log_life(self, params: Params, x: Columns) -> Array:
        """How far the stresses put life off."""
        pairs = zip(slope_names(self.n_slopes), x, strict=False)
        return sum((params[name] * column for name, column in pairs), jnp.zeros(()))

    def sign_changes(self, vector: Array) -> Array:
        signs = super().sign_changes(vector)
        is_cross = np.array([name == CROSS for name in self.names])
        return jnp.where(is_cross, signs[self.names.index(RATE_ROOT)], signs)

    def log_likelihood(self, params: Params, readings: Any) -> Array:
        raise NotImplementedError

    def drawn(self, params: Params, design: Any, normals: Normals) -> Any:
        """Readings like `design`, of a test that is run under these parameters."""
        raise NotImplementedError

    def misfits(self, params: Params, readings: Any) -> Array:
        """One for each of `MISFITS`, each roughly a chi-square."""
        raise NotImplementedError

    def local(self, rows: Rows, vector: Array) -> ValueGradHessian:
        def of_fitted(at: Array) -> Array:
            return self.log_likelihood(self.named(jnp.append(at, 1.0)), rows.readings)

        value, gradient, curvature = expanded(of_fitted, vector[:-1])
        return ValueGradHessian(value, jnp.pad(gradient, (0, 1)), jnp.pad(curvature, (0, 1)))

    def may_have_maximum(self, rows: Rows, free: Array) -> Array:
        return jnp.array(True)


def by_band(band: Array, present: Array) -> Array:
    """Shaped (bands, rows)."""
    return (band[None] == jnp.arange(N_BANDS)[:, None]) & present[None]


def pooled_squares(values: Array, band: Array, present: Array) -> Array:
    """The sum over bands of the square of each one's total, over its number of values."""
    owned = by_band(band, present)
    totals = jnp.where(owned, values[None], 0.0).sum(axis=1)
    return (totals**2 / jnp.maximum(owned.sum(axis=1), 1)).sum()


def skew_square(values: Array, present: Array) -> Array:
    """Of the skewness of the units' residuals, over its variance for normal ones."""
    second, third = (jnp.where(present, values**power, 0.0).sum() for power in (2, 3))
    return present.sum() ** 2 * third**2 / (6 * jnp.maximum(second, 1e-30) ** 3)
