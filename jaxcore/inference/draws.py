"""Weighted draws of a model's parameters, and any function of the parameters at each of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, pad
from jaxcore._backend.batching import over_replicates
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.inference.restricted import Function

_BLOCKS = 8  # each is a whole Sobol net, so their scatter bounds the error
_TILE = 1 << 17  # draws times rows


def _at_draws(function: Function, params: Array) -> Array:
    found: Array = over_replicates(function, params)
    return found


def at_draws(
    function: Function, params: Floats, n_rows: int = 1, pause: Callable[[], None] = lambda: None
) -> Floats:
    """For each column of `params`. `n_rows` is the length of the function's own arrays."""
    width, found = next((w for w in (1024, 128) if w * n_rows <= _TILE), 8), []
    for first in range(0, params.shape[1], width):
        pause()
        tile = pad(params[:, first : first + width], width, 1.0)
        found.append(KERNELS.call(KernelSpec(_at_draws, hot=True), function, tile))
    return np.concatenate(found, axis=-1)[..., : params.shape[1]]


def stratified(values: Floats, weights: Floats, count: int) -> np.ndarray:
    """The positions of `count` draws that stand for equal shares, by rising value."""
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    return np.asarray(
        order[np.searchsorted(reached, (np.arange(count) + 0.5) / count * reached[-1])]
    )


class Draws(NamedTuple):
    params: Floats  # (parameters, draws)
    weights: Floats

    def quantiles(self, values: Floats, shares: Floats) -> tuple[Floats, Floats]:
        """Of a value at each draw, and their Monte Carlo errors. An infinite one has no error."""
        order = np.argsort(values)
        reached = np.cumsum(self.weights[order]) - self.weights[order] / 2
        ordered = values[order].clip(-1e300, 1e300)
        found = np.interp(shares, reached, ordered)
        excess = ((values <= found[:, None]) - shares[:, None]) * self.weights
        step = excess.reshape(shares.size, _BLOCKS, -1).sum(axis=2).std(axis=1, ddof=1)
        low, high = (np.interp(shares + s * step * _BLOCKS**0.5, reached, ordered) for s in (-1, 1))
        is_finite = np.abs(found) < 1e200
        return np.where(is_finite, found, np.sign(found) * np.inf), (high - low) / 2 * is_finite

    def median(self, values: Floats) -> float:
        return float(values[stratified(values, self.weights, 1)[0]])

    def evenly_weighted(self, count: int, seed: int) -> Floats:
        """Parameters, in random order."""
        chosen = stratified(self.params[0], self.weights, count)
        return np.asarray(self.params[:, np.random.default_rng(seed).permutation(chosen)])
