"""The likelihood of each form of model: a line, one in transformed time, or one for each part."""

from collections.abc import Callable
from functools import reduce

import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.arrays import Operand
from jaxcore._backend.derivatives import ValueGradHessian, through
from jaxcore.data.parts import Parts
from jaxcore.data.rows import Rows, n_units, reach_of
from jaxcore.distributions import StandardDistribution
from jaxcore.inference.newton import MOST_STEPS, Maximum
from jaxcore.models.existence import estimate_exists
from jaxcore.models.line_likelihood import Likelihood, step_from, sums_once
from jaxcore.models.transformed_likelihood import transformed_local

SMALLEST_TAU = 1e-7
# A likelihood that bends less than this, as a coordinate moves by its own size, has levelled off.
_FLATTEST = 1e-4
_STEPS_TO_A_PEAK = 60


def steps_for(rows: Rows) -> int:
    """For a replicate. One with no peak would search for ever, and keep its whole tile waiting."""
    return MOST_STEPS if _is_concave(rows) else _STEPS_TO_A_PEAK


def logs_in(rows: Rows) -> Operand:
    """How many times ln(tau) is in the likelihood, where that is known to shorten the search."""
    plain = rows.failures and rows.form is None and not rows.left_truncated and not rows.steps
    return n_units(rows.failures) if plain else None


def _is_concave(rows: Rows) -> bool:
    return not rows.left_truncated and (rows.form is None or isinstance(rows.form, Parts))


def ends_of(params: Array) -> Array:
    return jnp.stack([params[0], params[-1]])


def _in_parts(error: StandardDistribution, rows: Rows, params: Array) -> ValueGradHessian:
    parts: Parts = rows.form
    value, gradient, curvature = lax.map(
        lambda each: Likelihood(error, parts.rows_of(rows, each[0]), each[1]).local(),
        (jnp.arange(parts.count), params.reshape(parts.count, -1)),
    )
    blocks = jnp.eye(parts.count)[:, None, :, None] * curvature[:, :, None, :]
    return ValueGradHessian(value.sum(), gradient.ravel(), blocks.reshape(len(params), -1))


def local_at(
    error: StandardDistribution, rows: Rows, params: Array, origin: Operand = 0.0
) -> ValueGradHessian:
    if rows.form is None:
        return Likelihood(error, rows, params, origin).local()
    return (_in_parts if isinstance(rows.form, Parts) else transformed_local)(error, rows, params)


def local_near(
    error: StandardDistribution, rows: Rows, start: Array, origin: Operand = 0.0
) -> Callable[[Array], ValueGradHessian]:
    """`local_at`, for a search from `start`."""
    if not sums_once(error, rows):
        return lambda params: local_at(error, rows, params, origin)
    standardised, unit = Likelihood(error, rows, start, origin).standardised, jnp.eye(len(start))
    # As residuals of the start, the rows keep their digits however steep the line is.
    residuals = tuple(each._replace(time=standardised(each.time, each.x)) for each in rows.failures)
    exact = reduce(
        ValueGradHessian.plus,
        Likelihood(error, Rows(rows.time_transform, residuals), unit[-1]).exact_parts(),
    )
    jacobian = unit.at[:, -1].set(jnp.append(-start[:-1], 1) / start[-1])

    def local(params: Array) -> ValueGradHessian:
        found = through(exact.moved(step_from(start, params)), jacobian)
        return Likelihood(error, rows, params, origin).local([found])

    return local


def may_exist(rows: Rows, free: Array) -> Array:
    """For a concave likelihood this settles it. Any other must also pass `is_estimate`."""
    if rows.form is None:
        return estimate_exists(rows.reach, free)
    if not isinstance(rows.form, Parts):
        return jnp.asarray(sum(block.units.sum() for block in rows.failures + rows.cells) > 0)
    own = free[: len(free) // rows.form.count]
    found: Array = lax.map(
        lambda part: estimate_exists(reach_of(rows.form.rows_of(rows, part)), own),
        jnp.arange(rows.form.count),
    )
    return found.all()


def is_peak(best: Maximum, free: Array) -> Array:
    """Whether the likelihood falls away in every free direction."""
    size, unit = jnp.maximum(jnp.abs(best.params), 1), jnp.eye(len(free))
    relative = best.curvature * size[:, None] * size[None] - _FLATTEST * unit

    def eliminate(index: Operand, state: tuple[Array, Array]) -> tuple[Array, Array]:
        matrix, positive = state
        row = matrix[index]
        return matrix - row[:, None] * row[None] / row[index], positive & (row[index] > 0)

    start = jnp.where(free[:, None] & free[None], relative, unit), jnp.array(True)
    found: Array = lax.fori_loop(0, len(free), eliminate, start)[1]
    return found


def is_estimate(rows: Rows, best: Maximum, free: Array) -> Array:
    in_parts = isinstance(rows.form, Parts)
    taus = best.params.reshape(rows.form.count if in_parts else 1, -1)[:, -1]
    # With one look at each unit, the best line may run backwards in time.
    found: Array = best.converged & (taus > SMALLEST_TAU).all()
    return found if _is_concave(rows) else found & is_peak(best, free)
