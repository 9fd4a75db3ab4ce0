"""The numbers behind a probability plot and a plot of the null law."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import scipy
from jax import Array

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Floats, Leaf, kernel_input, pad
from jaxcore.data.rows import Ranks, Size
from jaxcore.data.samples import InspectedSample, Sample
from jaxcore.distributions import Law
from jaxcore.goodness.nulls import sample_experiment
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.sample_fit import SampleFit, fit_sample, rough_fit
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tails import Tests
from jaxcore.goodness.tested_model import TestedModel
from jaxcore.goodness.testing import prepare_sample
from jaxcore.inference.estimators import Fit
from jaxcore.inference.statistics.fitted import Fitted
from jaxcore.inference.statistics.measure import Statistics, testable
from jaxcore.inference.statistics.registry import Statistic, choose
from jaxcore.inference.statistics.scores import Scores
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.run import Run

BAND_COVERAGE = 0.95
_LEVELS = 48
_BAND_REPLICATES = 10_000
_NULL_REPLICATES = 20_000
_FEWEST_REPLICATES = 200
_WORK = 2e9


class ProbabilityPlot(NamedTuple):
    """Times are at the first stress. The fit and the edges are (times, probabilities)."""

    mu: float
    sigma: float
    times: Floats
    probabilities: Floats
    early_edge: tuple[Floats, Floats]
    late_edge: tuple[Floats, Floats]
    is_simultaneous: bool
    fitted: tuple[Floats, Floats]


@kernel_input
class _Band:
    """The fitted hazard at which the product-limit estimate first reaches each level."""

    levels: Leaf

    def cost(self, size: Size) -> float:
        return Statistics.of([]).cost(size) + size.failures

    def __call__(self, fit: Fit) -> Array:
        fitted = Fitted.of(fit)
        reached = rowwise.running(jnp.where(fitted.failures > 0, fitted.ranks.jump, 0))
        cumulative_hazards = fitted.cumulative_hazards.at[jnp.searchsorted(reached, self.levels)]
        return jnp.where(
            testable(fit.rows), cumulative_hazards.get(mode="fill", fill_value=np.inf), jnp.nan
        )


def _simulated(experiment: Experiment, wanted: int, seed: int, budget: Budget, run: Run) -> Floats:
    count = max(_FEWEST_REPLICATES, min(wanted, int(_WORK / experiment.cost)))
    budget.reserve(count * experiment.cost, "sample")
    return Sampling(run, count, seed, "sample", []).values(experiment)


def _envelope(values: Floats) -> Floats:
    """The narrowest equal-rank limits that wholly contain the stated share of the replicates."""
    count = values.shape[1]
    from_below = scipy.stats.rankdata(values, "max", axis=1)
    from_above = count + 1 - scipy.stats.rankdata(values, "min", axis=1)
    depths = np.sort(np.minimum(from_below, from_above).min(axis=0))
    depth = int(depths[int((1 - BAND_COVERAGE) * count)])
    depth = min(depth, (count + 1) // 2)
    return np.sort(values, axis=1)[:, [depth - 1, count - depth]].T


def _around(law: Law, shares: Floats) -> Floats:
    """Shares that are evenly spread on the law's paper, and reach a little past these."""
    inside = shares[(shares > 0) & (shares < 1 - 1e-9)]
    z = law.paper.ppf(inside if inside.size else np.array([0.5]))
    along = law.paper.cdf(np.linspace(z.min() - 0.4, z.max() + 0.4, _LEVELS))
    return np.asarray(along.clip(max=1 - 1e-15))


def _timed_plot(
    fit: SampleFit, asked: Hypothesis, seed: int, budget: Budget, run: Run
) -> ProbabilityPlot:
    law = fit.law
    probabilities = np.asarray(Ranks.of(np.ones(fit.at_risk.size), fit.at_risk).middle)
    # Levels are spread evenly on the plot's axis, which crowds them into the tails.
    z = law.paper.ppf(probabilities)
    chosen = np.searchsorted(z, np.linspace(z[0], z[-1], _LEVELS)).clip(max=z.size - 1)
    levels = probabilities[np.unique(chosen)]
    band = replace(
        sample_experiment(fit, replace(asked, precision="float64"), [], budget),
        measure=_Band(pad(levels, _LEVELS, 0.5)),
    )
    cumulative_hazards = _simulated(band, _BAND_REPLICATES, seed, budget, run)
    unit, (mu, sigma) = fit.unit, law.time_transform.in_units(fit.mu, fit.sigma, fit.unit)

    def times_at(cumulative_hazards: Floats) -> Floats:
        usable = np.isfinite(cumulative_hazards) & (cumulative_hazards > 0)
        safe = np.where(usable, cumulative_hazards, 1.0).ravel()
        found = fit.truth.model.times_at(
            np.asarray(fit.truth.params), safe, np.empty((0, safe.size))
        )
        ends = np.where(cumulative_hazards > 0, np.inf, -np.inf)
        with np.errstate(over="ignore"):
            readings = np.where(usable, found.reshape(usable.shape), ends)
            return np.asarray(unit * law.time_transform.time(readings))

    early, late = times_at(_envelope(cumulative_hazards[: levels.size]))
    times, shares = fit.use_times(fit.sample.times) * unit, _around(law, probabilities)
    curve = times_at(-np.log1p(-shares)), shares
    return ProbabilityPlot(
        mu, sigma, times, probabilities, (early, levels), (late, levels), True, curve
    )


def probability_plot(
    sample: Sample | InspectedSample, asked: Hypothesis, seed: int, budget: Budget, run: Run
) -> ProbabilityPlot:
    if isinstance(sample, Sample):
        return _timed_plot(fit_sample(rough_fit(sample, asked))[0], asked, seed, budget, run)
    law, problem = asked.law, TestedModel.of_sample(sample, asked, budget).regression
    life, params = problem.life, problem.maximum_or_refusal("sample").params
    times, shares = sample.inspection_times, np.cumsum(sample.failures) / sample.n_units
    failing = -np.expm1(-life.cumulative_hazards(params, times))
    low, high = (
        np.array(scipy.stats.binom.interval(BAND_COVERAGE, sample.n_units, failing))
        / sample.n_units
    )
    along = _around(law, shares)
    curve = law.time_transform.time(life.quantiles(params, along)), along
    mu, sigma = problem.location_and_spread(params)
    return ProbabilityPlot(mu, sigma, times, shares, (times, high), (times, low), False, curve)


def null_values(
    sample: Sample | InspectedSample,
    asked: Hypothesis,
    statistic: Statistic,
    seed: int,
    budget: Budget,
    run: Run,
) -> Floats:
    """Simulated values of `statistic` under the sample's own design."""
    choices = choose([statistic], sample.kind, asked.law, sample.n_units)
    null = prepare_sample(budget, sample, asked, Tests.of(choices), [])(run).null
    measure = Statistics.of(choices)
    values = _simulated(null, _NULL_REPLICATES, seed, budget, run)[: measure.n_values]
    return np.asarray(Scores.of(measure, choices, values)(values)[0])
