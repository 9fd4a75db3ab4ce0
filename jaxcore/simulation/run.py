"""One caller's computation as it runs: where its chunks go, its progress, its cancellation."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future
from copy import deepcopy
from itertools import chain, islice
from typing import Any, TypeVar, cast

from jaxcore._backend.background import BACKGROUND
from jaxcore._backend.compilation import KERNELS
from jaxcore.errors import CancelledError
from jaxcore.simulation.budget import DEFAULT_RESAMPLES
from jaxcore.simulation.chunks import Simulation, Summary
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.journal import Journal
from jaxcore.simulation.pool import LocalPool, Pool, Share, Task, default_pool
from jaxcore.simulation.progress import Progress
from jaxcore.simulation.summaries import Keep

T = TypeVar("T")


class Run(Progress):
    def __init__(self, pool: Pool | None = None, weight: float = 1.0) -> None:
        super().__init__()
        self.pool: Pool = pool or default_pool()
        self.journal: Journal | None = None
        self._position = [0]
        self._share = Share(weight)
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()

    def stop_if_cancelled(self) -> None:
        BACKGROUND.stop_if_exiting()
        if self._cancelled.is_set():
            raise CancelledError

    def precompile(self, experiment: Experiment, n_resamples: int | None) -> None:
        """Gets the kernel ready meanwhile, for an experiment of this shape that is soon to run."""
        if isinstance(self.pool, LocalPool) and n_resamples != 0:
            count = DEFAULT_RESAMPLES if n_resamples is None else n_resamples
            chunks = Simulation(experiment, count, 0, Keep()).chunks(self.pool.backend)
            for chunk in islice(chunks, 1):
                KERNELS.precompile(chunk.program, chunk.operands, self.pool.devices[0])

    def simulate(self, simulation: Simulation[T]) -> T:
        return self.simulate_all([simulation])[0]

    def simulate_all(self, simulations: Sequence[Simulation[T]]) -> list[T]:
        """Chunks of all the simulations flow through the pool with no pause between them."""
        backend, tasks, plans = self.pool.backend, [], []
        for each in simulations:
            step = self._next_step()
            left, done, saved = self._remaining(step, each.chunks(backend))
            count = -(-each.n_replicates // next(each.chunks(backend)).size)
            tasks.append(left)
            plans.append((each.summary, step, done, saved, count - done))
        parts = self._computed(chain.from_iterable(tasks))
        return [
            self._joined(summary, step, done, saved, islice(parts, count))
            for summary, step, done, saved, count in plans
        ]

    def map(self, tasks: Iterable[Task[T]]) -> Iterator[T]:
        """Results in the order of the tasks, whichever worker finishes first."""
        step = self._next_step()
        left, done, saved = self._remaining(step, tasks)
        return chain(saved, self._recorded(step, done, self._computed(left)))

    def remembered(self, compute: Callable[[], T]) -> T:
        """Once `compute` ends, its small result is saved in place of its simulated values.

        A run that carries on does not call it, so it must have no other effect.
        """
        if self.journal is None:
            return compute()
        step, before = self._next_step(), self.work_done
        for work, saved in self.journal.saved(step)[1]:
            self.work_done += work
            return cast(T, saved)
        self._position.append(0)
        try:
            found = compute()
        finally:
            self._position.pop()
        # A copy, since the caller may change what it is given before the journal is saved.
        self.journal.replace_inner(step, (self.work_done - before, deepcopy(found)))
        return found

    def _next_step(self) -> str:
        self._position[-1] += 1
        return "/".join(str(each) for each in self._position)

    def _remaining(
        self, step: str, tasks: Iterable[Task[T]]
    ) -> tuple[Iterator[Task[T]], int, list[T]]:
        done, saved = self.journal.saved(step) if self.journal else (0, [])
        left = iter(tasks)
        self.work_done += sum(task.work for task in islice(left, done))
        return left, done, saved

    def _recorded(self, step: str, done: int, parts: Iterator[T]) -> Iterator[T]:
        for index, part in enumerate(parts, done):
            if self.journal:
                self.journal.record(step, index, 1, deepcopy(part))
            yield part

    def _joined(
        self, summary: Summary[T], step: str, done: int, saved: list[T], parts: Iterator[T]
    ) -> T:
        if self.journal is None or isinstance(summary, Keep):
            return summary.join(chain(saved, self._recorded(step, done, parts)))
        for count, part in enumerate(parts, done + 1):  # a running total is all that is needed
            saved = [summary.join(iter([*saved, part]))]
            self.journal.record(step, 0, count, deepcopy(saved[0]))
        return saved[0]

    def _computed(self, tasks: Iterable[Task[T]]) -> Iterator[T]:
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
