"""What a server holds after many requests of different sizes and kinds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import Row
from benchmarks.processes import server

_REQUESTS = 500


def _samples(times: list[float]) -> list[dict[str, Any]]:
    n = len(times)
    return [
        {"kind": "complete", "times": times},
        {"kind": "type2", "times": times, "n_units": 2 * n},
        {"kind": "progressive", "times": times, "removals": [1] * n},
        {"kind": "type1", "times": times, "n_units": 2 * n, "end_time": times[-1] + 1},
        {"kind": "step_stress", "times": times, "change_times": [times[n // 2]]},
        {"kind": "right_censored", "times": times[::2], "censored_times": times[1::2]},
    ]


def run() -> Iterator[Row]:
    rng = np.random.default_rng(0)
    with server(warm_up=False) as at:
        for turn in range(_REQUESTS):
            samples = _samples(np.sort(rng.exponential(size=int(10 ** rng.uniform(1, 3)))).tolist())
            at.post("tests", {"sample": samples[turn % len(samples)], "n_resamples": 2000})
        held = psutil.Process(at.process.pid).memory_info().rss / 1e9
        measured = f"{held:.2f} GB, after {at.metric('lifecarlo_compilations'):.0f} compilations"
        yield Row(
            f"Memory after {_REQUESTS} tests of six kinds, n from 10 to 1,000",
            measured,
            "< 2 GB",
            held < 2,
        )
