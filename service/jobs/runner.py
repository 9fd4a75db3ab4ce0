"""Runs stored jobs, and takes over those whose process died."""

import logging
import secrets
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from filelock import FileLock, Timeout

from jaxcore.errors import CancelledError
from jaxcore.runtime import Journal, Run
from service.compute.engine import Engine
from service.jobs.database import RUNNERS
from service.jobs.store import JobStore, StoredJob
from service.operations.registry import operation_named
from service.problems import RETRY_AFTER_SECONDS, ProblemError, StartError, internal_error

_TICK_SECONDS = 0.5
_SAVE_SECONDS = 2.0
_SWEEP_SECONDS = 60.0
_log = logging.getLogger("lifecarlo")


@dataclass
class Active:
    """A job in this process. Its outcome stays here until the store has taken it."""

    job: StoredJob
    run: Run
    thread: threading.Thread = field(init=False)
    status: str = "running"
    outcome: str | None = None
    saved_at: float = -float("inf")


def _attempts_left(job: StoredJob) -> int:
    """A job that has saved some progress is less likely to be what kills the server."""
    return (10 if job.progress else 3) - job.attempts


def _crash_problem(job: StoredJob) -> ProblemError:
    cause = f"The server died {job.attempts} times in a row while this job made no progress"
    remedy = "Split it into smaller jobs, or have the operator check the server's memory"
    return ProblemError(422, "job_crashed", None, cause, remedy)


class JobRunner:
    def __init__(self, store: JobStore, engine: Engine) -> None:
        self.store, self._engine, self._settings = store, engine, engine.settings
        self.active: dict[str, Active] = {}
        self.delay: str | None = None
        self.n_queued = 0
        self._name = secrets.token_hex(8)
        # The system frees this lock when the process dies, which is how others can tell.
        self._alive = FileLock(self._lock_path(self._name), thread_local=False)
        self._wake, self._stopping = threading.Event(), threading.Event()
        self._swept_at = self._paused_until = -float("inf")
        self._thread = threading.Thread(target=self._supervise, name="jobs", daemon=True)

    def start(self) -> None:
        try:
            self._alive.acquire()
        except OSError as error:
            raise StartError(f"LIFECARLO_DATA_DIR cannot be written to: {error}.") from None
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def stop(self) -> None:
        """Running jobs go back to the queue, with what they have done."""
        self._stopping.set()
        self.wake()
        self._thread.join()
        for each in self.active.values():
            each.run.cancel()
        for each in self.active.values():
            each.thread.join()
        with suppress(ProblemError):
            self._settle()
        self._alive.release()
        self._lock_path(self._name).unlink(missing_ok=True)

    def _lock_path(self, runner: str) -> Path:
        return self._settings.data_dir / RUNNERS / f"{runner}.lock"

    def _is_alive(self, runner: str) -> bool:
        path = self._lock_path(runner)
        try:
            with FileLock(path, timeout=0):
                pass
        except Timeout:
            return True
        path.unlink(missing_ok=True)
        return False

    def _supervise(self) -> None:
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                self._sweep()
                self._settle()
                unfinished = self.store.unfinished()
                self.delay = self.delay if unfinished else None
                self._watch(unfinished)
                self._start_next(unfinished)
            except (ProblemError, OSError) as error:
                self._held_up(error)
            self._wake.wait(_TICK_SECONDS)

    def _held_up(self, error: Exception) -> None:
        if self.delay != str(error):
            _log.error("Jobs are held up: %s", error)
        self.delay = str(error)

    def _save(self, active: Active) -> None:
        """A job goes on even if its progress cannot be saved."""
        changes = active.run.journal.take() if active.run.journal else None
        if changes and changes.entries:
            active.saved_at = time.monotonic()
            try:
                self.store.save(active.job.id, self._name, active.run.progress, changes)
                self.delay = None
            except ProblemError as error:
                self._held_up(error)

    def _sweep(self) -> None:
        retention = self._settings.job_retention_days * 86_400
        if time.monotonic() - self._swept_at > min(_SWEEP_SECONDS, retention):
            self._swept_at = time.monotonic()
            self.store.delete_finished(time.time() - retention)

    def _settle(self) -> None:
        for job_id, each in list(self.active.items()):
            if each.status == "running":
                continue
            if each.status == "queued":
                self._save(each)
                self.store.requeue(job_id, self._name, blameless=True)
            else:
                self.store.finish(job_id, each.status, each.outcome)
                self.delay = None
                _log.info("job ended", extra={"fields": {"job": job_id, "status": each.status}})
            del self.active[job_id]

    def _watch(self, unfinished: list[StoredJob]) -> None:
        running = {job.id: job for job in unfinished if job.status == "running"}
        for job_id, each in self.active.items():
            if job_id not in running:
                each.run.cancel()
            elif time.monotonic() - each.saved_at > _SAVE_SECONDS:
                self._save(each)
        for job in running.values():
            if job.runner == self._name or self._is_alive(str(job.runner)):
                continue
            if _attempts_left(job) <= 0:
                self.store.finish(job.id, "failed", _crash_problem(job).problem.model_dump_json())
            else:
                self.store.requeue(job.id, job.runner, blameless=False)
            self.wake()

    def _start_next(self, unfinished: list[StoredJob]) -> None:
        queued = [job for job in unfinished if job.status == "queued"]
        self.n_queued = len(queued)
        busy = [each.job for each in self.active.values()]
        if not queued or len(busy) >= self._settings.max_running_jobs:
            return
        if time.monotonic() < self._paused_until:
            return
        # The key with the fewest running jobs goes first, so that no one's backlog blocks the lab.
        load = Counter(job.owner for job in busy)
        job = min(queued, key=lambda each: load[each.owner])
        # A last attempt runs alone, so that no job is failed for a crash that another one caused.
        if busy and any(_attempts_left(each) <= 1 for each in (job, *busy)):
            return
        if self.store.claim(job.id, self._name):
            active = self.active[job.id] = Active(job, self._engine.run(job=True))
            active.thread = threading.Thread(target=self._work, args=(active,), daemon=True)
            active.thread.start()
        self.wake()

    def _attach_journal(self, active: Active) -> None:
        """The first result is saved at once, since it is what clears the job of earlier crashes."""
        job_id = active.job.id
        if self.store.can_resume(job_id, self._engine.signature()):
            active.run.journal = Journal(partial(self.store.saved, job_id), self.wake)
        else:
            active.run.journal = Journal(lambda step: (), self.wake)

    def _work(self, active: Active) -> None:
        try:
            operation = operation_named(active.job.operation)
            document = self.store.document(active.job.id, "request")
            request = operation.request(document, self._settings)
            self._attach_journal(active)
            result = operation.perform(request, self._engine.budget(job=True), active.run)
            active.outcome, active.status = result.model_dump_json(), "succeeded"
        except CancelledError:
            active.status = "queued"  # this changes nothing if the caller cancelled it
        except ProblemError as error:
            if error.problem.status == 503:
                self.delay, self._paused_until = str(error), time.monotonic() + RETRY_AFTER_SECONDS
                active.status = "queued"
            else:
                active.outcome, active.status = error.problem.model_dump_json(), "failed"
        except Exception:
            _log.exception("job fault", extra={"fields": {"job": active.job.id}})
            active.outcome, active.status = internal_error().problem.model_dump_json(), "failed"
        self.wake()
