"""Jobs in SQLite. Several processes on one machine may share a store."""

import hashlib
import json
import secrets
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from service.problems import ProblemError, StartError, invalid

# Step i takes a store from version i to i + 1. Add steps; never change a released one.
_MIGRATIONS = (
    (
        """CREATE TABLE jobs (
            id TEXT PRIMARY KEY,
            owner TEXT NOT NULL,
            idempotency_key TEXT,
            fingerprint TEXT NOT NULL,
            operation TEXT NOT NULL,
            status TEXT NOT NULL DEFAULT 'queued',
            progress REAL NOT NULL DEFAULT 0,
            attempts INTEGER NOT NULL DEFAULT 0,
            runner TEXT,
            created_at REAL NOT NULL,
            finished_at REAL,
            UNIQUE (owner, idempotency_key)
        )""",
        "CREATE INDEX jobs_by_status ON jobs (status, created_at)",
        # Apart from the job's row, so that noting progress does not rewrite megabytes.
        """CREATE TABLE documents (
            job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
            role TEXT NOT NULL,
            json TEXT NOT NULL,
            PRIMARY KEY (job, role)
        )""",
    ),
)
SCHEMA_VERSION = len(_MIGRATIONS)
_UNFINISHED = "status IN ('queued', 'running')"


@dataclass(frozen=True)
class StoredJob:
    """`attempts` counts the starts that did not end in an orderly way."""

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


def _storage_problem(error: sqlite3.Error) -> ProblemError:
    if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL:
        code, cause = "storage_full", "The disk that holds the job store is full"
    else:
        code, cause = "storage_unavailable", f"The job store's disk is full or failing ({error})"
    remedy = (
        "Stored jobs are unharmed. Have the operator free space in LIFECARLO_DATA_DIR, and retry"
    )
    return ProblemError(503, code, None, cause, remedy)


class JobStore:
    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)
            # The default rollback journal, unlike WAL, can still be read on a full disk.
            self._db = sqlite3.connect(path, 10, isolation_level=None, check_same_thread=False)
            self._db.execute("PRAGMA foreign_keys = ON")
            self._migrate(path)
        except (OSError, sqlite3.Error, ProblemError) as error:
            raise StartError(
                f"The job store {path} cannot be opened: {error}. "
                "Set LIFECARLO_DATA_DIR to a directory that this user can write to."
            ) from None

    def _migrate(self, path: Path) -> None:
        def version() -> int:
            return int(self._db.execute("PRAGMA user_version").fetchone()[0])

        if version() > SCHEMA_VERSION:
            raise StartError(
                f"The job store {path} has version {version()}, and this release reads up to "
                f"{SCHEMA_VERSION}. Upgrade Lifecarlo, or set another LIFECARLO_DATA_DIR."
            )
        if version() < SCHEMA_VERSION:
            self._db.execute("PRAGMA auto_vacuum = FULL")  # expired jobs give their space back
            with self._writing() as db:
                for step in _MIGRATIONS[version() :]:
                    for statement in step:
                        db.execute(statement)
                db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")

    def close(self) -> None:
        with self._lock:
            self._db.close()

    @contextmanager
    def _reading(self) -> Iterator[sqlite3.Connection]:
        with self._lock:
            try:
                yield self._db
            except sqlite3.DatabaseError as error:
                raise _storage_problem(error) from error

    @contextmanager
    def _writing(self) -> Iterator[sqlite3.Connection]:
        with self._reading() as db, db:
            db.execute("BEGIN IMMEDIATE")
            yield db

    def _select(self, condition: str, *values: object) -> list[StoredJob]:
        return [
            StoredJob(*row)
            for row in self._db.execute(f"SELECT * FROM jobs WHERE {condition}", values)
        ]

    def add(
        self, owner: str, key: str | None, operation: str, request: Any, most_waiting: int
    ) -> StoredJob:
        """A new job, or the one that this owner already made with this idempotency key."""
        text = json.dumps(request, sort_keys=True, separators=(",", ":"))
        fingerprint = hashlib.sha256(f"{operation} {text}".encode()).hexdigest()
        with self._writing() as db:
            for earlier in self._select("owner = ? AND idempotency_key = ?", owner, key):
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
            return self._select("id = ?", job_id)[0]

    def find(self, owner: str, job_id: str) -> StoredJob | None:
        with self._reading():
            return next(iter(self._select("id = ? AND owner = ?", job_id, owner)), None)

    def newest(self, owner: str, count: int) -> list[StoredJob]:
        with self._reading():
            return self._select("owner = ? ORDER BY created_at DESC LIMIT ?", owner, count)

    def unfinished(self) -> list[StoredJob]:
        with self._reading():
            return self._select(f"{_UNFINISHED} ORDER BY created_at")

    def document(self, job_id: str, role: str) -> Any:
        """The job's `request`, `result` or `error`, or None."""
        with self._reading() as db:
            query = "SELECT json FROM documents WHERE job = ? AND role = ?"
            row = db.execute(query, (job_id, role)).fetchone()
        return row and json.loads(row[0])

    def _update(self, changes: str, condition: str, *values: object) -> bool:
        with self._writing() as db:
            return db.execute(f"UPDATE jobs SET {changes} WHERE {condition}", values).rowcount > 0

    def claim(self, job_id: str, runner: str) -> bool:
        changes = "status = 'running', attempts = attempts + 1, runner = ?"
        return self._update(changes, "id = ? AND status = 'queued'", runner, job_id)

    def requeue(self, job_id: str, runner: str | None, *, blameless: bool) -> None:
        changes = "status = 'queued', progress = 0, attempts = attempts - ?"
        condition = "id = ? AND runner = ? AND status = 'running'"
        self._update(changes, condition, blameless, job_id, runner)

    def note_progress(self, job_id: str, progress: float) -> None:
        self._update("progress = ?", "id = ? AND status = 'running'", progress, job_id)

    def finish(self, job_id: str, status: str, outcome: str | None = None) -> None:
        """The first end that a job meets is the one that stays."""
        with self._writing() as db:
            changed = db.execute(
                "UPDATE jobs SET status = ?, finished_at = ?, progress = max(progress, ?) "
                f"WHERE id = ? AND {_UNFINISHED}",
                (status, time.time(), float(status == "succeeded"), job_id),
            ).rowcount
            if changed and outcome:
                role = "result" if status == "succeeded" else "error"
                db.execute("INSERT INTO documents VALUES (?, ?, ?)", (job_id, role, outcome))

    def delete_finished(self, before: float) -> None:
        with self._writing() as db:
            db.execute("DELETE FROM jobs WHERE finished_at < ?", (before,))
