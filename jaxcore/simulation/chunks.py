"""A chunk: a pure function of (what to simulate, seed, chunk number) that returns a summary."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Generic, Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore._backend import rowwise
from jaxcore._backend.arrays import Floats, coarse_bucket
from jaxcore._backend.batching import over_replicates
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore._backend.target import Device
from jaxcore.simulation.censoring.draws import make_key
from jaxcore.simulation.experiment import Experiment

T = TypeVar("T")


class Summary(Protocol[T]):
    """Reduces a chunk's values to something small, and joins those in chunk order."""

    def of(self, values: Floats) -> T: ...

    def on_device(self, values: Array, size: int, device: Device) -> T:
        """The same, of the first `size` replicates, copying to the host only what it must."""

    def join(self, parts: Iterator[T]) -> T: ...


@dataclass(frozen=True)
class Tuning:
    """Sizes for one backend. They never depend on how many workers share the work."""

    tile_bytes: int  # a tile is the batch that is computed at once
    narrowest: int
    widest: int
    chunk_work: float
    parallel: bool  # rows are scanned in parallel, and a chunk is one tile that stays on the device


TUNINGS = {
    # Tiles stay in the L2 cache, and chunks are short enough to interleave with other callers'.
    "cpu": Tuning(1 << 17, 16, 512, chunk_work=1.6e7, parallel=False),
    "gpu": Tuning(1 << 26, 64, 1 << 20, chunk_work=2e9, parallel=True),
}

_NARROWEST_ASKED = 4096
_FEWEST_CHUNKS = 10
# LLVM unrolls a shorter loop and does not vectorise it, which costs more than leaving the cache.
_ONE_FULL_LOOP, _LARGEST_CPU_TILE = 64, 1 << 22
# Rows that lie a power of two apart compete for the same lines of a CPU's cache.
_SKEW = 32
# Searches that may wander take turns on a CPU. That needs so many in a tile, and repays its length.
_QUEUE, _LONGER_CHUNK = 256, 8


def _power_of_two_below(value: float) -> int:
    return 1 << max(0, int(value).bit_length() - 1)


def _tiles(
    width: int,
    capacity: int,
    experiment: Experiment,
    key: Array,
    span: Array,
) -> Array:
    """Values shaped (outputs, replicates). `span` holds the first replicate, and how many tiles."""

    @jax.jit  # so that finding its shape does not trace it a second time
    def tile(index: Array) -> Array:
        first = span[0] + index.astype(jnp.uint64) * np.uint64(width)
        with rowwise.tiled(width):
            numbers = first + jnp.arange(width, dtype=jnp.uint64)
            return jnp.asarray(over_replicates(partial(experiment.replicate, key), numbers))

    start = jnp.zeros((), jnp.int64)
    values: Array = (
        tile(start)
        if capacity == 1
        else lax.fori_loop(
            start,
            span[1].astype(jnp.int64),
            lambda i, done: lax.dynamic_update_slice_in_dim(done, tile(i), i * width, 1),
            jnp.zeros((tile.eval_shape(start).shape[0], capacity * width)),
        )
    )
    return values


@dataclass(frozen=True)
class Simulation(Generic[T]):
    experiment: Experiment
    n_replicates: int
    seed: int
    summary: Summary[T]
    stream: int = 0

    @cached_property
    def key(self) -> np.ndarray:
        return make_key(self.seed, self.stream)

    def chunks(self, backend: str) -> Iterator["Chunk[T]"]:
        tuning, cost = TUNINGS[backend], self.experiment.cost
        footprint = self.experiment.footprint(tuning.parallel)
        fitting = tuning.tile_bytes / footprint
        if not tuning.parallel:
            fitting = max(fitting, min(_ONE_FULL_LOOP, _LARGEST_CPU_TILE / footprint))
        # Costly replicates go in narrower tiles, so that no chunk holds a worker for long.
        width = _power_of_two_below(min(fitting, tuning.chunk_work / cost))
        if self.experiment.may_wander and not tuning.parallel:
            room = _LARGEST_CPU_TILE / footprint, _LONGER_CHUNK * tuning.chunk_work / cost
            if (queue := _power_of_two_below(min(_QUEUE, *room))) >= _ONE_FULL_LOOP:
                width = max(width, queue)
        width = min(max(width, tuning.narrowest), tuning.widest)
        capacity = _power_of_two_below(tuning.chunk_work / (cost * width))
        if tuning.parallel:
            width, capacity = min(width, coarse_bucket(self.n_replicates, _NARROWEST_ASKED)), 1
        elif width > _ONE_FULL_LOOP:
            width += _SKEW
        program = KernelSpec(_tiles, (width, capacity), hot=True)
        # A short simulation goes in part-filled chunks, so that several cores can share it.
        n_tiles = -(-self.n_replicates // (width * _FEWEST_CHUNKS))
        stride = width * min(max(n_tiles, capacity // 4, 1), capacity)
        for first in range(0, self.n_replicates, stride):
            size = min(stride, self.n_replicates - first)
            yield Chunk(self, program, width, first, size, tuning.parallel)


@dataclass(frozen=True)
class Chunk(Generic[T]):
    simulation: Simulation[T]
    program: KernelSpec
    width: int
    first: int
    size: int
    parallel: bool

    @property
    def work(self) -> float:
        return self.size * self.simulation.experiment.cost

    @cached_property
    def operands(self) -> tuple[Any, ...]:
        span = np.array([self.first, -(-self.size // self.width)], np.uint64)
        return self.simulation.experiment, self.simulation.key, span

    def __call__(self, device: Device) -> T:
        values = KERNELS.run(self.program, *self.operands, device=device)
        summary = self.simulation.summary
        if self.parallel:
            return summary.on_device(values, self.size, device)
        return summary.of(np.asarray(values)[:, : self.size])
