"""One caller's computation: its budget, its progress and its cancellation."""

import math
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

from jaxcore.errors import CancelledError, Caution, InputError, LimitError
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.pool import Pool, Share, Task, default_pool

T = TypeVar("T")

DEFAULT_RESAMPLES = 100_000
MOST_RESAMPLES = 1_000_000_000
_FEWEST_DEFAULT_RESAMPLES = 199


@dataclass(frozen=True)
class Budget:
    work: float = math.inf
    # Default replicate counts are fitted to this, so that a job and a direct call agree.
    default_work: float = 4e10
    rows: int = 1_000_000
    kept_values: int = 50_000_000
    remedy: str = "Ask for less"


@dataclass(frozen=True)
class Simulated:
    """How a result was simulated."""

    seed: int
    n_resamples: int
    n_discarded: int
    precision: str


class _Stage(NamedTuple):
    start: float
    size: float
    done_before: float
    reserved_before: float


class Run:
    def __init__(
        self, pool: Pool | None = None, budget: Budget | None = None, weight: float = 1.0
    ) -> None:
        self.pool: Pool = pool or default_pool()
        self.budget = budget or Budget()
        self.work_done = 0.0
        self._reserved = 0.0
        self._stage = _Stage(0.0, 1.0, 0.0, 0.0)
        self._progress = 0.0
        self._share = Share(weight)
        self._cancelled = threading.Event()

    @property
    def progress(self) -> float:
        """From 0 to 1, and never falling."""
        stage = self._stage
        done = (self.work_done - stage.done_before) / max(self._reserved - stage.reserved_before, 1)
        self._progress = max(self._progress, min(1.0, stage.start + stage.size * min(1.0, done)))
        return self._progress

    @contextmanager
    def part(self, size: float) -> Iterator[None]:
        """A stage that counts as `size` of the whole, where later stages cannot yet be costed."""
        start = self._stage.start
        self._stage = _Stage(start, size, self.work_done, self._reserved)
        try:
            yield
        finally:
            self._stage = _Stage(
                start + size, max(1 - start - size, 0), self.work_done, self._reserved
            )

    def cancel(self) -> None:
        self._cancelled.set()

    def stop_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise CancelledError

    def check_work(self, work: float, field: str = "n_resamples") -> None:
        if self._reserved + work > self.budget.work:
            raise LimitError(
                "work_limit",
                field,
                f"this needs about {self._reserved + work:.2g} units of work, "
                f"and the limit is {self.budget.work:.2g}",
                self.budget.remedy,
            )

    def reserve(self, work: float, field: str = "n_resamples") -> None:
        """Claim work before doing it. Past the budget, this refuses."""
        self.check_work(work, field)
        self._reserved += work

    def check_rows(self, rows: int, field: str) -> None:
        if rows > self.budget.rows:
            raise LimitError(
                "row_limit",
                field,
                f"this needs {rows:,} rows, and the limit is {self.budget.rows:,}",
                "Use fewer units, or have the operator raise the limit",
            )

    def check_kept(self, n_values: int) -> None:
        if n_values > self.budget.kept_values:
            raise LimitError(
                "memory_limit",
                "n_resamples",
                f"critical values keep every simulated value, here {n_values:,}, "
                f"and the limit is {self.budget.kept_values:,}",
                "Lower n_resamples, or ask for fewer statistics",
            )

    def resamples(self, asked: int | None, cost: float, cautions: list[Caution]) -> int:
        """The number of replicates to run at `cost` each, with their work reserved."""
        if asked is None:
            affordable = int(0.8 * self._stage.size * self.budget.default_work / max(cost, 1.0))
            asked = max(_FEWEST_DEFAULT_RESAMPLES, min(DEFAULT_RESAMPLES, affordable))
            if asked < DEFAULT_RESAMPLES:
                cautions.append(
                    Caution(
                        "resamples_lowered",
                        f"To stay within the work limit, {asked:,} replicates were simulated in "
                        f"place of {DEFAULT_RESAMPLES:,}. For more, set n_resamples in a job.",
                    )
                )
        elif not 0 <= asked <= MOST_RESAMPLES:
            raise InputError(
                "invalid_value",
                "n_resamples",
                f"{asked} is out of range",
                f"Give a number from 0 to {MOST_RESAMPLES:,}",
            )
        self.reserve(asked * cost)
        return asked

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
