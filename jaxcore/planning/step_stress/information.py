"""The information of a unit whose stress is raised once, under cumulative exposure.

A point holds an angle for the low stress, and one for the log of the share of the test spent there.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import KernelTuple, Leaf
from jaxcore._backend.elementary import exp, expm1, log
from jaxcore.distributions import StandardDistribution
from jaxcore.planning.bfgs import minimize
from jaxcore.planning.constant_stress.objective import angle_of, sine
from jaxcore.planning.information import (
    NEGLIGIBLE,
    clipped,
    law_at,
    unit_information,
    variance_and_determinant,
    with_design,
)

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(64)
# Crowded toward the change, after which the share of exposure at the low stress falls fast.
_ALONG, _WIDTHS = ((_NODES + 1) / 2) ** 2, _WEIGHTS * (_NODES + 1) / 2
_MOST_STEPS = 300


class StepStressStart(KernelTuple):
    """One problem, in scalars. `least`, `most` and `start` are shaped (2,)."""

    use_end: Leaf
    rise: Leaf
    sigma: Leaf
    error: Leaf  # of the quantile that is estimated
    has_sigma: Leaf
    by_determinant: Leaf
    least: Leaf  # of the low stress, and of the log share
    most: Leaf
    start: Leaf  # as shares of the way from least to most


class StepFound(KernelTuple):
    loss: Leaf
    converged: Leaf
    values: Leaf
    matrix: Leaf
    failing: Leaf  # the chance, by the change and by the end


def _information(
    error: StandardDistribution, optimizer_start: StepStressStart, low: Array, log_share: Array
) -> tuple[list[list[Array]], Array]:
    """That of the low level until the change, plus what each survivor of it goes on to add."""
    sigma, high_end = optimizer_start.sigma, optimizer_start.use_end + optimizer_start.rise
    change = optimizer_start.use_end + optimizer_start.rise * low + log_share / sigma
    exposure = exp(sigma * (change - high_end)) - expm1(log_share)
    cuts = clipped(error, jnp.stack([change, high_end + log(exposure) / sigma]))
    density, below, above = law_at(error, cuts)
    hazard = density / (above + NEGLIGIBLE)
    first = jnp.maximum(cuts[:1], jnp.minimum(cuts[1:], 0.0) - error.tail_depth)
    span = cuts[1:] - first
    z = jnp.concatenate([first + span * _ALONG, cuts[1:]])  # failures, and then survivors
    weight = jnp.concatenate([span * _WIDTHS * exp(error.log_pdf(z[:-1])), above[1:]])
    pull = jnp.concatenate([error.score(z[:-1]), hazard[1:]])
    failed = np.arange(len(z)) < 64
    mean_stress = 1 - (1 - low) * exp(sigma * (cuts[:1] - z))
    scores = (
        pull - hazard[:1],
        pull * mean_stress + failed * sigma * (mean_stress - 1) - hazard[:1] * low,
        pull * z - failed * 1.0 - hazard[:1] * cuts[:1],
    )
    before = with_design(unit_information(error, change, None), [1.0, low])
    upper = {(i, j): (weight * scores[i] * scores[j]).sum() for i in range(3) for j in range(i, 3)}
    return [[before[i][j] + upper[min(i, j), max(i, j)] for j in range(3)] for i in range(3)], below


@dataclass(frozen=True)
class StepSearch:
    error: StandardDistribution

    def __call__(self, optimizer_start: StepStressStart) -> StepFound:
        def values(params: Array) -> Array:
            return jnp.add(
                optimizer_start.least,
                (optimizer_start.most - optimizer_start.least) * sine(params) ** 2,
            )

        def loss(matrix: list[list[Array]]) -> Array:
            weights, free = [1.0, 0.0, optimizer_start.error], [1.0, 1.0, optimizer_start.has_sigma]
            variance, determinant = variance_and_determinant(matrix, weights, free)
            power = jnp.where(
                optimizer_start.by_determinant, -1 / (2 + optimizer_start.has_sigma), 1.0
            )
            return jnp.multiply(
                power, log(jnp.where(optimizer_start.by_determinant, determinant, variance))
            )

        params, converged = minimize(
            lambda params, _: loss(_information(self.error, optimizer_start, *values(params))[0]),
            angle_of(optimizer_start.start),
            jnp.broadcast_to(1 / (10 + optimizer_start.rise**2), optimizer_start.start.shape),
            jnp.ones_like(optimizer_start.rise),
            jnp.array(_MOST_STEPS),
        )
        found = values(jnp.where(jnp.abs(params) < 1e-4, 0.0, params))
        matrix, failing = _information(self.error, optimizer_start, *found)
        return StepFound(loss(matrix), converged, found, jnp.array(matrix), failing)
