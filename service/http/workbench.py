"""Serves the workbench."""

import mimetypes
from pathlib import Path
from typing import Any

from fastapi import APIRouter
from starlette.responses import FileResponse

from service.examples import WORKBENCH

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


def workbench_routes() -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/")
    async def page() -> FileResponse:
        headers = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}
        return FileResponse(WEB / "index.html", headers=headers)

    @router.get("/examples.json")
    async def examples() -> dict[str, Any]:
        return WORKBENCH

    return router
