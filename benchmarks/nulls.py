"""P-values through HTTP, against SciPy and NumPy."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any

import numpy as np
import psutil
from scipy import stats

from benchmarks import numpy_nulls
from benchmarks.measure import Row, side_by_side, slowdown, speedup
from benchmarks.processes import Server, server
from jaxcore._backend.arrays import Floats

MILLION = 1_000_000
_WANTED = {50: (150, 6), 5000: (35, 1)}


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
        name, wanted = f"Exponential A², n = {n_units:,}", _WANTED.get(n_units, (1, 1))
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
    )
    yield speedup(f"{name}: `goodness_of_fit`", MILLION / ours, 199 / theirs, 15_000)


def _scaling(at: Server) -> Iterator[Row]:
    sample = _complete(50)
    one, every, tenfold = side_by_side(
        _ours(at, sample, MILLION),
        _ours(at, sample, MILLION, statistics=None),
        _ours(at, sample, 10 * MILLION),
        rounds=9,
    )
    yield Row(
        "The default test, with `combined`, over A² alone",
        f"{every / one:.2f}×",
        "≤ 3×",
        every <= 3 * one,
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


def _field_data(at: Server) -> Iterator[Row]:
    life, limit = np.random.default_rng(0).weibull(1.5, (2, 50))
    failed = np.argsort(life / limit)[:25]
    times, censored = np.minimum(life, limit)[failed], np.delete(np.minimum(life, limit), failed)
    sample = {
        "kind": "right_censored",
        "times": times.tolist(),
        "censored_times": censored.tolist(),
    }
    for law in ("weibull", "lognormal"):
        works = (
            _ours(at, each, MILLION // 2, distribution=law) for each in (sample, _complete(50))
        )
        name = f"Field data, half censored, {law}, over a complete sample"
        yield slowdown(name, side_by_side(*works), 4)


def _model_check(at: Server) -> Row:
    """Simulated data, with the levels, units and fitted model of Device A (Hooper and Amster)."""
    celsius = np.repeat([10.0, 40, 60, 80], [30, 100, 20, 15])
    errors = np.random.default_rng(0).normal(size=celsius.size)
    life = np.exp(-13.469 + 0.6279 * 11604.5 / (celsius + 273.15) + 0.978 * errors)
    rows = [
        {"lower": min(t, 5000), "upper": t if t < 5000 else None, "stress": [c]}
        for t, c in zip(life.tolist(), celsius.tolist(), strict=True)
    ]
    stresses = [{"relationship": "arrhenius", "unit": "celsius", "use": 10}]
    request = {"distribution": "lognormal", "stresses": stresses, "observations": rows}
    check = {"statistics": ["anderson_darling"], "n_resamples": 100_000}
    times = side_by_side(
        lambda seed: at.post("fits", request | {"model_check": check | {"seed": seed}}),
        _ours(at, _complete(165), 100_000, distribution="weibull"),
    )
    return slowdown("Model check of 165 units, over a Weibull test of as many", times, 5)


def _batch(at: Server) -> Row:
    lots = np.random.default_rng(0).exponential(size=(200, 50)).tolist()
    samples = [{"kind": "complete", "times": times} for times in lots]
    together, apart = side_by_side(
        lambda seed: at.post("tests/batch", {"samples": samples, "seed": seed}),
        lambda seed: [at.post("tests", {"sample": each, "seed": seed}) for each in samples],
        rounds=3,
    )
    return speedup("200 lots of 50 as a batch: single calls", 200 / together, 200 / apart, 20)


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


def run() -> Iterator[Row]:
    with server(warm_up=False) as at:
        yield from _exponential(at)
        yield from _other_samples(at)
        yield from _field_data(at)
        yield _model_check(at)
        yield _batch(at)
        yield from _scaling(at)
