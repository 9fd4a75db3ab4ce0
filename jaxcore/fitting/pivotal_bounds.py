"""Bounds for rank regression, from simulating that estimator.

Its errors in mu and sigma, each over the estimate of sigma, have a law that no parameter moves.
Each replicate's errors, applied to the observed line, give a line that might be the true one, and
a limit is a percentile among those. That is exact if units leave only at failures. Other tests are
simulated as if they had, with their failures and survivors in the order that was seen.
"""

from dataclasses import dataclass

import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, kernel_input, pad
from jaxcore.data.rows import Size
from jaxcore.data.time_transforms import PLAIN
from jaxcore.goodness.critical_values import simulated_cut
from jaxcore.goodness.sampling import Sampling
from jaxcore.inference.estimators import Fit
from jaxcore.inference.intervals import Limit
from jaxcore.inference.line_quantities import LogMean, LogSigma, Reading, StandardizedReading
from jaxcore.inference.newton import Maximum
from jaxcore.inference.profile import NoLimitError, Profile
from jaxcore.inference.rank_regression import LeastSquares, RankRegression
from jaxcore.simulation.censoring.continuous_inspection import FailureGroup, ToFailure
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.summaries import Simulated


@kernel_input
class Estimates:
    def cost(self, size: Size) -> float:
        return 0.0

    def __call__(self, fit: Fit) -> Array:
        return fit.solution.params


def standard_experiment(problem: RankRegression) -> Experiment:
    """Under a mu of 0 and a sigma of 1."""
    removals = -np.diff(problem.at_risk, append=0) - 1
    censoring = ToFailure.of([FailureGroup(np.empty(0), removals)])
    estimator = LeastSquares(problem.model, pad(problem.z, censoring.size.failures), problem.y_on_x)
    return Experiment(
        censoring, Model(problem.model, PLAIN, np.array([0.0, 1.0])), estimator, Estimates()
    )


@dataclass(frozen=True)
class PivotalLimits:
    """A method for `Inference`."""

    best: Maximum
    lines: Floats  # (parameters, replicates)
    sampling: Sampling
    exact: bool

    @classmethod
    def of(
        cls, problem: RankRegression, experiment: Experiment, sampling: Sampling
    ) -> "PivotalLimits":
        best, data = problem.maximum_or_refusal("observations"), problem.data
        intercepts, taus = sampling.values(experiment)
        lines = (
            np.array([best.params[0] - intercepts, np.full(taus.size, best.params[1])]) / taus[None]
        )
        at_failures = np.isin(data.lower[~data.failed], data.upper).all()
        best = best._replace(curvature=np.linalg.inv(np.cov(lines)))
        return cls(best, lines, sampling, bool(at_failures))

    def __call__(self, profile: Profile, side: int, risk: float) -> Limit:
        quantity = profile.quantity
        assert isinstance(quantity, Reading | LogMean | StandardizedReading | LogSigma)
        with np.errstate(all="ignore"):
            values = np.sort(np.nan_to_num(quantity.values(self.lines), nan=np.inf, posinf=np.inf))
            cut = simulated_cut(values, "lower" if side < 0 else "upper", risk)
        if cut is None or not np.isfinite(cut.threshold + cut.se):
            raise NoLimitError
        return Limit(cut.threshold, cut.se)

    def finished(self) -> Simulated:
        sampling = self.sampling
        return Simulated(
            sampling.seed, sampling.count, sampling.count - self.lines.shape[1], "float64"
        )
