"""How long to search for a maximum, and whether the place where the search stopped is one."""

import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.arrays import Index
from jaxcore.data.rows import Rows, n_units
from jaxcore.inference.newton import MOST_STEPS, TOLERANCE, KernelMaximum, among, maximize
from jaxcore.models.base import LifeModel, Local

SMALLEST_TAU = 1e-7
# A likelihood that bends less than this, as a coordinate moves by its own size, has levelled off.
_FLATTEST = 1e-4
_STEPS_TO_A_PEAK = 60
_LEAST_ROOT = 0.1


def _is_concave(model: LifeModel, rows: Rows) -> bool:
    return model.is_concave and not rows.left_truncated


def _off_saddles(model: LifeModel, start: Array, free: Array) -> Array:
    """The likelihood is level at a root's zero, so a search that began there would stay."""
    if not model.roots.any():
        return start
    start = start * model.sign_changes(start)
    return jnp.where(model.roots & free, jnp.maximum(start, _LEAST_ROOT), start)


def _with_positive_roots(model: LifeModel, best: KernelMaximum) -> KernelMaximum:
    if not model.roots.any():
        return best
    signs = model.sign_changes(best.params)
    curvature = best.curvature * signs[:, None] * signs[None]
    return best._replace(params=best.params * signs, curvature=curvature)


def local_maximum(
    model: LifeModel,
    rows: Rows,
    local: Local,
    start: Array,
    free: Array,
    wanted: Array | bool,
    most_steps: int | None = None,
    tolerance: float = TOLERANCE,
) -> KernelMaximum:
    """Newton's method on `local`, which is the model's log-likelihood in the `free` coordinates."""
    may_wander = not _is_concave(model, rows)
    # A replicate with no peak would search for ever.
    most_steps = most_steps or (_STEPS_TO_A_PEAK if may_wander else MOST_STEPS)
    # How many times ln(tau) is in the likelihood, where that is known to shorten the search.
    plain = rows.failures and model.line and not rows.left_truncated and not rows.steps
    n_logs, start = n_units(rows.failures) if plain else None, _off_saddles(model, start, free)
    best = maximize(
        local, start, among(free), wanted, most_steps, n_logs, tolerance, model.noise, may_wander
    )
    return _with_positive_roots(model, best)


def is_peak(best: KernelMaximum, free: Array) -> Array:
    """Whether the likelihood falls away in every free direction."""
    size, unit = jnp.maximum(jnp.abs(best.params), 1), jnp.eye(len(free))
    relative = best.curvature * size[:, None] * size[None] - _FLATTEST * unit

    def eliminate(index: Index, state: tuple[Array, Array]) -> tuple[Array, Array]:
        matrix, positive = state
        row = matrix[index]
        return matrix - row[:, None] * row[None] / row[index], positive & (row[index] > 0)

    start = jnp.where(free[:, None] & free[None], relative, unit), jnp.array(True)
    found: Array = lax.fori_loop(0, len(free), eliminate, start)[1]
    return found


def is_estimate(model: LifeModel, rows: Rows, best: KernelMaximum, free: Array) -> Array:
    found: Array = best.converged
    for index in model.precisions.tolist():
        # With one look at each unit, the best line may run backwards in time.
        found &= best.params[index] > SMALLEST_TAU
    if _is_concave(model, rows):
        return found
    return found & is_peak(best, free) & model.is_interior(model.named(best.params), rows)
