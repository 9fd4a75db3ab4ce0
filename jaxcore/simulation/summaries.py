"""What a chunk keeps of its replicates."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxcore._backend.arrays import Floats, Numbers, Operand, coarse_bucket, pad
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore._backend.target import Device

# Values this close are the same value, reached by a different order of rounding.
TIE_TOLERANCE = 1e-9
_MOST_SCANNED = 16  # with more thresholds for one output, a sort is quicker


def estimable(values: Floats) -> Floats:
    """The replicates that have an estimate."""
    any_lost = np.isnan(values.min(initial=0))
    return values[:, ~np.isnan(values).any(axis=0)] if any_lost else values


@dataclass(frozen=True)
class Simulated:
    """How a result was simulated."""

    seed: int
    n_resamples: int
    n_discarded: int
    precision: str


class Counts(NamedTuple):
    at_most: Operand
    at_least: Operand
    n_kept: Operand


def _count(values: Array, outputs: Array, low: Array, high: Array, size: Array) -> Counts:
    kept = ~jnp.isnan(values).any(axis=0) & (jnp.arange(values.shape[1]) < size)
    sides = values[outputs] <= high[:, None], values[outputs] >= low[:, None]
    at_most, at_least = ((side & kept[None]).sum(axis=1) for side in sides)
    return Counts(at_most, at_least, kept.sum())


@dataclass(frozen=True, eq=False)
class Tally:
    """Counts the values of output `outputs[i]` on each side of `thresholds[i]`, ties included."""

    outputs: Numbers
    thresholds: Numbers
    scores: Callable[[Floats], Floats | list[Floats]] | None = None  # applied to the values first

    @cached_property
    def _ranges(self) -> tuple[np.ndarray, Floats, Floats]:
        thresholds = np.asarray(self.thresholds, float)
        slack = TIE_TOLERANCE * np.abs(np.where(np.isfinite(thresholds), thresholds, 0))
        return np.asarray(self.outputs), thresholds - slack, thresholds + slack

    @cached_property
    def _places(self) -> dict[int, list[int]]:
        """Of each output's thresholds."""
        places = defaultdict(list)
        for place, output in enumerate(self._ranges[0].tolist()):
            places[output].append(place)
        return places

    def of(self, values: Floats) -> Counts:
        kept, (outputs, low, high) = estimable(values), self._ranges
        rows = self.scores(kept) if self.scores else kept
        at_most, at_least = np.zeros((2, outputs.size), int)
        for output, own in self._places.items():
            row = rows[output]
            if len(own) > _MOST_SCANNED:
                row = np.sort(row)
                at_most[own] = row.searchsorted(high[own], "right")
                at_least[own] = row.size - row.searchsorted(low[own])
            else:
                for place in own:
                    at_most[place] = np.count_nonzero(row <= high[place])
                    at_least[place] = np.count_nonzero(row >= low[place])
        return Counts(at_most, at_least, kept.shape[1])

    def on_device(self, values: Array, size: int, device: Device) -> Counts:
        if self.scores:
            return self.of(np.asarray(values)[:, :size])
        count = len(self.outputs)
        ranges = (pad(each, coarse_bucket(count, 16, 4)) for each in self._ranges)
        found = KERNELS.call(KernelSpec(_count), values, *ranges, np.array(size), device=device)
        return Counts(found.at_most[:count], found.at_least[:count], int(found.n_kept))

    def join(self, parts: Iterator[Counts]) -> Counts:
        return reduce(
            lambda a, b: Counts(
                a.at_most + b.at_most, a.at_least + b.at_least, a.n_kept + b.n_kept
            ),
            parts,
        )


@dataclass(frozen=True)
class Keep:
    """Keeps every value, for quantiles. This is the one summary that grows with replicates."""

    def of(self, values: Floats) -> Floats:
        """A part of a chunk's buffer is copied, so that the rest can be freed."""
        return np.ascontiguousarray(estimable(values))

    def on_device(self, values: Array, size: int, device: Device) -> Floats:
        return self.of(np.asarray(values)[:, :size])

    def join(self, parts: Iterator[Floats]) -> Floats:
        return np.concatenate(list(parts), axis=1)
