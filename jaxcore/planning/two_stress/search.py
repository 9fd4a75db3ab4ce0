"""The compiled search for a plan with two stresses.

A point holds two angles for each level, and then each level's weight, as in `objective`.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import Operand
from jaxcore._backend.elementary import log
from jaxcore.distributions import Error
from jaxcore.planning.bfgs import minimise
from jaxcore.planning.constant_stress.objective import angle_of, sine
from jaxcore.planning.information import unit_information, variance_and_determinant, with_design
from jaxcore.planning.inspections import Rule, rule_offsets

N_LEVELS = 5


class TwoLane(NamedTuple):
    use_end: Operand
    rises: Operand  # for each stress, and their product
    error: Operand  # of the quantile that is estimated
    free: Operand  # 1 for each parameter that is estimated
    on_variance: Operand  # the weights of the two criteria, as logs
    on_determinant: Operand
    sharpness: Operand  # past 1, the search goes on with almost no weight on the determinant
    least: Operand  # shaped (stresses, levels) in a kernel
    most: Operand
    start: Operand  # as shares of the way from least to most
    used: Operand
    rule: Rule | None
    most_steps: Operand


class TwoFound(NamedTuple):
    loss: Operand
    converged: Operand
    positions: Operand
    shares: Operand


@dataclass(frozen=True)
class TwoStressSearch:
    error: Error

    def __call__(self, lane: TwoLane) -> TwoFound:
        def plan(point: Array) -> tuple[Array, Array]:
            along = sine(point[: 2 * N_LEVELS].reshape(lane.least.shape)) ** 2
            return lane.least + (lane.most - lane.least) * along, lane.used * point[
                2 * N_LEVELS :
            ] ** 2

        def loss(point: Array, sharpness: Array) -> Array:
            (first, second), weights = plan(point)
            x, total = [first, second, first * second], weights.sum()
            ends = sum((r * each for r, each in zip(lane.rises, x, strict=True)), lane.use_end)
            offsets = None if lane.rule is None else rule_offsets(self.error, lane.rule, ends)
            rows = with_design(unit_information(self.error, ends, offsets), [1.0, *x])
            shares = weights / total
            matrix = [[(shares * each).sum() for each in row] for row in rows]
            variance, determinant = variance_and_determinant(
                matrix, [1.0, 0.0, 0.0, 0.0, lane.error], list(lane.free)
            )
            both = lane.on_variance * log(variance) - lane.on_determinant / sharpness**2 * log(
                determinant
            )
            return jnp.add(both, (total - 1) ** 2 / 4)

        roots = jnp.sqrt(lane.used / lane.used.sum())
        start = jnp.concatenate([angle_of(lane.start).ravel(), roots])
        steep = jnp.repeat(8 / (4 + lane.rises[:2] ** 2), N_LEVELS)
        scale = jnp.concatenate([steep, jnp.full_like(roots, 0.15)])
        point, converged = minimise(loss, start, scale, lane.sharpness, lane.most_steps)
        positions, weights = plan(point)
        return TwoFound(
            loss(point, lane.sharpness),
            converged,
            positions,
            weights / weights.sum(),
        )
