"""Runs a function of one replicate for many. `jax.vmap` defines the result.

`vmap` moves the batch to the front in most steps and in every loop. A replicate's own arrays are
short, so that leaves a CPU's vector units idle. On a CPU the replicate is therefore traced once,
and its steps are batched one at a time with the replicates on the last axis (`make bench`,
batching). Wherever that cannot be done, `vmap` does the work.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import jax
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.batching.program import run_on_last_axis
from jaxcore._backend.batching.turns import LANES, UNEVEN
from jaxcore._backend.target import TUNED_RELEASES, Target, is_tuned_cpu, jax_release

__all__ = ["describe_batching", "over_replicates", "uneven_while_loop"]

T = TypeVar("T")

_FEWEST_ON_LAST_AXIS = 8  # fewer do not fill a vector register, where a replicate's own rows may
_fallbacks: list[str] = []  # why kernels of this process were left to `vmap`
_log = logging.getLogger("lifecarlo")


def over_replicates(function: Callable[..., Any], *operands: Array) -> Any:
    """`jax.vmap(function, -1, -1)(*operands)`."""
    if is_tuned_cpu() and operands[0].shape[-1] >= _FEWEST_ON_LAST_AXIS:
        one = [jax.ShapeDtypeStruct(each.shape[:-1], each.dtype) for each in operands]
        traced, shape = jax.make_jaxpr(function, return_shape=True)(*one)
        try:
            found = run_on_last_axis(traced, *operands)
            return jax.tree.unflatten(jax.tree.structure(shape), found)
        except Exception as error:  # JAX's traces are not a stable interface
            if (reason := repr(error)) not in _fallbacks:
                _fallbacks.append(reason)
                _log.warning("A kernel is batched by jax.vmap, which only costs time: %s", reason)
    return jax.vmap(function, -1, -1)(*operands)


def uneven_while_loop(going: Callable[[T], Array], advance: Callable[[T], T], start: T) -> T:
    """`lax.while_loop`, where a few replicates take many times the steps of the rest.

    A whole tile would wait for those, so on a CPU its replicates take turns in a narrower loop.
    """
    if not is_tuned_cpu() or rowwise.tile_width() < 2 * LANES:
        return lax.while_loop(going, advance, start)

    def loop(first: T) -> T:
        with rowwise.tiled(LANES):
            return lax.while_loop(going, advance, first)

    loop.__name__ = UNEVEN
    found: T = jax.jit(loop)(start)
    return found


def describe_batching(target: Target) -> str:
    """Which way kernels are batched, and why."""
    if target is Target.GPU:
        return "jax.vmap, as on every GPU"
    if target is Target.TUNED_CPU and _fallbacks:
        return f"last-axis, but some kernels fell back to jax.vmap ({_fallbacks[0]})"
    if target is Target.TUNED_CPU:
        return "last-axis, a CPU's optimisation of jax.vmap"
    if jax_release() in TUNED_RELEASES:
        return "jax.vmap, as was asked"
    return (
        f"jax.vmap, which is slower on a CPU. Last-axis batching knows JAX "
        f"{', '.join(TUNED_RELEASES)}, and not {jax_release()}"
    )
