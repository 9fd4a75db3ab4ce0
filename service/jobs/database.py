"""The job store's SQLite file: its transactions, its faults, its upgrades and its backup."""

import os
import sqlite3
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from pathlib import Path

from service.jobs.schema import MIGRATIONS, SCHEMA_VERSION
from service.problems import ProblemError, StartError

FILE_NAME = "jobs.sqlite3"
RUNNERS = "runners"  # the folder beside it, with a lock for each running server
_PATIENCE_SECONDS = 5.0
_UNHARMED = "Stored jobs are unharmed"
_LOCKED = (
    "storage_locked",
    "Another program holds a lock on the job store",
    f"{_UNHARMED}. Retry, and if it lasts, have the operator close that program",
)
_CORRUPT = (
    "storage_corrupt",
    "The job store is damaged",
    "Have the operator stop the server, keep a copy of the file, and restore a backup or salvage "
    "it with the .recover command of sqlite3",
)
_FORBIDDEN = (
    "storage_read_only",
    "The job store cannot be opened for writing",
    "Have the operator check that LIFECARLO_DATA_DIR is there, and that the server may write to it",
)
_FULL = (
    "storage_full",
    "The disk that holds the job store is full",
    f"{_UNHARMED}. Have the operator free space in LIFECARLO_DATA_DIR, and retry",
)
_FAILING = (
    "storage_unavailable",
    "The job store could not be read or written",
    "Have the operator check the disk that holds LIFECARLO_DATA_DIR, and its quota",
)
_FAULTS = {
    sqlite3.SQLITE_FULL: _FULL,
    **dict.fromkeys((sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED), _LOCKED),
    **dict.fromkeys((sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB), _CORRUPT),
    **dict.fromkeys(
        (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM, sqlite3.SQLITE_CANTOPEN), _FORBIDDEN
    ),
}


def _fault(error: sqlite3.Error) -> tuple[str, str, str]:
    if str(error).startswith(("no such table", "no such column", "Could not decode")):
        return _CORRUPT
    return _FAULTS.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, _FAILING)


def _problem(fault: tuple[str, str, str], detail: object) -> ProblemError:
    code, cause, remedy = fault
    return ProblemError(503, code, None, f"{cause} ({detail})", remedy)


def damaged(detail: str) -> ProblemError:
    return _problem(_CORRUPT, detail)


class Database:
    def __init__(self, path: Path) -> None:
        self._lock = threading.Lock()
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not path.exists():
                path.touch(mode=0o600)
            # The default rollback journal, unlike WAL, can still be read on a full disk.
            self._db = sqlite3.connect(path, 0, isolation_level=None, check_same_thread=False)
            self._db.execute("PRAGMA foreign_keys = ON")
            self._migrate(path)
        except ProblemError as error:
            raise StartError(f"{path}: {error}") from None
        except (OSError, sqlite3.Error) as error:
            raise StartError(
                f"The job store {path} cannot be opened: {error}. "
                "Set LIFECARLO_DATA_DIR to a directory that this user can write to."
            ) from None

    def _version(self) -> int:
        return int(self._db.execute("PRAGMA user_version").fetchone()[0])

    def _migrate(self, path: Path) -> None:
        """In one transaction, so that a kill leaves the old version whole."""
        with self.reading():
            version = self._version()
        if version > SCHEMA_VERSION:
            raise StartError(
                f"The job store {path} has version {version}, and this release reads up to "
                f"{SCHEMA_VERSION}. Upgrade Lifecarlo, or set another LIFECARLO_DATA_DIR."
            )
        if version < SCHEMA_VERSION:
            # Expired jobs give their space back. This can only be said of an empty file.
            first = ["PRAGMA auto_vacuum = FULL"] * (version == 0)
            with self._transaction(*first, "BEGIN EXCLUSIVE") as db:
                for step in MIGRATIONS[self._version() :]:
                    for statement in step:
                        db.execute(statement)
                db.execute(f"PRAGMA user_version = {SCHEMA_VERSION}")

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def reading(self) -> AbstractContextManager[sqlite3.Connection]:
        return self._transaction("BEGIN", "PRAGMA schema_version")

    def writing(self) -> AbstractContextManager[sqlite3.Connection]:
        return self._transaction("BEGIN EXCLUSIVE")

    @contextmanager
    def _transaction(self, *opening: str) -> Iterator[sqlite3.Connection]:
        """The file's lock is taken first, and waited for without our own, so others can read."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            began = False
            try:
                with self._lock, self._db as db:
                    for statement in opening:
                        db.execute(statement)
                    began = True
                    yield db
                return
            except sqlite3.DatabaseError as error:
                if began or _fault(error) is not _LOCKED or time.monotonic() > deadline:
                    raise _problem(_fault(error), error) from error
            time.sleep(0.01)


def back_up(data_dir: Path, destination: Path) -> str:
    """The copy is of one moment, is checked, and appears whole or not at all."""
    source = data_dir / FILE_NAME
    if not source.is_file():
        raise StartError(f"There is no job store at {source}. Check LIFECARLO_DATA_DIR.")
    if destination.exists():
        raise StartError(f"{destination} exists. Name a new file.")
    try:
        with tempfile.TemporaryDirectory(dir=destination.parent) as folder:
            (partial := Path(folder) / FILE_NAME).touch(mode=0o600)
            with (
                closing(sqlite3.connect(source, 30)) as live,
                closing(sqlite3.connect(partial)) as copy,
            ):
                live.execute("BEGIN")
                (count,) = live.execute("SELECT count(*) FROM jobs").fetchone()
                live.backup(copy)
                live.rollback()
                if (verdict := copy.execute("PRAGMA quick_check").fetchone()[0]) != "ok":
                    raise StartError(str(damaged(verdict)))
            os.replace(partial, destination)
    except OSError as error:
        raise StartError(f"{destination}: {error.strerror}. Choose another place.") from None
    except sqlite3.Error as error:
        if _fault(error) is _FULL:
            raise StartError(f"{destination}: its disk is full. Choose another place.") from None
        raise StartError(str(_problem(_fault(error), error))) from None
    return f"{destination} holds {count:,} job{'s' * (count != 1)}."
