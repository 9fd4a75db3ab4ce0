"""The job store's file: its faults, its upgrade and its backup."""

import signal
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.processes import eventually
from service.jobs import database
from service.jobs.schema import SCHEMA_VERSION
from service.jobs.store import JobStore
from service.problems import StartError
from tests.service.requests import ENDLESS, SMALL, problem
from tests.service.test_jobs import reaches, submit

KILLED_WHILE_MIGRATING = """
import os, pathlib, sqlite3, sys
from service.jobs.database import Database

def connect(*arguments, real=sqlite3.connect, **options):
    db = real(*arguments, **options)
    db.set_trace_callback(lambda sql: sql.startswith(sys.argv[2]) and seen(sql))
    return db

def seen(sql, writing=[]):
    writing.append(sql)
    if sql != "COMMIT" or len(writing) > 1:  # the first ends the reading of the version
        os.kill(os.getpid(), 9)

sqlite3.connect = connect
Database(pathlib.Path(sys.argv[1]))
"""


@pytest.fixture
def version_1(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "jobs.sqlite3")) as db, db:
        db.executescript((Path(__file__).parent / "store_v1.sql").read_text())
        db.execute(
            "INSERT INTO jobs VALUES "
            "('waiting', '', NULL, 'c', 'p-values', 'queued', 0, 0, NULL, 1790000003, NULL)"
        )
        db.execute(
            "INSERT INTO documents SELECT 'waiting', role, json FROM documents WHERE job = 'orphan'"
        )
    return path


def contents(path):
    with closing(sqlite3.connect(path)) as db:
        return [db.execute(f"SELECT * FROM {name}").fetchall() for name in ("jobs", "documents")]


def test_a_full_disk_gives_a_clear_error_and_damages_nothing(start):
    client = start()
    store = client.app.state.lifecarlo.jobs.store
    earlier = reaches(client, submit(client), "succeeded")

    def allow(pages):
        with store._reading() as db:
            db.execute(f"PRAGMA max_page_count = {pages}")

    allow(1)  # SQLite then fails as it does on a full disk
    large = {"sample": {"kind": "complete", "times": list(range(1, 5000))}}
    problem(submit(client, large, "tests"), 503, "storage_full")
    assert client.get(f"/v1/jobs/{earlier['id']}").json() == earlier
    # This request fits in a page that has room, but its result does not.
    wide = {"design": SMALL["design"], "statistics": ["anderson_darling"], "alphas": [0.1] * 200}
    accepted = submit(client, wide, "critical-values")
    held = reaches(client, accepted, "succeeded")
    assert len(held["result"]["results"]) == 200
    assert "full" in held["delay"]
    allow(10**6)
    assert eventually(lambda: store.document(held["id"], "result")) == held["result"]
    with store._reading() as db:
        assert db.execute("PRAGMA integrity_check").fetchone() == ("ok",)


def test_a_store_of_version_1_opens_whole(start, version_1):
    client = start(job_retention_days=36_500)
    assert client.get("/v1/jobs/done").json()["result"] == {"p_value": 0.25}
    expected = client.post("/v1/p-values", json=SMALL).json()
    assert eventually(lambda: client.get("/v1/jobs/orphan").json()["result"]) == expected
    assert eventually(lambda: client.get("/v1/jobs/waiting").json()["result"]) == expected


def test_a_store_from_a_later_release_is_left_alone(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "jobs.sqlite3")) as db:
        db.execute(f"PRAGMA user_version = {SCHEMA_VERSION + 1}")
    before = path.read_bytes()
    with pytest.raises(StartError, match="Upgrade Lifecarlo"):
        JobStore(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("statement", ["CREATE TABLE progress", "PRAGMA user_version =", "COMMIT"])
def test_a_kill_during_the_migration_loses_nothing(version_1, statement):
    before = contents(version_1)
    done = subprocess.run([sys.executable, "-c", KILLED_WHILE_MIGRATING, version_1, statement])
    assert done.returncode == -signal.SIGKILL
    with closing(JobStore(version_1)) as store:
        assert store.saved("orphan", "0") == []
    assert contents(version_1) == before


@pytest.mark.parametrize(
    ("progress", "attempts", "status"),
    [(0, 3, "failed"), (0.5, 3, "succeeded"), (0.5, 10, "failed")],
)
def test_only_a_job_that_keeps_dying_with_no_progress_is_failed(
    start, version_1, progress, attempts, status
):
    with closing(sqlite3.connect(version_1)) as db, db:
        db.execute(
            "UPDATE jobs SET progress = ?, attempts = ? WHERE id = 'orphan'", (progress, attempts)
        )
    client = start()
    job = eventually(lambda: (job := client.get("/v1/jobs/orphan").json())["finished_at"] and job)
    assert (job["status"], (job["error"] or {}).get("code")) == (
        status,
        "job_crashed" if status == "failed" else None,
    )


def test_an_outside_lock_is_named_and_holds_up_only_writers(start, tmp_path, monkeypatch):
    client = start()
    earlier = reaches(client, submit(client), "succeeded")
    monkeypatch.setattr(database, "_PATIENCE_SECONDS", 1)
    with (
        closing(sqlite3.connect(tmp_path / "jobs.sqlite3", 30)) as reader,
        ThreadPoolExecutor() as pool,
    ):
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM jobs").fetchall()
        writer = pool.submit(submit, client)
        assert client.get(f"/v1/jobs/{earlier['id']}").json() == earlier
        assert "close that program" in problem(writer.result(), 503, "storage_locked")["detail"]
    reaches(client, submit(client), "succeeded")


def test_a_damaged_store_is_not_called_unharmed(start, tmp_path):
    client, path = start(), tmp_path / "jobs.sqlite3"
    reaches(client, submit(client), "succeeded")
    with path.open("r+b") as file:
        file.write(b"\xff" * path.stat().st_size)
    detail = problem(client.get("/v1/jobs"), 503, "storage_corrupt")["detail"]
    assert "backup" in detail
    assert "unharmed" not in detail
    with pytest.raises(StartError, match="damaged"):
        JobStore(path)


def test_a_backup_of_a_running_server_opens_with_its_jobs(start, tmp_path):
    client = start()
    done = reaches(client, submit(client), "succeeded")
    running = reaches(client, submit(client, ENDLESS), "running")
    (restored := tmp_path / "restored").mkdir()
    assert "2 jobs" in database.back_up(tmp_path, restored / "jobs.sqlite3")
    with pytest.raises(StartError, match="exists"):
        database.back_up(tmp_path, restored / "jobs.sqlite3")
    other = start(data_dir=restored)
    assert other.get(f"/v1/jobs/{done['id']}").json() == done
    assert other.delete(f"/v1/jobs/{running['id']}").json()["status"] == "cancelled"


def test_progress_from_another_release_or_device_is_discarded(start):
    client = start()
    desk, job = client.app.state.lifecarlo.jobs, reaches(client, submit(client, ENDLESS), "running")
    eventually(lambda: desk.store.find("", job["id"]).progress)
    signature = desk.store.document(job["id"], "signature")
    assert "cpu" in signature
    with desk.store._reading() as db:
        (step,) = db.execute("SELECT step FROM progress").fetchone()
    desk.runner.stop()
    desk.runner.stop = lambda: None
    assert desk.store.can_resume(job["id"], signature)
    assert desk.store.saved(job["id"], step)
    assert not desk.store.can_resume(job["id"], signature.replace("cpu", "gpu"))
    assert desk.store.saved(job["id"], step) == []
