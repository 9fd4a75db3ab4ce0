"""What surrounds every request: its id, its key, its errors, its log line and its metrics."""

import logging
import re
import secrets
import time

from starlette.datastructures import MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service.http.access import Keys, needs_key
from service.http.logs import REQUEST_ID
from service.http.metrics import Metrics
from service.http.responses import problem_response
from service.problems import ProblemError, internal_error

_SAFE_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_METHODS = ("GET", "HEAD", "POST", "DELETE", "OPTIONS")
_log = logging.getLogger("lifecarlo")


class Envelope:
    def __init__(self, app: ASGIApp, keys: Keys, metrics: Metrics) -> None:
        self._app, self._keys, self._metrics = app, keys, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers, started, status = dict(scope["headers"]), time.perf_counter(), 0
        offered = headers.get(b"x-request-id", b"")
        request_id = offered.decode() if _SAFE_ID.fullmatch(offered) else secrets.token_hex(8)
        REQUEST_ID.set(request_id)

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                marks = {"X-Request-ID": request_id, "X-Content-Type-Options": "nosniff"}
                MutableHeaders(scope=message).update(marks)
            await send(message)

        root = scope.get("root_path", "")
        if root and scope["path"] != root and not scope["path"].startswith(f"{root}/"):
            scope["path"] = root + scope["path"]  # the proxy took it off
        try:
            if root and scope["path"] == root:  # the workbench's links are relative
                await RedirectResponse(f"{root}/")(scope, receive, send_marked)
                return
            # By path and not by route, so that a new route cannot be left open by mistake.
            if needs_key(scope["path"].removeprefix(root)):
                scope["owner"] = self._keys.owner(headers.get(b"authorization", b""))
            await self._app(scope, receive, send_marked)
        except Exception as error:
            if not isinstance(error, ProblemError):
                _log.exception("request fault")
            if not status:
                problem = error if isinstance(error, ProblemError) else internal_error()
                await problem_response(problem)(scope, receive, send_marked)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # The route's pattern, since the path and the query are the caller's text.
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.observe(method, route, status, seconds)
        fields = {"method": method, "route": route, "status": status, "ms": round(1e3 * seconds, 1)}
        is_probe = route in ("/healthz", "/readyz", "/metrics")
        _log.log(logging.DEBUG if is_probe else logging.INFO, "request", extra={"fields": fields})
