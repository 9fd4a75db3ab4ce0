"""Threads, devices and Dask workers are only places to run the same chunks."""

import os
import shlex
import signal
import socket
import sys

import pytest
import trustme

from benchmarks.processes import cluster, eventually, running, server
from service.examples import PLAN
from tests.service.requests import SMALL, problem

pytestmark = pytest.mark.usefixtures("optimised")
LARGE = SMALL | {"n_resamples": 12_000_000}
CALLS = {
    "p-values": LARGE,
    "critical-values": {"design": SMALL["design"], "statistics": ["anderson_darling"]},
}


@pytest.fixture(scope="module")
def expected():
    with server(threads=1, quick_compile=False) as alone:
        return {name: alone.post(name, request) for name, request in CALLS.items()}


@pytest.mark.thorough
def test_four_devices_give_the_answers_of_one_thread(expected):
    with server({"JAX_NUM_CPU_DEVICES": "4"}) as spread:
        assert len(spread.client.get("/readyz").json()["devices"]) == 4
        assert {name: spread.post(name, request) for name, request in CALLS.items()} == expected


@pytest.mark.thorough
def test_a_cluster_with_mutual_tls_survives_a_lost_worker_and_reports_a_lost_scheduler(
    expected, tmp_path
):
    authority, ca, pem = trustme.CA(), tmp_path / "ca.pem", tmp_path / "node.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    flags = ["--tls-ca-file", str(ca), "--tls-cert", str(pem), "--tls-key", str(pem)]
    files = {"dask_tls_ca": ca, "dask_tls_cert": pem, "dask_tls_key": pem}
    with (
        cluster(2, flags) as (address, (scheduler, worker, _)),
        server(dask_scheduler=address, dask_timeout_seconds=4, **files) as front,
    ):
        # A worker that is still importing JAX may outlast this short timeout.
        assert len(eventually(lambda: front.client.get("/readyz").json().get("devices"))) == 2
        assert (
            front.post("critical-values", CALLS["critical-values"]) == expected["critical-values"]
        )
        job = front.submit("p-values", LARGE)
        assert front.job_when(job, lambda job: job["progress"] > 0.1)["status"] == "running"
        worker.kill()
        assert front.finished(job)["result"] == expected["p-values"]
        assert front.post("plans/optimize", PLAN)["standardized_variance"] == pytest.approx(
            13.097, abs=1e-3
        )

        scheduler.kill()
        refused = front.client.post("/v1/p-values", json=SMALL)
        assert "scheduler" in problem(refused, 503, "cluster_unavailable")["detail"]
        assert refused.headers["retry-after"]
        waiting = front.job_when(front.submit("p-values", SMALL), lambda job: job["delay"])
        assert waiting["status"] in ("queued", "running")


@pytest.mark.thorough
def test_the_manuals_worker_loop_outlives_a_restart_of_the_scheduler(expected, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    confined = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    scheduler = [*dask, "scheduler", "--port", port, *confined]
    worker = shlex.join([*dask, "worker", address, "--nworkers", "1", "--nthreads", "2", *confined])
    loop = ["sh", "-c", f"while true; do {worker}; sleep 2; done"]
    with (
        running(loop, tmp_path / "worker", cwd=tmp_path, start_new_session=True) as looping,
        server(dask_scheduler=address, dask_timeout_seconds=4) as front,
    ):
        try:
            with running(scheduler, tmp_path / "first"):
                job = front.submit("p-values", LARGE)
                front.job_when(job, lambda job: job["progress"] > 0)
            assert "Dask" in front.job_when(job, lambda job: job["delay"])["delay"]
            with running(scheduler, tmp_path / "second"):
                assert front.finished(job)["result"] == expected["p-values"]
        finally:
            os.killpg(looping.pid, signal.SIGKILL)
