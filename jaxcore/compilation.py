"""Compiles each kernel once for each shape and device, and bounds how many are kept."""

import hashlib
import os
import pickle
import platform
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Protocol

import jax
import jaxlib.version
import numpy as np
from jax.experimental import serialize_executable

Device = Any

# JAX's own tracing caches grow with every new shape, so they are emptied now and then.
_COMPILATIONS_BETWEEN_SWEEPS = 32
# On a CPU, level 1 runs as fast as the default and compiles sooner. A kernel that runs once on a
# small input costs far more to compile than to run, so it is not optimised at all.
_OPTIMISED = {
    "xla_backend_optimization_level": 1,
    "xla_cpu_prefer_vector_width": 512,
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",  # our own threads fill the cores
}
_UNOPTIMISED = {
    "xla_backend_optimization_level": 0,
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_parallel_codegen_split_count": 1,
    "xla_disable_hlo_passes": "while-loop-invariant-code-motion,simplify-while-loops",
}
# A loop that is compiled whole cannot call XLA's library of sums and products.
_NO_LIBRARY = {"xla_cpu_experimental_ynn_fusion_type": ""}
# Two servers must choose the same GPU kernels, and add in the same order, to give one answer.
_REPEATABLE = {"xla_gpu_autotune_level": 0, "xla_gpu_exclude_nondeterministic_ops": True}
_SMALL_INPUT = 100_000
_MOST_FORESEEN = 2


@dataclass(frozen=True)
class Bound:
    """A function with its static arguments. Unlike `partial`, equal ones share a compilation."""

    function: Callable[..., Any]
    static: tuple[Hashable, ...] = ()
    hot: bool = False  # it does much work for the size of its input
    one_loop: bool = False  # it has sums or products inside `rowwise.apart(as_one_loop=True)`

    def __call__(self, *operands: Any) -> Any:
        return self.function(*self.static, *operands)


def once(values: jax.Array) -> jax.Array:
    """The same values, computed once, as is their gradient.

    On a CPU, XLA repeats a chain of cheap steps in everything that uses it, but never a division.
    """
    return values / (values == values).astype(values.dtype)  # ones that it cannot fold away


def _options(
    kernel: Bound, operands: tuple[Any, ...], device: Device, quick: bool
) -> dict[str, Any]:
    if device.platform != "cpu":
        return dict(_REPEATABLE)
    small = sum(leaf.size for leaf in jax.tree.leaves(operands)) < _SMALL_INPUT
    options = _UNOPTIMISED if quick or (small and not kernel.hot) else _OPTIMISED
    return {**options, **(_NO_LIBRARY if kernel.one_loop else {})}


class Store(Protocol):
    """Where compiled kernels outlast the process."""

    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, payload: bytes) -> None: ...


def processor_features() -> list[str]:
    """Empty where the system does not list them."""
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
        return next((each for each in lines if each.startswith(("flags", "Features"))), "").split()
    return []


@cache
def build_digest() -> bytes:
    """What a compiled kernel depends on, besides its own arguments."""
    parts = [path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))]
    versions = (
        jax.__version__,
        jaxlib.version.__version__,
        np.__version__,
        platform.python_version(),
    )
    machine = platform.machine(), processor_features(), os.environ.get("XLA_FLAGS")
    parts.append(repr((versions, machine)).encode())
    return hashlib.sha256(b"".join(parts)).digest()


class _Entry:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.by_device: dict[Device, Any] = {}


