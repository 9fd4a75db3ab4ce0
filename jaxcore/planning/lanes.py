"""Runs a compiled search on many problems, each from several starts."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import jax
import numpy as np

from jaxcore.compilation import Bound
from jaxcore.simulation.pool import Call
from jaxcore.simulation.prepared import Metered


def _stacked(*leaves: Any) -> np.ndarray:
    return np.array(leaves).T.copy()


def search_call(
    search: Callable[[Any], Any], lanes: Sequence[Any], width: int, work: float
) -> Call:
    """Of up to `width` lanes. `work` is a lane's."""
    padded = jax.tree.map(_stacked, *lanes, *[lanes[-1]] * (width - len(lanes)))
    return Call(Bound(search, hot=True, one_loop=True), (padded,), work * len(lanes))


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
    calls = (
        search_call(search, lanes[i : i + width], width, work) for i in range(0, len(lanes), width)
    )
    found = jax.tree.map(
        lambda *parts: np.concatenate(parts, -1), *run.map(calls, work * len(lanes))
    )
    losses, ends = np.fmin(found.loss, np.inf), np.cumsum([0, *map(len, problems)]).tolist()
    best = (start + int(losses[start:end].argmin()) for start, end in pairwise(ends))
    return [type(found)(*(part[..., index].T for part in found)) for index in best]
