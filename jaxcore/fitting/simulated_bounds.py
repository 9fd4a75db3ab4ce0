"""Simulated bounds: the limit is the value that a simulated likelihood-ratio test just rejects.

The test is run again under the best fit with the quantity held at that value, and each replicate
is measured by the signed root of its own likelihood ratio.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtri

from jaxcore._backend.arrays import Floats, Leaf, kernel_input
from jaxcore.data.rows import Size
from jaxcore.errors import Caution, InputError
from jaxcore.goodness.critical_values import simulated_cut
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tested_model import TestedModel
from jaxcore.inference.estimators import Fit, refit_of, solving_cost
from jaxcore.inference.intervals import Limit
from jaxcore.inference.line_quantities import LogSigma, Reading
from jaxcore.inference.newton import KernelMaximum
from jaxcore.inference.profile import NoLimitError, Profile, ProfilePoint, SearchFailedError
from jaxcore.inference.restricted import Holding, restricted_maximum
from jaxcore.simulation.censoring.base import CensoringScheme
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.summaries import Keep, Simulated

USUAL_RESAMPLES = 10_000
SIMULATIONS_PER_LIMIT = 2.0  # on average
_MOST_SIMULATIONS = 8
_PILOT_SHARE = 4
# A last step of this many Monte Carlo errors is taken on trust: its own error is a fraction of one.
_CLOSE = 3.0
TIE = 1e-6
_LAST_GAIN = 1e-5  # a held fit then errs in its value by about 1e-8, which is well within a tie
_NEAR = 1e-3  # a trial may stand this far from the root that was asked for
_FEWEST_BEYOND = 2
_FEWEST_FITTED = 0.2  # of the replicates, for a test on an edge of the parameters' range


class _UnfittableError(Exception):
    """Tests that are run under the held fit seldom have an estimate."""


@kernel_input
class SignedRoot:
    """Positive where the replicate's estimate is above the value that `limit` holds."""

    limit: Holding
    start: Leaf
    rising: Leaf  # the quantity's gradient

    def cost(self, size: Size) -> float:
        return solving_cost(size, len(self.start))

    def __call__(self, fit: Fit) -> Array:
        return self.with_held_fit(fit)[0][None]

    def with_held_fit(self, fit: Fit) -> tuple[Array, KernelMaximum]:
        limit, params = self.limit, fit.solution.params
        held = restricted_maximum(
            fit.model, fit.rows, self.start, limit, fit.solution.exists, None, _LAST_GAIN, fit.local
        )
        away = limit.away(fit.model, params)
        size = jnp.sqrt(2 * jnp.maximum(fit.log_likelihood - held.value, 0))
        return jnp.where(held.converged, jnp.sign((self.rising * away).sum()) * size, jnp.nan), held


def root_experiment(
    tested: TestedModel, censoring: CensoringScheme, params: Floats, limit: Holding, rising: Floats
) -> Experiment:
    problem = tested.problem
    refit = refit_of(problem.law, problem.model, params, problem.free)
    return Experiment(censoring, tested.truth(params), refit, SignedRoot(limit, params, rising))


class _Trial(NamedTuple):
    """The test of one value, whose observed root is `root` on the side that is searched."""

    root: float
    excess: float  # how far past its limit the p-value is, in normal scores
    error: float
    spread: float  # of the simulated roots
    tied: float
    lost: float


