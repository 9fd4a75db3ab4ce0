"""The numbers behind a probability plot and a plot of the null law."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import stats

from jaxcore.arrays import Floats, pad
from jaxcore.goodness import inspected, sources
from jaxcore.goodness.estimators import estimate
from jaxcore.goodness.kernels import KernelInputs, StatisticsKernel, replicates
from jaxcore.goodness.observed import SampleFit, observe
from jaxcore.laws import Law
from jaxcore.samples.kinds import InspectedSample, Sample
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.draws import Draws, make_key
from jaxcore.simulation.run import Run
from jaxcore.simulation.sorting import cumulative_sum
from jaxcore.simulation.summaries import Keep
from jaxcore.statistics.registry import Statistic, choose
from jaxcore.statistics.tails import note_discards

BAND_COVERAGE = 0.95
_LEVELS = 48
_BAND_REPLICATES = 10_000
_NULL_REPLICATES = 20_000
_FEWEST_REPLICATES = 200
_WORK = 2e9


class ProbabilityPlot(NamedTuple):
    """Times are at the first stress. The band's edges are (times, probabilities)."""

    mu: float
    sigma: float
    times: Floats
    probabilities: Floats
    early_edge: tuple[Floats, Floats]
    late_edge: tuple[Floats, Floats]
    is_simultaneous: bool


@dataclass(frozen=True)
class _BandKernel(StatisticsKernel):
    def __call__(self, inputs: KernelInputs, draws: Draws) -> Array:
        """The fitted hazard at which the product-limit estimate first reaches each level."""
        data = self.sampler(inputs.sampler, draws)
        found, fitted = estimate(self.law, self.sampler.layout, data, inputs.known_rate)
        reached = cumulative_sum(jnp.asarray(data.scheme.jump, float))
        rows = jax.vmap(jnp.searchsorted, (1, None), 1)(reached, inputs.options)
        rows = jnp.broadcast_to(rows, (_LEVELS, draws.width))
        hazards = jnp.take_along_axis(fitted.hazard, rows, 0, mode="fill", fill_value=np.inf)
        return jnp.where(found.exists[None], hazards, jnp.nan)


def _affordable(wanted: int, cost: float, run: Run) -> int:
    count = max(_FEWEST_REPLICATES, min(wanted, int(_WORK / cost)))
    run.reserve(count * cost, "sample")
    return count


def _envelope(values: Floats) -> Floats:
    """The narrowest equal-rank limits that wholly contain the stated share of the replicates."""
    count = values.shape[1]
    from_below = stats.rankdata(values, "max", axis=1)
    from_above = count + 1 - stats.rankdata(values, "min", axis=1)
    depths = np.sort(np.minimum(from_below, from_above).min(axis=0))
    depth = int(depths[int((1 - BAND_COVERAGE) * count)])
    depth = min(depth, (count + 1) // 2)
    return np.sort(values, axis=1)[:, [depth - 1, count - depth]].T


def _timed_plot(fit: SampleFit, seed: int, run: Run) -> ProbabilityPlot:
    scheme, source = fit.data.scheme, sources.from_sample(fit, run)
    probabilities = scheme.middle[scheme.failed]
    # Levels are spread evenly on the plot's axis, which crowds them into the tails.
    z = fit.law.error.host_ppf(probabilities)
    chosen = np.searchsorted(z, np.linspace(z[0], z[-1], _LEVELS)).clip(max=z.size - 1)
    levels = probabilities[np.unique(chosen)]
    kernel = _BandKernel(source.sampler, fit.law, ())
    inputs = KernelInputs(source.inputs, source.known_rate, pad(levels, _LEVELS, 0.5))
    count = _affordable(_BAND_REPLICATES, kernel.cost, run)
    hazards = run.simulate(Simulation(kernel, inputs, make_key(seed), count, Keep()))
    note_discards(count, hazards.shape[1], "sample", [])
    mu = fit.mu + np.log(fit.unit)
    with np.errstate(over="ignore"):
        errors = fit.law.error.host.isf(np.exp(-_envelope(hazards[: levels.size])))
        early, late = np.exp(mu + fit.sigma * errors)
    times = fit.use_times(fit.sample.times) * fit.unit
    return ProbabilityPlot(
        mu, fit.sigma, times, probabilities, (early, levels), (late, levels), True
    )


def probability_plot(
    sample: Sample | InspectedSample,
    law: Law,
    known_rate: float | None,
    resolution: float | None,
    seed: int,
    run: Run,
) -> ProbabilityPlot:
    if isinstance(sample, Sample):
        return _timed_plot(observe(sample, law, [], known_rate, resolution)[0], seed, run)
    fit, times = (
        inspected.observe(sample, law, known_rate, resolution, run),
        sample.inspection_times,
    )
    failing = law.error.host_cdf((np.log(times) - fit.mu) / fit.sigma)
    low, high = (
        np.array(stats.binom.interval(BAND_COVERAGE, sample.n_units, failing)) / sample.n_units
    )
    shares = np.cumsum(sample.failures) / sample.n_units
    return ProbabilityPlot(fit.mu, fit.sigma, times, shares, (times, high), (times, low), False)


def null_values(
    sample: Sample | InspectedSample,
    law: Law,
    statistic: Statistic,
    known_rate: float | None,
    resolution: float | None,
    seed: int,
    run: Run,
) -> Floats:
    """Simulated values of `statistic` under the sample's own design."""
    if isinstance(sample, Sample):
        source = sources.from_sample(observe(sample, law, [], known_rate, resolution)[0], run)
        null = replicates(source, law, choose([statistic], sample.kind, law, sample.n_units))
        assert null is not None
    else:
        null = inspected.observe(sample, law, known_rate, resolution, run).null
    count = _affordable(_NULL_REPLICATES, null.kernel.cost, run)
    values: Floats = run.simulate(null.simulation(count, seed, Keep()))[0]
    note_discards(count, values.size, "sample", [])
    return values
