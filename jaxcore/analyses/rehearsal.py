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

from jaxcore.arrays import Floats, Operand, kernel_input, numpy_for
from jaxcore.clocks import PLAIN
from jaxcore.compilation import KERNELS, Bound, Device
from jaxcore.data.rows import Size
from jaxcore.errors import Caution, InputError
from jaxcore.estimation import newton
from jaxcore.estimation.estimators import Fit, Refit
from jaxcore.planning.evaluate import GivenLevel, checked_levels, evaluated
from jaxcore.planning.information import Factors
from jaxcore.planning.inspections import to_offsets
from jaxcore.planning.report import Level, Plan, normal_quantile
from jaxcore.planning.setting import Setting, life_ratio, log_sigma, target
from jaxcore.protocols.levels import AtTime, Group, Schedule, protocol_of
from jaxcore.protocols.truths import Model
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated

QUANTITIES = ("intercept", "slope", "sigma", "log_quantile")
_PERCENTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)
# Errors are binned on asinh(error / promised se), so memory does not grow with replicates.
_BINS, _REACH = 4096, 8.0
_EDGES = np.linspace(-_REACH, _REACH, _BINS + 1)


@kernel_input
class _Errors:
    """The four errors, then whether each interval covers.

    Time is counted in sigmas from the end of the test, so the errors come divided by sigma.
    """

    truth: Operand
    free: Operand
    quantile_error: Operand
    normal_quantile: Operand

    def cost(self, size: Size) -> float:
        return 0.0

    def _quantities(self, point: Array) -> Array:
        intercept, slope, tau = point
        return jnp.divide(jnp.array([intercept, slope, 1.0, intercept + self.quantile_error]), tau)

    def __call__(self, fit: Fit) -> Array:
        assert fit.best
        found, tau = self._quantities(fit.best.point), fit.best.point[2]
        errors = found - self._quantities(self.truth)
        gradients = jnp.concatenate([jnp.array([[1.0, 0, 0, 1], [0, 1, 0, 0]]), -found[None]]) / tau
        se = jnp.sqrt(
            (gradients * newton.solve(fit.best.curvature, gradients, self.free)).sum(axis=0)
        )
        # Sigma's interval is built on the log scale, as in a fit.
        distance = errors.at[2].set(jnp.log(found[2]) * found[2])
        return jnp.concatenate([errors, jnp.abs(distance) <= self.normal_quantile * se])


class _Totals(NamedTuple):
    n_kept: Operand
    powers: Floats  # the sums of the errors' first, second and fourth powers
    covered: Floats
    histogram: Operand


def _totals(values: Operand, promised_se: Operand, size: Operand) -> _Totals:
    xp = numpy_for(values)
    kept = ~xp.isnan(values).any(axis=0) & (xp.arange(values.shape[1]) < size)
    values = xp.where(kept[None], values, 0)
    errors, squares = values[:4], values[:4] ** 2
    position = (xp.arcsinh(errors[3] / promised_se) + _REACH) * (_BINS / (2 * _REACH))
    bins = xp.where(kept, position.clip(0, _BINS - 1).astype(int), _BINS)
    counts = (
        jnp.bincount(bins, length=_BINS + 1) if xp is jnp else np.bincount(bins, None, _BINS + 1)
    )
    return _Totals(
        kept.sum(),
        xp.array([errors.sum(axis=1), squares.sum(axis=1), (squares**2).sum(axis=1)]),
        values[4:].sum(axis=1),
        counts[:-1],
    )


@dataclass(frozen=True)
class _Moments:
    promised_se: float

    def of(self, values: Floats) -> _Totals:
        return _totals(values, self.promised_se, values.shape[1])

    def on_device(self, values: Array, size: int, device: Device) -> _Totals:
        operands = values, np.array(self.promised_se), np.array(size)
        found: _Totals = KERNELS.call(Bound(_totals), *operands, device=device)
        return found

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
    reached = np.append(0, np.cumsum(totals.histogram))

    def error_at(probability: float) -> float:
        rank = min(max(probability * totals.n_kept, 0.5), totals.n_kept - 0.5)
        return promised_se * math.sinh(np.interp(rank, reached, _EDGES))

    rows = []
    for p in _PERCENTILES:
        step = math.sqrt(p * (1 - p) / totals.n_kept)
        low, found, high = (life_ratio(setting, error_at(p + each)) for each in (-step, 0, step))
        se = None if low is None or high is None else (high - low) / 2
        promised = life_ratio(setting, promised_se * float(special.ndtri(p)))
        rows.append(Percentile(p, found, se, promised))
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
            f"{coverage:.1%} of tests. Fit the results with simulated bounds."
        )
        yield Caution("low_coverage", message)


