"""Compiles each kernel once for each shape and device, and bounds how many are kept."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxcore.errors import CancelledError

Device = Any

# JAX's own tracing caches grow with every new shape, so they are emptied now and then.
_COMPILATIONS_BETWEEN_SWEEPS = 32
# On a CPU, level 1 runs as fast as the default and compiles sooner. A kernel that runs once on a
# small input costs far more to compile than to run, so it is not optimised at all.
_OPTIMISED = {"xla_backend_optimization_level": 1, "xla_cpu_prefer_vector_width": 512}
_UNOPTIMISED = {"xla_backend_optimization_level": 0, "xla_cpu_use_fusion_emitters": False}
_SMALL_INPUT = 100_000


@dataclass(frozen=True)
class Bound:
    """A function with its static arguments. Unlike `partial`, equal ones share a compilation."""

    function: Callable[..., Any]
    static: tuple[Hashable, ...] = ()
    hot: bool = False  # it does much work for the size of its input

    def __call__(self, *operands: Any) -> Any:
        return self.function(*self.static, *operands)


def once(values: jax.Array) -> jax.Array:
    """The same values, computed once, as is their gradient.

    On a CPU, XLA repeats a chain of cheap steps in everything that uses it, but never a division.
    """
    return values / (values == values).astype(values.dtype)  # ones that it cannot fold away


def _options(
    kernel: Bound, operands: tuple[Any, ...], device: Device, quick: bool
) -> dict[str, Any] | None:
    if device.platform != "cpu":
        return None
    small = sum(leaf.size for leaf in jax.tree.leaves(operands)) < _SMALL_INPUT
    return dict(_UNOPTIMISED if quick or (small and not kernel.hot) else _OPTIMISED)


class _Entry:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.executable: Any = None


class KernelCache:
    """The most recently used executables. Everything runs with float64 enabled."""

    def __init__(self, capacity: int = 64) -> None:
        self.capacity = capacity
        self.compilations = 0
        self.quick = False  # on a CPU, compile three times sooner and run several times slower
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()
        self._thread = threading.local()

    @contextmanager
    def withheld(self) -> Iterator[None]:
        """In this thread, stop at the first kernel. What comes before it only checks the input."""
        self._thread.withheld = True
        try:
            yield
        finally:
            self._thread.withheld = False

    def __len__(self) -> int:
        return len(self._entries)

    def executable(self, kernel: Bound, operands: tuple[Any, ...], device: Device = None) -> Any:
        if getattr(self._thread, "withheld", False):
            raise CancelledError
        device = device or jax.local_devices()[0]
        leaves, structure = jax.tree.flatten(operands)
        shapes = tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        key = (kernel, device, structure, shapes, self.quick and kernel.hot)
        with self._lock:
            entry = self._entries.get(key) or self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            while len(self._entries) > self.capacity:
                self._entries.popitem(last=False)
        with entry.lock:
            if entry.executable is None:
                entry.executable = self._compile(kernel, operands, device)
        return entry.executable

    def call(self, kernel: Bound, *operands: Any, device: Device = None) -> Any:
        """Run `kernel` on NumPy operands, and return NumPy arrays."""
        executable = self.executable(kernel, operands, device)
        with jax.enable_x64(True):
            return jax.tree.map(np.asarray, executable(*operands))

    def _compile(self, kernel: Bound, operands: tuple[Any, ...], device: Device) -> Any:
        sharding = jax.sharding.SingleDeviceSharding(device)

        def placed(leaf: Any) -> Any:
            return jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=sharding)

        # A function of its own, so that JAX's caches let go of it once it is evicted.
        def lifecarlo_kernel(*traced: Any) -> Any:
            return kernel(*traced)

        with jax.enable_x64(True), jax.default_matmul_precision("highest"):
            lowered = jax.jit(lifecarlo_kernel).lower(*jax.tree.map(placed, operands))
            executable = lowered.compile(_options(kernel, operands, device, self.quick))
        with self._lock:
            self.compilations += 1
            sweep = self.compilations % _COMPILATIONS_BETWEEN_SWEEPS == 0
        if sweep:
            jax.clear_caches()
        return executable


KERNELS = KernelCache()
