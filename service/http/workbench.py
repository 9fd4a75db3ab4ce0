"""Serves the workbench."""

import json
import mimetypes
from pathlib import Path
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.responses import FileResponse

from jaxcore.runtime import Run
from service.examples import WORKBENCH
from service.http.state import State
from service.parsing import parse_json
from service.problems import invalid
from service.validation import validated
from service.workbench.forms import FilledForm, drafted
from service.workbench.wording import Messages, on_screen

WEB = Path(__file__).parent.parent / "web"
_POLICY = "default-src 'self'; img-src 'self' blob:; base-uri 'none'; frame-ancestors 'none'"
_MEDIA_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
}


def fix_media_types() -> None:
    """Python asks Windows' registry, which may call a script plain text. Browsers refuse that."""
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)


def _as_json(document: Any) -> Response:
    try:
        return Response(json.dumps(document, allow_nan=False), media_type="application/json")
    except ValueError:
        raise invalid("invalid_value", "values", "one is not finite", "Correct it") from None


def workbench_routes(state: State) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    async def page() -> FileResponse:
        headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
        return FileResponse(WEB / "index.html", headers=headers)

    @router.get("/examples.json")
    async def examples() -> dict[str, Any]:
        return WORKBENCH

    @router.post("/v1/workbench/request")
    async def draft(request: Request) -> Response:
        def work(body: bytes, _: Run) -> Response:
            filled = validated(FilledForm, parse_json(body, state.settings))
            return _as_json(drafted(filled)._asdict())

        return await state.dispatcher.answer(request, work)

    @router.post("/v1/workbench/wording")
    async def wording(request: Request) -> Response:
        def work(body: bytes, _: Run) -> Response:
            return _as_json(on_screen(validated(Messages, parse_json(body, state.settings))))

        return await state.dispatcher.answer(request, work)

    return router
