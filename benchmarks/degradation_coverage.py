"""How often a 95% bound on the 10% life from degradation errs, and the true path is rejected."""

import sys
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from benchmarks.degradation_tests import DEGRADATION_TESTS, DegradationTest
from jaxcore import InputError, Observations, Readings, fit_degradation, fit_life
from jaxcore._backend.arrays import Floats
from jaxcore.degradation.check import check_path
from jaxcore.degradation.estimates import PathPredictions
from jaxcore.degradation.results import DegradationFit
from jaxcore.degradation.simulated import ReadingSchemes
from jaxcore.fitting.interval_options import INTERVAL_METHODS, IntervalOptions
from jaxcore.inference.intervals import UNKNOWN, Interval
from jaxcore.runtime import Budget, Run

N_TESTS, N_RESAMPLES, _CHECK_RESAMPLES = 2000, 199, 59


def _by_pseudo_failures(test: DegradationTest, fit: DegradationFit) -> Interval:
    """As most tools do: lognormal life, with Wald's limits."""
    if not (found := [each for each in fit.pseudo_failures if each.time]):
        return UNKNOWN
    rows = Observations.of_times(
        [each.time or 0 for each in found], stress=[each.stress for each in found]
    )
    options = {"quantiles": [0.1], "confidence": 0.9, "n_resamples": 0}
    return fit_life(rows, "lognormal", test.options.get("stresses", ()), **options).quantiles[0]  # type: ignore[arg-type]


def _errors(
    test: DegradationTest, readings: Readings, methods: Sequence[str], seed: int
) -> list[float]:
    fit = fit_degradation(readings, quantiles=[], n_resamples=0, **test.options)
    (problem,), bounds = fit._source.problems, [_by_pseudo_failures(test, fit)]
    for method in methods:
        options = IntervalOptions(method, 0.9, "two_sided", N_RESAMPLES, seed)
        inference, _ = options.prepare(ReadingSchemes.of(problem, Budget()), 1, 0, [])(Run())
        bounds.append(PathPredictions(inference, problem.life).quantile(0.1))
    check, _ = check_path(problem, _CHECK_RESAMPLES, seed, Budget(), Run(), [])
    missed = [((e.lower or 0) > test.truth, (e.upper or np.inf) < test.truth) for e in bounds]
    return [*np.ravel(missed), bool(check and check.reject)]


def error_rates(
    test: DegradationTest, n_tests: int, methods: Sequence[str] = INTERVAL_METHODS
) -> tuple[Floats, int]:
    """Two bounds by pseudo failures and by each method, and the check. With the tests fitted."""
    rng, found = np.random.default_rng(0), []
    for seed in range(n_tests):
        with suppress(InputError):
            found.append(_errors(test, test.run(rng), methods, seed))
    return np.mean(found, axis=0), len(found)


def main() -> None:
    """The arguments are the number of tests, and then how the wanted rows begin."""
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    print(
        "| Test | Fitted | Pseudo failures | Wald | Likelihood ratio | Simulated | Check rejects |"
    )
    print("|---" * 7 + "|")
    for name, test in DEGRADATION_TESTS.items():
        if name.startswith(tuple(sys.argv[2:]) or ""):
            rates, count = error_rates(test, n_tests)
            cells = [f"{low:.1f} / {high:.1f}" for low, high in 100 * rates[:-1].reshape(-1, 2)]
            shown = [name, f"{count / n_tests:.0%}", *cells, f"{100 * rates[-1]:.1f}"]
            print(f"| {' | '.join(shown)} |", flush=True)


if __name__ == "__main__":
    main()
