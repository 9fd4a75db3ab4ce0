"""P-values through HTTP, against SciPy and NumPy."""

import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np
import psutil
from scipy import stats

from benchmarks import numpy_nulls
from benchmarks.measure import Row, seconds, side_by_side, speedup
from benchmarks.processes import Server, server
from jaxcore.arrays import Floats

MILLION = 1_000_000


def _times(n_units: int) -> Floats:
    return np.sort(np.random.default_rng(0).exponential(size=n_units))


def _complete(n_units: int) -> dict[str, Any]:
    return {"kind": "complete", "times": _times(n_units).tolist()}


def _ours(
    at: Server, sample: dict[str, Any], count: int, **options: Any
) -> Callable[[int], object]:
    request = {"sample": sample, "statistics": ["anderson_darling"], "n_resamples": count} | options
    return lambda seed: at.post("tests", request | {"seed": seed})


def _scipy(law: Any, n_units: int, count: int) -> Callable[[int], object]:
    known = {"loc": 0.0}
    return lambda seed: stats.goodness_of_fit(
        law, _times(n_units), known_params=known, n_mc_samples=count, rng=seed
    )


def _exponential(at: Server) -> Iterator[Row]:
    for n_units in (50, 10, 500, 5000):
        count, theirs = min(MILLION, 200 * MILLION // n_units), MILLION // n_units
        ours, scipy_time, numpy_time = side_by_side(
            _ours(at, _complete(n_units), count),
            _scipy(stats.expon, n_units, theirs),
            partial(numpy_nulls.monte_carlo_test, _times(n_units), 10 * theirs),
        )
        name, wanted = f"Exponential A², n = {n_units:,}", (75, 3) if n_units == 50 else (1, 1)
        yield speedup(f"{name}: `goodness_of_fit`", count / ours, theirs / scipy_time, wanted[0])
        yield speedup(
            f"{name}: `monte_carlo_test`", count / ours, 10 * theirs / numpy_time, wanted[1]
        )


def _against_numpy(
    at: Server,
    name: str,
    sample: dict[str, Any],
    sampler: numpy_nulls.Sampler,
    wanted: float,
    **options: Any,
) -> Row:
    request = {"sample": sample, "statistics": ["anderson_darling"]} | options
    (found,) = at.post("tests", request)["results"]
    their_p = (numpy_nulls.in_batches(sampler, 100_000, 0) >= found["value"]).mean()
    if abs(their_p - found["p_value"]) > 6 * found["p_value_se"]:
        raise AssertionError(f"{name}: the two sides do not compute the same p-value")
    ours, theirs = side_by_side(
        _ours(at, sample, MILLION, **options), partial(numpy_nulls.in_batches, sampler, 200_000)
    )
    return speedup(f"{name}: NumPy", MILLION / ours, 200_000 / theirs, wanted)


def _other_samples(at: Server) -> Iterator[Row]:
    times, removals = _times(50), [2, 0] * 12 + [1]
    sample = {"kind": "progressive", "times": times[:50:2].tolist(), "removals": removals}
    yield _against_numpy(
        at, "Progressive A², 25 of 50", sample, numpy_nulls.progressive(removals), 1
    )
    change = (times[19] + times[20]) / 2
    sampler = numpy_nulls.step_stress(20, 30, change * 20 / np.minimum(times, change).sum())
    sample = {"kind": "step_stress", "times": times.tolist(), "change_times": [change]}
    yield _against_numpy(at, "Step-stress A², n = 50", sample, sampler, 1)
    name, sample = "Weibull A², n = 50", _complete(50)
    yield _against_numpy(at, name, sample, numpy_nulls.weibull(50), 3, distribution="weibull")
    ours, theirs = side_by_side(
        _ours(at, sample, MILLION, distribution="weibull"),
        _scipy(stats.weibull_min, 50, 199),
        rounds=3,
    )
    yield speedup(f"{name}: `goodness_of_fit`", MILLION / ours, 199 / theirs, 3000)


def _scaling(at: Server) -> Iterator[Row]:
    sample = _complete(50)
    one, every, tenfold = side_by_side(
        _ours(at, sample, MILLION),
        _ours(at, sample, MILLION, statistics=None),
        _ours(at, sample, 10 * MILLION),
        rounds=3,
    )
    yield Row(
        "All nine default statistics over A² alone", f"{every / one:.2f}×", "≤ 3×", every <= 3 * one
    )
    yield Row(
        "Ten times the replicates",
        f"{tenfold / one:.1f}× the time",
        "7× to 13×",
        7 < tenfold / one < 13,
    )
    yield memory_growth(
        "a p-value, from 10⁷ to 10⁸ replicates", at, _ours(at, sample, 100 * MILLION)
    )


def memory_growth(what: str, at: Server, work: Callable[[int], object]) -> Row:
    process = psutil.Process(at.process.pid)
    before = peak = process.memory_info().rss
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(work, 0)
        while not wait([future], 0.05).done:
            peak = max(peak, process.memory_info().rss)
        future.result()
    growth = (peak - before) / 1e6
    return Row(f"Growth in memory for {what}", f"{growth:.0f} MB", "< 30 MB", growth < 30)


def _first_requests() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        for name in ("empty", "filled"):
            with server(cache_dir=cache, warm_up=False) as fresh:
                took = seconds(_ours(fresh, _complete(50), 100_000))
            yield Row(f"First request, with the compilation cache {name}", f"{took:.2f} s")


def run() -> Iterator[Row]:
    with server(warm_up=False) as at:
        yield from _exponential(at)
        yield from _other_samples(at)
        yield from _scaling(at)
    yield from _first_requests()
