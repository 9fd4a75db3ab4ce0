"""What a test with no failure shows, when its spread is known or is that of other groups."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats, inner
from jaxcore.errors import InputError
from jaxcore.inference.intervals import SIDES, UNKNOWN, Inference, Interval, wald, with_limit
from jaxcore.inference.newton import Maximum
from jaxcore.inference.posterior_peak import flat_in
from jaxcore.inference.quantities import Parameter
from jaxcore.inference.regression import Regression
from jaxcore.inference.restricted import Restriction
from jaxcore.words import listed

_FARTHEST = 600.0
_STEPS = np.geomspace(0.01, 8, 30)  # in the log of sigma
_N_SPREADS = 60


def _borrows_spread(problem: Regression) -> bool:
    return bool(problem.same_spread_as and problem.fits_sigma and problem.free.sum() == 2)


def _no_bound(problem: Regression, otherwise: str = "") -> InputError:
    flat = flat_in(problem)
    needed = [problem.law.spreads[0]] if flat[-1] else []
    needed += ["slopes"] * bool(flat[problem.slopes].any())
    steps = [f"give the {' and '.join(needed)} as known, in fixed"] * bool(needed)
    if problem.law.family.free_shapes:
        steps = [step.replace("sigma", "shape") for step in ("use the Weibull law", *steps)]
    wider = ["threshold"] * ("threshold" in problem.extras) + [e.field for e in problem.extensions]
    steps = [f"leave {listed(wider)} out", *steps] if wider else steps
    cause = "no unit failed, so life has a lower bound but no estimate"
    roughly = " A prior gives a range in place of a value." * (not problem.extras)
    remedy = f"For that bound, {listed(steps)}.{roughly} Or test until some units fail{otherwise}"
    return InputError("no_estimate", "observations", cause, remedy)


def require_failures(problem: Regression, otherwise: str = "") -> None:
    """Unless a test with none still bounds the location. `otherwise` ends the remedy."""
    if not (problem.data.n_failures or flat_in(problem).sum() == 1 or _borrows_spread(problem)):
        raise _no_bound(problem, otherwise)


def _shared_spreads(
    problem: Regression, most: float, pause: Callable[[], None]
) -> Iterator[tuple[float, float]]:
    """Each sigma at which the other groups' log-likelihood falls by under `most`, and that fall."""
    fits = [(each, each.maximum.params) for each in problem.same_spread_as if each.maximum]
    if not fits:
        raise _no_bound(problem)

    def depth(log_sigma: float) -> float:
        pause()
        taus = [each.scale * math.exp(-log_sigma) for each, _ in fits]
        return -sum(
            each.solve(params * tau / params[-1], Restriction.holding(each.free, -1, tau)).value
            for (each, params), tau in zip(fits, taus, strict=True)
        )

    own = [math.log(each.location_and_spread(params)[1]) for each, params in fits]
    best = scipy.optimize.minimize_scalar(depth, bounds=(min(own) - 0.1, max(own) + 0.1))
    ends = []
    for sign in (-1, 1):
        tried = (best.x + sign * step for step in _STEPS.tolist())
        ends.append(next((each for each in tried if depth(each) - best.fun > most), math.nan))
    if not np.isfinite(ends).all():
        raise _no_bound(problem)
    for log_sigma in (best.x, *np.linspace(ends[0], ends[1], _N_SPREADS)):
        if (fall := max(depth(log_sigma) - best.fun, 0)) < most:
            yield math.exp(log_sigma), fall


def _shortest_life(problem: Regression, hazard: float, tau: float) -> Floats:
    """The parameters at which all the units' cumulative hazards add up to `hazard`."""
    data, life, late = problem.data, problem.life, problem.data[problem.data.start > 0]
    reached, left_truncated = (
        problem.at_use(problem.params_with(0, 0, 1), times, rows.stress)
        for times, rows in ((data.lower, data), (late.start, late))
    )

    def excess(intercept: float) -> float:
        hazards = partial(life.cumulative_hazards, problem.params_with(intercept, 0, tau))
        with np.errstate(divide="ignore"):
            whole = inner(data.count, hazards(reached)) - inner(late.count, hazards(left_truncated))
        return float(whole - hazard)

    latest = tau * float(life.reading(reached.max()))
    low, high = latest, latest + 2 * problem.law.paper.tail_depth
    while excess(high) > 0:
        high += high - latest
    while excess(low) < 0:
        low -= 1 + (latest - low)
        if low < latest - _FARTHEST:
            cause = "no unit failed, and they were watched too briefly to rule out any life"
            raise InputError("no_estimate", "observations", cause, "Watch them for longer")
    return problem.params_with(scipy.optimize.brentq(excess, low, high, xtol=1e-14), 0, tau)


@dataclass
class Unfailed(Inference):
    """Its `best` stands at the lower bound on life, which is exact by any method.

    With a shared spread, the bound is the shortest life among the `extremes`. At each, the hazard
    here and the fall in the other groups' log-likelihood add up to what the risk allows.
    """

    extremes: Sequence[Floats] = ()

    @classmethod
    def of(
        cls, problem: Regression, confidence: float, sides: str, pause: Callable[[], None]
    ) -> "Unfailed":
        require_failures(problem)
        allowed = -math.log((1 - confidence) / len(SIDES[sides]))
        shared = _borrows_spread(problem)
        extremes = [
            _shortest_life(problem, allowed - fall, problem.scale / sigma)
            for sigma, fall in (
                _shared_spreads(problem, allowed, pause) if shared else [(problem.scale, 0.0)]
            )
        ]
        best = Maximum(extremes[0], 0.0, np.eye(extremes[0].size), True)
        return cls(problem, best, confidence, sides, wald, pause, extremes=extremes)

    @property
    def is_exact(self) -> bool:
        return len(self.extremes) == 1

    def _shown(self, parameter: Parameter) -> Interval:
        quantity, show, _, direction, _ = parameter
        value, gradient = quantity.value_and_gradient(self.best.params)
        if gradient[0] == 0:
            return UNKNOWN if gradient[self.problem.free].any() else self.known(show(value))
        rises = int(np.sign(gradient[0]))
        value = rises * min(rises * quantity.value_and_gradient(each)[0] for each in self.extremes)
        side = -rises * direction
        return (
            with_limit(UNKNOWN, side, show(value), None) if side in SIDES[self.sides] else UNKNOWN
        )
