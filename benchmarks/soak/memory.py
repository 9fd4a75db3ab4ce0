"""What a server holds after many requests of different sizes and kinds."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

from benchmarks.measure import Row
from benchmarks.processes import server
from service.examples import EXAMPLES
from service.operations.registry import OPERATIONS

_REQUESTS = 2000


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


def _request(turn: int, rng: np.random.Generator) -> tuple[str, dict[str, Any]]:
    """In turn: three tests of fit, a fit, and a documented example of any operation."""
    times = np.sort(rng.exponential(size=int(10 ** rng.uniform(1, 3)))).tolist()
    few = {"n_resamples": 1000}
    if turn % 5 < 3:
        return "tests", {"sample": _samples(times)[rng.integers(6)]} | few
    if turn % 5 == 3:
        rows = [{"lower": min(t, 1), "upper": t if t < 1 else None} for t in times]
        asked = {
            "observations": [{"lower": 0.5, "upper": 0.5}, *rows],
            "interval_method": "simulated",
        }
        return "plots/levels" if turn % 50 == 3 else "fits", asked | few
    name = str(rng.choice(list(OPERATIONS)))
    example = next(iter(EXAMPLES[name].values()))
    return name, example | few if name in ("power", "sample-size", "critical-values") else example


def run() -> Iterator[Row]:
    rng, held = np.random.default_rng(0), []
    with server(warm_up=False) as at:
        for turn in range(_REQUESTS):
            name, asked = _request(turn, rng)
            at.client.post(f"/v1/{name}", json=asked).raise_for_status()
            held.append(psutil.Process(at.process.pid).memory_info().rss / 1e9)
        compiled = at.metric("lifecarlo_compilations_total")
    peaks = ", ".join(f"{each.max():.2f}" for each in np.split(np.array(held), 4))
    what = f"Peak memory by quarter of {_REQUESTS:,} mixed requests ({compiled:.0f} kernel loads)"
    yield Row(what, f"{peaks} GB", "< 2 GB", max(held) < 2)
