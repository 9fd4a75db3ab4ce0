"""Rank regression: the least-squares line through the failures on probability paper."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property

import jax.numpy as jnp
import numpy as np
import scipy

from jaxcore._backend.arrays import Floats, Leaf, Operand, inner, kernel_input
from jaxcore.data.observations import Observations
from jaxcore.data.positions import benard, johnsons_ranks
from jaxcore.data.rows import Rows, Size
from jaxcore.distributions.law import Solution
from jaxcore.errors import InputError
from jaxcore.inference.estimators import Fit
from jaxcore.inference.newton import Maximum
from jaxcore.inference.regression import Regression
from jaxcore.models.base import LifeModel

REGRESSIONS = {"x_on_y": "time on rank", "y_on_x": "rank on time"}
RANKS = {"benard": "Benard's median ranks", "exact": "exact median ranks"}
MOST_FAILURES = 100_000


def _line(
    x: Operand, z: Operand, weights: Operand, y_on_x: Operand
) -> tuple[Operand, Operand, Operand]:
    """Mu, sigma and the squared correlation, for x = mu + sigma * z. The weights sum to 1."""
    x_mean, z_mean = (weights * x).sum(), (weights * z).sum()
    x, z = x - x_mean, z - z_mean
    xz, xx, zz = (weights * x * z).sum(), (weights * x * x).sum(), (weights * z * z).sum()
    sigma = y_on_x * xx / xz + (1 - y_on_x) * xz / zz
    return x_mean - sigma * z_mean, sigma, xz**2 / (xx * zz)


@kernel_input
class LeastSquares:
    """For tests whose failures always have the same ranks."""

    model: LifeModel
    z: Leaf  # each failure's place on the paper
    y_on_x: Leaf

    def cost(self, size: Size) -> float:
        return 6.0 * size.failures

    def __call__(self, rows: Rows) -> Fit:
        (failures,) = rows.failures
        x = jnp.where(failures.units > 0, failures.time, 0.0)
        mu, sigma, _ = _line(x, self.z, failures.units / failures.units.sum(), self.y_on_x)
        return Fit(self.model, Solution(rows, jnp.stack([mu / sigma, 1 / sigma]), sigma > 0))


@dataclass(frozen=True, eq=False)
class RankRegression(Regression):
    """Of exact failures and survivors at one stress. Its `maximum` is the line, and no peak."""

    regression: str = "x_on_y"
    ranks: str = "benard"

    @property
    def has_peak(self) -> bool:
        return False

    @cached_property
    def by_likelihood(self) -> Regression:
        return Regression(**{each.name: getattr(self, each.name) for each in fields(Regression)})

    @cached_property
    def _failures(self) -> tuple[Floats, Floats]:
        """Each one's time, and the units then at risk. At a tie, failures come before survivors."""
        data = self.data[np.lexsort((~self.data.failed, self.data.lower))]
        counts = data.count[data.failed].astype(int)
        before = np.repeat((np.cumsum(data.count) - data.count)[data.failed], counts)
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        return np.repeat(data.lower[data.failed], counts), data.count.sum() - before - within

    @property
    def at_risk(self) -> Floats:
        return self._failures[1]

    @cached_property
    def median_ranks(self) -> Floats:
        ranks = johnsons_ranks(self.at_risk, n_units := float(self.data.count.sum()))
        if self.ranks == "benard":
            return np.asarray(benard(ranks, n_units))
        return np.asarray(scipy.special.betaincinv(ranks, n_units - ranks + 1, 0.5))

    def plotting_positions(
        self, level: Observations, pause: Callable[[], None]
    ) -> tuple[Floats, Floats]:
        return self._failures[0], self.median_ranks

    @cached_property
    def z(self) -> Floats:
        return np.asarray(self.law.paper.ppf(self.median_ranks))

    @property
    def y_on_x(self) -> Floats:
        return np.array(float(self.regression == "y_on_x"))

    @cached_property
    def _fitted(self) -> tuple[Floats, Floats, Floats]:
        x = self.y(self._failures[0], self.data.stress[:1])
        return _line(x, self.z, np.full(x.size, 1 / x.size), self.y_on_x)

    @property
    def r_squared(self) -> float:
        return min(float(self._fitted[2]), 1.0)

    @cached_property
    def maximum(self) -> Maximum | None:
        if np.unique(self._failures[0]).size < 2:
            return None
        (mu, sigma, _), data = self._fitted, self.data
        params, x = np.array([mu / sigma, 1 / sigma]), self.columns(data.stress)
        readings = self.y(data.lower, data.stress)
        with np.errstate(all="ignore"):
            rates = np.where(data.failed, self.model.log_hazards(params, readings, x), 0.0)
            value = inner(data.count, rates - self.model.cumulative_hazards(params, readings, x))
        # Its errors come from a simulation, which replaces this curvature.
        return Maximum(
            params, float(np.nan_to_num(value, nan=-1e300, neginf=-1e300)), np.eye(2), True
        )

    def refusal(self, field: str) -> InputError:
        cause = "a line needs failures at two different times"
        return InputError(
            "no_estimate", field, cause, "Fit by maximum likelihood, with a known shape"
        )
