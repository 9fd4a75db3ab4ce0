"""A shared server: many callers, a large job beside small requests, and a cluster."""

import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median
from typing import Any

import httpx

from benchmarks.measure import Row, seconds, side_by_side
from benchmarks.processes import Server, cluster, server
from service import examples

_CALLERS, _SECONDS = 32, 60
_P_VALUE = {
    "design": {"kind": "complete", "n_units": 50},
    "statistic": "anderson_darling",
    "value": 1,
}
_MIX: list[tuple[str, dict[str, Any]]] = [
    *(("tests", {"sample": examples.LEUKAEMIA, "seed": seed}) for seed in range(3)),
    ("p-values", _P_VALUE),
    ("fits", examples.FIT),
    ("plans/optimize", examples.PLAN),
]


def _crowd(at: Server) -> Row:
    expected, deadline = [at.post(*each) for each in _MIX], time.monotonic() + _SECONDS

    def caller(turn: int) -> Counter[str]:
        outcomes: Counter[str] = Counter()
        with httpx.Client(base_url=at.url, timeout=120, trust_env=False) as client:
            while time.monotonic() < deadline:
                name, request = _MIX[(turn := turn + 1) % len(_MIX)]
                response = client.post(f"/v1/{name}", json=request)
                if response.status_code == 429 and "retry-after" in response.headers:
                    outcomes["refused"] += 1
                    time.sleep(1)
                else:
                    outcomes[
                        "correct" if response.json() == expected[turn % len(_MIX)] else "wrong"
                    ] += 1
        return outcomes

    with ThreadPoolExecutor(_CALLERS) as threads:
        total: Counter[str] = sum(threads.map(caller, range(_CALLERS)), Counter())
    measured = ", ".join(f"{total[name]:,} {name}" for name in ("correct", "refused", "wrong"))
    return Row(
        f"{_CALLERS} callers for a minute, with room for 24",
        measured,
        "none wrong",
        not total["wrong"],
    )


def _beside_a_job(at: Server) -> Iterator[Row]:
    def typical(count: int) -> float:
        request = {"sample": examples.LEUKAEMIA, "n_resamples": count}
        return median(
            seconds(lambda seed: at.post("tests", request | {"seed": seed})) for _ in range(40)
        )

    idle = {count: typical(count) for count in (100_000, 10_000)}
    job = at.submit("p-values", _P_VALUE | {"n_resamples": 10**9})
    at.job_when(job, lambda found: found["progress"] > 0)
    for count, alone in idle.items():
        busy = typical(count)
        measured = f"{busy / alone:.2f}× ({1e3 * busy:.0f} against {1e3 * alone:.0f} ms)"
        yield Row(
            f"A test of {count:,} replicates beside a large job, over idle",
            measured,
            "≤ 3×",
            busy <= 3 * alone,
        )
    at.client.delete(job)


def _dask(local: Server) -> Row:
    def job(at: Server, seed: int) -> None:
        path = at.submit("p-values", _P_VALUE | {"n_resamples": 30_000_000, "seed": seed})
        while (status := at.client.get(path).json()["status"]) != "succeeded":
            if status == "failed":
                raise AssertionError("the job failed")
            time.sleep(0.2)

    with cluster(2) as (address, _), server(dask_scheduler=address, warm_up=False) as front:
        here, there = side_by_side(
            lambda seed: job(local, seed), lambda seed: job(front, seed), rounds=3
        )
    return Row(
        "Two Dask workers, against the local rate",
        f"{here / there:.0%}",
        "≥ 70%",
        here >= 0.7 * there,
    )


def run() -> Iterator[Row]:
    with server(warm_up=False, max_requests=24) as at:
        yield _crowd(at)
        yield from _beside_a_job(at)
        yield _dask(at)
