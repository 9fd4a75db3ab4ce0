"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from http import HTTPMethod

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import Match
from starlette.staticfiles import StaticFiles

from service.compute.backend import VERSION
from service.http import openapi, routes
from service.http.access import Keys
from service.http.middleware import Envelope
from service.http.responses import problem_response
from service.http.state import State
from service.http.workbench import WEB, fix_media_types, workbench_routes
from service.problems import ProblemError, invalid
from service.settings import Settings

_DESCRIPTION = (
    "Plan an accelerated life test, fit the results, and find out whether the life distribution "
    "holds. Errors are RFC 9457 problems, with a stable `code`."
)


def _allowed_methods(request: Request) -> list[str]:
    """Starlette names only those of the first route with this path, and none for a file."""
    if isinstance(request.scope.get("endpoint"), StaticFiles):
        return ["GET", "HEAD"]
    return [
        method
        for method in sorted(HTTPMethod)
        for trial in [{**request.scope, "method": method.value}]
        if any(route.matches(trial)[0] is Match.FULL for route in request.app.routes)
    ]


async def _no_such_route(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    code, cause = {405: ("method_not_allowed", "This path does not take that method")}.get(
        error.status_code, ("not_found", "There is nothing at this path")
    )
    response = problem_response(ProblemError(error.status_code, code, None, cause, "See /docs"))
    response.headers.update(error.headers or {})
    if error.status_code == 405:
        response.headers["Allow"] = ", ".join(_allowed_methods(request))
    return response


async def _bad_parameter(request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    field = str(first["loc"][-1])
    return problem_response(invalid("invalid_value", field, "it is not allowed", first["msg"]))


def create_app(settings: Settings) -> FastAPI:
    state = State(settings)
    fix_media_types()

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        state.start()
        yield
        await run_in_threadpool(state.stop)

    app: FastAPI = FastAPIOffline(
        title="Lifecarlo",
        version=VERSION,
        description=_DESCRIPTION,
        lifespan=lifespan,
        root_path=settings.root_path,
        redoc_url=None,  # ReDoc fetches a logo from its maker's site
        redirect_slashes=False,
        swagger_ui_parameters={"tryItOutEnabled": True, "validatorUrl": None},
        generate_unique_id_function=lambda route: route.name.replace("/", "_").replace("-", "_"),
        exception_handlers={HTTPException: _no_such_route, RequestValidationError: _bad_parameter},
    )
    app.state.lifecarlo = state
    for build in (routes.computing_routes, routes.job_routes, routes.status_routes):
        app.include_router(build(state))
    app.include_router(workbench_routes(state))
    app.mount("/web", StaticFiles(directory=WEB))
    app.openapi = cache(lambda: openapi.document(app))  # type: ignore[method-assign]
    app.add_middleware(Envelope, Keys(settings.api_keys), state.metrics)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "POST", "DELETE"],
            allow_headers=["Authorization", "Content-Type", "Idempotency-Key", "X-Request-ID"],
            expose_headers=["Location", "Retry-After", "X-Request-ID"],
        )
    return app
