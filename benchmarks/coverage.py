"""How often a 95% bound on the 10% life is on the wrong side of the truth, by each method."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.life_tests import LIFE_TESTS, MISSIONS, LifeTest, Rng, until
from jaxcore import InputError, Observations
from jaxcore._backend.arrays import Floats
from jaxcore.distributions import LAWS
from jaxcore.fitting.interval_options import INTERVAL_METHODS, IntervalOptions
from jaxcore.fitting.options import FitOptions, modelled
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.ranked import Ranked
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.intervals import Interval
from jaxcore.inference.known import Fixed
from jaxcore.runtime import Budget, Run

N_TESTS, N_RESAMPLES = 2000, 499
_NO_ANSWER = ("no_estimate", "out_of_range", "ill_conditioned")
# These show where the approximate methods become good enough.
_LARGE = {
    f"Weibull, {n:,} units, Type I": LifeTest("weibull", [n], until(0.83)) for n in (200, 400, 1000)
}


def ten_percent_life(
    test: LifeTest, data: Observations, options: IntervalOptions, ranked: Ranked | None = None
) -> Interval:
    """The steps of `fit_life`, for one quantity alone."""
    asked = FitOptions(
        LAWS[test.law], test.stresses, np.empty(0), np.empty(0), options, None, test.rules, Fixed()
    )
    problem = modelled(data, replace(asked, mission=test.mission, ranked=ranked)).problem
    schemes = CensoringSchemes(problem, data, test.rules, Budget())
    return Predictions.in_use(options.prepare(schemes, 1, 0, [])(Run())[0]).quantile(0.1)


def misses(
    test: LifeTest, data: Observations, method: str, seed: int, ranked: Ranked | None = None
) -> tuple[bool, bool]:
    options = IntervalOptions(method, 0.9, "two_sided", N_RESAMPLES, seed)
    truth = test.true_life(0.1)
    found = ten_percent_life(test, data, options, ranked)
    return (found.lower or 0) > truth, (found.upper or np.inf) < truth


def repeated(
    run: Callable[[Rng], Observations], judge: Callable[[Observations, int], Any], n_tests: int
) -> tuple[Floats, float, int]:
    """The mean of each judgement, where it is not NaN. With mean failures and tests fitted."""
    rng, found, failures = np.random.default_rng(0), [], 0
    for seed in range(n_tests):
        data = run(rng)
        failures += data.n_failures
        try:
            found.append(judge(data, seed))
        except InputError as error:
            if error.code not in _NO_ANSWER:
                raise
    return np.nanmean(found, axis=0), failures / n_tests, len(found)


def error_rates(
    test: LifeTest, n_tests: int, methods: Sequence[str] = INTERVAL_METHODS
) -> tuple[Floats, float, int]:
    """For each method, of the lower and the upper bound."""
    return repeated(
        test.run, lambda data, seed: [misses(test, data, each, seed) for each in methods], n_tests
    )


def main() -> None:
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    print("| Test | Failures | Fitted | Wald | Likelihood ratio | Simulated |\n" + "|---" * 6 + "|")
    for name, test in (LIFE_TESTS | MISSIONS | _LARGE).items():
        methods = INTERVAL_METHODS[: 2 if name in _LARGE else 3]
        rates, failures, fitted = error_rates(test, n_tests, methods)
        cells = [f"{100 * lower:.1f} / {100 * upper:.1f}" for lower, upper in rates] + ["not run"]
        shown = [name, f"{failures:.0f}", f"{fitted / n_tests:.0%}", *cells[:3]]
        print(f"| {' | '.join(shown)} |", flush=True)


if __name__ == "__main__":
    main()
