"""How often a forecast's one-sided 95% limits are wrong, beside those that take the fit as true."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.coverage import N_TESTS, repeated
from benchmarks.life_tests import ERRORS, Rng
from jaxcore import Observations, Shipment, forecast_failures
from jaxcore._backend.arrays import Floats

_N_DRAWS = 2048


@dataclass(frozen=True)
class Field:
    """Cohorts of 500 units, of evenly spaced ages up to 1. `failures` are expected among them."""

    n_cohorts: int
    failures: float
    horizon: float
    law: str = "weibull"
    sigma: float = 0.5
    is_monthly: bool = False  # a failure is known only to its twelfth of that time
    shipped: int = 0
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def ages(self) -> Floats:
        return np.arange(1.0, self.n_cohorts + 1) / self.n_cohorts

    @cached_property
    def life(self) -> Any:
        """The law of log life."""
        mus, logs = np.linspace(-2, 12, 4000), np.log(self.ages)[:, None]
        expected = 500 * np.sum(ERRORS[self.law].cdf(logs, mus, self.sigma), axis=0)
        return ERRORS[self.law](np.interp(-self.failures, -expected, mus), self.sigma)

    def run(self, rng: Rng) -> Observations:
        ages = np.repeat(self.ages, 500)
        lives = np.exp(self.life.rvs(ages.size, random_state=rng))
        lower, upper = lives, lives
        if self.is_monthly:
            lower, upper = np.floor(12 * lives) / 12, np.ceil(12 * lives) / 12
        failed = lives <= ages
        return Observations.of(
            np.where(failed, lower, ages), np.where(failed, upper, np.inf)
        ).merged()

    def law_of_count(self, data: Observations, life: Any) -> Floats:
        """The chance of each number of failures to come, by convolution."""
        rows, found = data[~data.failed], np.ones(1)
        hazards = life.logsf(np.log(rows.lower)) - life.logsf(np.log(rows.lower + self.horizon))
        chances = np.append(-np.expm1(-hazards), life.cdf(np.log(self.horizon)))
        for count, chance in zip([*rows.count.astype(int), self.shipped], chances, strict=True):
            most = int(stats.binom.isf(1e-12, count, chance)) if count else 0
            found = np.convolve(found, stats.binom.pmf(np.arange(most + 1), count, chance))
        return found

    def errors(self, data: Observations, seed: int) -> Sequence[float]:
        """The chances that each limit is wrong: the usual two, and then ours."""
        shipments = [Shipment(0, self.shipped)] * bool(self.shipped)
        asked: dict[str, Any] = {"confidence": 0.9, "n_resamples": _N_DRAWS, "seed": seed}
        asked |= self.options
        found = forecast_failures(
            data, self.law, horizons=[self.horizon], shipments=shipments, **asked
        )
        (ours,), fit, true = found.forecast, found.fit, self.law_of_count(data, self.life)
        limits = [0, 0]
        if fit.scale and fit.scale.estimate and fit.sigma and fit.sigma.estimate:
            fitted = ERRORS[self.law](np.log(fit.scale.estimate), fit.sigma.estimate)
            limits = np.searchsorted(
                self.law_of_count(data, fitted).cumsum(), [0.05, 0.95]
            ).tolist()
        pairs = limits, (ours.lower or 0, ours.upper or 0)
        return [each for low, high in pairs for each in (true[:low].sum(), true[high + 1 :].sum())]


FIELDS = {
    "One cohort, 5 failures, as long again": Field(1, 5, 1.0),
    "One cohort, 15 failures, as long again": Field(1, 15, 1.0),
    "One cohort, 45 failures, half as long": Field(1, 45, 0.5),
    "Twelve cohorts, 5 failures, half as long": Field(12, 5, 0.5),
    "Twelve cohorts, 15 failures, shape 0.8": Field(12, 15, 2.0, sigma=1.25),
    "Twelve cohorts, 8 failures, lognormal": Field(12, 8, 1.0, "lognormal", 1.0),
    "Monthly returns, 20 failures": Field(12, 20, 0.5, sigma=0.8, is_monthly=True),
    "Mostly new shipments, 6 failures": Field(4, 6, 0.75, shipped=50_000),
    "Known shape, 6 failures": Field(1, 6, 3.0, options={"fixed": {"shape": 2}}),
}


def error_rates(design: Field, n_tests: int) -> tuple[Floats, Floats]:
    """With their standard errors."""

    def with_squares(data: Observations, seed: int) -> Floats:
        return np.asarray(np.array(design.errors(data, seed)) ** np.array([[1], [2]]))

    (rates, squares), _, count = repeated(design.run, with_squares, n_tests)
    return rates, np.sqrt((squares - rates**2) / count)


def main() -> None:
    """The arguments are the number of tests, and then how the wanted rows begin."""
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    print("| Design | Fit taken as true | Lifecarlo | Standard error |\n|---|---|---|---|")
    for name, design in FIELDS.items():
        if name.startswith(tuple(sys.argv[2:]) or ""):
            rates, errors = error_rates(design, n_tests)
            cells = (f"{100 * low:.1f} / {100 * high:.1f}" for low, high in rates.reshape(2, 2))
            print(f"| {name} | {' | '.join(cells)} | {100 * errors[2:].max():.1f} |", flush=True)


if __name__ == "__main__":
    main()
