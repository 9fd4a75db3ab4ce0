"""Jobs of several kinds, under a server that is killed at random moments."""

import random
import tempfile
import time
from collections.abc import Iterator
from itertools import cycle
from typing import Any

from benchmarks.measure import Row
from benchmarks.processes import server
from service.examples import EXAMPLES

_KILLS, _LONGEST_LIFE_SECONDS, _AT_ONCE = 100, 5.0, 2
_REPLICATES = {
    "p-values": 30_000_000,
    "power": 400_000,
    "fits": 200_000,
    "plans/simulate": 2_000_000,
    "critical-values": 500_000,
    "reports": 50_000,
}


def _jobs() -> Iterator[tuple[str, dict[str, Any]]]:
    for name, count in _REPLICATES.items():
        simulated = {"interval_method": "simulated"} if name == "fits" else {}
        yield name, next(iter(EXAMPLES[name].values())) | {"n_resamples": count} | simulated


def run() -> Iterator[Row]:
    rng, to_submit = random.Random(0), cycle(_jobs())
    submitted: dict[str, str] = {}
    with tempfile.TemporaryDirectory() as folder:
        settings: dict[str, Any] = {"data_dir": folder, "warm_up": False}
        with server(**settings) as at:
            unbroken = {
                name: at.finished(at.submit(name, asked))["result"] for name, asked in _jobs()
            }
        interrupted = 0
        for _ in range(_KILLS):
            with server(**settings) as at:  # leaving this block is a kill -9
                death = time.monotonic() + rng.uniform(0, _LONGEST_LIFE_SECONDS)
                while True:
                    jobs = at.client.get("/v1/jobs").json()["jobs"]
                    if sum(not each["finished_at"] for each in jobs) < _AT_ONCE:
                        name, asked = next(to_submit)
                        submitted[at.submit(name, asked)] = name
                    time.sleep(min(0.2, max(0, death - time.monotonic())))
                    if time.monotonic() >= death:
                        break
                interrupted += sum(each["status"] == "running" for each in jobs)
        with server(**settings) as at:
            results = [(at.finished(path)["result"], name) for path, name in submitted.items()]
    lost = sum(result is None for result, _ in results)
    changed = sum(result not in (None, unbroken[name]) for result, name in results)
    yield Row(
        f"{_KILLS} kills, which interrupted {len(results)} jobs {interrupted} times",
        f"{lost} lost, {changed} changed",
        "0, 0",
        lost == changed == 0,
    )
