"""Admits a request, reads its body, and runs it off the event loop for as long as it is wanted."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response

from jaxcore.errors import CancelledError
from jaxcore.runtime import Run
from service.compute.engine import Engine
from service.http.metrics import Metrics
from service.parsing import body_too_large
from service.problems import ProblemError

Work = Callable[[bytes, Run], Response]
_CALLER_LEFT = 499  # nobody receives it; it shows in logs and metrics, as with nginx
# A sender that stalls would otherwise hold its place for ever.
_STALL_SECONDS = 30


class Dispatcher:
    def __init__(self, engine: Engine, metrics: Metrics) -> None:
        self._engine, self._settings, self._metrics = engine, engine.settings, metrics
        self._threads = ThreadPoolExecutor(self._settings.max_requests, "request")
        self.active: set[Run] = set()

    def cancel_all(self) -> None:
        for run in list(self.active):
            run.cancel()

    def close(self) -> None:
        self.cancel_all()
        self._threads.shutdown()

    async def _body(self, request: Request) -> bytes:
        limit, body = self._settings.max_body_bytes, bytearray()
        declared = request.headers.get("content-length", "")
        if declared.isdecimal() and float(declared) > limit:
            raise body_too_large(self._settings)
        try:
            async with asyncio.timeout(_STALL_SECONDS) as deadline:
                async for part in request.stream():
                    body += part
                    if len(body) > limit:
                        raise body_too_large(self._settings)
                    deadline.reschedule(asyncio.get_running_loop().time() + _STALL_SECONDS)
        except TimeoutError:
            cause = f"nothing came for {_STALL_SECONDS} seconds"
            raise ProblemError(408, "body_stalled", "body", cause, "Send it again") from None
        return bytes(body)

    async def answer(self, request: Request, work: Work) -> Response:
        if len(self.active) >= self._settings.max_requests:
            cause = f"The server is busy with {len(self.active)} requests"
            raise ProblemError(429, "queue_full", None, cause, "Try again shortly")
        run = self._engine.run()
        self.active.add(run)
        try:
            return await self._attended(request, run, work, await self._body(request))
        except ClientDisconnect:
            return Response(status_code=_CALLER_LEFT)
        finally:
            run.cancel()
            self.active.discard(run)
            self._metrics.work.inc(run.work_done)

    async def _attended(self, request: Request, run: Run, work: Work, body: bytes) -> Response:
        async def cancel_on_disconnect() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            run.cancel()

        listener = asyncio.create_task(cancel_on_disconnect())
        try:
            context = copy_context()
            return await asyncio.wrap_future(self._threads.submit(context.run, work, body, run))
        except CancelledError:
            if listener.done():
                raise ClientDisconnect from None
            cause = "The server is shutting down"
            raise ProblemError(503, "shutting_down", None, cause, "Send it again shortly") from None
        finally:
            listener.cancel()
