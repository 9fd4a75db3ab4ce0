"""The compiled search for plans. Each plan is searched from several starts.

A point holds an angle for the low stress, a weight for each level and, for optimal inspections,
the log of the factor that stretches each gap between them. The angle's sine and the weights are
squared, so every point is a feasible plan and a boundary optimum is an ordinary minimum.
"""

from dataclasses import dataclass
from typing import Literal

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import NO_LEAF, KernelTuple, Leaf, OptionalLeaf, Scalar
from jaxcore._backend.elementary import exp, log
from jaxcore.distributions import StandardDistribution
from jaxcore.planning.bfgs import minimize
from jaxcore.planning.information import (
    NEGLIGIBLE,
    Factors,
    Information,
    clipped,
    law_at,
    unit_information,
)
from jaxcore.planning.inspections import Rule, rule_offsets

HIGHEST_LOW_STRESS = 0.999
_ON_BOUNDARY = 1e-4
_GAP_SCALE = 10.0


class Levels(KernelTuple):
    """How a plan type makes stresses and shares from a point.

    Each array is shaped (levels,), but `equal_failures` is one flag.
    """

    base: Leaf
    follow: Leaf  # a level's stress is base + follow * the low stress
    fixed_share: Leaf
    free: Leaf  # the levels that share what is left
    least_share: Leaf
    least_failing: Leaf  # the expected failures needed at each level, over the units
    equal_failures: Leaf


class Scenarios(KernelTuple):
    """Planning values under which the plan is judged; for an ordinary plan, its own.

    Each array is shaped (scenarios,), but `sharpness` is one number.
    """

    use_end: Leaf
    rise: Leaf
    error: Leaf  # of the quantile that is estimated
    stretch: Leaf  # the planned sigma over this one
    log_best: Leaf
    weight: Leaf
    sharpness: Leaf  # 1 minimises the mean loss, and a large value the worst
    origin: OptionalLeaf = (
        NO_LEAF  # where each one's slope puts the stress that stands for a mission
    )


class OptimizerStart(KernelTuple):
    """One problem, and the point from which it is searched. Its own arrays are scalars, but one."""

    use_end: Leaf
    rise: Leaf
    by_determinant: Leaf
    has_sigma: Leaf
    levels: Levels
    rule: Rule | None
    scenarios: Scenarios
    low_stress: Leaf  # (3,): its least value, its start and its greatest value
    most_steps: Leaf


class Found(KernelTuple):
    """Where one search ended. `stress` and `shares` are shaped (levels,)."""

    loss: Leaf
    converged: Leaf
    stress: Leaf
    shares: Leaf
    offsets: OptionalLeaf
    units: Information


def sine(angle: Array) -> Array:
    """Like the sine, it peaks at 1. XLA would recompute a true one, slowly, wherever it is used."""
    return 4 * angle / (4 + angle**2)


def angle_of(share: Array) -> Array:
    """The angle whose squared sine is near `share`, but off the ends, where nothing would move."""
    root = jnp.sqrt(share).clip(0.05, 0.9999)
    return 2 * root / (1 + jnp.sqrt(1 - root**2))


def _offsets(gaps: Array) -> Array:
    """Each inspection's distance before the last, which ends the test."""
    return jnp.tensordot(-np.triu(np.ones((len(gaps) + 1, len(gaps)))), gaps, 1)


def _shares(levels: Levels, failing: Array, weights: Array) -> Array:
    floor = jnp.maximum(levels.least_share, levels.least_failing / failing)
    floor = jnp.where(levels.free, floor, levels.fixed_share)
    total = jnp.where(levels.free.any(), weights.sum(), 1.0)
    shares = floor + ((1 - floor.sum()) / total) * weights
    equal = 1 / failing / (1 / failing).sum()
    return jnp.where(levels.equal_failures, equal, shares)


