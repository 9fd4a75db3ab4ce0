"""The OpenAPI document. Bodies are parsed off the event loop, so FastAPI must be told of them."""

import json
from collections.abc import Iterable
from typing import Any

from fastapi import FastAPI, Response
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

import api_schemas as api
from jaxcore.catalogue import FAMILIES, STATISTICS
from service.examples import TABLE_EXAMPLE
from service.http.access import needs_key
from service.http.responses import BYTES, PROBLEM_JSON
from service.operations.registry import OPERATIONS
from service.output.plots import MEDIA_TYPES
from service.output.renditions import VIEW_JSON, Rendition, formats_of

_REFERENCE = "#/components/schemas/{model}"
_PROBLEMS = {
    "401": "The API key is missing or wrong",
    "413": "Past a limit",
    "422": "The input is invalid, or has no estimate",
    "429": "The queue is full; see Retry-After",
    "503": "Not available just now; see Retry-After",
}
_VIEWED = {VIEW_JSON: {"schema": {"$ref": _REFERENCE.format(model=api.Viewed.__name__)}}}
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_TEXT = {"schema": {"type": "string"}}
# Client generators take the first type that they know, and some know no image's.
IMAGE: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": dict.fromkeys([*MEDIA_TYPES.values(), BYTES], _BINARY)}},
}


def _content(renditions: Iterable[Rendition]) -> dict[str, Any]:
    known = {"application/json": {}, "text/html": _TEXT} | _VIEWED
    return {each.media_type: known.get(each.media_type, _BINARY) for each in renditions}


_EVERY_FORMAT = _content(each for name in OPERATIONS for each in formats_of(name).values())
RENDITION: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {BYTES: _BINARY} | _EVERY_FORMAT}},
}
METRICS: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": {"text/plain": _TEXT}}},
}


def formats(operation: str) -> dict[str, Any]:
    offered = formats_of(operation)
    parameter = {
        "name": "format",
        "in": "query",
        "description": "`view` gives the answer with its tables, as people read them.",
        "schema": {"type": "string", "enum": list(offered), "default": next(iter(offered))},
    }
    others = _content(offered.values())
    del others["application/json"]  # FastAPI describes that one
    return {"parameters": [parameter], "responses": {"200": {"content": others}}}


def _reference(model: type[BaseModel]) -> dict[str, str]:
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def json_body(model: type[BaseModel], examples: dict[str, Any]) -> dict[str, Any]:
    shown = {
        title: {"summary": title, "value": json.dumps(value)} for title, value in examples.items()
    }
    content = {"application/json": {"schema": _reference(model), "examples": shown}}
    return {"requestBody": {"required": True, "content": content}}


def table_body() -> dict[str, Any]:
    parameters = [
        {
            "name": name,
            "in": "query",
            "description": schema.get("description", ""),
            "schema": schema.get("anyOf", [schema])[0],
        }
        for name, schema in api.TableOptions.model_json_schema()["properties"].items()
    ]
    content = {
        "text/plain": _TEXT | {"example": TABLE_EXAMPLE},
        BYTES: _BINARY,
    }
    body = {"required": True, "content": content}
    return {
        "parameters": parameters,
        "requestBody": body,
        "responses": {"200": {"content": _VIEWED}},
    }


def _problems(path: str) -> dict[str, Any]:
    found = dict(_PROBLEMS) if path.startswith("/v1") else {}
    found |= {
        code: _PROBLEMS[code] for code in {"/metrics": ["401"], "/readyz": ["503"]}.get(path, [])
    }
    if "{id}" in path:
        found["404"] = "There is no such job, for this key"
    if "{name}" in path:
        found["409"] = "The job has no result"
    content = {PROBLEM_JSON: {"schema": _reference(api.Problem)}}
    return {code: {"description": text, "content": content} for code, text in found.items()}


def _restore_examples(entry: dict[str, Any]) -> None:
    """They pass through FastAPI as text, because it drops nulls, such as a survivor's `upper`."""
    body = entry.get("requestBody", {}).get("content", {}).get("application/json", {})
    for example in body.get("examples", {}).values():
        example["value"] = json.loads(example["value"])


def _put_default_format_first(response: dict[str, Any], operation: str) -> None:
    """A generated client parses the answer as the first type that is listed."""
    default = next(iter(formats_of(operation).values())).media_type
    response["content"] = {default: response["content"][default]} | response["content"]


def document(app: FastAPI) -> dict[str, Any]:
    found = get_openapi(
        title=app.title, version=app.version, description=app.description, routes=app.routes
    )
    models: list[type[BaseModel]] = [
        *(each.request_type for each in OPERATIONS.values()),
        api.JobRequest,
        api.Problem,
        api.Viewed,
    ]
    _, requests = models_json_schema([(m, "validation") for m in models], ref_template=_REFERENCE)
    schemas = found["components"]["schemas"] = requests["$defs"] | found["components"]["schemas"]
    for unused in ("HTTPValidationError", "ValidationError"):
        schemas.pop(unused, None)
    for name, known in (
        ("StatisticName", STATISTICS),
        ("AlternativeName", FAMILIES),
        ("OperationName", OPERATIONS),
    ):
        schemas[name] = {"type": "string", "enum": list(known)}
    for name in OPERATIONS:
        _put_default_format_first(found["paths"][f"/v1/{name}"]["post"]["responses"]["200"], name)
    if app.root_path:
        found["servers"] = [{"url": app.root_path}]
    found["components"]["securitySchemes"] = {"apiKey": {"type": "http", "scheme": "bearer"}}
    for path, by_method in found["paths"].items():
        for entry in by_method.values():
            _restore_examples(entry)
            entry["responses"] |= _problems(path)
            if needs_key(path):
                entry["security"] = [{"apiKey": []}, {}]
    return found
