"""What a chunk keeps of its replicates."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np

from jaxcore.arrays import Floats

# Values this close are the same value, reached by a different order of rounding.
TIE_TOLERANCE = 1e-9


def estimable(values: Floats) -> Floats:
    """The replicates that have an estimate."""
    lost = np.isnan(values).any(axis=0)
    return values[:, ~lost] if lost.any() else values


@dataclass(frozen=True)
class Simulated:
    """How a result was simulated."""

    seed: int
    n_resamples: int
    n_discarded: int
    precision: str


class Counts(NamedTuple):
    at_most: np.ndarray
    at_least: np.ndarray
    n_kept: int


@dataclass(frozen=True)
class Tally:
    """Counts the values of output `outputs[i]` on each side of `thresholds[i]`, ties included."""

    outputs: tuple[int, ...]
    thresholds: tuple[float, ...]
    scores: Callable[[Floats], Floats] = np.asarray  # applied to the values first

    def of(self, values: Floats) -> Counts:
        kept = self.scores(estimable(values))
        at_most, at_least = [], []
        for output, threshold in zip(self.outputs, self.thresholds, strict=True):
            slack = TIE_TOLERANCE * abs(threshold) if np.isfinite(threshold) else 0.0
            at_most.append(np.count_nonzero(kept[output] <= threshold + slack))
            at_least.append(np.count_nonzero(kept[output] >= threshold - slack))
        return Counts(np.array(at_most), np.array(at_least), kept.shape[1])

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
        return np.array(estimable(values))

    def join(self, parts: Iterator[Floats]) -> Floats:
        return np.concatenate(list(parts), axis=1)
