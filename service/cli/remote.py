"""Computes on a server."""

import json
import os
import time
from contextlib import suppress
from functools import partial
from typing import Any

import httpx

import api_schemas as api
from jaxcore.views import Document
from jaxcore.words import printable
from service.cli.display import Waiting
from service.problems import ProblemError, invalid, shortened

# Past this, the call is made again as a job, which reports its progress.
_PATIENCE_SECONDS = 2.0
_OUTAGE_SECONDS = 60.0


class _SlowError(Exception):
    pass


def _state_of(job: Document) -> tuple[str, float]:
    activity = job.get("delay") or job.get("activity") or "Waiting for the server"
    return printable(activity), job["progress"]


class Remote:
    def __init__(self, url: str) -> None:
        key = os.environ.get("LIFECARLO_API_KEY", "").strip()
        if not key.isprintable():
            raise invalid("invalid_value", "LIFECARLO_API_KEY", "it is not one line", "Correct it")
        try:
            self._client = httpx.Client(
                base_url=url,
                headers={b"Authorization": f"Bearer {key}".encode()} if key else {},
                timeout=httpx.Timeout(600, connect=10),
            )
        except httpx.InvalidURL as error:
            raise invalid(
                "invalid_value", "--url", str(error), "Give one such as http://127.0.0.1:8000"
            ) from None
        self._jobs: dict[str, str] = {}

    def close(self) -> None:
        self._client.close()

    def _send(
        self, method: str, path: str, wanted: str = "application/json", **options: Any
    ) -> httpx.Response:
        remedy = "Check the address, with its http:// or https://, and that the server is running"
        try:
            response = self._client.request(method, f"/v1/{path}", **options)
        except httpx.HTTPError as error:
            if isinstance(error, httpx.ReadTimeout) and "timeout" in options:
                raise _SlowError from None
            cause = f"the server cannot be reached ({str(error).rstrip('.')})"
            raise ProblemError(503, "unreachable", "--url", cause, remedy) from None
        kind = response.headers.get("content-type", "")
        if kind.startswith("application/problem+json"):
            raise ProblemError.of(api.Problem.model_validate_json(response.content))
        if not response.is_success or not kind.startswith(wanted):
            cause = (
                f"the answer (HTTP {response.status_code}, {shortened(kind)}) is not Lifecarlo's"
            )
            raise ProblemError(503, "unreachable", "--url", cause, remedy)
        return response

    def table(self, data: bytes, options: Document) -> Document:
        return dict(self._send("POST", "tables", content=data, params=options).json())

    def call(self, name: str, document: Any, waiting: Waiting, will_draw: bool) -> Document:
        # Anything but a plain name goes the job's way, where it is data and not part of a path.
        # So does a report, whose page is then drawn from the stored result.
        if name.replace("/", "").replace("-", "").isalpha() and name != "reports":
            patience = httpx.Timeout(600, connect=10, read=_PATIENCE_SECONDS)
            try:
                return dict(
                    self._send("POST", name, content=json.dumps(document), timeout=patience).json()
                )
            except _SlowError:
                pass
            except ProblemError as error:
                if error.problem.code not in ("work_limit", "not_found"):
                    raise
        body = json.dumps({"operation": name, "request": document})
        job = self._send("POST", "jobs", content=body).json()
        path = self._jobs[name] = f"jobs/{job['id']}"
        try:
            job = self._finished(path, waiting)
        except KeyboardInterrupt:
            with suppress(ProblemError):
                self._send("DELETE", path)
            raise
        if job["status"] == "failed":
            raise ProblemError.of(api.Problem.model_validate(job["error"]))
        if job["status"] == "cancelled":
            raise ProblemError(409, "cancelled", None, "The job was cancelled", "Run it again")
        return dict(job["result"])

    def _finished(self, path: str, waiting: Waiting) -> Document:
        """A job outlives a restart of its server, and so does the wait for it."""
        answered = time.monotonic()
        while True:
            try:
                job, answered = self._send("GET", path).json(), time.monotonic()
                if job["status"] not in ("queued", "running"):
                    return dict(job)
                waiting.state = partial(_state_of, job)
            except ProblemError as error:
                if error.problem.status != 503 or time.monotonic() - answered > _OUTAGE_SECONDS:
                    raise
            time.sleep(0.25)

    def plot(self, plot: str, name: str, document: Any, result: Document, format: str) -> bytes:
        query, body = {"format": format}, json.dumps(document)
        if job := self._jobs.get(name):
            return self._send("GET", f"{job}/plots/{plot}", "image/", params=query).content
        return self._send("POST", f"plots/{plot}", "image/", content=body, params=query).content

    def rendition(
        self, format: str, name: str, document: Any, result: Document, waiting: Waiting
    ) -> bytes:
        wanted = "text/html" if format == "html" else "application/vnd.openxmlformats"
        if job := self._jobs.get(name):
            return self._send("GET", f"{job}/as/{format}", wanted).content
        query, body = {"format": format}, json.dumps(document)
        return self._send("POST", name, wanted, content=body, params=query).content
