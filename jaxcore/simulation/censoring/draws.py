"""Counter-based draws: each is a pure function of (key, replicate, row)."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.elementary import exp, log, log1p, log_factorial, log_of_positive
from jaxcore._backend.target import is_gpu

_LOW = np.uint64(0xFFFFFFFF)
_WORD = np.uint64(32)
_HALVES = np.array([0, 32], np.uint64)
_MULTIPLIER = np.uint64(0xD256D193)
_KEY_STEP = 0x9E3779B9
_ROWS_PER_STREAM = 1 << 24
_GPU_STEPS_A_TURN = 8  # after each turn of a loop, the host waits to learn whether to go on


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


def _words(key: Array, pairs: Array, replicate: Array) -> Array:
    return philox(key[0], pairs ^ key[1], replicate)


def _halves(words: Array) -> Array:
    """A word serves two rows, with 31 bits each."""
    return ((words[:, None] >> _HALVES).astype(jnp.uint32) >> 1).astype(jnp.int32).ravel()


@dataclass(frozen=True)
class Draws:
    """The random numbers of one replicate. Each stream is independent of the others."""

    key: Array
    replicate: Array
    precision: str
    stream: int = 0

    def uniforms(self, n_rows: int) -> Array:
        """Numbers strictly inside (0, 1), for an even number of rows."""
        pairs = jnp.arange(n_rows // 2, dtype=jnp.uint64) + np.uint64(
            self.stream * _ROWS_PER_STREAM
        )
        # Fused, the rounds would run again for each half, and what follows in 64-bit lanes.
        bits = rowwise.apart(_halves, rowwise.apart(_words, self.key, pairs, self.replicate))
        step = 2.0**-31 * (1 - float(np.finfo(self.precision).epsneg))  # so that none rounds to 1
        return (bits.astype(self.precision) + 0.5) * step

    def ordered(self, inverse_at_risk: Array, carried: Array | None = None) -> Array:
        """Exponential order statistics with no sort (Renyi). They restart where `carried` is 0."""
        scale = inverse_at_risk.astype(self.precision)
        terms = -log_of_positive(self.uniforms(len(scale))) * scale
        sums: Array = rowwise.running(
            terms, None if carried is None else carried.astype(scale.dtype)
        )
        return sums


def binomial(uniform: Array, trials: Array, probability: Array) -> Array:
    """Binomial counts by inversion, searching outward from the mode.

    It takes one uniform for each count, so that counts too are a function of the counter.
    """
    flipped = probability > 0.5
    p = jnp.maximum(jnp.where(flipped, 1 - probability, probability), 1e-300)
    odds = p / (1 - p)
    mode = jnp.floor((trials + 1) * p).clip(0, trials)
    log_ways = log_factorial(trials) - log_factorial(mode) - log_factorial(trials - mode)
    peak = exp(log_ways + mode * log(odds) + trials * log1p(-p))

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

    def turn(state: tuple[Array, ...]) -> tuple[Array, ...]:
        """A count that has been found stays as it is, so spare steps do no harm."""
        for _ in range(_GPU_STEPS_A_TURN if is_gpu() else 1):
            state = widen(state)
        return state

    start: tuple[Array, ...] = jnp.ones(()), uniform - peak, peak, peak, mode
    count = lax.while_loop(lambda state: (state[1] > 0).any(), turn, start)[-1]
    return jnp.where(flipped, trials - count, count)