class KernelCache:
    """The most recently used kernels, each with a copy for each device. All run with float64."""

    def __init__(self, capacity: int = 64) -> None:
        self.capacity = capacity
        self.compilations = 0
        self.store: Store | None = None
        self.quick = False  # on a CPU, compile three times sooner and run several times slower
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock, self._foreseeing = threading.Lock(), threading.Semaphore(_MOST_FORESEEN)

    def __len__(self) -> int:
        return len(self._entries)

    def _key(self, kernel: Bound, operands: tuple[Any, ...]) -> tuple[Any, ...]:
        leaves, structure = jax.tree.flatten(operands)
        form = structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        return kernel, form, self.quick and kernel.hot

    def foresee(self, kernel: Bound, operands: tuple[Any, ...], device: Device = None) -> None:
        """Leaves it compiling or loading on another thread, unless too many already are.

        Tracing holds Python's lock, so work beside it would only put the compiler's start off.
        """
        traced = threading.Event()

        def fetch() -> None:
            with suppress(Exception):  # a fault will show when the kernel is used
                self.executable(kernel, operands, device, traced.set)
            self._foreseeing.release()
            traced.set()

        if self._key(kernel, operands) not in self._entries and self._foreseeing.acquire(False):
            threading.Thread(target=fetch, name="compiling", daemon=False).start()
            traced.wait()

    def executable(
        self,
        kernel: Bound,
        operands: tuple[Any, ...],
        device: Device = None,
        on_traced: Callable[[], None] = lambda: None,
    ) -> Any:
        device, key = device or jax.local_devices()[0], self._key(kernel, operands)
        with self._lock:
            entry = self._entries.get(key) or self._entries.setdefault(key, _Entry())
            self._entries.move_to_end(key)
            while len(self._entries) > self.capacity:
                self._entries.popitem(last=False)
        if device not in entry.by_device:
            with entry.lock:
                if device not in entry.by_device:
                    found = self._stored(kernel, operands, device, key[1], on_traced)
                    entry.by_device[device] = found
        return entry.by_device[device]

    def run(self, kernel: Bound, *operands: Any, device: Device = None) -> Any:
        """The results stay on the device."""
        executable = self.executable(kernel, operands, device)
        with jax.enable_x64(True):
            return executable(*operands)

    def call(self, kernel: Bound, *operands: Any, device: Device = None) -> Any:
        """Run `kernel` on NumPy operands, and return NumPy arrays."""
        return jax.tree.map(np.asarray, self.run(kernel, *operands, device=device))

    def _stored(
        self,
        kernel: Bound,
        operands: tuple[Any, ...],
        device: Device,
        form: Any,
        on_traced: Callable[[], None],
    ) -> Any:
        """The key needs no tracing, which would take longer than loading does."""
        self.compilations += 1
        if self.store is None or not kernel.function.__module__.startswith("jaxcore."):
            return self._compile(kernel, operands, device, on_traced)
        name = getattr(kernel.function, "__qualname__", kernel.function)
        target = device.id, device.device_kind, device.client.platform_version
        described = (
            name,
            getattr(kernel.function, "__self__", None),
            kernel.static,
            form,
            target,
            _options(kernel, operands, device, self.quick),
        )
        key = hashlib.sha256(build_digest() + repr(described).encode()).hexdigest()
        if payload := self.store.get(key):
            on_traced()
            code, inputs, outputs = pickle.loads(payload)
            with jax.enable_x64(True):
                return serialize_executable.deserialize_and_load(
                    code, inputs, outputs, execution_devices=[device]
                )
        executable = self._compile(kernel, operands, device, on_traced)
        self.store.put(key, pickle.dumps(serialize_executable.serialize(executable)))
        return executable

    def _compile(
        self,
        kernel: Bound,
        operands: tuple[Any, ...],
        device: Device,
        on_traced: Callable[[], None],
    ) -> Any:
        sharding = jax.sharding.SingleDeviceSharding(device)

        def placed(leaf: Any) -> Any:
            return jax.ShapeDtypeStruct(leaf.shape, leaf.dtype, sharding=sharding)

        # A function of its own, so that JAX's caches let go of it once it is evicted.
        def lifecarlo_kernel(*traced: Any) -> Any:
            return kernel(*traced)

        with jax.enable_x64(True), jax.default_matmul_precision("highest"):
            lowered = jax.jit(lifecarlo_kernel).lower(*jax.tree.map(placed, operands))
            on_traced()
            executable = lowered.compile(_options(kernel, operands, device, self.quick))
        if self.compilations % _COMPILATIONS_BETWEEN_SWEEPS == 0:
            jax.clear_caches()
        return executable


KERNELS = KernelCache()