@dataclass
class SimulatedLimits:
    """A method for `Inference`. Every simulation uses the same draws."""

    tested: TestedModel
    censoring: CensoringScheme
    sampling: Sampling
    _found: dict[Hashable, tuple[float, float]] = field(default_factory=dict)
    _pivots: dict[Hashable, Floats] = field(default_factory=dict)
    _most_lost: float = 0.0
    _most_tied: float = 0.0

    @property
    def exact(self) -> bool:
        return self.tested.has_exact_limits

    def __call__(self, profile: Profile, side: int, risk: float) -> Limit:
        key, sign = profile.quantity.hypothesis
        if (key, side * sign) not in self._found:
            free_of_value = self.tested.is_pivotal and type(profile.quantity) in (Reading, LogSigma)
            try:
                found = (self._pivotal if free_of_value else self._searched)(profile, side, risk)
            except _UnfittableError:
                # The root's law changes little with the value, so that at the estimate stands in.
                found = self._pivotal(profile, side, risk)
            self._found[key, side * sign] = found
        root, error = self._found[key, side * sign]
        held = profile.at_root(side * root, 1e-6)
        return Limit(held.value, error * held.slope)

    def _roots(self, profile: Profile, held: ProfilePoint, count: int) -> Floats:
        quantity, problem = profile.quantity, profile.problem
        rising = quantity.value_and_gradient(held.params)[1]
        limit = quantity.held_at(held.value, problem.free)
        experiment = root_experiment(self.tested, self.censoring, held.params, limit, rising)
        simulation = Simulation(experiment, count, self.sampling.seed, Keep())
        return np.asarray(self.sampling.run.simulate(simulation)[0])

    def _pivotal(self, profile: Profile, side: int, risk: float) -> tuple[float, float]:
        """The root has one law at every value, so one simulation serves both sides."""
        key, sign = profile.quantity.hypothesis
        if key not in self._pivots:
            fitted = ProfilePoint(profile.estimate, 0.0, profile.best.params, profile.se)
            self._pivots[key] = sign * self._roots(profile, fitted, self.sampling.count)
        roots = np.sort(-side * sign * self._pivots[key])
        if (cut := simulated_cut(roots, "upper", risk)) is None:
            raise SearchFailedError
        return cut.threshold, _score_error(risk, roots.size) * float(roots.std())

    def _trial(self, profile: Profile, side: int, risk: float, root: float, count: int) -> _Trial:
        held = profile.near_root(side * root, _NEAR)
        root, roots = side * held.root, -side * self._roots(profile, held, count)
        if profile.problem.edges and roots.size < _FEWEST_FITTED * count:
            raise _UnfittableError
        if (roots.size + 1) * min(risk, 1 - risk) < 1:
            raise SearchFailedError
        # A replicate that ties with the data counts against rejection, which is the safe side.
        share = (np.count_nonzero(roots > root - TIE) + 0.5) / (roots.size + 1)
        tied = np.count_nonzero(np.abs(roots - root) < TIE) / roots.size
        excess, error = float(ndtri(risk) - ndtri(share)), _score_error(risk, roots.size)
        spread = max(float(roots.std()), 0.3)
        return _Trial(root, excess, error, spread, tied / risk, 1 - roots.size / count)

    def _searched(self, profile: Profile, side: int, risk: float) -> tuple[float, float]:
        count, root, trials = self.sampling.count, -float(ndtri(risk)), list[_Trial]()
        if count * min(risk, 1 - risk) >= 20 * _PILOT_SHARE:
            pilot = self._trial(profile, side, risk, root, count // _PILOT_SHARE)
            root -= pilot.excess * pilot.spread
        while True:
            trials.append(last := self._trial(profile, side, risk, root, count))
            root, slope = _next_root(trials)
            if abs(last.excess) < _CLOSE * last.error or len(trials) == _MOST_SIMULATIONS:
                break
        if abs(last.excess) >= _CLOSE * last.error:  # the p-value jumps past the risk, or stalls
            rejected = [each.root for each in trials if each.excess > 0]
            if not rejected:
                raise NoLimitError
            root, last = min(rejected), last._replace(tied=1.0)
        self._most_lost = max(self._most_lost, last.lost)
        self._most_tied = max(self._most_tied, last.tied)
        return root, last.error * slope

    def finished(self) -> Simulated:
        """Says where the design kept the bounds from their stated confidence."""
        sampling = self.sampling
        if self._most_tied > 0.2:
            message = (
                "These data can take so few values that some bounds cannot have exactly the "
                "stated confidence. They err on the safe side."
            )
            sampling.cautions.append(Caution("discrete_design", message))
        if self._most_lost > 0.05:
            message = (
                f"At some limits, up to {self._most_lost:.0%} of the simulated tests had no "
                "estimate. The confidence holds among tests that can be fitted, and so errs on "
                "the safe side among all."
            )
            sampling.cautions.append(Caution("sparse_design", message))
        lost = round(self._most_lost * sampling.count)
        return Simulated(sampling.seed, sampling.count, lost, "float64")


def _score_error(risk: float, count: int) -> float:
    """The Monte Carlo error of the normal score of a share that is near `risk`."""
    density = math.exp(-(float(ndtri(risk)) ** 2) / 2) / math.sqrt(2 * math.pi)
    return math.sqrt(risk * (1 - risk) / count) / density


def _next_root(trials: list[_Trial]) -> tuple[float, float]:
    """A secant step, kept inside what is known. With the root's slope against the excess."""
    last, slope = trials[-1], trials[-1].spread
    if len(trials) > 1:
        rise, run = last.excess - trials[-2].excess, last.root - trials[-2].root
        slope = min(max(run / rise, slope / 4), slope * 4) if rise * run > 0 else slope * 4
    root = last.root - min(max(last.excess * slope, -1.5), 1.5)
    low = max((each.root for each in trials if each.excess < 0), default=-math.inf)
    high = min((each.root for each in trials if each.excess > 0), default=math.inf)
    return root if low <= root <= high else (low + high) / 2, slope


def fewest_resamples(risk: float) -> int:
    return math.ceil(_FEWEST_BEYOND / min(risk, 1 - risk)) - 1


def require_resamples(count: int, risk: float) -> None:
    if count < fewest_resamples(risk):
        cause = f"{count:,} replicates cannot place a bound that errs with probability {risk:.3g}"
        remedy = f"Give {10 * fewest_resamples(risk) + 10:,} or more, or lower the confidence"
        raise InputError("too_few_resamples", "n_resamples", cause, remedy)
