"""Sends chunks to Dask workers."""

import pickle
import threading
import time
from concurrent import futures
from contextlib import suppress
from functools import cache
from typing import Any

import jax
from distributed import Client, KilledWorker, Security

from jaxcore.errors import UnavailableError
from jaxcore.runtime import FairThreads, Share, Task, run_batch
from service.compute.backend import VERSION, configure_jax
from service.problems import StartError
from service.settings import Settings, read_settings

# A few tenths of a second of one worker, against some milliseconds to send it.
_BATCH_WORK = {"cpu": 1.5e8, "gpu": 1e10}
_CENSUS_SECONDS = 2.0
_worker_setup = threading.Lock()


@cache
def _worker_platform() -> tuple[str, ...]:
    configure_jax(read_settings())
    device = jax.local_devices()[0]
    backend = "cpu" if device.platform == "cpu" else "gpu"
    return backend, str(device.device_kind), VERSION, jax.__version__


def _on_worker(expected: tuple[str, ...] | None, payload: bytes) -> Any:
    """A worker that would give other numbers answers with what it is, and computes nothing."""
    with _worker_setup:
        platform = _worker_platform()
    if platform != expected:
        return platform
    return pickle.dumps(run_batch(pickle.loads(payload)))


def _security(settings: Settings) -> Security | None:
    files = settings.dask_tls_ca, settings.dask_tls_cert, settings.dask_tls_key
    uses_tls = str(settings.dask_scheduler).startswith("tls://")
    if not any(files) and not uses_tls:
        return None
    if not uses_tls or not all(each and each.is_file() for each in files):
        raise StartError(
            "Mutual TLS needs a tls:// address in LIFECARLO_DASK_SCHEDULER, and files at "
            "LIFECARLO_DASK_TLS_CA, LIFECARLO_DASK_TLS_CERT and LIFECARLO_DASK_TLS_KEY."
        )
    authority, certificate, key = map(str, files)
    return Security(
        tls_ca_file=authority,
        tls_client_cert=certificate,
        tls_client_key=key,
        require_encryption=True,
    )


class DaskPool:
    """It connects on first use and after any loss, so the cluster may start after the server."""

    def __init__(self, settings: Settings) -> None:
        self._address, self._timeout = settings.dask_scheduler, settings.dask_timeout_seconds
        self._security = _security(settings)
        self._lock = threading.RLock()
        self._client: Client | None = None
        self._platform: tuple[str, ...] | None = None
        self._workers: dict[str, int] = {}
        self._counted_at = self._failed_at = -float("inf")
        self._closed = False
        self._senders = FairThreads()

    @property
    def backend(self) -> str:
        return self._expected()[0]

    @property
    def device_kind(self) -> str:
        return f"{self._expected()[1]} workers"

    @property
    def window(self) -> int:
        return len(self._senders) + 2

    @property
    def batch_work(self) -> float:
        return _BATCH_WORK[self.backend]

    def describe(self) -> list[str]:
        backend = self.backend
        if not (workers := self._census()):
            raise UnavailableError("The Dask cluster has no workers")
        return [f"{backend} worker {number} ({n} threads)" for number, n in enumerate(workers)]

    def submit(self, batch: list[Task[Any]], share: Share) -> futures.Future[list[Any]]:
        self._census()
        return self._senders.submit(batch, share)

    def close(self) -> None:
        self._closed = True
        self._senders.close()
        self._disconnect()

    def _disconnect(self) -> None:
        client, self._client, self._platform = self._client, None, None
        if client is not None:
            with suppress(Exception):
                client.close(timeout=1)

    def _unreachable(self) -> UnavailableError:
        return UnavailableError("The Dask scheduler (LIFECARLO_DASK_SCHEDULER) cannot be reached")

    def _connected(self) -> Client:
        with self._lock:
            if self._client is not None and self._client.status == "running":
                return self._client
            self._disconnect()
            # Callers that queued behind a failed attempt share its answer.
            if self._closed or time.monotonic() - self._failed_at < 1:
                raise self._unreachable()
            try:
                self._client = Client(
                    self._address,
                    timeout=self._timeout,
                    security=self._security,
                    set_as_default=False,
                )
            except Exception as error:
                self._failed_at = time.monotonic()
                raise self._unreachable() from error
            self._counted_at = -float("inf")
            return self._client

    def _census(self) -> list[int]:
        """Each worker's threads. Two batches are kept in flight for each."""
        with self._lock:
            client = self._connected()
            if not self._workers or time.monotonic() - self._counted_at > _CENSUS_SECONDS:
                try:
                    self._workers = client.sync(client.nthreads, callback_timeout=self._timeout)
                except Exception as error:
                    self._disconnect()
                    raise self._unreachable() from error
                self._counted_at = time.monotonic()
            while len(self._senders) < max(2 * sum(self._workers.values()), 2):
                self._senders.add_worker(self._execute)
            return list(self._workers.values())

    def _expected(self) -> tuple[str, ...]:
        self._connected()
        if (platform := self._platform) is None:
            if not self._census():
                raise UnavailableError("The Dask cluster has no workers")
            platform = self._platform = (*self._call(None, b"")[:2], VERSION, jax.__version__)
        return platform

    def _call(self, expected: tuple[str, ...] | None, payload: bytes) -> Any:
        client, staffed_at = self._connected(), time.monotonic()
        try:
            future = client.submit(_on_worker, expected, payload, pure=False)
            while not self._closed and client.status == "running":
                with suppress(TimeoutError):
                    return future.result(timeout=1)
                if self._census():
                    staffed_at = time.monotonic()
                elif time.monotonic() - staffed_at > self._timeout:
                    raise UnavailableError("The Dask cluster has no workers")
        except KilledWorker as error:
            raise UnavailableError("Several Dask workers died while running one chunk") from error
        except ImportError as error:
            raise UnavailableError("A Dask worker does not have Lifecarlo installed") from error
        except StartError as error:
            raise UnavailableError(f"On a Dask worker, {str(error).rstrip('.')}") from error
        except (OSError, futures.CancelledError) as error:
            raise self._unreachable() from error
        except Exception as error:
            if client.status == "running":
                raise
            raise self._unreachable() from error
        raise self._unreachable()

    def _execute(self, batch: list[Task[Any]]) -> list[Any]:
        expected = self._expected()
        answer = self._call(expected, pickle.dumps(batch))
        if not isinstance(answer, bytes):
            self._platform = None
            raise UnavailableError(
                f"A Dask worker's backend, device, version and JAX version are "
                f"{', '.join(answer)}, but all must be {', '.join(expected)}"
            )
        results: list[Any] = pickle.loads(answer)
        return results