def _experiment(setting: Setting, levels: Sequence[GivenLevel], budget: Budget) -> Experiment:
    model, groups = setting._standard, list[Group]()
    for level in levels:
        stress = np.array([level.position])
        if level.times is None:
            groups.append(AtTime(stress, level.n_units, setting.duration))
        else:
            none = np.zeros(level.times.size)
            groups.append(Schedule(stress, level.times, none, np.append(none[1:], level.n_units)))
    error, point = model.law.error, np.array([-model.use_end, -model.rise, 1.0])
    free = np.array([True, any(level.position for level in levels), model.law.has_sigma])
    truth = Model(error, PLAIN, point)
    protocol = protocol_of(
        groups,
        np.array([each.stress for each in groups]),
        lambda times: to_offsets(setting, times),
        truth,
        lambda rows: budget.check_rows(rows, "levels"),
    )
    errors = _Errors(point, free, np.array(target(setting)[2]), np.array(normal_quantile(setting)))
    return Experiment(protocol, truth, Refit(error, point, free), errors)


def _rehearsal(
    setting: Setting,
    plan: Plan,
    promised: Floats,
    totals: _Totals,
    simulated: Simulated,
    cautions: list[Caution],
) -> Rehearsal:
    kept, count = int(totals.n_kept), simulated.n_resamples
    if kept < 2:
        cause = f"{kept} of {count:,} simulated tests gave an estimate"
        raise InputError("no_estimable_replicates", "levels", cause, "Add units, time or stress")

    def named(values: Floats) -> ByQuantity:
        found: ByQuantity = dict(zip(QUANTITIES, values.tolist(), strict=True))
        return (
            found
            if any(each.standardized_stress for each in plan.levels)
            else found | {"slope": None}
        )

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
        log_quantile_sd=log_sigma(setting) * math.sqrt(variance[3]),
        quantile_spread=_spread(setting, totals, math.sqrt(promised[3])),
        simulated=simulated,
        cautions=cautions,
    )
    cautions.extend(_departures(setting, result))
    return result


@analysis
def simulate_plan(
    budget: Budget,
    setting: Setting,
    levels: Sequence[Level],
    *,
    n_resamples: int | None = None,
    seed: int = 0,
) -> Prepared[Rehearsal]:
    """Simulate the test that `levels` describe, and refit each replicate."""
    of_levels: list[Caution] = []
    cautions: list[Caution] = []
    given = checked_levels(setting, levels, of_levels)
    experiment = _experiment(setting, given, budget)
    count = budget.resamples(n_resamples, experiment.cost, cautions)
    if count < 2:
        raise InputError(
            "too_few_resamples", "n_resamples", f"{count} is too few", "Give 1,000 or more"
        )

    def perform(run: Run) -> Rehearsal:
        plan = evaluated(setting, given, of_levels)
        assert plan._layout is not None
        factors = Factors.of(plan._layout.units, plan._layout.stress, plan._layout.shares)
        targets, has_sigma = (
            [*map(tuple, np.eye(3)), target(setting)],
            setting._standard.law.has_sigma,
        )
        promised = np.array([factors.variance(each, has_sigma) for each in targets]) / plan.n_units
        totals = run.simulate(Simulation(experiment, count, seed, _Moments(math.sqrt(promised[3]))))
        simulated = Simulated(seed, count, count - int(totals.n_kept), experiment.precision)
        return _rehearsal(setting, plan, promised, totals, simulated, plan.cautions + cautions)

    return Prepared(count * experiment.cost, perform)
