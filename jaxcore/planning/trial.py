"""A plan's test in simulation: run it under the planning values, refit it, and keep the errors."""

import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend import derivatives
from jaxcore._backend.arrays import Floats, Leaf, Operand, is_jax, kernel_input, numpy_for
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore._backend.elementary import log
from jaxcore._backend.target import Device
from jaxcore.data.rows import Size
from jaxcore.data.time_transforms import PLAIN
from jaxcore.errors import InputError
from jaxcore.inference import newton
from jaxcore.inference.estimators import Fit, Refit
from jaxcore.models.base import LifeModel
from jaxcore.models.exposure import Exposure
from jaxcore.models.location_scale import LocationScale
from jaxcore.models.time_transformed import TimeTransformed
from jaxcore.models.under_mission import MissionTerm
from jaxcore.planning.criteria import normal_quantile
from jaxcore.planning.inspections import to_offsets
from jaxcore.planning.setting import Setting, log_sigma, phase_positions, quantile_target
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.levels import censoring_of, planned_group
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.censoring.wrappers import under_model
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.summaries import Simulated

_FEWEST_RESAMPLES = 1000
# Errors are binned on asinh(error / promised se), so memory does not grow with replicates.
_BINS, _REACH = 4096, 8.0
_EDGES = np.linspace(-_REACH, _REACH, _BINS + 1)


@kernel_input
class _Errors:
    """The four errors, then whether each interval covers.

    Time is counted in sigmas from the end of the test, so the errors come divided by sigma.
    """

    truth: Leaf
    free: Leaf
    quantile_error: Leaf
    normal_quantile: Leaf
    mission: MissionTerm | None

    def cost(self, size: Size) -> float:
        return 0.0

    def _quantities(self, params: Array) -> Array:
        intercept, slope, tau = params
        quantile = intercept + self.quantile_error
        if self.mission:
            quantile += self.mission.of([slope], tau)
        return jnp.divide(jnp.array([intercept, slope, 1.0, quantile]), tau)

    def __call__(self, fit: Fit) -> Array:
        assert fit.best
        found, tau = self._quantities(fit.best.params), fit.best.params[2]
        errors = found - self._quantities(self.truth)
        gradients = jnp.concatenate([jnp.array([[1.0, 0, 0, 1], [0, 1, 0, 0]]), -found[None]]) / tau
        if self.mission:
            gradients = jax.jacfwd(self._quantities)(fit.best.params).T
        solved = newton.solve(fit.best.curvature, gradients, self.free)
        se = jnp.sqrt(derivatives.added(gradients * solved))
        # Sigma's interval is built on the log scale, as in a fit.
        distance = jnp.where(jnp.arange(4) == 2, -log(tau) / tau, errors)
        return jnp.concatenate([errors, jnp.abs(distance) <= self.normal_quantile * se])


class Totals(NamedTuple):
    n_kept: Operand
    powers: Floats  # the sums of the errors' first, second and fourth powers
    covered: Floats
    histogram: Operand


def _totals(values: Operand, promised_se: Operand, size: Operand) -> Totals:
    xp = numpy_for(values)
    kept = ~xp.isnan(values).any(axis=0) & (xp.arange(values.shape[1]) < size)
    values = xp.where(kept[None], values, 0)
    errors, squares = values[:4], values[:4] ** 2
    position = (xp.arcsinh(errors[3] / promised_se) + _REACH) * (_BINS / (2 * _REACH))
    bins = xp.where(kept, position.clip(0, _BINS - 1).astype(int), _BINS)
    counts = (
        jnp.bincount(bins, length=_BINS + 1) if is_jax(bins) else np.bincount(bins, None, _BINS + 1)
    )
    return Totals(
        kept.sum(),
        xp.array([errors.sum(axis=1), squares.sum(axis=1), (squares**2).sum(axis=1)]),
        values[4:].sum(axis=1),
        counts[:-1],
    )


@dataclass(frozen=True)
class Moments:
    promised_se: float

    def of(self, values: Floats) -> Totals:
        return _totals(values, self.promised_se, values.shape[1])

    def on_device(self, values: Array, size: int, device: Device) -> Totals:
        operands = values, np.array(self.promised_se), np.array(size)
        found: Totals = KERNELS.call(KernelSpec(_totals), *operands, device=device)
        return found

    def join(self, parts: Iterator[Totals]) -> Totals:
        return reduce(lambda a, b: Totals(*map(operator.add, a, b)), parts)


