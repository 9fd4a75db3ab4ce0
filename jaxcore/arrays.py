"""Array types, and the padding that lets one compiled kernel serve many sizes."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Numbers: TypeAlias = Sequence[float] | NDArray[Any]
# Kernel inputs are NumPy arrays where they are built and JAX tracers where they are used.
Operand: TypeAlias = Any


def bucket(size: int) -> int:
    """The next of 8, 12, 16, 24, 32, 48, ...: at most a third of the rows are padding."""
    power = max(8, 1 << (size - 1).bit_length())
    return power * 3 // 4 if power > 8 and size <= power * 3 // 4 else power


def coarse_bucket(size: int, smallest: int, factor: int = 2) -> int:
    """The next of `smallest` times a power of `factor`, where compiling costs more than padding."""
    while smallest < size:
        smallest *= factor
    return smallest


def pad(values: ArrayLike, size: int, fill: float = 0) -> NDArray[Any]:
    """Extend the last axis to `size`."""
    array = np.asarray(values)
    padded = np.full((*array.shape[:-1], size), fill, dtype=array.dtype)
    padded[..., : array.shape[-1]] = array
    return padded


def column(values: ArrayLike, size: int, fill: float = 0) -> NDArray[Any]:
    """A padded (size, 1) column, which broadcasts over replicates."""
    return pad(values, size, fill)[:, None]


def failure_capacity(n_units: int, probability: float) -> int:
    """A number of failures that a timed test exceeds with probability below 1e-15.

    This is Bernstein's bound. It lets a million survivors cost one row.
    """
    mean = n_units * probability
    return min(n_units, int(mean + 12 + np.sqrt(144 + 70 * mean * (1 - probability))) + 1)
