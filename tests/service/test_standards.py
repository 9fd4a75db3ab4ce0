"""The interface as other people's tools see it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.requests import problem

GENERATED_CALLS = """
import sys
from client import Client, models as m
from client.api.fits import reports
from client.api.plots import plots_probability
from client.api.tests import sample_size
from service import examples

with Client(sys.argv[1], httpx_args={"trust_env": False}) as client:
    asked = examples.EXAMPLES["sample-size"]["Wear-out"] | {"n_resamples": 1000}
    assert sample_size.sync(client=client, body=m.SampleSizeRequest.from_dict(asked)).n_units > 5
    body = m.GoodnessOfFitRequest.from_dict({"sample": examples.LEUKAEMIA})
    assert b"<svg" in plots_probability.sync(client=client, body=body).payload.read()
    body = m.ReportRequest.from_dict(examples.FIT | {"n_resamples": 200})
    assert "<html" in reports.sync(client=client, body=body)
"""


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/v1/jobs", "GET, POST"),
        ("/v1/jobs/abc", "DELETE, GET"),
        ("/v1/fits", "POST"),
        ("/healthz", "GET, HEAD"),
        ("/web/main.js", "GET, HEAD"),
    ],
)
def test_a_405_lists_every_method_of_its_path(client, path, allowed):
    problem(response := client.put(path), 405, "method_not_allowed")
    assert response.headers["allow"] == allowed


def test_no_default_is_an_object_and_every_file_is_declared_as_bytes(client):
    document = client.get("/openapi.json").json()
    schemas = document["components"]["schemas"].values()
    fields = [field for each in schemas for field in each.get("properties", {}).values()]
    assert [
        each for each in fields if isinstance(each.get("default"), dict) and each["default"]
    ] == []
    for path, methods in document["paths"].items():
        if "/plots/" in path:
            (content,) = (each["responses"]["200"]["content"] for each in methods.values())
            assert {"image/png", "application/octet-stream"} < set(content)
            assert {each["schema"]["format"] for each in content.values()} == {"binary"}


def test_a_caller_who_accepts_only_bytes_gets_the_same_image(client):
    request = {"observations": [{"lower": t, "upper": t} for t in (1, 2, 4, 7)]}
    usual, plain = (
        client.post("/v1/plots/reliability", json=request, headers={"Accept": kind})
        for kind in ("*/*", "application/octet-stream")
    )
    assert usual.headers["content-type"] == "image/svg+xml"
    assert (plain.headers["content-type"], plain.content) == (
        "application/octet-stream",
        usual.content,
    )


def test_a_generated_client_has_every_route_and_reads_each_kind_of_answer(live, tmp_path):
    pytest.importorskip("openapi_python_client", reason="CI has it beside the lowest versions")
    document = live.client.get("/openapi.json")
    (tmp_path / "api.json").write_bytes(document.content)
    command = [sys.executable, "-m", "openapi_python_client", "generate", "--path", "api.json"]
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    options = {"cwd": tmp_path, "env": variables, "check": True}
    subprocess.run([*command, "--meta", "none", "--output-path", "client"], **options)
    operations = [each for path in document.json()["paths"].values() for each in path.values()]
    generated = {path.stem for path in tmp_path.glob("client/api/*/[a-z]*.py")}
    assert generated == {each["operationId"] for each in operations}
    subprocess.run([sys.executable, "-c", GENERATED_CALLS, live.url], **options)
