"""Real servers and Dask clusters on loopback, for the benchmarks and the tests."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import httpx

T = TypeVar("T")
Process = subprocess.Popen[bytes]
_LOOPBACK = ("--host", "127.0.0.1")
_NO_DASHBOARD = ("--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def eventually(condition: Callable[[], T | None], seconds: float = 120) -> T:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {seconds} seconds")
        time.sleep(0.05)
    return found


@contextmanager
def running(command: Sequence[str], log: Path, **options: Any) -> Iterator[Process]:
    with log.open("wb") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@dataclass(frozen=True)
class Server:
    process: Process
    url: str
    client: httpx.Client
    log: Path

    def post(self, operation: str, request: Any) -> Any:
        return self.client.post(f"/v1/{operation}", json=request).raise_for_status().json()

    def submit(self, operation: str, request: Any) -> str:
        return f"/v1/jobs/{self.post('jobs', {'operation': operation, 'request': request})['id']}"

    def job_when(self, path: str, condition: Callable[[Any], bool]) -> Any:
        return eventually(lambda: condition(job := self.client.get(path).json()) and job, 300)

    def finished(self, path: str) -> Any:
        return self.job_when(path, lambda job: job["status"] not in ("queued", "running"))

    def metric(self, name: str) -> float:
        lines = self.client.get("/metrics").text.splitlines()
        return next(float(line.split()[1]) for line in lines if line.startswith(f"{name} "))


@contextmanager
def server(
    environment: dict[str, str] | None = None,
    program: Sequence[str] = (sys.executable, "-m", "service"),
    **settings: object,
) -> Iterator[Server]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        given = {
            f"LIFECARLO_{k.upper()}": str(v) for k, v in ({"data_dir": folder} | settings).items()
        }
        command, log = [*program, "serve", *_LOOPBACK, "--port", "0"], folder / "log"
        variables = os.environ | given | (environment or {})
        process = stack.enter_context(running(command, log, env=variables, cwd=folder))
        eventually(lambda: "Lifecarlo is at" in log.read_text() or process.poll() is not None)
        if process.poll() is not None:
            raise RuntimeError(log.read_text())
        url = log.read_text().partition("Lifecarlo is at ")[2].split()[0]
        client = stack.enter_context(httpx.Client(base_url=url, timeout=300, trust_env=False))
        client.get("/healthz")
        yield Server(process, url, client, log)


@contextmanager
def cluster(n_workers: int, tls: Sequence[str] = ()) -> Iterator[tuple[str, list[Process]]]:
    """The scheduler's address, and the processes: the scheduler first."""
    dask = (sys.executable, "-m", "dask")
    shared = (*_LOOPBACK, *_NO_DASHBOARD, *tls, "--protocol", "tls" if tls else "tcp")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        card, log = folder / "scheduler.json", folder / "log"
        command = [*dask, "scheduler", *shared, "--port", "0", "--scheduler-file", str(card)]
        processes = [stack.enter_context(running(command, log))]
        eventually(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        command = [*dask, "worker", address, *shared, "--nthreads", "1", "--no-nanny"]
        logs = [folder / f"worker-{number}" for number in range(n_workers)]
        processes += [stack.enter_context(running(command, each, cwd=folder)) for each in logs]
        eventually(lambda: all("Registered to" in each.read_text() for each in logs))
        yield address, processes
