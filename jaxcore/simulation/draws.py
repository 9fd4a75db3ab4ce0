"""Counter-based draws: each is a pure function of (key, replicate, row).

Arrays are (rows, replicates). With replicates last, every step is a vector operation on a CPU.
"""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

_LOW = np.uint64(0xFFFFFFFF)
_WORD = np.uint64(32)
_HALVES = np.array([[0], [32]], np.uint64)
_MULTIPLIER = np.uint64(0xD256D193)
_KEY_STEP = 0x9E3779B9
_ROWS_PER_STREAM = 1 << 24


def make_key(seed: int, stream: int = 0) -> np.ndarray:
    """Two 32-bit words: Philox's key, and a mask on its counter, so that a seed fills 64 bits."""
    return np.random.SeedSequence([stream, seed]).generate_state(2).astype(np.uint64)


def philox(key: Array, first: Array, second: Array) -> Array:
    """Philox2x32-10 (Salmon and others, 2011), with both output words in one uint64.

    It equals JAX's `philox2x32`, which offers no access to the counter. One output also lets
    XLA compute the ten rounds once, in one fused loop.
    """
    for round_number in range(10):
        product = (first & _LOW) * _MULTIPLIER
        round_key = key + np.uint64(_KEY_STEP * round_number & 0xFFFFFFFF)
        first, second = (product >> _WORD) ^ round_key ^ second, product
    return (first & _LOW) | (second << _WORD)


@dataclass(frozen=True)
class Draws:
    """The random numbers of `width` neighbouring replicates, from number `first` on."""

    key: Array
    first: Array
    width: int
    sequential: bool  # a loop over rows suits a CPU, and a parallel scan a GPU

    def uniforms(self, n_rows: int, precision: str, stream: int = 0) -> Array:
        """Numbers strictly inside (0, 1), for an even number of rows."""
        replicates = self.first + jnp.arange(self.width, dtype=jnp.uint64)
        pairs = jnp.arange(n_rows // 2, dtype=jnp.uint64) + np.uint64(stream * _ROWS_PER_STREAM)
        words = philox(self.key[0], *jnp.broadcast_arrays(pairs[:, None] ^ self.key[1], replicates))
        # A word serves two rows. Serving two replicates needs a shuffle, which doubles the cost.
        halves = lax.optimization_barrier(words)[:, None] >> _HALVES
        bits = halves.astype(jnp.uint32).reshape(n_rows, self.width)
        uniform = ((bits >> 1).astype(jnp.int32).astype(precision) + 0.5) * 2.0**-31
        return jnp.minimum(uniform, 1 - float(np.finfo(precision).epsneg))

    def exponentials(self, n_rows: int, precision: str) -> Array:
        return -jnp.log(self.uniforms(n_rows, precision))

    def running_sums(self, scale: Array, n_rows: Array, carry_on: Array | None = None) -> Array:
        """Running sums of exponentials times `scale`: order statistics with no sort (Renyi).

        A sum starts afresh where `carry_on` is 0. Rows from `n_rows` on hold ones.
        """
        precision, in_use = scale.dtype.name, jnp.arange(len(scale))[:, None] < n_rows
        terms = self.exponentials(len(scale), precision) * jnp.where(in_use, scale, 0)
        terms += (~in_use).astype(precision)
        if not self.sequential:
            keep = jnp.where(in_use, 1.0 if carry_on is None else carry_on, 0.0).astype(precision)
            sums: Array = lax.associative_scan(
                lambda a, b: (a[0] * b[0], a[1] * b[0] + b[1]), (keep, terms)
            )[1]
            return sums

        def add_row(row: Array, sums: Array) -> Array:
            before = _row(sums, row - 1)
            total = _row(sums, row) + (before if carry_on is None else before * _row(carry_on, row))
            updated: Array = lax.dynamic_update_index_in_dim(
                sums, total, row, 0, allow_negative_indices=False
            )
            return updated

        looped: Array = lax.fori_loop(1, n_rows, add_row, terms)
        return looped


def binomial(uniform: Array, trials: Array, probability: Array) -> Array:
    """Binomial counts by inversion, searching outward from the mode.

    It takes one uniform for each count, so that counts too are a function of the counter.
    """
    flipped = probability > 0.5
    p = jnp.maximum(jnp.where(flipped, 1 - probability, probability), 1e-300)
    odds = p / (1 - p)
    mode = jnp.floor((trials + 1) * p).clip(0, trials)
    log_ways = lax.lgamma(trials + 1) - lax.lgamma(mode + 1) - lax.lgamma(trials - mode + 1)
    peak = jnp.exp(log_ways + mode * jnp.log(odds) + trials * jnp.log1p(-p))

    def widen(state: tuple[Array, ...]) -> tuple[Array, ...]:
        distance, left, above, below, count = state
        up, down = mode + distance, mode - distance
        above *= jnp.maximum(trials - up + 1, 0) / up * odds
        below *= jnp.maximum(down + 1, 0) / ((trials - down) * odds)
        count = jnp.where(
            (left > 0) & (left <= above + below), jnp.where(left <= above, up, down), count
        )
        left = jnp.where(above + below > 1e-18, left - above - below, 0.0)
        return distance + 1, left, above, below, count

    start: tuple[Array, ...] = jnp.ones(()), uniform - peak, peak, peak, mode
    count = lax.while_loop(lambda state: (state[1] > 0).any(), widen, start)[-1]
    return jnp.where(flipped, trials - count, count)


def _row(array: Array, row: Array) -> Array:
    found: Array = lax.dynamic_index_in_dim(
        array, row, keepdims=False, allow_negative_indices=False
    )
    return found
