"""How often each extended model's test rejects the simpler model inside it, where that is true."""

import sys

import numpy as np

from benchmarks.coverage import repeated
from benchmarks.extended_models import NESTED_NULLS
from benchmarks.life_models import ModelTest
from jaxcore import Observations
from jaxcore.distributions import LAWS
from jaxcore.fitting.calibration import Calibration
from jaxcore.fitting.extension_options import UNEXTENDED, extensions_of
from jaxcore.fitting.nested_tests import NestedTests
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.regression import Regression
from jaxcore.runtime import Budget, Run

N_TESTS = 2000
# A Monte Carlo test has the same level with any number of replicates that allows a p of 0.05.
_N_RESAMPLES = 19


def _is_rejected(test: ModelTest, data: Observations, seed: int) -> float:
    """The steps of `fit_life`, for the test alone."""
    options = UNEXTENDED | test.options
    extensions = extensions_of(**{name: options[name] for name in UNEXTENDED})
    law, stresses = LAWS[options.get("distribution", "weibull")], options.get("stresses", ())
    problem = Regression(law, stresses, data.merged(), extensions=extensions)
    tested = CensoringSchemes(problem, data, (), Budget()).tested
    found = NestedTests(problem, tested, Calibration(_N_RESAMPLES, seed, Budget(), Run())).all([])
    return float(next(iter(found.values())).p_value <= 0.05) if found else np.nan


def level(test: ModelTest, n_tests: int) -> tuple[float, int]:
    """With the number of tests that had an answer."""
    rate, _, count = repeated(
        test.run, lambda data, seed: [_is_rejected(test, data, seed)], n_tests
    )
    return float(rate[0]), count


def main() -> None:
    """The arguments are the number of tests, and then how the wanted rows begin."""
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    print("| Test | Tests run | Rejected | Standard error |\n|---|---|---|---|")
    for name, test in NESTED_NULLS.items():
        if name.startswith(tuple(sys.argv[2:]) or ""):
            rate, count = level(test, n_tests)
            error = 100 * np.sqrt(0.05 * 0.95 / count)
            print(f"| {name} | {count:,} | {100 * rate:.1f} | {error:.1f} |", flush=True)


if __name__ == "__main__":
    main()
