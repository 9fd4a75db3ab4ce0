"""How the cost of a fit of degradation grows with its readings."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.degradation_tests import lines
from benchmarks.measure import Row, growth_in_memory, side_by_side, slowdown
from jaxcore import Readings, fit_degradation

_READINGS, _EACH = 100_000, 10


def _fit(readings: Readings, _: int = 0) -> None:
    """With the scales left open, so that every path is fitted."""
    fit_degradation(readings, 3, n_resamples=0)


def run() -> Iterator[Row]:
    usual, large = (
        partial(_fit, lines(count // _EACH, _EACH, 0.05).run(np.random.default_rng(0)))
        for count in (_READINGS, 10 * _READINGS)
    )
    yield slowdown("Ten times the readings: time", side_by_side(large, usual), 12)
    yield growth_in_memory("Ten times the readings: peak memory in arrays", large, usual, 12)
