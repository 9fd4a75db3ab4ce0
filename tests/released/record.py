"""Makes each call, and puts its answer in plain JSON.

With a release's checkout first on the path, `python -m tests.released.record COMMIT` prints its
answers to the calls in `calls_COMMIT.py`.
"""

import argparse
import inspect
import json
import re
import sys
import tempfile
from importlib import import_module

import numpy as np
from fastapi.testclient import TestClient

import api_schemas
import jaxcore
from benchmarks.processes import eventually
from service.cli import arguments
from service.http.app import create_app
from service.settings import Settings


def calls_of(release):
    return import_module(f"tests.released.calls_{release}")


def plain(value):
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, float):
        return float(f"{value:.10g}") if np.isfinite(value) else str(value)
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, dict):
        return {name: plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        return [plain(each) for each in value]
    fields = {name: getattr(value, name) for name in dir(value) if not name.startswith("_")}
    return plain({name: each for name, each in fields.items() if not callable(each)})


def posted(client, name, body):
    route = name.split()[0]
    response = client.post(f"/v1/{route}", **{"content" if route == "tables" else "json": body})
    if route.startswith("plots"):
        labels = re.findall("<!-- (.*?) -->", response.text)
        answer = {"labels": {each: True for each in labels if not re.search(r"\d", each)}}
    elif route == "jobs":
        path = response.headers["location"]
        job = eventually(lambda: (found := client.get(path).json())["result"] and found)
        answer = {"job": job, "again": client.delete(path).json()["status"]}
        answer["listed"] = client.get("/v1/jobs").json()["jobs"][0]["operation"]
    else:
        answer = response.json()
    return plain({"status": response.status_code, "answer": answer})


def _parameters(function):
    found = inspect.signature(function).parameters.values()
    return {
        "in_order": [each.name for each in found if each.kind is each.POSITIONAL_OR_KEYWORD],
        "defaults": {e.name: "needed" if e.default is e.empty else repr(e.default) for e in found},
    }


def _flags(parser):
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: {flag: True for action in command._actions for flag in action.option_strings}
        for name, command in commands.choices.items()
    }


def surface(client):
    """What a program could have been written against."""
    public = {name: getattr(jaxcore, name) for name in jaxcore.__all__}
    methods = {
        f"{name}.{attribute}": getattr(each, attribute)
        for name, each in public.items()
        for attribute in vars(each)
        if not attribute.startswith("_")
        and inspect.isroutine(found := getattr(each, attribute))
        and callable(found)
    }
    paths = client.get("/openapi.json").json()["paths"]
    return {
        "jaxcore": {name: _parameters(each) for name, each in (public | methods).items()},
        "api_schemas": {
            name: dict.fromkeys(getattr(getattr(api_schemas, name), "model_fields", ()), True)
            for name in api_schemas.__all__
        },
        "routes": {path: dict.fromkeys(verbs, True) for path, verbs in paths.items()},
        "flags": _flags(arguments.parser()),
        "settings": dict.fromkeys(Settings.model_fields, True),
    }


def main(calls):
    with tempfile.TemporaryDirectory() as folder:
        app = create_app(Settings(data_dir=folder, warm_up=False))
        with TestClient(app, base_url="http://127.0.0.1") as client:
            answers = {name: posted(client, name, body) for name, body in calls.POSTS.items()}
            answers |= {path: client.get(path).json() for path in calls.GETS}
            answers |= {name: plain(call()) for name, call in calls.FUNCTIONS.items()}
            answers["surface"] = surface(client)
    lines = [f"{json.dumps(name)}: {json.dumps(answer)}" for name, answer in answers.items()]
    print("{\n" + ",\n".join(lines) + "\n}")


if __name__ == "__main__":
    main(calls_of(sys.argv[1]))
