"""A Weibull fit of many rows with late entry, against lifelines, and how its cost grows."""

from collections.abc import Iterator
from functools import partial

import lifelines
import numpy as np

from benchmarks.measure import Row, growth_in_memory, side_by_side, slowdown
from jaxcore import Observations, fit_life
from jaxcore._backend.arrays import Floats

_ROWS = 100_000


def _records(count: int) -> tuple[Floats, Floats, Floats]:
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, 1, count)
    life = np.sqrt(entry**2 + rng.exponential(size=count))
    return entry, np.minimum(life, entry + 0.6), (life < entry + 0.6).astype(np.float64)


def _ours(entry: Floats, time: Floats, failed: Floats, _: int = 0) -> float:
    fit = fit_life(Observations.of(time, np.where(failed, time, np.inf), entry=entry))
    return fit.log_likelihood or 0.0


def _lifelines(entry: Floats, time: Floats, failed: Floats, _: int = 0) -> float:
    return float(lifelines.WeibullFitter().fit(time, failed, entry=entry).log_likelihood_)


def run() -> Iterator[Row]:
    usual, large = _records(_ROWS), _records(10 * _ROWS)
    if abs(_ours(*usual) - _lifelines(*usual)) > 0.01:
        raise AssertionError("the two sides do not find the same maximum")
    ours, theirs, larger = side_by_side(
        partial(_ours, *usual), partial(_lifelines, *usual), partial(_ours, *large)
    )
    yield slowdown(f"A fit of {_ROWS:,} rows with late entry, over lifelines", [ours, theirs], 1)
    yield slowdown("Ten times the rows: time", [larger, ours], 12)
    works = partial(_ours, *large), partial(_ours, *usual)
    yield growth_in_memory("Ten times the rows: peak memory in arrays", *works, 12)
