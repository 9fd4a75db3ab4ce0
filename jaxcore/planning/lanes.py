"""Runs a compiled search on many problems, each from several starts."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import jax
import numpy as np

from jaxcore.compilation import Bound
from jaxcore.simulation.pool import Call
from jaxcore.simulation.prepared import Metered


def stacked(*leaves: Any) -> np.ndarray:
    return np.array(leaves).T.copy()


def best_lanes(
    search: Callable[[Any], Any],
    problems: Sequence[Sequence[Any]],
    width: int,
    work: float,
    run: Metered,
) -> list[Any]:
    """For each problem's lanes, what was found in the one of least `loss`. `work` is a lane's."""
    lanes = [lane for each in problems for lane in each]
    if not lanes:
        return []
    lanes += lanes[-1:] * (-len(lanes) % width)
    calls = (
        Call(Bound(search, hot=True), (jax.tree.map(stacked, *lanes[i : i + width]),), work * width)
        for i in range(0, len(lanes), width)
    )
    found = jax.tree.map(
        lambda *parts: np.concatenate(parts, -1), *run.map(calls, work * len(lanes))
    )
    losses, ends = np.fmin(found.loss, np.inf), np.cumsum([0, *map(len, problems)]).tolist()
    best = (start + int(losses[start:end].argmin()) for start, end in pairwise(ends))
    return [type(found)(*(part[..., index].T for part in found)) for index in best]
