"""Only a share of the units can fail."""

import math
from collections.abc import Iterator, Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from jaxcore._backend.arrays import Floats, Leaf, kernel_input
from jaxcore._backend.elementary import log1p
from jaxcore.errors import Caution
from jaxcore.inference.extensions.base import Extension, Starts, reading_at
from jaxcore.inference.quantities import FromZero, Parameter, Smooth
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel, Params
from jaxcore.models.limited_failure import ODDS_ROOT, LimitedFailure, odds_factor


@kernel_input
class _Starts(Starts):
    """The one setting is how much of the weak population has failed by the last failure."""

    simpler: LifeModel

    def changes(self, params: Params, failing: Array, settings: Array) -> Params:
        share = jnp.minimum(failing / settings[0], 0.97)
        last = reading_at(self.simpler, params, -log1p(-failing))
        moved = reading_at(self.simpler, params, -log1p(-jnp.minimum(failing / share, 0.998)))
        intercept = params["intercept"] - params["tau"] * (moved - last)
        root = jnp.sqrt((1 / share - 1) / odds_factor(intercept))
        return {"intercept": intercept, ODDS_ROOT: root}


@kernel_input
class _RootOfOdds:
    along: Leaf

    def __call__(self, params: Array) -> Array:
        return jnp.multiply((self.along * params).sum(), jnp.sqrt(odds_factor(params[0])))


def _share(root: float) -> float:
    return 1 / (1 + min(root, 1e150) ** 2) if root > 1e-6 else 1.0 if root > -math.inf else math.nan


class LimitedFailureExtension(Extension):
    field, title = "limited_failure", "a limited failure population"
    has_subpopulations = True

    def names(self, problem: StressDesign) -> tuple[str, ...]:
        return (ODDS_ROOT,)

    def wrapped(self, model: LifeModel, problem: StressDesign) -> LifeModel:
        return LimitedFailure(model, np.ones(()))

    def starts(self, problem: StressDesign, simpler: LifeModel) -> Starts:
        return _Starts(np.array([[0.95], [0.4]]), simpler)

    def carry_over(
        self, other: StressDesign, params: Floats, problem: StressDesign, found: Floats
    ) -> None:
        found[problem.position(ODDS_ROOT)] *= math.sqrt(
            odds_factor(params[0]) / odds_factor(found[0])
        )

    def parameters(self, problem: StressDesign) -> Sequence[tuple[str, Parameter]]:
        along = problem.along(ODDS_ROOT)
        root = FromZero(Smooth(_RootOfOdds(along), along, is_linear=True))
        return [("share", Parameter(root, _share, lambda at: 2 * abs(at) * _share(at) ** 2, -1))]

    def shares(self, problem: StressDesign, params: Floats) -> Floats:
        root = params[problem.position(ODDS_ROOT)]
        return np.array([1 / (1 + root**2 * odds_factor(params[0]))])

    def cautions(self, problem: StressDesign, gain: float, risk: float) -> Iterator[Caution]:
        if gain < ndtri(min(risk, 0.05)) ** 2:
            message = (
                "The failures have not clearly levelled off, so these data put no upper limit "
                "below 1 on the share that can fail, and cannot tell a small share that fails "
                "early from a large one that fails late. Do not rely on any unit being immune, nor "
                "on Wald's bounds. A longer test would settle it."
            )
            yield Caution("no_plateau", message)

    def why_no_estimate(self, problem: StressDesign) -> tuple[str, str]:
        return (
            "the likelihood has no peak, so the share that can fail cannot be told from their life",
            "Get more failures, at several times, or give the spread as known, in fixed",
        )
