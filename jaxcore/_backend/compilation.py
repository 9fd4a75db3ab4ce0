"""Compiles each kernel once for each shape and device, and bounds how many are kept."""

import hashlib
import logging
import pickle
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import jax
import numpy as np

from jaxcore._backend.background import BACKGROUND
from jaxcore._backend.build import build_digest
from jaxcore._backend.compiler_options import Options, compile_with, options_for
from jaxcore._backend.mappings import mappings_are_scarce
from jaxcore._backend.target import Device, Target, target_of, tracing_for

# JAX's own tracing caches grow with every new shape, so they are emptied now and then.
_COMPILATIONS_BETWEEN_SWEEPS = 32
# A kernel that runs once on a small input costs far more to compile than to run.
_SMALL_INPUT = 100_000
_MOST_PRECOMPILING, _MOST_WAITING = 2, 8
_log = logging.getLogger("lifecarlo")


@dataclass(frozen=True)
class KernelSpec:
    """A function with its static arguments. Unlike `partial`, equal ones share a compilation."""

    function: Callable[..., Any]
    static: tuple[Hashable, ...] = ()
    hot: bool = False  # it does much work for the size of its input

    def __call__(self, *operands: Any) -> Any:
        return self.function(*self.static, *operands)


def _is_light(kernel: KernelSpec, operands: tuple[Any, ...]) -> bool:
    return not kernel.hot and sum(leaf.size for leaf in jax.tree.leaves(operands)) < _SMALL_INPUT


def once(values: jax.Array) -> jax.Array:
    """The same values, computed once, as is their gradient.

    On a CPU, XLA repeats a chain of cheap steps in everything that uses it, but never a division.
    """
    return values / (values == values).astype(values.dtype)  # ones that it cannot fold away


class Store(Protocol):
    """Where compiled kernels outlast the process."""

    def get(self, key: str) -> bytes | None: ...

    def put(self, key: str, payload: bytes) -> None: ...


def _serialised(executable: Any) -> bytes:
    from jax.experimental import serialize_executable

    return pickle.dumps(serialize_executable.serialize(executable))


def _loaded(payload: bytes, device: Device) -> Any:
    from jax.experimental import serialize_executable

    code, inputs, outputs = pickle.loads(payload)
    with jax.enable_x64(True):
        return serialize_executable.deserialize_and_load(
            code, inputs, outputs, execution_devices=[device]
        )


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
        self.target: Target | None = None  # for checks: in place of each device's own
        self.waiting_threads: set[int] = set()  # each for a kernel to be compiled or loaded
        self._entries: OrderedDict[Hashable, _Entry] = OrderedDict()
        self._lock = threading.Lock()
        self._waiting: deque[Callable[[], object]] = deque(maxlen=_MOST_WAITING)
        self._n_precompiling = 0

    def __len__(self) -> int:
        return len(self._entries)

    def _key(self, kernel: KernelSpec, operands: tuple[Any, ...]) -> tuple[Any, ...]:
        leaves, structure = jax.tree.flatten(operands)
        form = structure, tuple((leaf.shape, leaf.dtype) for leaf in leaves)
        return kernel, form, self.quick and kernel.hot, self.target

    def target_for(self, device: Device) -> Target:
        return self.target or target_of(device)

    def _options(self, kernel: KernelSpec, operands: tuple[Any, ...], device: Device) -> Options:
        optimised = not (self.quick or _is_light(kernel, operands))
        return options_for(device, self.target_for(device), optimised)

    def precompile(
        self, kernel: KernelSpec, operands: tuple[Any, ...], device: Device = None
    ) -> None:
        """Leaves it compiling or loading on another thread, or waiting for one.

        Tracing holds Python's lock, so work beside it would only put the compiler's start off.
        """
        if self._key(kernel, operands) in self._entries:
            return
        traced = threading.Event()
        fetch = partial(self.executable, kernel, operands, device, traced.set)
        with self._lock:
            if self._n_precompiling == _MOST_PRECOMPILING:
                self._waiting.append(fetch)
                return
            self._n_precompiling += 1
        threading.Thread(
            target=self._fetch_in_turn, args=(fetch, traced), name="compiling", daemon=True
        ).start()
        with self._waited_for():
            traced.wait()

    def _fetch_in_turn(self, fetch: Callable[[], object] | None, traced: threading.Event) -> None:
        while fetch:
            with suppress(Exception):  # a fault will show when the kernel is used
                fetch()
            traced.set()
            with self._lock:
                fetch = self._waiting.popleft() if self._waiting else None
                self._n_precompiling -= not fetch

    @BACKGROUND.using_jax()
    def executable(
        self,
        kernel: KernelSpec,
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
            with self._waited_for(), entry.lock:
                if device not in entry.by_device:
                    self._make_room()
                    found = self._stored(kernel, operands, device, key[1], on_traced)
                    entry.by_device[device] = found
        return entry.by_device[device]

    @contextmanager
    def _waited_for(self) -> Iterator[None]:
        self.waiting_threads.add(thread := threading.get_ident())
        try:
            yield
        finally:
            self.waiting_threads.discard(thread)

    def _make_room(self) -> None:
        """Lets the least recently used kernels go until there are mappings enough for a new one."""
        while len(self) > 1 and mappings_are_scarce():
            with self._lock:
                for _ in range(max(len(self) // 8, len(self) > 1)):
                    self._entries.popitem(last=False)

    @BACKGROUND.using_jax()
    def run(self, kernel: KernelSpec, *operands: Any, device: Device = None) -> Any:
        """The results stay on the device."""
        executable = self.executable(kernel, operands, device)
        with jax.enable_x64(True):
            return executable(*operands)

    @BACKGROUND.using_jax()
    def call(self, kernel: KernelSpec, *operands: Any, device: Device = None) -> Any:
        """Run `kernel` on NumPy operands, and return NumPy arrays."""
        return jax.tree.map(np.asarray, self.run(kernel, *operands, device=device))

    def _stored(
        self,
        kernel: KernelSpec,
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
        described = (
            name,
            getattr(kernel.function, "__self__", None),
            kernel.static,
            form,
            (device.id, device.device_kind, device.client.platform_version),
            self.target_for(device),
            self._options(kernel, operands, device),
        )
        key = hashlib.sha256(build_digest() + repr(described).encode()).hexdigest()
        if payload := self.store.get(key):
            on_traced()
            try:
                return _loaded(payload, device)
            except Exception as error:
                _log.warning("A stored kernel did not load, and is compiled again: %s", error)
        executable = self._compile(kernel, operands, device, on_traced)
        try:
            self.store.put(key, _serialised(executable))
        except Exception as error:
            _log.warning("A compiled kernel was not saved, which only costs time: %s", error)
        return executable

    def _compile(
        self,
        kernel: KernelSpec,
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
            with tracing_for(self.target_for(device), _is_light(kernel, operands)):
                lowered = jax.jit(lifecarlo_kernel).lower(*jax.tree.map(placed, operands))
            on_traced()
            executable = compile_with(self._options(kernel, operands, device), lowered, device)
        if self.compilations % _COMPILATIONS_BETWEEN_SWEEPS == 0:
            jax.clear_caches()
        return executable


KERNELS = KernelCache()
