"""For each wider life model: how often a 95% bound errs, and the true model is rejected."""

import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from benchmarks.coverage import repeated
from benchmarks.extended_models import EXTENDED_TESTS
from benchmarks.life_models import MODEL_TESTS, ModelTest
from jaxcore import InputError, ModelCheck, Observations, fit_life
from jaxcore._backend.arrays import Floats
from jaxcore.fitting.interval_options import INTERVAL_METHODS, IntervalOptions
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import LifeFit
from jaxcore.inference.intervals import Interval
from jaxcore.runtime import Budget, Run

N_TESTS = 1000


def _bounds(
    test: ModelTest, data: Observations, fit: LifeFit, method: str, seed: int
) -> Interval | None:
    if fit.by_group:
        asked: dict[str, Any] = {
            "interval_method": method,
            "n_resamples": test.n_resamples,
            "seed": seed,
        }
        found = fit_life(data, quantiles=[0.1], confidence=0.9, **asked, **test.options).by_group
        return found.ratios["B"][0] if found else None
    # For one quantity alone, as a report's conclusion is found.
    source, options = fit._source, IntervalOptions(method, 0.9, "two_sided", test.n_resamples, seed)
    schemes = source.schemes(Budget())
    inference, _ = options.prepare(schemes, 1, 0, [])(Run())
    return Predictions.in_use(inference).quantile(0.1)


def _errors(test: ModelTest, data: Observations, methods: Sequence[str], seed: int) -> list[float]:
    check = ModelCheck(n_resamples=test.n_resamples, seed=seed)
    fitted = partial(fit_life, data, quantiles=[], n_resamples=0, **test.options)
    try:
        fit = fitted(model_check=check)
    except InputError:  # too few failures to check may still be enough to bound
        fit = fitted()
    errors: list[float] = []
    for method in methods:
        found = _bounds(test, data, fit, method, seed)
        lower, upper = (found.lower, found.upper) if found else (None, None)
        errors += [(lower or 0) > test.truth, (upper or np.inf) < test.truth]
    parts = fit.by_mode.modes if fit.by_mode else fit.by_group.groups if fit.by_group else {"": fit}
    checks = [each.model_check for each in parts.values() if each.model_check]
    verdicts = [each.verdict.reject for each in checks if each.verdict.reject is not None]
    return [*errors, float(np.mean(verdicts)) if verdicts else np.nan]


def error_rates(
    test: ModelTest, n_tests: int, methods: Sequence[str] = INTERVAL_METHODS
) -> tuple[Floats, float, int]:
    """Each method's two bounds, and then the check."""
    return repeated(test.run, lambda data, seed: _errors(test, data, methods, seed), n_tests)


def main() -> None:
    """The arguments are the number of tests, and then how the wanted rows begin."""
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    print("| Test | Failures | Fitted | Wald | Likelihood ratio | Simulated | Check rejects |")
    print("|---" * 7 + "|")
    for name, test in (MODEL_TESTS | EXTENDED_TESTS).items():
        if sys.argv[2:] and not name.startswith(tuple(sys.argv[2:])):
            continue
        rates, failures, fitted = error_rates(test, n_tests)
        cells = [f"{low:.1f} / {high:.1f}" for low, high in 100 * rates[:-1].reshape(-1, 2)]
        shown = [
            name,
            f"{failures:.0f}",
            f"{fitted / n_tests:.0%}",
            *cells,
            f"{100 * rates[-1]:.1f}",
        ]
        print(f"| {' | '.join(shown)} |", flush=True)


if __name__ == "__main__":
    main()
