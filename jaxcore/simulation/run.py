"""One caller's computation as it runs: where its chunks go, its progress, its cancellation."""

import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from itertools import chain, islice
from typing import Any, TypeVar

from jaxcore.errors import CancelledError
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.pool import Pool, Share, Task, default_pool

T = TypeVar("T")


class Run:
    def __init__(self, pool: Pool | None = None, weight: float = 1.0) -> None:
        self.pool: Pool = pool or default_pool()
        self.work_done = 0.0
        self._expected = 0.0
        self._progress = 0.0
        self._share = Share(weight)
        self._cancelled = threading.Event()

    def expect(self, work: float) -> None:
        """Say how much work is still to come."""
        self._expected = self.work_done + work

    @property
    def progress(self) -> float:
        """From 0 to 1, and never falling."""
        self._progress = max(self._progress, min(1.0, self.work_done / max(self._expected, 1)))
        return self._progress

    def cancel(self) -> None:
        self._cancelled.set()

    def stop_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise CancelledError

    def simulate(self, simulation: Simulation[T]) -> T:
        return self.simulate_all([simulation])[0]

    def simulate_all(self, simulations: Sequence[Simulation[T]]) -> list[T]:
        """Chunks of all the simulations flow through the pool with no pause between them."""
        backend = self.pool.backend
        parts = self.map(chain.from_iterable(each.chunks(backend) for each in simulations))
        return [
            each.summary.join(
                islice(parts, -(-each.n_replicates // next(each.chunks(backend)).size))
            )
            for each in simulations
        ]

    def map(self, tasks: Iterable[Task[T]]) -> Iterator[T]:
        """Results in the order of the tasks, whichever worker finishes first."""
        pending: deque[tuple[Future[list[T]], float]] = deque()
        try:
            for batch, work in _batches(tasks, self.pool.batch_work):
                self.stop_if_cancelled()
                pending.append((self.pool.submit(batch, self._share), work))
                if len(pending) >= self.pool.window:
                    yield from self._collect(pending)
            while pending:
                yield from self._collect(pending)
        finally:
            for future, _ in pending:
                future.cancel()

    def _collect(self, pending: deque[tuple[Future[list[T]], float]]) -> list[T]:
        future, work = pending[0]
        while True:
            self.stop_if_cancelled()
            try:
                future.exception(timeout=0.1)
            except TimeoutError:
                continue
            pending.popleft()
            self.work_done += work
            return future.result()


def _batches(tasks: Iterable[Task[Any]], size: float) -> Iterator[tuple[list[Task[Any]], float]]:
    batch: list[Task[Any]] = []
    work = 0.0
    for task in tasks:
        batch.append(task)
        work += task.work
        if work >= size:
            yield batch, work
            batch, work = [], 0.0
    if batch:
        yield batch, work
