"""N. Kim's whole table of power, against NumPy with SciPy's quantile functions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats

from benchmarks import reference
from benchmarks.measure import Row, seconds, side_by_side
from benchmarks.numpy_nulls import at_risk_of
from jaxcore import Alternative, Design, power
from jaxcore._backend.arrays import Floats

_COUNT = 20_000
_SCIPY: dict[str, Any] = {
    "exponential": stats.expon,
    "uniform": stats.uniform,
    "half_cauchy": stats.halfcauchy,
    "weibull": stats.weibull_min,
    "gamma": stats.gamma,
    "lognormal": stats.lognorm,
    "chi_square": stats.chi2,
    "beta": stats.beta,
}


def _statistics(spacings: Floats) -> tuple[Floats, Floats]:
    m, total = spacings.shape[1], spacings.sum(axis=1) ** 2
    squares, means = np.sort(spacings) ** 2, np.cumsum(1 / np.arange(m + 1, 0, -1))[1:]
    plain = total / (m * ((m + 1) * squares.sum(axis=1) - total))
    return plain, total / (m * (m + 1) * (squares @ (1 / means)))


def _numpy(schemes: list[tuple[int, ...]], laws: list[Alternative], seed: int) -> list[float]:
    rng, powers = np.random.default_rng(seed), []
    for removals in schemes:
        at_risk = at_risk_of(list(removals))
        plain, kim = _statistics(rng.standard_exponential((_COUNT, at_risk.size)))
        (low, high), cut = np.quantile(plain, [0.05, 0.95]), np.quantile(kim, 0.1)
        shares = -np.expm1(
            -np.cumsum(rng.standard_exponential((_COUNT, at_risk.size)) / at_risk, 1)
        )
        for law in laws:
            times = _SCIPY[law.name].ppf(shares, *law.parameters)
            plain, kim = _statistics(at_risk * np.diff(times, prepend=0))
            powers += [np.mean((plain < low) | (plain > high)), np.mean(kim < cut)]
    return list(map(float, powers))


def run() -> Iterator[Row]:
    rows = reference.table("progressive_power.csv")
    schemes = list(dict.fromkeys(map(reference.removals_of, rows)))
    laws = list(dict.fromkeys(map(reference.alternative_of, rows)))
    designs = [Design.progressive(each) for each in schemes]
    names = ["shapiro_wilk", "kim_shapiro_wilk"]
    found: dict[str, list[float]] = {}

    def ours(seed: int) -> None:
        study = power(designs, laws, names, alpha=0.1, n_resamples=_COUNT, seed=seed)
        found["ours"] = [each.power for each in study.results]

    (our_time,) = side_by_side(ours, rounds=3)
    their_time = seconds(lambda seed: found.update(theirs=_numpy(schemes, laws, seed)))
    if np.abs(np.subtract(found["ours"], found["theirs"])).max() > 0.04:
        raise AssertionError("the two sides do not compute the same table")
    yield Row(
        f"The progressive power table, {_COUNT:,} replicates: NumPy",
        f"{their_time / our_time:.1f}× ({our_time:.1f} against {their_time:.0f} s)",
        "≥ 5×",
        their_time >= 5 * our_time,
    )
