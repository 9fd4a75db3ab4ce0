"""A fast path for a line in transformed time, where JAX differentiates only the transform."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxcore._backend.compilation import once
from jaxcore._backend.derivatives import ValueGradHessian, with_two_derivatives
from jaxcore.data.rows import IntervalCensored, Points, Rows
from jaxcore.distributions import StandardDistribution
from jaxcore.models.line_likelihood import Likelihood, Standardized

# From its parameters, times and their columns: the readings, and the logs of their slopes in time.
Reader = Callable[[Array, Array, Sequence[Array]], tuple[Array, Array]]


def _pairs(count: int) -> list[tuple[int, int]]:
    return list(combinations_with_replacement(range(count), 2))


@dataclass(frozen=True)
class _TransformedLikelihood(Likelihood):
    """The parameters are b, then the transform's own, then tau.

    A row's `x` holds the first and second derivatives of its transformed time with respect to the
    transform's parameters.
    """

    @cached_property
    def _numbers(self) -> list[Array]:
        return [self.params[0], self.params[-1]]

    def _sides(self, x: Any) -> tuple[Any, Any]:
        return x[: len(x) // 2], x[len(x) // 2 :]

    def _standardized(self, time: Array, x: Any, used: Array) -> Standardized:
        (b, tau), count, y = self._numbers, len(self.params) - 2, jnp.where(used, time, 1.0)
        first, second = x[:count], x[count:]
        bends = [((k + 1, count + 1), each) for k, each in enumerate(first)]
        bends += [
            ((k + 1, j + 1), tau * v) for (k, j), v in zip(_pairs(count), second, strict=True)
        ]
        direction = [-1.0, *(tau * each for each in first), y]
        return Standardized(jnp.where(used, tau * y - b, 0.0), y, direction, [], bends)


def transformed_local(
    error: StandardDistribution, read: Reader, rows: Rows, params: Array
) -> ValueGradHessian:
    """`params` holds b, then the parameters of `read`, then tau."""
    transform_params, jacobians = params[1:-1], []

    def column(time: Array, block: Any, is_failure: bool = False) -> tuple[Array, Any]:
        (y, log_slope), first, second = with_two_derivatives(
            lambda at: read(at, time, block.x), transform_params
        )
        if is_failure:
            value, gradient, hessian = (
                jnp.where(block.units > 0, block.units * each.T, 0).sum(axis=-1)
                for each in (log_slope, first[1], second[1])
            )
            jacobians.append(ValueGradHessian(value, jnp.pad(gradient, 1), -jnp.pad(hessian, 1)))
        slopes = [*first[0].T, *(second[0][:, k, j] for k, j in _pairs(len(transform_params)))]
        return once(y), tuple(once(jnp.where(jnp.isfinite(y), each, 0)) for each in slopes)

    def points(block: Points, is_failure: bool = False) -> Points:
        y, x = column(block.time, block, is_failure)
        return Points(jnp.where(jnp.isfinite(y), y, 0.0), block.units * jnp.isfinite(y), x)

    def cells(block: IntervalCensored) -> IntervalCensored:
        (upper, above), (lower, below) = column(block.upper, block), column(block.lower, block)
        return IntervalCensored(lower, upper, block.units, block.at_risk, above + below)

    transformed = replace(
        rows,
        failures=tuple(points(block, True) for block in rows.failures),
        survivors=tuple(map(points, rows.survivors)),
        left_truncated=tuple(map(points, rows.left_truncated)),
        cells=tuple(map(cells, rows.cells)),
    )
    found = _TransformedLikelihood(error, transformed, params).local()
    for each in jacobians:
        found = found.plus(each)
    return found
