"""Jobs in SQLite. Several processes on one machine may share a store."""

import hashlib
import json
import secrets
import sqlite3
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jaxcore.runtime import Changes, Entry
from service.jobs.database import Database, damaged
from service.problems import ProblemError, invalid

_UNFINISHED = "status IN ('queued', 'running')"
_OURS = "id = ? AND runner = ? AND status = 'running'"


@dataclass(frozen=True)
class StoredJob:
    """`attempts` counts the starts since it last made progress, other than orderly stops."""

    id: str
    owner: str
    idempotency_key: str | None
    fingerprint: str
    operation: str
    status: str
    progress: float
    attempts: int
    runner: str | None
    created_at: float
    finished_at: float | None


def _select(db: sqlite3.Connection, condition: str, *values: object) -> list[StoredJob]:
    return [StoredJob(*row) for row in db.execute(f"SELECT * FROM jobs WHERE {condition}", values)]


def _forget_progress(db: sqlite3.Connection, job_id: str) -> None:
    db.execute("DELETE FROM progress WHERE job = ?", (job_id,))
    db.execute("DELETE FROM documents WHERE job = ? AND role = 'signature'", (job_id,))


class JobStore:
    def __init__(self, path: Path) -> None:
        self._database = Database(path)
        self._reading, self._writing = self._database.reading, self._database.writing

    def close(self) -> None:
        self._database.close()

    def add(
        self, owner: str, key: str | None, operation: str, request: Any, most_waiting: int
    ) -> StoredJob:
        """A new job, or the one that this owner already made with this idempotency key."""
        # The order of a report's details matters, but no order makes a retry another request.
        text, canonical = (
            json.dumps(request, sort_keys=e, separators=(",", ":")) for e in (False, True)
        )
        fingerprint = hashlib.sha256(f"{operation} {canonical}".encode()).hexdigest()
        with self._writing() as db:
            for earlier in _select(db, "owner = ? AND idempotency_key = ?", owner, key):
                if earlier.fingerprint == fingerprint:
                    return earlier
                cause, remedy = "it was used for a different request", "Use a new key"
                raise invalid("idempotency_conflict", "Idempotency-Key", cause, remedy)
            (waiting,) = db.execute("SELECT count(*) FROM jobs WHERE status = 'queued'").fetchone()
            if waiting >= most_waiting:
                cause = f"The job queue is full, with {waiting:,} waiting"
                raise ProblemError(429, "queue_full", None, cause, "Try again later")
            job_id = secrets.token_hex(16)
            db.execute(
                "INSERT INTO jobs (id, owner, idempotency_key, fingerprint, operation, created_at) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                (job_id, owner, key, fingerprint, operation, time.time()),
            )
            db.execute("INSERT INTO documents VALUES (?, 'request', ?)", (job_id, text))
            return _select(db, "id = ?", job_id)[0]

    def find(self, owner: str, job_id: str) -> StoredJob | None:
        with self._reading() as db:
            return next(iter(_select(db, "id = ? AND owner = ?", job_id, owner)), None)

    def newest(self, owner: str, count: int) -> list[StoredJob]:
        with self._reading() as db:
            return _select(db, "owner = ? ORDER BY created_at DESC LIMIT ?", owner, count)

    def unfinished(self) -> list[StoredJob]:
        with self._reading() as db:
            return _select(db, f"{_UNFINISHED} ORDER BY created_at")

    def document(self, job_id: str, role: str) -> Any:
        """The job's `request`, `result` or `error`, or None."""
        with self._reading() as db:
            query = "SELECT json FROM documents WHERE job = ? AND role = ?"
            row = db.execute(query, (job_id, role)).fetchone()
        try:
            return row and json.loads(row[0])
        except ValueError:
            raise damaged(f"a job's {role} is not JSON") from None

    def _update(self, changes: str, condition: str, *values: object) -> bool:
        with self._writing() as db:
            return db.execute(f"UPDATE jobs SET {changes} WHERE {condition}", values).rowcount > 0

    def claim(self, job_id: str, runner: str) -> bool:
        changes = "status = 'running', attempts = attempts + 1, runner = ?"
        return self._update(changes, "id = ? AND status = 'queued'", runner, job_id)

    def requeue(self, job_id: str, runner: str | None, *, blameless: bool) -> None:
        changes = "status = 'queued', attempts = attempts - ?"
        self._update(changes, _OURS, blameless, job_id, runner)

    def can_resume(self, job_id: str, signature: str) -> bool:
        """Progress that was saved under another signature is discarded."""
        if self.document(job_id, "signature") == signature:
            return True
        with self._writing() as db:
            _forget_progress(db, job_id)
            if db.execute(
                "UPDATE jobs SET progress = 0 WHERE id = ? AND status = 'running'", (job_id,)
            ).rowcount:
                row = job_id, json.dumps(signature)
                db.execute("INSERT INTO documents VALUES (?, 'signature', ?)", row)
        return False

    def saved(self, job_id: str, step: str) -> list[Entry]:
        query = "SELECT step, first, n_tasks, payload FROM progress WHERE job = ? AND step = ?"
        with self._reading() as db:
            return [Entry(*row) for row in db.execute(f"{query} ORDER BY first", (job_id, step))]

    def save(self, job_id: str, runner: str, progress: float, changes: Changes) -> None:
        with self._writing() as db:
            noted = f"UPDATE jobs SET progress = max(progress, ?), attempts = 1 WHERE {_OURS}"
            if not db.execute(noted, (progress, job_id, runner)).rowcount:
                return
            db.executemany(  # "0" is the character after "/"
                "DELETE FROM progress WHERE job = ? AND step > ? AND step < ?",
                [(job_id, f"{step}/", f"{step}0") for step in changes.outdated],
            )
            db.executemany(
                "INSERT OR REPLACE INTO progress VALUES (?, ?, ?, ?, ?)",
                [(job_id, *entry) for entry in changes.entries],
            )

    def finish(self, job_id: str, status: str, outcome: str | None = None) -> None:
        """The first end that a job meets is the one that stays."""
        with self._writing() as db:
            changed = db.execute(
                "UPDATE jobs SET status = ?, finished_at = ?, progress = max(progress, ?) "
                f"WHERE id = ? AND {_UNFINISHED}",
                (status, time.time(), float(status == "succeeded"), job_id),
            ).rowcount
            _forget_progress(db, job_id)
            if changed and outcome:
                role = "result" if status == "succeeded" else "error"
                db.execute("INSERT INTO documents VALUES (?, ?, ?)", (job_id, role, outcome))

    def delete_finished(self, before: float) -> None:
        with self._reading() as db:
            if not _select(db, "finished_at < ? LIMIT 1", before):
                return
        with self._writing() as db:
            db.execute("DELETE FROM jobs WHERE finished_at < ?", (before,))
