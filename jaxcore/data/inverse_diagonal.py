"""The diagonal of the inverse of a banded, positive definite matrix, block by block."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from jaxcore._backend.arrays import Floats

MOST_WORK = 4e9
_SMALLEST_BLOCK = 64
_RIDGE = 1e-12  # what the matrix does not determine then gets a vast variance, and no error


def work(size: int, reach: int) -> float:
    """For a matrix whose entries lie within `reach` of its diagonal."""
    return 0.4 * size * min(max(reach, _SMALLEST_BLOCK), size) ** 2


def of_banded(matrix: Any, pause: Callable[[], None]) -> Floats | None:
    """`matrix` is one of SciPy's sparse arrays. None if its band is too wide for `MOST_WORK`."""
    size, reach = matrix.shape[0], int(np.abs(np.subtract(*matrix.nonzero())).max(initial=1))
    if work(size, reach) > MOST_WORK:
        return None
    edges = [*range(0, size, max(reach, _SMALLEST_BLOCK)), size]
    blocks = [slice(*each) for each in pairwise(edges)]
    steps, taken = list[tuple[Floats, Floats]](), np.zeros(())
    for own, later in zip(blocks, [*blocks[1:], slice(size, size)], strict=True):
        pause()
        block, beside = matrix[own, own].toarray(), matrix[own, later].toarray()
        inverse = scipy.linalg.inv(block + _RIDGE * np.diag(block.diagonal()) - taken)
        steps.append((inverse, inverse @ beside))
        taken = beside.T @ steps[-1][1]
    diagonals, whole = [], np.zeros((0, 0))
    for inverse, coupling in reversed(steps):
        pause()
        whole = inverse + coupling @ whole @ coupling.T
        diagonals.append(whole.diagonal().copy())
    return np.concatenate(diagonals[::-1])
