"""The number of units that fail by a horizon: a sum of binomials, under uncertain parameters."""

from bisect import bisect_left
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Floats, Leaf, Leaves, kernel_input
from jaxcore._backend.elementary import chance_of
from jaxcore.models.base import LifeModel

_FARTHEST = 12.0  # standard deviations


@kernel_input
class PowerSums:
    """The sums over units of each one's chance of failing, of its square and of its cube.

    The last number is the cumulative hazard that they have already come through.
    """

    model: LifeModel
    ages: Leaf  # readings, and minus infinity for a new unit
    ends: Leaf
    units: Leaf
    x: Leaves

    def __call__(self, params: Array) -> Array:
        named = self.model.named(params)

        def terms(ages: Array, ends: Array, units: Array, x: tuple[Array, ...]) -> list[Array]:
            is_used = ages > -jnp.inf
            before = jnp.where(is_used, self.model.log_sf(named, jnp.where(is_used, ages, 0), x), 0)
            hazard = before - self.model.log_sf(named, ends, x)
            chance = jnp.where(hazard < 700, chance_of(jnp.maximum(hazard, 0)), 1.0)
            parts = chance, chance**2, chance**3, -before
            return [jnp.where(units > 0, units * each, 0.0) for each in parts]

        return jnp.stack(rowwise.total(terms, self.ages, self.ends, self.units, self.x))


class CountLaw(NamedTuple):
    """An even mixture of shifted binomial laws, one for each draw of the parameters.

    Each matches its sum's mean and variance, and nearly its skewness (Peköz and others, 2009). So
    it is exact for units of one age, and where every chance is small.
    """

    shift: Floats
    trials: Floats
    chance: Floats

    @classmethod
    def of(cls, sums: Floats) -> "CountLaw":
        mean, squares, cubes = sums[:3]
        variance = np.maximum(mean - squares, 1e-300)
        chance = ((squares - cubes) / variance).clip(0, 1 - 1e-12)
        shift = np.floor(mean - variance / (1 - chance) + 1e-4).clip(0, mean)
        rest = np.maximum(mean - shift, 1e-300)
        chance = ((squares - shift) / rest).clip(1e-12, 1)
        return cls(shift, rest / chance, chance)

    def at_most(self, count: int) -> float:
        k = count - self.shift
        is_inside = (k >= 0) & (k < self.trials - 1e-6)
        above = special.betainc(
            (k + 1)[is_inside], (self.trials - k)[is_inside], self.chance[is_inside]
        )
        return float(((k >= 0).sum() - above.sum()) / k.size)

    def quantile(self, share: float, most: int) -> int:
        """The least count that at least this share do not exceed."""
        means = self.shift + self.trials * self.chance
        reach = _FARTHEST * (np.sqrt(self.trials * self.chance * (1 - self.chance)) + 1)
        low = int(np.quantile(means - reach, share / 2).clip(0, most))
        high = int(np.quantile(means + reach, (1 + share) / 2).clip(0, most))
        return bisect_left(range(high), True, low, key=lambda count: self.at_most(count) >= share)
