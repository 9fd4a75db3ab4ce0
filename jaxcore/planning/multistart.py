"""Runs a compiled search on many problems, each from several starts."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice, pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore._backend.batching import over_replicates
from jaxcore._backend.compilation import KernelSpec
from jaxcore.simulation.pool import Call
from jaxcore.simulation.prepared import Metered

Compiled = Callable[[Any], Any]


class Form(NamedTuple):
    """Of one start. Its numbers travel as one array, since each operand of a call costs time."""

    tree: Any
    leaves: tuple[tuple[tuple[int, ...], str], ...]

    def unpacked(self, numbers: jax.Array) -> Any:
        sizes = [math.prod(shape) for shape, _ in self.leaves]
        parts = zip(jnp.split(numbers, np.cumsum(sizes[:-1])), self.leaves, strict=True)
        return self.tree.unflatten(
            part.reshape(shape).astype(kind) for part, (shape, kind) in parts
        )


def packed(optimizer_starts: Sequence[Any]) -> tuple[Form, Floats]:
    """A column for each start, in which the axes of its arrays are reversed."""
    (first, tree) = jax.tree.flatten(optimizer_starts[0])
    leaves = jax.tree.leaves(list(optimizer_starts))
    stacks = [np.array(leaves[i :: len(first)]).T for i in range(len(first))]
    form = Form(tree, tuple((each.shape[:-1], each.dtype.name) for each in stacks))
    return form, np.concatenate(
        [each.reshape(-1, len(optimizer_starts)) for each in stacks], dtype=float
    )


def _searched(search: Compiled, form: Form, numbers: jax.Array) -> Any:
    return over_replicates(lambda optimizer_start: search(form.unpacked(optimizer_start)), numbers)


class StartBatch(NamedTuple):
    """All that one search is to run, `width` at a time. `work` is a start's."""

    search: Compiled
    members: Sequence[Any]
    width: int
    work: float

    def calls(self) -> Iterator[Call]:
        form, numbers = packed(self.members)
        program = KernelSpec(_searched, (self.search, form), hot=True)
        for first in range(0, len(self.members), self.width):
            filled = numbers.take(range(first, first + self.width), axis=1, mode="clip")
            yield Call(program, (filled,), self.work * min(self.width, len(self.members) - first))

    def joined(self, parts: Iterator[Any]) -> Any:
        own = islice(parts, -(-len(self.members) // self.width))
        return jax.tree.map(lambda *leaves: np.concatenate(leaves, axis=-1).T, *own)


def searched(groups: Iterable[StartBatch], run: Metered) -> list[Any]:
    """What each group found, with every axis reversed, so that its starts come first."""
    groups = list(groups)
    calls = (call for each in groups for call in each.calls())
    parts = run.map(calls, sum(each.work * len(each.members) for each in groups))
    return [each.joined(parts) for each in groups]


def best_starts(
    search: Compiled, problems: Sequence[Sequence[Any]], width: int, work: float, run: Metered
) -> list[Any]:
    """For each problem's starts, what was found in the one of least `loss`. `work` is a start's."""
    optimizer_starts = [optimizer_start for each in problems for optimizer_start in each]
    if not optimizer_starts:
        return []
    (found,) = searched([StartBatch(search, optimizer_starts, width, work)], run)
    losses, ends = np.fmin(found.loss, np.inf), np.cumsum([0, *map(len, problems)]).tolist()
    best = (start + int(losses[start:end].argmin()) for start, end in pairwise(ends))
    return [type(found)(*(part[index] for part in found)) for index in best]