@dataclass(frozen=True)
class Search:
    error: StandardDistribution
    watching: Literal["continuous", "rule", "optimal"]

    def __call__(self, optimizer_start: OptimizerStart) -> Found:
        levels, count = optimizer_start.levels, len(optimizer_start.levels.base)
        lowest, first, highest = optimizer_start.low_stress
        gaps = jnp.zeros((0, count))
        if self.watching == "optimal":
            stress = levels.base + levels.follow * first
            gaps = jnp.diff(self._rule_offsets(optimizer_start, stress), axis=0)

        def plan(params: Array) -> tuple[Array, Array, Array | None, Array]:
            angle, roots, stretches = jnp.split(params, [1, count + 1])
            low = lowest + (highest - lowest) * sine(angle) ** 2
            stress = levels.base + levels.follow * low
            failing = (
                law_at(self.error, clipped(self.error, _ends(optimizer_start, stress)))[1]
                + NEGLIGIBLE
            )
            weights = levels.free * roots**2
            offsets = None
            if self.watching == "optimal":
                stretched = gaps * exp(stretches.reshape(gaps.shape).clip(-12, 6))
                offsets = _offsets(stretched)
            elif self.watching == "rule":
                offsets = self._rule_offsets(optimizer_start, stress)
            return stress, _shares(levels, failing, weights), offsets, weights

        def criterion(params: Array, sharpness: Array) -> Array:
            stress, shares, offsets, weights = plan(params)
            # Only the weights' ratios matter, so this term pins their sum.
            anchor = (weights.sum() - levels.free.any()) ** 2 / 4
            return jnp.add(self._loss(optimizer_start, stress, shares, offsets, sharpness), anchor)

        def joined(angle: Array, weights: Scalar, stretches: Scalar) -> Array:
            parts = zip((angle, weights, stretches), (1, count, len(gaps) * count), strict=True)
            return jnp.concatenate([jnp.broadcast_to(part, size) for part, size in parts])

        lean = levels.free / (1.0 + 2.0 * jnp.arange(count))  # most units go low
        start = joined(
            angle_of((first - lowest) / (highest - lowest + 1e-12)),
            jnp.sqrt(lean / (lean.sum() + 1e-12)),
            0.0,
        )
        n_gaps = (gaps[:, 0] > 0).sum()
        scale = joined((1 / (4 + optimizer_start.rise**2)), 0.15, 1.0 + _GAP_SCALE * n_gaps)
        params, converged = minimize(
            criterion, start, scale, optimizer_start.scenarios.sharpness, optimizer_start.most_steps
        )
        squared = jnp.arange(len(params)) <= count
        params = jnp.where(squared & (jnp.abs(params) < _ON_BOUNDARY), 0.0, params)
        stress, shares, offsets, _ = plan(params)
        units = unit_information(self.error, _ends(optimizer_start, stress), offsets)
        loss = self._loss(
            optimizer_start, stress, shares, offsets, optimizer_start.scenarios.sharpness
        )
        return Found(loss, converged, stress, shares, offsets, units)

    def _rule_offsets(self, optimizer_start: OptimizerStart, stress: Array) -> Array:
        assert optimizer_start.rule is not None
        return rule_offsets(self.error, optimizer_start.rule, _ends(optimizer_start, stress))

    def _loss(
        self,
        optimizer_start: OptimizerStart,
        stress: Array,
        shares: Array,
        offsets: Array | None,
        sharpness: Array,
    ) -> Array:
        """The log of a power mean, over the scenarios, of the variance over the best one."""
        cases, stress, shares = optimizer_start.scenarios, stress[:, None], shares[:, None]
        if cases.origin is not None:
            stress = (stress - cases.origin) / (1 - cases.origin)
        if offsets is not None:
            offsets = offsets[:, :, None] * cases.stretch
        units = unit_information(self.error, cases.use_end + cases.rise * stress, offsets)
        factors, has_sigma = Factors.of(units, stress, shares), optimizer_start.has_sigma
        whole = optimizer_start.by_determinant
        variance = factors.variance((1.0, 0.0, cases.error), has_sigma)
        logs: Array = log(jnp.where(whole, factors.determinant(has_sigma), variance))
        logs = logs * jnp.where(whole, -1 / (2 + has_sigma), 1.0) - cases.log_best
        if len(logs) == 1:
            return jnp.asarray(logs[0])
        top = jax.lax.stop_gradient(logs.max())
        powers = cases.weight * exp(sharpness * (logs - top))
        return jnp.add(top, log(powers.sum()) / sharpness)


def _ends(optimizer_start: OptimizerStart, stress: Array) -> Array:
    return jnp.add(optimizer_start.use_end, optimizer_start.rise * stress)
