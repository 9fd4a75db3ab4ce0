"""A server's memory as the replicates of the wider analyses grow tenfold."""

from collections.abc import Iterator
from typing import Any

from benchmarks.measure import Row
from benchmarks.nulls import memory_growth
from benchmarks.processes import server
from service.examples import DEGRADATION, EXAMPLES

_WEAK_UNITS = next(each for each in EXAMPLES["fits"].values() if each.get("limited_failure"))
_ASSURANCE = next(iter(EXAMPLES["plans/assurance"].values()))


def _growth(what: str, operation: str, request: dict[str, Any], count: int) -> Row:
    with server(warm_up=False) as at:

        def answer(n_resamples: int) -> None:
            job = at.finished(at.submit(operation, request | {"n_resamples": n_resamples}))
            if job["status"] != "succeeded":
                raise AssertionError(job["error"])

        answer(count)
        name = f"{what}, from {count:,} to {10 * count:,} replicates"
        return memory_growth(name, at, lambda _: answer(10 * count))


def run() -> Iterator[Row]:
    yield _growth("an assurance", "plans/assurance", _ASSURANCE, 100_000)
    yield _growth("a fit of weak units", "fits", _WEAK_UNITS, 20_000)
    yield _growth("a check of degradation", "degradation", DEGRADATION, 50_000)
