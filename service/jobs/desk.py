"""What a caller can do with jobs: submit, look up, list and cancel."""

import json
from datetime import UTC, datetime
from typing import Any

import api_schemas as api
from jaxcore.words import counted
from service.compute.engine import Engine
from service.jobs.database import FILE_NAME
from service.jobs.runner import JobRunner
from service.jobs.store import JobStore, StoredJob
from service.operations.registry import operation_named
from service.problems import ProblemError, invalid
from service.validation import validated

_LONGEST_KEY = 255
_LISTED = 100


def _moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)


class JobDesk:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._settings = engine, engine.settings
        self.store = JobStore(self._settings.data_dir / FILE_NAME)
        self.runner = JobRunner(self.store, engine)

    def submit(self, owner: str, key: str | None, document: Any) -> api.Job:
        if key is not None and not 0 < len(key) <= _LONGEST_KEY:
            cause, remedy = f"it has {len(key)} characters", f"Give 1 to {_LONGEST_KEY}"
            raise invalid("invalid_value", "Idempotency-Key", cause, remedy)
        asked = validated(api.JobRequest, document)
        operation = operation_named(asked.operation)
        try:
            request = operation.request(asked.request, self._settings)
            operation.prepare(request, self._engine.budget(job=True))
        except ProblemError as error:
            raise error.under("request") from None
        most = self._settings.max_queued_jobs
        job = self.store.add(owner, key, operation.name, asked.request, most)
        self.runner.wake()
        return self.get(owner, job.id)

    def get(self, owner: str, job_id: str) -> api.Job:
        job = self.store.find(owner, job_id)
        if job is None:
            days = self._settings.job_retention_days
            remedy = f"Check the id and the API key. A finished job is kept for {days:g} days"
            raise ProblemError(404, "job_not_found", "id", "there is no such job", remedy)
        view, held = self._view(job), self.runner.active.get(job_id)
        if job.status == "running" and held and held.outcome and self.runner.delay:
            # The store cannot take the outcome yet, but the caller can.
            view = view.model_copy(update={"status": held.status, "progress": 1.0})
            outcome = json.loads(held.outcome)
        elif job.status in ("succeeded", "failed"):
            outcome = self.store.document(
                job_id, "result" if job.status == "succeeded" else "error"
            )
        else:
            return view
        if view.status == "succeeded":
            return view.model_copy(update={"result": outcome})
        return view.model_copy(update={"error": outcome and api.Problem.model_validate(outcome)})

    def newest(self, owner: str) -> api.JobList:
        return api.JobList(jobs=[self._view(job) for job in self.store.newest(owner, _LISTED)])

    def cancel(self, owner: str, job_id: str) -> api.Job:
        """A job that has already ended is left as it is."""
        if self.get(owner, job_id).status in ("queued", "running"):
            self.store.finish(job_id, "cancelled")
            if active := self.runner.active.get(job_id):
                active.run.cancel()
        return self.get(owner, job_id)

    def _view(self, job: StoredJob) -> api.Job:
        active = self.runner.active.get(job.id) if job.status == "running" else None
        retention = self._settings.job_retention_days * 86_400
        return api.Job(
            id=job.id,
            operation=job.operation,
            status=job.status,
            progress=max(job.progress, active.run.progress if active else 0),
            activity=active.run.activity if active else None,
            created_at=_moment(job.created_at),
            finished_at=_moment(job.finished_at),
            expires_at=_moment(job.finished_at and job.finished_at + retention),
            delay=None if job.finished_at else self._delay(job),
        )

    def _delay(self, job: StoredJob) -> str | None:
        count = len(self.runner.active)
        if job.status == "queued" and count >= self._settings.max_running_jobs:
            return (
                self.runner.delay or f"Waiting for a place, with {counted(count, 'job')} running."
            )
        return self.runner.delay
