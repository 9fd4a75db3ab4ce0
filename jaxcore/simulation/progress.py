"""What a run is doing, and how far it has got. One thread does the work, and others may look."""

import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from jaxcore._backend.compilation import KERNELS

T = TypeVar("T")
U = TypeVar("U")


class _Stage(NamedTuple):
    """It goes from `start` to `end` of the whole, as `work` is done on top of `work_before`."""

    activity: str | None = None
    start: float = 0.0
    end: float = 1.0
    work_before: float = 0.0
    work: float = float("inf")


class Progress:
    """Stages nest, so a step needs to know only its own work, and nothing of what will follow."""

    def __init__(self) -> None:
        self.work_done = 0.0
        self._stage = _Stage()
        self._furthest = 0.0
        self._thread: int | None = None

    @property
    def progress(self) -> float:
        """From 0 to 1, and never falling."""
        stage = self._stage
        share = min((self.work_done - stage.work_before) / max(stage.work, 1), 1.0)
        self._furthest = max(self._furthest, stage.start + (stage.end - stage.start) * share)
        return self._furthest

    @property
    def activity(self) -> str:
        """In words, for someone who is waiting."""
        usual = "Simulating" if self.work_done else "Computing"
        is_compiling = self._thread in KERNELS.waiting_threads
        return (self._stage.activity or usual) + " (compiling)" * is_compiling

    def _from_here(self, work: float) -> _Stage:
        self._thread = threading.get_ident()
        return self._stage._replace(start=self.progress, work_before=self.work_done, work=work)

    def expect(self, work: float) -> None:
        """Say how much work is still to come in this stage."""
        self._stage = self._from_here(work)

    def doing(self, activity: str) -> None:
        """Name the rest of this stage."""
        self._stage = self._stage._replace(activity=activity)

    @contextmanager
    def stage(self, share: float, activity: str | None = None) -> Iterator[None]:
        """A part of this stage, which takes about that `share` of what is left of it."""
        outer = self._from_here(self._stage.work)
        end = outer.start + share * (outer.end - outer.start)
        self._stage = outer._replace(activity=activity or outer.activity, end=end)
        try:
            yield
        finally:
            self._stage = outer._replace(start=end, work_before=self.work_done)

    def in_stages(self, step: Callable[[T], U], items: Collection[T]) -> list[U]:
        """A step for each item, with an equal share of what is left of this stage."""
        found: list[U] = []
        for item in items:
            with self.stage(1 / (len(items) - len(found))):
                found.append(step(item))
        return found
