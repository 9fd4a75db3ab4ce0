"""The routes. Each only passes a request on."""

from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Any, Literal, get_origin

from fastapi import APIRouter, Header, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

import api_schemas as api
from jaxcore.runtime import Run
from service.compute.engine import problems_from_core
from service.examples import EXAMPLES
from service.http import openapi
from service.http.responses import file_response, json_response
from service.http.state import State
from service.methods import methods
from service.operations.registry import OPERATIONS, Operation, operation_named
from service.operations.results import backend_name
from service.output.pictures import PICTURES, Picture, picture_named
from service.output.plots import MEDIA_TYPES, ImageFormat
from service.output.renditions import VIEW_JSON, Answered, Rendition, rendition_named, viewed_file
from service.parsing import parse_json
from service.problems import ProblemError, invalid, shortened
from service.reading.reader import read_table
from service.validation import validated

_TAGS = {"plans": "Plans", "fits": "Fits", "reports": "Fits", "degradation": "Degradation"}
_TAGS |= dict.fromkeys(("failure-rates", "acceleration"), "Failure rates")
_TAGS |= {"interim": "Fits", "forecasts": "Forecasts"}
_Endpoint = Callable[..., Awaitable[Response]]


def _query(request: Request, model: type[BaseModel]) -> dict[str, Any]:
    query: dict[str, Any] = {}
    for name in request.query_params:
        values, field = request.query_params.getlist(name), model.model_fields.get(name)
        is_list = field is not None and get_origin(field.annotation) is list
        if len(values) > 1 and not is_list:
            raise invalid("duplicate_field", shortened(name), "it is given twice", "Give it once")
        query[name] = values if is_list else values[0]
    return query


def _operation_endpoint(state: State, operation: Operation) -> _Endpoint:
    def work(rendition: Rendition, body: bytes, run: Run) -> Response:
        request = operation.request(parse_json(body, state.settings), state.settings)
        result = operation.perform(request, state.engine.budget(), run)
        content = rendition.render(
            Answered(operation.name, request, result, state.engine.budget(), run)
        )
        return Response(content, media_type=rendition.media_type)

    async def endpoint(request: Request) -> Response:
        rendition = rendition_named(request.query_params.get("format"), operation.name)
        return await state.dispatcher.answer(request, partial(work, rendition))

    return endpoint


def _picture_endpoint(state: State, picture: Picture) -> _Endpoint:
    def work(request: Request, format: ImageFormat, body: bytes, run: Run) -> Response:
        asked = picture.operation.request(parse_json(body, state.settings), state.settings)
        image = picture.draw(asked, None, state.engine.budget(), run, format)
        return file_response(request, image, MEDIA_TYPES[format])

    async def endpoint(request: Request, format: ImageFormat = "svg") -> Response:
        return await state.dispatcher.answer(request, partial(work, request, format))

    return endpoint


def computing_routes(state: State) -> APIRouter:
    router = APIRouter()
    for name, operation in OPERATIONS.items():
        router.post(
            f"/v1/{name}",
            name=name,
            summary=operation.title,
            tags=[_TAGS.get(name.partition("/")[0], "Tests")],
            response_model=operation.result_type,
            openapi_extra=openapi.json_body(operation.request_type, EXAMPLES[name])
            | openapi.formats(name),
        )(_operation_endpoint(state, operation))
    for name, picture in PICTURES.items():
        source = picture.operation
        suited = {k: v for k, v in EXAMPLES[source.name].items() if picture.example in (None, k)}
        router.post(
            f"/v1/plots/{name}",
            name=f"plots/{name}",
            summary=picture.title,
            description=f"Takes the request of /v1/{source.name}.",
            tags=["Plots"],
            openapi_extra=openapi.json_body(source.request_type, suited),
            **openapi.IMAGE,
        )(_picture_endpoint(state, picture))

    @router.post(
        "/v1/tables",
        tags=["Files"],
        response_model=api.TableResult,
        openapi_extra=openapi.table_body(),
    )
    async def tables(request: Request, format: Literal["json", "view"] = "json") -> Response:
        """Read delimited text, a workbook or pasted cells. The body is the file's own bytes."""
        query = _query(request, api.TableOptions)
        options = validated(api.TableOptions, {k: v for k, v in query.items() if k != "format"})
        if request.headers.get("content-type", "").startswith("multipart/"):
            remedy = "Send the file's own bytes, as curl --data-binary @FILE does"
            raise invalid("unreadable_file", "body", "it is a form upload", remedy)

        def work(body: bytes, _: Run) -> Response:
            table = read_table(body, options, state.settings)
            if format == "view":
                return Response(viewed_file(table), media_type=VIEW_JSON)
            return json_response(table)

        return await state.dispatcher.answer(request, work)

    return router


