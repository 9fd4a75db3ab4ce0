"""Generated requests over every route. None may give a 5xx, or a number that is not one."""

import json
import random
import re
import sys
from collections import Counter
from collections.abc import Iterator
from typing import Any

import httpx

from benchmarks.measure import Row
from benchmarks.processes import Server, server
from benchmarks.soak.mutations import Mutator
from service.examples import TABLE_EXAMPLE

_REQUESTS = 20_000
# Low limits keep each request short, and are themselves put to the test.
LIMITS: dict[str, Any] = {"max_request_work": 1e9, "max_job_work": 1e9, "max_rows": 1000}
_FEW_REPLICATES = 400
_NOT_A_NUMBER = re.compile(r"\b(NaN|Infinity)\b|(?<![\w\"'])(nan|inf)(?![\w\"'\\])")
# These take long to answer, and so get this share of another route's requests.
_SLOW, _SLOW_SHARE = re.compile("plots|reports|sample-size|/as/|^/(?!v1)"), 0.15


def _called(
    at: Server, mutator: Mutator, rng: random.Random, path: str, method: str, entry: Any
) -> httpx.Response:
    query = {
        each["name"]: rng.choice(each["schema"].get("enum") or ["1", "2", "hours", "none", "a=b"])
        for each in entry.get("parameters", ())
        if each["in"] == "query" and rng.random() < (0.4 if each["name"] == "format" else 0.02)
    }
    if "{id}" in path:
        ids = [each["id"] for each in at.client.get("/v1/jobs").json()["jobs"]]
        name = rng.choice(("view", "html", "xlsx", "power", "levels", "plan", "null"))
        path = path.format(id=rng.choice([*ids, "none"]), name=name)
    bodies, body = entry.get("requestBody", {}).get("content", {}), None
    if "text/plain" in bodies:
        body = mutator.damaged(TABLE_EXAMPLE)
    elif bodies:
        body = json.dumps(_request(mutator, rng, bodies["application/json"])).encode()
    return at.client.request(method, path, params=query, content=body)


def _request(mutator: Mutator, rng: random.Random, content: Any) -> Any:
    example = rng.choice(list(content["examples"].values()))["value"]
    simulates = not {"sample", "samples", "design", "designs", "levels", "requirement"}.isdisjoint(
        example
    )
    is_evaluation = content["schema"]["$ref"].endswith("EvaluateRequest")
    few = {"n_resamples": _FEW_REPLICATES} if simulates and not is_evaluation else {}
    return mutator.mutated(example | few, content["schema"])


def faults(at: Server, count: int, seed: int, statuses: Counter[int]) -> Iterator[str]:
    """Each request that was answered wrongly. `statuses` counts all the answers."""
    rng, document = random.Random(seed), at.client.get("/openapi.json").json()
    mutator = Mutator(document["components"]["schemas"], rng)
    routes = [(path, *each) for path, ways in document["paths"].items() for each in ways.items()]
    weights = [_SLOW_SHARE if _SLOW.search(path) else 1 for path, *_ in routes]
    operations = {
        path[4:]: entry
        for path, _, entry in routes
        if {"$ref"}
        <= set(
            entry.get("requestBody", {})
            .get("content", {})
            .get("application/json", {})
            .get("schema", {})
        )
        and not path.startswith(("/v1/plots", "/v1/jobs"))
    }
    for path, method, entry in [*routes, *rng.choices(routes, weights, k=count - len(routes))]:
        if (path, method) == ("/v1/jobs", "post"):
            name = rng.choice(list(operations))
            asked = _request(
                mutator, rng, operations[name]["requestBody"]["content"]["application/json"]
            )
            answer = at.client.post(path, content=json.dumps({"operation": name, "request": asked}))
        else:
            answer = _called(at, mutator, rng, path, method, entry)
        statuses[answer.status_code] += 1
        is_json = answer.is_success and "json" in answer.headers["content-type"]
        if answer.is_server_error or (
            is_json and (_NOT_A_NUMBER.search(answer.text) or "internal_error" in answer.text)
        ):
            yield f"{answer.status_code} {answer.url.raw_path.decode()} {answer.request.content!r}"


def run() -> Iterator[Row]:
    statuses, found = Counter[int](), []
    with server(warm_up=False, quick_compile=True, max_kernels=256, **LIMITS) as at:
        for fault in faults(at, _REQUESTS, 0, statuses):
            print(fault, file=sys.stderr, flush=True)
            found.append(fault)
    answered = statuses[200] + statuses[202]
    what = f"{statuses.total():,} generated requests: {answered:,} answered, and the rest refused"
    yield Row(what, f"{len(found)} with a 5xx or a NaN", "0", not found)
