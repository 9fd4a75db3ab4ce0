"""Changes of stress, under the tampered random variable model of DeGroot and Goel."""

from collections.abc import Callable
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend.arrays import (
    Floats,
    Index,
    KernelTuple,
    Leaf,
    coarse_bucket,
    pad,
)

_MOST_UNROLLED = 3


class Steps(KernelTuple):
    ends: Leaf  # of each step; the last, and any padding, never end
    n_changes: Leaf

    @classmethod
    def of(cls, changes: Floats) -> "Steps":
        return cls(pad(changes, coarse_bucket(changes.size, 1) + 1, np.inf), np.array(changes.size))

    def spent(self, time: Array, step: Index) -> Array:
        """The part of `time` that falls in one step. The first has no beginning."""
        ends = self.ends.astype(time.dtype)
        return jnp.minimum(time, ends[step]) - jnp.where(
            step > 0, jnp.minimum(time, ends[step - 1]), 0
        )

    def holds(self, time: Array, step: Index) -> Array:
        ends = self.ends.astype(time.dtype)
        inside: Array = (time <= ends[step]) & ((step == 0) | (time > ends[step - 1]))
        return inside

    def fold(self, add: Callable[[Index, Any], Any], value: Any) -> Any:
        if len(self.ends) > _MOST_UNROLLED:
            return lax.fori_loop(0, self.n_changes + 1, add, value)
        for step in range(len(self.ends)):
            value = add(step, value)
        return value

    def weighted(self, time: Array, rates: Array) -> Array:
        """Time, with each step's part multiplied by its rate."""
        found: Array = self.fold(lambda k, done: done + self.spent(time, k) * rates[k], 0 * time)
        return found

    def at(self, time: Array, values: Array) -> Array:
        """The value for the step that holds `time`."""
        found: Array = self.fold(
            lambda k, v: jnp.where(self.holds(time, k), values[k], v), 0 * time
        )
        return found
