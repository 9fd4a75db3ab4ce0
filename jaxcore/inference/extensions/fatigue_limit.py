"""Each unit has a stress of its own, below which it never fails."""

from collections.abc import Iterator, Sequence

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Leaf, kernel_input
from jaxcore._backend.elementary import exp, log, log1p
from jaxcore.errors import Caution
from jaxcore.inference.extensions.base import Extension, Starts
from jaxcore.inference.quantities import Coordinate, FromZero, Parameter, Smooth
from jaxcore.inference.stress_design import StressDesign
from jaxcore.models.base import LifeModel, Params
from jaxcore.models.fatigue_limit import LIMIT_CENTRE, LIMIT_ROOT, FatigueLimit
from jaxcore.words import percent

_LIMIT_PER_INTERCEPT = 0.05  # along which both then change life about equally


@kernel_input
class _Starts(Starts):
    """The settings are the limit over the lowest stress, the sigma of its log, and a factor on tau.

    The curve keeps the simpler line's lives at the lowest stress and the highest.
    """

    stress_unit: Leaf
    has_sigma: Leaf

    def changes(self, params: Params, failing: Array, settings: Array) -> Params:
        (share, spread, narrower), unit = settings, self.stress_unit
        narrower = jnp.where(self.has_sigma, narrower, 1.0)
        low, high = -1 + log1p(-share) / unit, 1 + log1p(-share * exp(-2 * unit)) / unit
        slope = 2 * params["slopes[0]"] / (high - low)
        return {
            "intercept": narrower * (params["intercept"] - slope * (high + low) / 2),
            "slopes[0]": narrower * slope,
            "tau": narrower * params["tau"],
            LIMIT_CENTRE: -1 + log(share) / unit,
            LIMIT_ROOT: spread / unit,
        }


@kernel_input
class _LimitLocation:
    of_centre: Leaf
    of_root: Leaf

    def __call__(self, params: Array) -> Array:
        return (self.of_centre * params + self.of_root * jnp.abs(params)).sum()


def _stress_scaling(problem: StressDesign) -> tuple[float, float]:
    middle, unit = (float(each[0]) for each in problem.stress_scaling)
    return middle, unit


class FatigueLimitExtension(Extension):
    field, title = "fatigue_limit", "a random fatigue limit"
    scales_time, has_location, may_vanish = False, False, True

    def names(self, problem: StressDesign) -> tuple[str, ...]:
        return LIMIT_CENTRE, LIMIT_ROOT

    def wrapped(self, model: LifeModel, problem: StressDesign) -> LifeModel:
        return FatigueLimit(model, np.array(_stress_scaling(problem)[1]), problem.highest_tau)

    def longer(self, problem: StressDesign) -> Floats:
        return _LIMIT_PER_INTERCEPT * problem.along(LIMIT_CENTRE)

    def starts(self, problem: StressDesign, simpler: LifeModel) -> Starts:
        table = np.array([[0.6, 0.06, 1.3], [0.9, 0.03, 1.6]])
        return _Starts(table, np.array(_stress_scaling(problem)[1]), np.array(problem.free[-1]))

    def further_settings(self, problem: StressDesign) -> Floats:
        return np.array([[0.3, 0.2, 1.1], [0.8, 0.15, 2.0], [0.97, 0.05, 1.5]])

    def carry_over(
        self, other: StressDesign, params: Floats, problem: StressDesign, found: Floats
    ) -> None:
        (was, before), (middle, unit) = _stress_scaling(other), _stress_scaling(problem)
        centre, root = (problem.position(name) for name in self.names(problem))
        found[centre] = (was + before * params[centre] - middle) / unit
        found[root] *= before / unit

    def parameters(self, problem: StressDesign) -> Sequence[tuple[str, Parameter]]:
        (middle, unit), centre = _stress_scaling(problem), problem.along(LIMIT_CENTRE)
        function = _LimitLocation(centre, -problem.law.paper.mean * problem.along(LIMIT_ROOT))
        mu = Smooth(function, centre, middle, unit, is_linear=True)
        sigma = FromZero(Coordinate(problem.position(LIMIT_ROOT), 0.0, unit))
        return [
            ("limit_mu", Parameter(mu)),
            ("limit_sigma", Parameter(sigma, lambda at: round(at, 7), may_be_zero=True)),
            ("limit_scale", Parameter.exponentiated(mu)),
        ]

    def cautions(self, problem: StressDesign, gain: float, risk: float) -> Iterator[Caution]:
        params = problem.maximum_or_refusal(self.field).params
        if params[-1] >= problem.highest_tau:
            message = (
                "The differences between units' limits explain all the scatter of life, so sigma "
                f"stands at its bound of {problem.least_sigma:.2g}. The data cannot tell the two "
                "spreads apart, and Wald's bounds are then too narrow."
            )
            yield Caution("sigma_at_bound", message)
        if problem.usage.stress.min() < problem.stresses_seen.min():
            share = float(f"{problem.life.share_that_fails(params):.2g}")
            message = (
                f"Use is below every stress that was tested. There {percent(share)} of units are "
                f"fitted to be able to fail, which rests on the lower tail of the limit's "
                f"{problem.law.title} law. Compare another law."
            )
            yield Caution("below_tested_stresses", message)

    def why_no_estimate(self, problem: StressDesign) -> tuple[str, str]:
        return (
            "the likelihood has no peak with a limit above zero, and life that falls with stress",
            "To place a limit, test at three or more stresses, some so low that units run out",
        )
