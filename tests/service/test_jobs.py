from benchmarks.processes import eventually
from tests.service.requests import ENDLESS, SMALL, problem


def submit(client, request=SMALL, operation="p-values", **headers):
    return client.post(
        "/v1/jobs", json={"operation": operation, "request": request}, headers=headers
    )


def reaches(client, response, status):
    path = response.headers["location"]
    return eventually(lambda: (job := client.get(path).json())["status"] == status and job)


def test_a_jobs_result_and_plot_equal_the_direct_calls(client):
    request = {
        "designs": [SMALL["design"]],
        "alternatives": [{"name": "uniform"}],
        "statistics": ["anderson_darling"],
    }
    accepted = submit(client, request, "power")
    assert accepted.status_code == 202
    job = reaches(client, accepted, "succeeded")
    assert (job["result"], job["progress"]) == (client.post("/v1/power", json=request).json(), 1)
    plot = client.get(f"/v1/jobs/{job['id']}/plots/power")
    assert plot.content == client.post("/v1/plots/power", json=request).content
    problem(client.get(f"/v1/jobs/{job['id']}/plots/null"), 422, "unknown_plot")


def test_a_running_job_says_what_it_is_doing(client):
    path = submit(client, ENDLESS).headers["location"]
    eventually(lambda: client.get(path).json()["progress"] > 0)
    assert client.get(path).json()["activity"] == "Simulating"
    client.delete(path)
    eventually(lambda: (job := client.get(path).json())["finished_at"] and not job["activity"])


def test_a_job_with_no_estimate_fails_with_the_direct_calls_problem(client):
    request = {"observations": [{"lower": 1, "upper": None}, {"lower": 5, "upper": 5}]}
    job = reaches(client, submit(client, request, "fits"), "failed")
    assert job["error"] == client.post("/v1/fits", json=request).json()


def test_an_idempotency_key_makes_a_retry_safe(client):
    key = {"Idempotency-Key": "'; DROP TABLE jobs; --"}
    first, again = submit(client, **key), submit(client, dict(reversed(SMALL.items())), **key)
    assert first.json()["id"] == again.json()["id"]
    problem(submit(client, SMALL | {"seed": 1}, **key), 422, "idempotency_conflict")


def test_a_full_queue_says_when_to_retry(start):
    client = start(max_running_jobs=1, max_queued_jobs=1)
    reaches(client, submit(client, ENDLESS), "running")
    waiting, refused = submit(client), submit(client)
    problem(refused, 429, "queue_full")
    assert refused.headers["retry-after"]
    assert "Waiting for a place" in client.get(waiting.headers["location"]).json()["delay"]
    assert client.delete(waiting.headers["location"]).json()["status"] == "cancelled"


def test_a_finished_job_is_deleted_after_its_retention(start):
    client = start(job_retention_days=2 / 86_400)
    job = reaches(client, submit(client), "succeeded")
    assert job["expires_at"] > job["finished_at"]
    assert eventually(lambda: client.get(f"/v1/jobs/{job['id']}").status_code == 404)


def test_a_second_server_on_the_store_leaves_a_running_job_alone_but_can_cancel_it(start):
    first = start()
    job = reaches(first, submit(first, ENDLESS), "running")
    second = start()
    reaches(second, submit(second), "succeeded")
    assert second.app.state.lifecarlo.jobs.store.find("", job["id"]).attempts == 1
    second.delete(f"/v1/jobs/{job['id']}")
    assert eventually(lambda: not first.app.state.lifecarlo.jobs.runner.active)
