"""Runs a plan many times in simulation, and sets the results beside the large-sample promise."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy import special

from jaxcore.arrays import Floats, Operand
from jaxcore.errors import Caution, InputError
from jaxcore.fitting import newton
from jaxcore.fitting.experiments import (
    Experiment,
    Inspected,
    Size,
    Watched,
    least_cost,
    make_experiment,
    repeat,
)
from jaxcore.laws import ErrorLaw
from jaxcore.planning.evaluate import evaluate_plan
from jaxcore.planning.information import Factors
from jaxcore.planning.inspections import to_offsets
from jaxcore.planning.report import Level, Plan, normal_quantile
from jaxcore.planning.setting import Setting, target
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.draws import Draws, make_key
from jaxcore.simulation.run import Run, Simulated
from jaxcore.simulation.summaries import estimable

QUANTITIES = ("intercept", "slope", "sigma", "log_quantile")
_PERCENTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)
# Errors are binned on asinh(error / promised se), so memory does not grow with replicates.
_BINS, _REACH = 4096, 8.0
_EDGES = np.linspace(-_REACH, _REACH, _BINS + 1)


class _Inputs(NamedTuple):
    experiment: Experiment
    quantile_error: Operand
    normal_quantile: Operand


@dataclass(frozen=True)
class _Kernel:
    """Time is ln(t / duration) / sigma, so the true sigma is 1 and errors come divided by it."""

    error: ErrorLaw
    size: Size

    @property
    def footprint(self) -> int:
        return self.size.footprint

    @property
    def cost(self) -> float:
        return self.size.cost(self.error)

    def __call__(self, inputs: _Inputs, draws: Draws) -> Array:
        """The four errors, then whether each interval covers."""
        outcome = repeat(self.error, inputs.experiment, draws)

        def quantities(point: Array) -> Array:
            intercept, slope, tau = point
            scaled = [intercept, slope, jnp.ones_like(tau), intercept + inputs.quantile_error]
            return jnp.divide(jnp.stack(scaled), tau[None])

        point, free = outcome.best.point, inputs.experiment.free
        found, tau = quantities(point), point[2:]
        errors = found - quantities(inputs.experiment.point)
        ones = jnp.array([[1.0, 0, 0, 1], [0, 1, 0, 0]])[..., None] * jnp.ones_like(found)[None]
        gradients = jnp.concatenate([ones, -found[None]]) / tau[None] * free[..., None]
        held = jnp.where(free[:, None] & free[None], outcome.best.curvature, jnp.eye(3)[..., None])
        se = jnp.sqrt((gradients * newton.solve(held, gradients)).sum(axis=0))
        # Sigma's interval is built on the log scale, as in a fit.
        distance = errors.at[2].set(jnp.log(found[2]) * found[2])
        covered = jnp.abs(distance) <= inputs.normal_quantile * se
        return jnp.where(outcome.exists[None], jnp.concatenate([errors, covered]), jnp.nan)


class _Totals(NamedTuple):
    n_kept: int
    powers: Floats  # the sums of the errors' first, second and fourth powers
    covered: Floats
    histogram: np.ndarray


@dataclass(frozen=True)
class _Moments:
    promised_se: float

    def of(self, values: Floats) -> _Totals:
        kept = estimable(values)
        errors, squares = kept[:4], kept[:4] ** 2
        position = (np.arcsinh(errors[3] / self.promised_se) + _REACH) * (_BINS / (2 * _REACH))
        return _Totals(
            kept.shape[1],
            np.array([errors.sum(axis=1), squares.sum(axis=1), (squares**2).sum(axis=1)]),
            kept[4:].sum(axis=1),
            np.bincount(position.clip(0, _BINS - 1).astype(int), minlength=_BINS),
        )

    def join(self, parts: Iterator[_Totals]) -> _Totals:
        return reduce(lambda a, b: _Totals(*map(operator.add, a, b)), parts)


@dataclass(frozen=True)
class Percentile:
    """A percentile of the estimated quantile over the true one."""

    probability: float
    ratio: float | None
    ratio_se: float | None
    large_sample_ratio: float | None


ByQuantity = dict[str, float | None]


@dataclass(frozen=True)
class Rehearsal:
    """Figures are over the tests that gave an estimate, with errors divided by sigma.

    The slope is on standardised stress. It is None where every unit is at use stress.
    """

    plan: Plan
    estimable_share: float
    estimable_share_se: float
    bias: ByQuantity
    bias_se: ByQuantity
    mse: ByQuantity
    mse_se: ByQuantity
    large_sample_mse: ByQuantity
    coverages: ByQuantity
    coverages_se: ByQuantity
    log_quantile_sd: float
    quantile_spread: list[Percentile]
    simulated: Simulated
    cautions: list[Caution]


def _spread(setting: Setting, totals: _Totals, promised_se: float) -> list[Percentile]:
    sigma, reached = setting._standard.sigma, np.append(0, np.cumsum(totals.histogram))

    def ratio(error: float) -> float | None:
        return math.exp(sigma * error) if sigma * error < 700 else None

    def error_at(probability: float) -> float:
        rank = min(max(probability * totals.n_kept, 0.5), totals.n_kept - 0.5)
        return promised_se * math.sinh(np.interp(rank, reached, _EDGES))

    rows = []
    for p in _PERCENTILES:
        step, found = math.sqrt(p * (1 - p) / totals.n_kept), ratio(error_at(p))
        se = found and found * sigma * (error_at(p + step) - error_at(p - step)) / 2
        rows.append(Percentile(p, found, se, ratio(promised_se * float(special.ndtri(p)))))
    return rows


def _departures(setting: Setting, result: Rehearsal) -> Iterator[Caution]:
    if result.estimable_share < 0.99:
        message = (
            f"{1 - result.estimable_share:.1%} of the simulated tests gave no estimate, usually "
            "because a level saw no failure. The other figures describe the rest."
        )
        yield Caution("often_no_estimate", message)
    mse, mse_se, promised, coverage, coverage_se = (
        each["log_quantile"] or 0.0
        for each in (
            result.mse,
            result.mse_se,
            result.large_sample_mse,
            result.coverages,
            result.coverages_se,
        )
    )
    if abs(mse - promised) > max(0.2 * promised, 2 * mse_se) or mse > 2 * promised:
        message = (
            f"The mean squared error of the log quantile is {mse / promised:.3g} times what the "
            "large-sample formula promises. Trust the simulated figure."
        )
        yield Caution("large_sample_misleading", message)
    if setting.confidence - coverage > max(0.02, 2 * coverage_se):
        message = (
            f"The {100 * setting.confidence:g}% Wald interval covered the true quantile in "
            f"{coverage:.1%} of tests. Fit the results with likelihood-ratio intervals."
        )
        yield Caution("low_coverage", message)


def _parts(setting: Setting, plan: Plan) -> Iterator[Watched | Inspected]:
    for level in plan.levels:
        x = np.array([1.0, level.standardized_stress])
        if level.inspection_times is None:
            yield Watched(x, level.n_units, 0.0)
        else:
            ends = to_offsets(setting, np.array(level.inspection_times))
            yield Inspected(x, level.n_units, ends, np.zeros(ends.size - 1))


def simulate_plan(
    setting: Setting,
    levels: Sequence[Level],
    *,
    n_resamples: int | None = None,
    seed: int = 0,
    run: Run | None = None,
) -> Rehearsal:
    """Simulate the test that `levels` describe, and refit each replicate."""
    run = run or Run()
    run.check_work((n_resamples or 0) * least_cost(0))
    plan, model = evaluate_plan(setting, levels), setting._standard
    layout, cautions = plan._layout, list(plan.cautions)
    assert layout is not None
    free = np.array([True, layout.stress.any(), model.law.has_sigma])
    truth = np.array([-model.use_end, -model.rise, 1.0])
    size, experiment = make_experiment(
        model.law.error, truth, free, list(_parts(setting, plan)), run
    )
    kernel = _Kernel(model.law.error, size)
    factors = Factors.of(layout.units, layout.stress, layout.shares)
    targets = [*(tuple(row) for row in np.eye(3)), target(setting)]
    promised = np.array([factors.variance(each, free[2]) for each in targets]) / plan.n_units
    count, promised_se = run.resamples(n_resamples, kernel.cost, cautions), math.sqrt(promised[3])
    if count < 2:
        raise InputError(
            "too_few_resamples", "n_resamples", f"{count} is too few", "Give 1,000 or more"
        )
    inputs = _Inputs(experiment, np.array(target(setting)[2]), np.array(normal_quantile(setting)))
    totals = run.simulate(Simulation(kernel, inputs, make_key(seed), count, _Moments(promised_se)))
    if (kept := totals.n_kept) < 2:
        cause = f"{kept} of {count:,} simulated tests gave an estimate"
        raise InputError("no_estimable_replicates", "levels", cause, "Add units, time or stress")

    def named(values: Floats) -> ByQuantity:
        found: ByQuantity = dict(zip(QUANTITIES, values.tolist(), strict=True))
        return found if free[1] else found | {"slope": None}

    bias, mse, fourth = totals.powers / kept
    coverage, variance = totals.covered / kept, np.maximum(mse - bias**2, 0)
    result = Rehearsal(
        plan=plan,
        estimable_share=kept / count,
        estimable_share_se=math.sqrt(kept * (count - kept) / count**3),
        bias=named(bias),
        bias_se=named(np.sqrt(variance / (kept - 1))),
        mse=named(mse),
        mse_se=named(np.sqrt(np.maximum(fourth - mse**2, 0) / (kept - 1))),
        large_sample_mse=named(promised),
        coverages=named(coverage),
        coverages_se=named(np.sqrt(coverage * (1 - coverage) / kept)),
        log_quantile_sd=model.sigma * math.sqrt(variance[3]),
        quantile_spread=_spread(setting, totals, promised_se),
        simulated=Simulated(seed, count, count - kept, "float64"),
        cautions=cautions,
    )
    cautions.extend(_departures(setting, result))
    return result
