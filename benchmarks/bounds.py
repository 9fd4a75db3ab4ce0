"""Simulated bounds on the 10% life of a Type I test, against the same method in NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize, special

from benchmarks.coverage import ten_percent_life
from benchmarks.life_tests import LIFE_TESTS
from benchmarks.measure import Row, side_by_side, speedup
from jaxcore._backend.arrays import Floats
from jaxcore.fitting.interval_options import IntervalOptions

_TEST, _END, _COUNT = LIFE_TESTS["Weibull, 20 units, Type I"], np.log(0.54), 10_000
_ERROR = np.log(-np.log(0.9))


def _maximum(y: Floats, failed: Floats, tau: Floats, held: float | None) -> tuple[Floats, ...]:
    """Newton's method in the shape, since the scale follows from it. With the log quantile."""
    count, y = failed.sum(axis=1), y - (_END if held is None else held)
    total = (y * failed).sum(axis=1)
    for _ in range(50):
        powers = np.exp(tau[:, None] * y)
        whole, first, second = (each.sum(axis=1) for each in (powers, powers * y, powers * y * y))
        rate = count / whole if held is None else np.exp(_ERROR)
        bend = count / tau**2 + rate * (second - (held is None) * first**2 / whole)
        step = (count / tau + total - rate * first) / bend
        if np.abs(step / tau).max() < 1e-5:
            break
        tau = np.maximum(tau + step, tau / 4)
    value = count * np.log(rate * tau) + tau * total - rate * whole
    return value, tau, _END + (_ERROR - np.log(rate)) / tau


def _roots(y: Floats, failed: Floats, tau: float, held: float) -> tuple[Floats, Floats]:
    start = np.full(len(y), tau)
    (best, _, life), (value, own, _) = (_maximum(y, failed, start, e) for e in (None, held))
    return np.sign(life - held) * np.sqrt(2 * np.maximum(best - value, 0)), own


def _numpy(y: Floats, failed: Floats, seed: int) -> list[float]:
    """The same steps as ours: a pilot of a quarter of the draws, and then corrections."""
    errors = np.log(np.random.default_rng(seed).exponential(size=(_COUNT, y.size)))
    estimate, limits = _maximum(y, failed, np.ones(1), None)[2][0], []
    for sign in (1, -1):

        def held_at(root: float, sign: int = sign) -> float:
            def gap(held: float) -> float:
                return float(sign * _roots(y, failed, 1, held)[0][0] - root)

            return float(optimize.brentq(gap, estimate, estimate - 5 * sign, xtol=1e-6))

        root = 1.645
        for count in (_COUNT // 4, *[_COUNT] * 8):
            tau = _roots(y, failed, 1, held := held_at(root))[1][0]
            lives = held + (errors[:count] - _ERROR) / tau
            lives = lives[(lives < _END).any(axis=1)]
            roots = sign * _roots(np.minimum(lives, _END), lives < _END, tau, held)[0]
            excess = special.ndtri(0.05) - special.ndtri((roots >= root).mean())
            root -= excess * roots.std()
            if count == _COUNT and abs(excess) < 0.063:
                break
        limits.append(float(np.exp(held_at(root))))
    return limits


def run() -> Iterator[Row]:
    data = _TEST.run(np.random.default_rng(1))
    theirs = partial(_numpy, np.log(data.lower)[None], data.failed[None] * 1.0)

    def ours(seed: int) -> list[float]:
        options = IntervalOptions("simulated", 0.9, "two_sided", _COUNT, seed)
        found = ten_percent_life(_TEST, data, options)
        return [found.lower or 0, found.upper or 0]

    if not np.allclose(ours(0), theirs(0), 0.05):
        raise AssertionError("the two sides do not find the same bounds")
    our_time, their_time = side_by_side(ours, theirs)
    yield speedup("Simulated bounds, 20 units, Type I: NumPy", 1 / our_time, 1 / their_time, 4)
