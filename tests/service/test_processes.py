"""Against real servers on loopback."""

import json
import os
import re
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import httpx
import pytest

from benchmarks.processes import eventually, server
from service.http.server import check_exposure
from service.jobs.store import JobStore
from service.problems import StartError
from service.settings import Settings
from tests.service.requests import ENDLESS, SMALL, problem

ALICE, BOB = ({"Authorization": f"Bearer {key}"} for key in ("first-secret", "second-secret"))


def underway(job):
    return job["progress"] > 0


def saved_beyond(store, progress):
    return next((job.progress for job in store.unfinished() if job.progress > progress), None)


@pytest.fixture(scope="module")
def guarded():
    settings = {"max_requests": 2, "max_request_work": 1e13, "cors_origins": "http://127.0.0.1:1"}
    with server(api_keys="first-secret, second-secret", **settings) as started:
        started.client.headers.update(ALICE)
        yield started


def test_every_route_checks_the_key(guarded):
    paths = guarded.client.get("/openapi.json").json()["paths"]
    with httpx.Client(base_url=guarded.url, trust_env=False) as stranger:
        for path, methods in paths.items():
            for method in methods:
                url = re.sub(r"{\w+}", "x", path)
                for offered in (None, "Bearer wrong", "Basic first-secret", "Bearer"):
                    response = stranger.request(
                        method, url, headers={"Authorization": offered} if offered else {}
                    )
                    if path in ("/healthz", "/readyz"):
                        assert response.status_code == 200
                    else:
                        problem(response, 401, "unauthorized")
                assert stranger.request(method, url, headers=BOB).status_code != 401
    assert len(paths) > 25


def test_a_job_is_visible_only_to_its_key_and_can_be_cancelled(guarded):
    client, path = guarded.client, guarded.submit("p-values", ENDLESS)
    guarded.job_when(path, underway)
    for response in (client.get(path, headers=BOB), client.delete(path, headers=BOB)):
        problem(response, 404, "job_not_found")
    assert client.get("/v1/jobs", headers=BOB).json() == {"jobs": []}
    assert client.delete(path).json()["status"] == "cancelled"
    assert eventually(lambda: guarded.metric("lifecarlo_running_jobs") == 0, 20)


def test_overload_is_refused_health_answers_and_callers_who_leave_stop_costing(guarded):
    body, callers = json.dumps(ENDLESS), []
    for _ in range(2):
        callers.append(socket.create_connection(("127.0.0.1", httpx.URL(guarded.url).port)))
        head = (
            "Host: 127.0.0.1\r\nAuthorization: "
            f"{ALICE['Authorization']}\r\nContent-Length: {len(body)}"
        )
        callers[-1].sendall(f"POST /v1/p-values HTTP/1.1\r\n{head}\r\n\r\n{body}".encode())
    eventually(lambda: guarded.metric("lifecarlo_active_requests") == 2)
    assert guarded.client.get("/healthz").json() == {"status": "ok"}
    refused = guarded.client.post("/v1/p-values", json=SMALL)
    problem(refused, 429, "queue_full")
    assert refused.headers["retry-after"]
    for caller in callers:
        caller.close()
    eventually(lambda: guarded.metric("lifecarlo_active_requests") == 0, 30)
    assert 'status="499"} 2' in guarded.client.get("/metrics").text


def test_logs_have_request_ids_but_neither_keys_nor_data(guarded):
    headers = {"X-Request-ID": "lab-17"}
    response = guarded.client.post("/v1/tables?time=private", content="98765.4", headers=headers)
    assert response.headers["x-request-id"] == "lab-17"
    log = eventually(lambda: "lab-17" in (text := guarded.log.read_text()) and text)
    entry = json.loads(next(line for line in log.splitlines() if "lab-17" in line))
    assert (entry["route"], entry["status"]) == ("/v1/tables", 422)
    assert not re.search("secret|private|98765", log)


def test_cors_is_off_unless_configured(guarded, live):
    asking = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
    allowed, plain = (each.client.options("/v1/tests", headers=asking) for each in (guarded, live))
    assert allowed.headers["access-control-allow-origin"] == "http://127.0.0.1:1"
    assert "access-control-allow-origin" not in plain.headers


@pytest.mark.usefixtures("optimised")
def test_a_job_carries_on_after_each_of_four_kills_and_gives_the_unbroken_answer(tmp_path):
    request, saved, path = SMALL | {"n_resamples": 30_000_000}, 0, None
    for _ in range(4):
        with server(data_dir=tmp_path) as at:  # leaving this block is a kill -9
            path = path or at.submit("p-values", request)
            assert at.client.get(path).json()["progress"] >= saved
            with closing(JobStore(tmp_path / "jobs.sqlite3")) as store:
                saved = eventually(partial(saved_beyond, store, saved))
    with server(data_dir=tmp_path) as last:
        assert last.finished(path)["result"] == last.post("p-values", request)


def test_a_graceful_shutdown_answers_callers_and_requeues_jobs(tmp_path):
    with (
        server(data_dir=tmp_path, shutdown_seconds=1, max_request_work=1e13) as started,
        ThreadPoolExecutor() as pool,
    ):
        started.job_when(started.submit("p-values", ENDLESS), underway)
        caller = pool.submit(started.client.post, "/v1/p-values", json=ENDLESS)
        eventually(lambda: started.metric("lifecarlo_active_requests") == 1)
        started.process.terminate()
        problem(caller.result(), 503, "shutting_down")
        assert started.process.wait(60) == 0
    (job,) = JobStore(tmp_path / "jobs.sqlite3").unfinished()
    assert (job.status, job.attempts) == ("queued", 0)


def test_listening_beyond_loopback_needs_keys_or_an_opt_in():
    # The check alone is called, so nothing is bound. The address is reserved for documentation.
    with pytest.raises(StartError, match="LIFECARLO_API_KEYS"):
        check_exposure("192.0.2.1", Settings())
    for settings in (Settings(api_keys=["key"]), Settings(allow_no_keys=True)):
        assert check_exposure("192.0.2.1", settings) is None


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"LIFECARLO_BACKEND": "cuda", "CUDA_VISIBLE_DEVICES": ""}, "no usable CUDA GPU"),
        ({"XLA_FLAGS": "--xla_cpu_from_another_release=1"}, "--xla_cpu_from_another_release"),
        ({"LIFECARLO_MAX_ROWS": "many"}, "LIFECARLO_MAX_ROWS"),
    ],
)
def test_a_server_that_cannot_start_says_why(variables, words):
    command = [sys.executable, "-m", "service", "serve", "--host", "127.0.0.1", "--port", "0"]
    done = subprocess.run(
        command, env=os.environ | variables, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 1
    assert words in done.stderr.splitlines()[-1]


@pytest.mark.parametrize(("port", "words"), [(70000, "--port"), (-1, "--port"), (0, "DATA_DIR")])
def test_a_bad_port_or_an_unwritable_store_is_told_in_one_line(tmp_path, port, words):
    (tmp_path / "runners").touch()  # not even root can write into a file
    command = [sys.executable, "-m", "service", "serve", "--host", "127.0.0.1", f"--port={port}"]
    variables = os.environ | {"LIFECARLO_DATA_DIR": str(tmp_path)}
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, words in line) == (1, True)
