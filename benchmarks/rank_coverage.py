"""How often rank regression's 95% bounds on the 10% life are on the wrong side of the truth."""

import sys

import numpy as np

from benchmarks.coverage import N_RESAMPLES, N_TESTS, repeated
from benchmarks.life_tests import LIFE_TESTS, Inspecting, LifeTest
from jaxcore import Observations, fit_life
from jaxcore._backend.arrays import Floats
from jaxcore.inference.rank_regression import REGRESSIONS

RANKED = {
    name: test
    for name, test in LIFE_TESTS.items()
    if not (test.stresses or isinstance(test.watch, Inspecting))
    and test.law != "exponential"
    and "detection" not in name
}


def error_rates(test: LifeTest, n_tests: int) -> tuple[Floats, float, int]:
    """For each direction, of the lower and the upper bound."""

    def misses(data: Observations, regression: str, seed: int) -> tuple[bool, bool]:
        (life,) = fit_life(
            data,
            test.law,
            quantiles=[0.1],
            confidence=0.9,
            estimator="rank_regression",
            regression=regression,
            n_resamples=N_RESAMPLES,
            seed=seed,
        ).quantiles
        return (life.lower or 0) > test.true_life(0.1), (life.upper or np.inf) < test.true_life(0.1)

    return repeated(
        test.run, lambda data, seed: [misses(data, e, seed) for e in REGRESSIONS], n_tests
    )


def main() -> None:
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    print("| Test | Failures | Fitted | Time on rank | Rank on time |\n" + "|---" * 5 + "|")
    for name, test in RANKED.items():
        rates, failures, fitted = error_rates(test, n_tests)
        cells = [f"{100 * lower:.1f} / {100 * upper:.1f}" for lower, upper in rates]
        print(
            f"| {name} | {failures:.0f} | {fitted / n_tests:.0%} | {' | '.join(cells)} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
