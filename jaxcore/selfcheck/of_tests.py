"""Checks of the kernels that test a law's fit, and find a test's power."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import stats

from jaxcore._backend.arrays import Floats
from jaxcore.data.designs import Design
from jaxcore.data.samples import InspectedSample, Sample
from jaxcore.distributions.alternatives import Alternative
from jaxcore.goodness.designs import p_value
from jaxcore.goodness.power import power
from jaxcore.goodness.tails import Verdict
from jaxcore.goodness.testing import goodness_of_fit
from jaxcore.inference.statistics.registry import Statistic
from jaxcore.selfcheck import oracles, recorded
from jaxcore.selfcheck.check import Check, Comparison, Simulated, answer, close, within_error
from jaxcore.simulation.run import Run

_COUNT = 20_000
# Made-up lives, uneven enough that no p-value is near 0 or 1, where a fault would not show.
_LIVES = np.array([
    3.1, 9.4, 11.9, 14.2, 15.6, 17.3, 19.5, 21.8, 24.7, 44.9, 62.2, 68.6, 76.1, 79.4, 83.3, 87.8,
    104.5, 111.2, 119.9, 128.7, 147.3, 229.6,
])  # fmt: skip
_COUNTS = np.array([13, 12, 4, 8, 2, 3, 1, 7])  # at seven even inspections, and then survivors
_KOLMOGOROV, _ANDERSON = "kolmogorov_smirnov", "anderson_darling"


def _verdict(run: Run, sample: Any, law: str, name: str | None, **options: Any) -> Verdict:
    names = None if name is None else [name]
    return answer(run, goodness_of_fit, sample, law, names, n_resamples=_COUNT, **options).results[
        -1
    ]


def _against(found: Verdict, value: float, expected: Simulated) -> Iterator[Comparison]:
    yield close(found.value, value)
    yield within_error(found.p_value, found.p_value_se, expected)


def _kolmogorov(precision: str, run: Run) -> Iterator[Comparison]:
    found = answer(
        run, p_value, Design.complete(50), _KOLMOGOROV, 0.15, known_rate=1, precision=precision
    )
    yield within_error(found.p_value, found.p_value_se, Simulated(stats.kstwo.sf(0.15, 50)))


@cache
def _anderson_darling(law: str) -> tuple[float, Simulated]:
    standard = oracles.exponentials(_LIVES.size)
    if law == "lognormal":
        standard = np.exp(stats.norm.isf(np.exp(-standard)))
    value, null = (
        oracles.anderson_darling(oracles.fitted_hazards(law, each)) for each in (_LIVES, standard)
    )
    return value, oracles.share(null >= value)


def _refitted(law: str, run: Run) -> Iterator[Comparison]:
    return _against(_verdict(run, Sample.complete(_LIVES), law, _ANDERSON), *_anderson_darling(law))


@cache
def _hollander_proschan() -> tuple[float, Simulated]:
    value = oracles.hollander_proschan(_LIVES[1::2])
    return value, oracles.share(oracles.hollander_proschan(oracles.exponentials(11)) <= value)


def _pairs(run: Run) -> Iterator[Comparison]:
    found = _verdict(run, Sample.complete(_LIVES[1::2]), "exponential", "hollander_proschan")
    return _against(found, *_hollander_proschan())


def _of_spacings(spacings: Floats) -> dict[str, Floats]:
    n = spacings.shape[-1]
    y = np.sort(spacings) / spacings.mean(axis=-1, keepdims=True)
    return {
        "gini": y @ (2 * np.arange(1, n + 1) - n - 1) / (n * (n - 1)),
        "cox_oakes": n + ((1 - y) * np.log(y)).sum(axis=-1),
        "epps_pulley": np.sqrt(48 * n) * (np.exp(-y).mean(axis=-1) - 0.5),
        "moran": np.euler_gamma + np.log(y).mean(axis=-1),
    }


def _of_paper(times: Floats) -> dict[str, Floats]:
    """The gaps' means are simulated, which is close enough for a p-value."""
    logs, n = np.log(np.sort(times)), times.shape[-1]
    gaps = np.diff(logs) / np.diff(np.log(np.sort(oracles.exponentials(n)))).mean(axis=0)
    z = stats.zscore(np.log(-np.log1p(-(np.arange(n) + 0.7) / (n + 0.4))))
    return {
        "mann_scheuer_fertig": gaps[..., n // 2 :].sum(axis=-1) / gaps.sum(axis=-1),
        "correlation": (stats.zscore(logs, axis=-1) @ z / n) ** 2,
    }


def _upper_tails(
    law: str, values_of: Callable[[Floats], dict[str, Floats]], run: Run
) -> Iterator[Comparison]:
    values, null = values_of(_LIVES), values_of(oracles.exponentials(_LIVES.size))
    asked = Sample.complete(_LIVES), law, [Statistic(name, "upper") for name in values]
    for found in answer(run, goodness_of_fit, *asked, n_resamples=_COUNT).results:
        expected = oracles.share(null[found.statistic] >= values[found.statistic])
        yield within_error(found.p_value, found.p_value_se, expected)


def _progressive(run: Run) -> Iterator[Comparison]:
    times, removals = _LIVES[:8], np.array([0, 0, 3, 0, 3, 0, 0, 5])
    found = _verdict(run, Sample.progressive(times, removals), "exponential", "kim_shapiro_wilk")
    at_risk = np.cumsum(1 + removals[::-1])[::-1]
    value = oracles.kim_shapiro_wilk(at_risk * np.diff(times, prepend=0))
    null = oracles.kim_shapiro_wilk(oracles.exponentials(8))
    return _against(found, value, oracles.share(null <= value))


@cache
def _deviance() -> tuple[float, Simulated]:
    chances, value = oracles.evenly_inspected_chances(_COUNTS), oracles.deviance(_COUNTS)
    counts = np.random.default_rng(1).multinomial(_COUNTS.sum(), chances, oracles.N_REPLICATES)
    return value, oracles.share(oracles.deviance(counts) >= value)


def _inspected(run: Run) -> Iterator[Comparison]:
    sample = InspectedSample(np.arange(1.0, 8), _COUNTS[:-1], int(_COUNTS.sum()))
    return _against(_verdict(run, sample, "exponential", "deviance"), *_deviance())


def _power(run: Run) -> Iterator[Comparison]:
    asked = [Design.complete(20)], [Alternative("weibull", (2,))], [_KOLMOGOROV]
    (found,) = answer(run, power, *asked, known_rate=1, n_resamples=_COUNT).results
    values = oracles.kolmogorov_smirnov(-np.expm1(-np.sqrt(oracles.exponentials(20))))
    expected = oracles.share(values >= stats.kstwo.isf(0.05, 20))
    yield within_error(found.power, found.power_se, expected)


_CASES: dict[str, tuple[Any, str, str | None, dict[str, Any]]] = {
    "The default test": (Sample.complete(_LIVES), "exponential", None, {}),
    "Type I, loglogistic": (Sample.type1(_LIVES[:17], 22, 110), "loglogistic", _ANDERSON, {}),
    "Step stress": (Sample.step_stress(_LIVES, [50]), "weibull", _ANDERSON, {}),
    "Field data": (Sample.right_censored(_LIVES[::2], _LIVES[1::2]), "weibull", _ANDERSON, {}),
    "Rounded times": (
        Sample.complete(10 * np.round(_LIVES / 10)),
        "exponential",
        _ANDERSON,
        {"resolution": 10},
    ),
}


def _as_recorded(name: str, run: Run) -> Iterator[Comparison]:
    sample, law, statistic, options = _CASES[name]
    found = _verdict(run, sample, law, statistic, **options)
    yield within_error(found.p_value, found.p_value_se, recorded.RECORDED[name])


CHECKS = [
    Check("Kolmogorov's exact p-value, float32", "SciPy", partial(_kolmogorov, "auto"), True),
    Check("Kolmogorov's exact p-value, float64", "SciPy", partial(_kolmogorov, "float64"), True),
    Check("Weibull p-value, with refits", "NumPy", partial(_refitted, "weibull"), True),
    Check("Exponential p-value", "NumPy", partial(_refitted, "exponential")),
    Check("Lognormal p-value", "NumPy", partial(_refitted, "lognormal")),
    Check("Hollander and Proschan's pairs", "NumPy", _pairs),
    Check("Gini's index and its kin", "NumPy", partial(_upper_tails, "exponential", _of_spacings)),
    Check(
        "Statistics of the probability plot", "NumPy", partial(_upper_tails, "weibull", _of_paper)
    ),
    Check("Progressive withdrawals", "NumPy", _progressive),
    Check("Inspection counts", "NumPy", _inspected),
    Check("Power against an alternative", "NumPy", _power),
    *(Check(name, recorded.ORACLE, partial(_as_recorded, name)) for name in _CASES),
]
