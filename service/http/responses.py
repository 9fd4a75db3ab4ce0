"""Answers and problems as HTTP responses."""

from collections.abc import Mapping

from pydantic import BaseModel
from starlette.requests import Request
from starlette.responses import Response

from service.problems import RETRY_AFTER_SECONDS, ProblemError

PROBLEM_JSON = "application/problem+json"
BYTES = "application/octet-stream"


def json_response(
    answer: BaseModel, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    return Response(answer.model_dump_json(), status, headers, "application/json")


def file_response(request: Request, content: bytes, media_type: str) -> Response:
    """Under its own type, unless the caller accepts nothing but plain bytes."""
    wants_bytes = request.headers.get("accept", "").strip() == BYTES
    return Response(content, media_type=BYTES if wants_bytes else media_type)


def problem_response(error: ProblemError) -> Response:
    status = error.problem.status
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    if status in (429, 503):
        headers["Retry-After"] = str(RETRY_AFTER_SECONDS)
    return Response(error.problem.model_dump_json(), status, headers, PROBLEM_JSON)
