"""A chunk: a pure function of (what to simulate, seed, chunk number) that returns a summary."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxcore.arrays import Floats
from jaxcore.compilation import KERNELS, Bound, Device
from jaxcore.simulation.draws import Draws

T = TypeVar("T")


class Kernel(Hashable, Protocol):
    """The static part of a simulation. It is hashable, and holds none of the caller's numbers."""

    @property
    def footprint(self) -> int:
        """Bytes that one replicate takes in the largest array."""

    @property
    def cost(self) -> float:
        """Work for one replicate. A unit of work is 1 to 3 nanoseconds of one CPU core."""

    def __call__(self, inputs: Any, draws: Draws) -> Array:
        """Values shaped (outputs, replicates); NaN where a replicate has no estimate."""


class Summary(Protocol[T]):
    """Reduces a chunk's values to something small, and joins those in chunk order."""

    def of(self, values: Floats) -> T: ...

    def join(self, parts: Iterator[T]) -> T: ...


@dataclass(frozen=True)
class Tuning:
    """Sizes for one backend. They never depend on how many workers share the work."""

    tile_bytes: int  # a tile is the batch that is computed at once
    narrowest: int
    widest: int
    chunk_work: float
    sequential: bool


TUNINGS = {
    # Tiles stay in the L2 cache, and chunks are short enough to interleave with other callers'.
    "cpu": Tuning(1 << 17, 16, 2048, chunk_work=6e6, sequential=True),
    "gpu": Tuning(1 << 26, 64, 1 << 16, chunk_work=2e9, sequential=False),
}


def _power_of_two_below(value: float) -> int:
    return 1 << max(0, int(value).bit_length() - 1)


def _tiles(
    kernel: Kernel,
    width: int,
    capacity: int,
    sequential: bool,
    inputs: Any,
    key: Array,
    span: Array,
) -> Array:
    """`span` holds the first replicate and the number of tiles to compute."""

    def tile(index: Array) -> Array:
        first = span[0] + index.astype(jnp.uint64) * np.uint64(width)
        return kernel(inputs, Draws(key, first, width, sequential))

    if capacity == 1:
        return tile(jnp.zeros((), jnp.uint64))
    # Jitted, so that finding its shape does not trace it a second time.
    traced = jax.jit(tile)
    outputs = jax.eval_shape(traced, jnp.zeros((), jnp.int64)).shape[0]
    values: Array = lax.fori_loop(
        jnp.zeros((), jnp.int64),
        span[1].astype(jnp.int64),
        lambda index, done: lax.dynamic_update_slice_in_dim(done, traced(index), index * width, 1),
        jnp.zeros((outputs, capacity * width)),
    )
    return values


@dataclass(frozen=True)
class Simulation(Generic[T]):
    kernel: Kernel
    inputs: Any
    key: np.ndarray
    n_replicates: int
    summary: Summary[T]

    def chunks(self, backend: str) -> Iterator["Chunk[T]"]:
        tuning = TUNINGS[backend]
        # Costly replicates go in narrower tiles, so that no chunk holds a worker for long.
        fitting = min(
            tuning.tile_bytes / self.kernel.footprint, tuning.chunk_work / self.kernel.cost
        )
        width = min(max(_power_of_two_below(fitting), tuning.narrowest), tuning.widest)
        capacity = _power_of_two_below(tuning.chunk_work / (self.kernel.cost * width))
        program = Bound(_tiles, (self.kernel, width, capacity, tuning.sequential), hot=True)
        for first in range(0, self.n_replicates, width * capacity):
            yield Chunk(
                self, program, width, first, min(width * capacity, self.n_replicates - first)
            )


@dataclass(frozen=True)
class Chunk(Generic[T]):
    simulation: Simulation[T]
    program: Bound
    width: int
    first: int
    size: int

    @property
    def work(self) -> float:
        return self.size * self.simulation.kernel.cost

    @cached_property
    def operands(self) -> tuple[Any, ...]:
        span = np.array([self.first, -(-self.size // self.width)], np.uint64)
        return self.simulation.inputs, self.simulation.key, span

    def __call__(self, device: Device) -> T:
        values = KERNELS.call(self.program, *self.operands, device=device)
        return self.simulation.summary.of(values[:, : self.size])