def error_percentile(totals: Totals, promised_se: float, probability: float) -> float:
    """Of the log quantile's error over sigma, among the tests that gave an estimate."""
    rank = min(max(probability * totals.n_kept, 0.5), totals.n_kept - 0.5)
    reached = np.append(0, np.cumsum(totals.histogram))
    return promised_se * math.sinh(np.interp(rank, reached, _EDGES))


def error_bound(
    totals: Totals, promised_se: float, count: int, share: float
) -> tuple[float, float]:
    """The size of error that this share of tests stay within, and its Monte Carlo error.

    A test with no estimate has an infinite error.
    """
    below, above = np.split(totals.histogram, 2)
    reached = np.append(0, np.cumsum(above + below[::-1]))
    step = math.sqrt(share * (1 - share) / count)
    ranks = count * (share + np.array([-step, 0, step]))
    low, found, high = promised_se * np.sinh(
        np.interp(ranks, reached, _EDGES[_BINS // 2 :], right=np.inf)
    )
    return float(found), float(high - low) / 2 if high < np.inf else math.inf


@dataclass(frozen=True)
class Trial(Simulated):
    """`precision_factor` bounds the estimate's error in the setting's `confidence` share of tests.

    It is None if more than the rest gave no estimate.
    """

    estimable_share: float
    estimable_share_se: float
    precision_factor: float | None
    precision_factor_se: float | None
    log_quantile_sd: float | None

    @classmethod
    def of(
        cls, setting: Setting, totals: Totals, promised_se: float, count: int, seed: int
    ) -> "Trial":
        kept, stretch = int(totals.n_kept), log_sigma(setting)
        size, se = (
            stretch * each for each in error_bound(totals, promised_se, count, setting.confidence)
        )
        factor = math.exp(size) if size < 300 else None
        bias, mse = (totals.powers[:2, 3] / max(kept, 1)).tolist()
        return cls(
            seed,
            count,
            count - kept,
            "float64",
            kept / count,
            math.sqrt(kept * (count - kept) / count**3),
            factor,
            factor * se if factor and se < 1e100 else None,
            stretch * math.sqrt(max(mse - bias**2, 0)) if kept > 1 else None,
        )


def require_trials(n_resamples: int | None) -> None:
    if n_resamples is not None and n_resamples < _FEWEST_RESAMPLES:
        cause, remedy = f"{n_resamples} is too few", f"Give {_FEWEST_RESAMPLES:,} or more"
        raise InputError("too_few_resamples", "n_resamples", cause, remedy)


class GivenLevel(NamedTuple):
    position: float  # the standardised stress
    stress: float
    n_units: int
    times: Floats | None


def experiment_of(
    setting: Setting,
    levels: Sequence[GivenLevel],
    budget: Budget,
    steps: Exposure | None = None,
    most_rows: bool = False,
) -> Experiment:
    """With `most_rows` every unit has a row, so that all plans of a size share one kernel."""
    model = setting._standard
    groups = [
        planned_group(np.array([each.position]), each.n_units, setting.duration, each.times)
        for each in levels
    ]
    error, params = model.law.error, np.array([-model.use_end, -model.rise, 1.0])
    sloped = steps is not None or any(level.position for level in levels)
    life: LifeModel = (
        TimeTransformed(LocationScale(error), (steps,), steps.unit)
        if steps
        else LocationScale(error, 1)
    )
    free, truth = np.array([True, sloped, model.law.has_sigma]), Model(life, PLAIN, params)
    censoring = censoring_of(
        groups,
        np.array([each.stress for each in groups]),
        lambda times, _: times / setting.duration if steps else to_offsets(setting, times),
        truth,
        lambda rows: budget.check_rows(rows, "levels"),
        roomy="all" if most_rows else False,
    )
    numbers = np.array(quantile_target(setting)[2]), np.array(normal_quantile(setting))
    positions, censoring = phase_positions(setting), under_model(censoring, life)
    mission = MissionTerm.padded(positions[None], setting._usage.shares, model.sigma)
    errors = _Errors(params, free, *numbers, mission if positions.any() else None)
    return Experiment(censoring, truth, Refit(life, params, free), errors)
