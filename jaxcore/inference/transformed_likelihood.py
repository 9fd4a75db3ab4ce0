"""The likelihood in warped time. JAX differentiates the warp alone, and the rest is by hand."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxcore._backend.compilation import once
from jaxcore.data.parametric_transforms import Warp
from jaxcore.data.rows import Cells, Points, Rows
from jaxcore.distributions import Error
from jaxcore.inference.likelihood import Likelihood, Place
from jaxcore.inference.newton import Local, composed


def _pairs(count: int) -> list[tuple[int, int]]:
    return list(combinations_with_replacement(range(count), 2))


@dataclass(frozen=True)
class _Bent(Likelihood):
    """The point is (b, knobs, tau). A row's x holds the slopes of its y, then their own slopes."""

    @cached_property
    def _numbers(self) -> list[Array]:
        return [self.point[0], self.point[-1]]

    def _sides(self, x: Any) -> tuple[Any, Any]:
        return x[: len(x) // 2], x[len(x) // 2 :]

    def _place(self, time: Array, x: Any, used: Array) -> Place:
        (b, tau), count, y = self._numbers, len(self.point) - 2, jnp.where(used, time, 1.0)
        first, second = x[:count], x[count:]
        bends = [((k + 1, count + 1), each) for k, each in enumerate(first)]
        bends += [
            ((k + 1, j + 1), tau * v) for (k, j), v in zip(_pairs(count), second, strict=True)
        ]
        direction = [-1.0, *(tau * each for each in first), y]
        return Place(jnp.where(used, tau * y - b, 0.0), y, direction, [], bends)


def _expanded(warp: Warp, knobs: Array, time: Array, x: Any) -> tuple[Any, Any, Any]:
    """y and the log of its slope in time; then their gradients, and their Hessians."""

    def read(knobs: Array) -> Any:
        found = warp.read(jnp.concatenate([jnp.zeros(1), knobs, jnp.ones(1)]), time, x)
        return found, found

    def slopes(knobs: Array) -> Any:
        # Forward mode, since a row that does not count may hold infinities.
        first, found = jax.jacfwd(read, has_aux=True)(knobs)
        return first, (found, first)

    second, (found, first) = jax.jacfwd(slopes, has_aux=True)(knobs)
    return found, first, second


def _in_knobs(error: Error, rows: Rows, point: Array) -> Local:
    knobs, jacobians = point[1:-1], []

    def column(time: Array, block: Any, is_failure: bool = False) -> tuple[Array, Any]:
        (y, log_slope), first, second = _expanded(rows.form, knobs, time, block.x)
        if is_failure:
            value, gradient, hessian = (
                jnp.where(block.units > 0, block.units * each.T, 0).sum(axis=-1)
                for each in (log_slope, first[1], second[1])
            )
            jacobians.append(Local(value, jnp.pad(gradient, 1), -jnp.pad(hessian, 1)))
        slopes = [*first[0].T, *(second[0][:, k, j] for k, j in _pairs(len(knobs)))]
        return once(y), tuple(once(jnp.where(jnp.isfinite(y), each, 0)) for each in slopes)

    def points(block: Points, is_failure: bool = False) -> Points:
        y, x = column(block.time, block, is_failure)
        return Points(jnp.where(jnp.isfinite(y), y, 0.0), block.units * jnp.isfinite(y), x)

    def cells(block: Cells) -> Cells:
        (upper, above), (lower, below) = column(block.upper, block), column(block.lower, block)
        return Cells(lower, upper, block.units, block.at_risk, above + below)

    bent = replace(
        rows,
        failures=tuple(points(block, True) for block in rows.failures),
        survivors=tuple(map(points, rows.survivors)),
        entered=tuple(map(points, rows.entered)),
        cells=tuple(map(cells, rows.cells)),
    )
    found = _Bent(error, bent, point).local()
    for each in jacobians:
        found = found.plus(each)
    return found


def warped_local(error: Error, rows: Rows, point: Array) -> Local:
    def knobbed(point: Array) -> Array:
        return jnp.concatenate([point[:1], rows.form.knobs(point), point[-1:]])

    return composed(lambda inner: _in_knobs(error, rows, inner), knobbed, point)