def job_routes(state: State) -> APIRouter:
    router = APIRouter(tags=["Jobs"])
    body = openapi.json_body(api.JobRequest, EXAMPLES["jobs"])

    @router.post("/v1/jobs", status_code=202, response_model=api.Job, openapi_extra=body)
    async def submit_job(
        request: Request, idempotency_key: Annotated[str | None, Header()] = None
    ) -> Response:
        """Run any operation as a job. A retry with the same Idempotency-Key gets the same job."""

        def work(body: bytes, _: Run) -> Response:
            document = parse_json(body, state.settings)
            job = state.jobs.submit(request.scope["owner"], idempotency_key, document)
            location = f"{request.scope.get('root_path', '')}/v1/jobs/{job.id}"
            return json_response(job, 202, {"Location": location})

        return await state.dispatcher.answer(request, work)

    @router.get("/v1/jobs", response_model=api.JobList)
    def list_jobs(request: Request) -> Response:
        """This key's hundred newest jobs."""
        return json_response(state.jobs.newest(request.scope["owner"]))

    @router.get("/v1/jobs/{id}", response_model=api.Job)
    def get_job(request: Request, id: str) -> Response:
        return json_response(state.jobs.get(request.scope["owner"], id))

    @router.delete("/v1/jobs/{id}", response_model=api.Job)
    def cancel_job(request: Request, id: str) -> Response:
        """A job that has already ended is left as it is."""
        return json_response(state.jobs.cancel(request.scope["owner"], id))

    def finished(job: api.Job) -> tuple[Any, api.Result]:
        if job.result is None:
            cause, remedy = f"the job is {job.status}", "Ask once it has succeeded"
            raise ProblemError(409, "no_result", "id", cause, remedy)
        operation = operation_named(job.operation)
        asked = operation.request(state.jobs.store.document(job.id, "request"), state.settings)
        return asked, operation.result_type.model_validate(job.result)

    @router.get("/v1/jobs/{id}/plots/{name}", **openapi.IMAGE)
    async def plot_job(
        request: Request, id: str, name: str, format: ImageFormat = "svg"
    ) -> Response:
        """Draw a finished job's result, without running it again."""

        def work(_: bytes, run: Run) -> Response:
            job = state.jobs.get(request.scope["owner"], id)
            picture = picture_named(name, job.operation)
            image = picture.draw(*finished(job), state.engine.budget(), run, format)
            return file_response(request, image, MEDIA_TYPES[format])

        return await state.dispatcher.answer(request, work)

    @router.get("/v1/jobs/{id}/as/{name}", **openapi.RENDITION)
    async def render_job(request: Request, id: str, name: str) -> Response:
        """A finished job's result in one of its operation's formats: json, view, xlsx or html."""

        def work(_: bytes, run: Run) -> Response:
            job = state.jobs.get(request.scope["owner"], id)
            rendition = rendition_named(name, job.operation)
            of = Answered(job.operation, *finished(job), state.engine.budget(), run)
            return file_response(request, rendition.render(of), rendition.media_type)

        return await state.dispatcher.answer(request, work)

    return router


def status_routes(state: State) -> APIRouter:
    router = APIRouter(tags=["Service"])

    @router.get("/v1/methods", name="methods")
    async def list_methods() -> api.MethodsResult:
        """Every statistic, law, alternative and plan type, and the limits in force."""
        return methods(state.settings)

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz")
    async def health() -> api.Health:
        """The process is alive."""
        return api.Health(status="ok")

    @router.head("/readyz", include_in_schema=False)
    @router.get("/readyz")
    def readiness() -> api.Readiness:
        """The common kernels are compiled, and there are devices to run on."""
        if not state.is_warm:
            cause = "The common kernels are still being compiled"
            raise ProblemError(503, "warming_up", None, cause, "Requests work, but slowly at first")
        pool = state.engine.pool
        with problems_from_core():
            return api.Readiness(
                status="ready", backend=backend_name(pool.backend), devices=pool.describe()
            )

    @router.get("/metrics", **openapi.METRICS)
    async def metrics() -> Response:
        """For Prometheus."""
        return Response(state.metrics.text(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router
