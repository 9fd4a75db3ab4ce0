"""The compiled search for a plan with two stresses.

A point holds two angles for each level, and then each level's weight, as in `objective`.
"""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.arrays import KernelTuple, Leaf
from jaxcore._backend.elementary import log
from jaxcore.distributions import StandardDistribution
from jaxcore.planning.bfgs import minimize
from jaxcore.planning.constant_stress.objective import angle_of, sine
from jaxcore.planning.information import unit_information, variance_and_determinant, with_design
from jaxcore.planning.inspections import Rule, rule_offsets

N_LEVELS = 5


class TwoStressStart(KernelTuple):
    """One problem, and the levels from which it is searched."""

    use_end: Leaf
    rises: Leaf  # for each stress, and their product
    covariance: Leaf  # the product's mean in use, from which it is counted
    error: Leaf  # of the quantile that is estimated
    free: Leaf  # 1 for each parameter that is estimated
    on_variance: Leaf  # the weights of the two criteria, as logs
    on_determinant: Leaf
    sharpness: Leaf  # past 1, the search goes on with almost no weight on the determinant
    least: Leaf  # shaped (stresses, levels) in a kernel
    most: Leaf
    start: Leaf  # as shares of the way from least to most
    used: Leaf
    rule: Rule | None
    most_steps: Leaf


class TwoFound(KernelTuple):
    loss: Leaf
    converged: Leaf
    positions: Leaf
    shares: Leaf


@dataclass(frozen=True)
class TwoStressSearch:
    error: StandardDistribution

    def __call__(self, optimizer_start: TwoStressStart) -> TwoFound:
        def plan(params: Array) -> tuple[Array, Array]:
            along = sine(params[: 2 * N_LEVELS].reshape(optimizer_start.least.shape)) ** 2
            return optimizer_start.least + (
                optimizer_start.most - optimizer_start.least
            ) * along, optimizer_start.used * params[2 * N_LEVELS :] ** 2

        def loss(params: Array, sharpness: Array) -> Array:
            (first, second), weights = plan(params)
            x, total = [first, second, first * second - optimizer_start.covariance], weights.sum()
            ends = sum(
                (r * each for r, each in zip(optimizer_start.rises, x, strict=True)),
                optimizer_start.use_end,
            )
            offsets = (
                None
                if optimizer_start.rule is None
                else rule_offsets(self.error, optimizer_start.rule, ends)
            )
            rows = with_design(unit_information(self.error, ends, offsets), [1.0, *x])
            shares = weights / total
            matrix = [[(shares * each).sum() for each in row] for row in rows]
            variance, determinant = variance_and_determinant(
                matrix, [1.0, 0.0, 0.0, 0.0, optimizer_start.error], list(optimizer_start.free)
            )
            both = optimizer_start.on_variance * log(
                variance
            ) - optimizer_start.on_determinant / sharpness**2 * log(determinant)
            return jnp.add(both, (total - 1) ** 2 / 4)

        roots = jnp.sqrt(optimizer_start.used / optimizer_start.used.sum())
        start = jnp.concatenate([angle_of(optimizer_start.start).ravel(), roots])
        steep = jnp.repeat(8 / (4 + optimizer_start.rises[:2] ** 2), N_LEVELS)
        scale = jnp.concatenate([steep, jnp.full_like(roots, 0.15)])
        params, converged = minimize(
            loss, start, scale, optimizer_start.sharpness, optimizer_start.most_steps
        )
        positions, weights = plan(params)
        return TwoFound(
            loss(params, optimizer_start.sharpness),
            converged,
            positions,
            weights / weights.sum(),
        )
