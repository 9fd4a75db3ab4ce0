"""A loop in which a tile's replicates take turns, so that the quick do not wait for the slow."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxcore._backend.arrays import Operand

UNEVEN = "lifecarlo_uneven_loop"  # the name of a function that holds such a loop
LANES = 32  # the replicates that run at a time
_STILL_BUSY = 20  # once no more than these are unfinished, others take the free lanes

Values = list[Operand]


class Loop(NamedTuple):
    """Each takes the loop's constants and its state, for `LANES` replicates."""

    going: Callable[[Values, Values], Array]
    advance: Callable[[Values, Values], Values]


def in_turns(
    loop: Loop,
    unfinished: Callable[[Values], Array],
    constants: Values,
    varying: Sequence[bool],
    start: Values,
) -> Values:
    """The last state of every replicate. Those of the `constants` that vary have a last axis."""

    def turn(states: Values) -> Values:
        active = unfinished(states)
        # Spare lanes point past the end. They repeat the last replicate, and are then dropped.
        (chosen,) = jnp.nonzero(active, size=LANES, fill_value=active.size)

        def taken(values: Operand) -> Array:
            return jnp.take(values, chosen, axis=-1, mode="clip")

        own = [taken(e) if varies else e for e, varies in zip(constants, varying, strict=True)]
        enough = jnp.where(active.sum() > LANES, _STILL_BUSY, 0)
        found = lax.while_loop(
            lambda state: loop.going(own, state).sum() > enough,
            lambda state: loop.advance(own, state),
            list(map(taken, states)),
        )
        pairs = zip(states, found, strict=True)
        return [old.at[..., chosen].set(new, mode="drop") for old, new in pairs]

    return lax.while_loop(lambda states: unfinished(states).any(), turn, start)
