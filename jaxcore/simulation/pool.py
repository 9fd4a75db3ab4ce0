"""Where chunks run: worker threads that share their time fairly between callers."""

import heapq
import itertools
import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, TypeVar

import jax

from jaxcore._backend.background import BACKGROUND, Worker
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore._backend.target import Device
from jaxcore.simulation.cores import usable_cores

T_co = TypeVar("T_co", covariant=True)
_log = logging.getLogger("lifecarlo")


class Task(Protocol[T_co]):
    """A pure, picklable piece of work that runs one compiled program."""

    @property
    def work(self) -> float: ...

    @property
    def program(self) -> KernelSpec: ...

    @property
    def operands(self) -> tuple[Any, ...]: ...

    def __call__(self, device: Device) -> T_co: ...


@dataclass(frozen=True)
class Call:
    """The simplest task: a program's own outputs are its result."""

    program: KernelSpec
    operands: tuple[Any, ...]
    work: float

    def __call__(self, device: Device) -> Any:
        return KERNELS.call(self.program, *self.operands, device=device)


class Share:
    """One caller's claim on a pool. Twice the weight gets twice the time."""

    def __init__(self, weight: float = 1.0) -> None:
        self.weight = weight
        self.virtual_time = 0.0


class Pool(Protocol):
    @property
    def backend(self) -> str:
        """`cpu` or `gpu`."""

    @property
    def device_kind(self) -> str:
        """Two pools of one kind give the same numbers."""

    @property
    def window(self) -> int:
        """How many batches one caller should keep in flight."""

    @property
    def batch_work(self) -> float:
        """Tasks are sent in batches of about this much work, to repay the cost of sending."""

    def describe(self) -> list[str]:
        """The devices or workers. Raises UnavailableError if there are none."""

    def submit(self, batch: list[Task[Any]], share: Share) -> Future[list[Any]]: ...

    def close(self) -> None: ...


class FairThreads:
    """Start-time fair queueing (Goyal, Vin and Cheng, 1996): a newcomer is served next."""

    def __init__(self) -> None:
        self._queue: list[tuple[float, int, list[Task[Any]], Future[list[Any]]]] = []
        self._order = itertools.count()
        self._now = 0.0
        self._changed = threading.Condition()
        self._closed = False
        self._threads: list[threading.Thread] = []

    def __len__(self) -> int:
        return len(self._threads)

    def add_worker(self, execute: Callable[[list[Task[Any]]], list[Any]]) -> None:
        thread = Worker(target=self._serve, args=(execute,), name="chunks", daemon=True)
        self._threads.append(thread)
        thread.start()

    def submit(self, batch: list[Task[Any]], share: Share) -> Future[list[Any]]:
        future: Future[list[Any]] = Future()
        with self._changed:
            start = max(self._now, share.virtual_time)
            share.virtual_time = start + sum(task.work for task in batch) / share.weight
            heapq.heappush(self._queue, (start, next(self._order), batch, future))
            self._changed.notify()
        return future

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join()

    def _serve(self, execute: Callable[[list[Task[Any]]], list[Any]]) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._queue or self._closed)
                if not self._queue:
                    return
                self._now, _, batch, future = heapq.heappop(self._queue)
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(execute(batch))
                except Exception as error:
                    future.set_exception(error)


@BACKGROUND.using_jax()
def run_batch(batch: list[Task[Any]], device: Device = None) -> list[Any]:
    return [task(device) for task in batch]


def name_of(device: Device) -> str:
    return f"{device.platform}:{device.id} ({device.device_kind})"


def alike(devices: list[Device]) -> list[Device]:
    """Those of the first one's kind.

    Unlike GPUs round differently, so an answer would depend on which of them took each chunk.
    """
    return [each for each in devices if each.device_kind == devices[0].device_kind]


def _usable(devices: list[Device]) -> list[Device]:
    used = alike(devices)
    if len(used) < len(devices):
        _log.warning(
            "This machine has unlike GPUs, which give different digits, so %s will not be used. "
            "To choose others than %s, list them in CUDA_VISIBLE_DEVICES.",
            ", ".join(name_of(each) for each in devices if each not in used),
            ", ".join(map(name_of, used)),
        )
    return used


class LocalPool:
    """Threads on this machine's devices: one for each core, or two for each GPU."""

    batch_work = 0.0

    def __init__(self, threads: int | None = None, devices: list[Device] | None = None) -> None:
        devices = _usable(devices or jax.local_devices())
        self.backend = "cpu" if devices[0].platform == "cpu" else "gpu"
        self.device_kind = str(devices[0].device_kind)
        wanted = max(usable_cores(), len(devices)) if self.backend == "cpu" else 2 * len(devices)
        threads = threads or wanted
        self.devices = devices[:threads]
        self.window = 2 * threads + 2
        self._threads = FairThreads()
        for device in itertools.islice(itertools.cycle(self.devices), threads):
            self._threads.add_worker(lambda batch, device=device: run_batch(batch, device))  # type: ignore[misc]

    def describe(self) -> list[str]:
        return list(map(name_of, self.devices))

    def submit(self, batch: list[Task[Any]], share: Share) -> Future[list[Any]]:
        # Compiling here, in the caller's thread, leaves the workers free for other callers.
        for device in self.devices:
            KERNELS.executable(batch[0].program, batch[0].operands, device)
        future = self._threads.submit(batch, share)
        BACKGROUND.begin()
        future.add_done_callback(lambda _: BACKGROUND.end())
        return future

    def close(self) -> None:
        self._threads.close()


@cache
def default_pool() -> LocalPool:
    return LocalPool()
