"""How often a report with no law named says "demonstrated", wrongly and rightly."""

import math
import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.coverage import N_RESAMPLES, N_TESTS, repeated
from benchmarks.life_tests import ERRORS, LifeTest, until
from jaxcore import Observations, Requirement
from jaxcore._backend.arrays import Floats
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.qualification.laws import CHOSEN_AMONG
from jaxcore.qualification.question import Question
from jaxcore.qualification.report import Report
from jaxcore.runtime import Budget, Run

REQUIRED = (0.9, 0.99, 0.999)
# Within each of these of the lowest AIC, a law is judged. The first judges the best law alone.
MARGINS = (1e-9, 4.0, 6.0, 8.0, 10.0)
_LONGER = 3.0  # true life over what is required, for the power


def designs(law: str) -> dict[str, LifeTest]:
    """Log life has a standard deviation of 0.6 under each law."""
    error = ERRORS[law]
    sigma = 0.6 / float(error.std())
    third = math.exp(sigma * error.ppf(1 / 3))  # a third fail by then, at the lowest stress
    return {
        "20 units": LifeTest(law, [20], until(np.inf), sigma=sigma),
        "80 units": LifeTest(law, [80], until(np.inf), sigma=sigma),
        "45 units, a third fail": LifeTest(law, [45], until(third), sigma=sigma),
        "Accelerated, 42 units": LifeTest(law, [24, 12, 6], until(third), [[0], [0.5], [1]], sigma),
    }


def _verdicts(test: LifeTest, data: Observations, seed: int, longer: float) -> list[list[bool]]:
    """For each requirement: under each margin, and then with the true law named.

    These are a report's own steps, less the bounds that could not change its verdict.
    """
    options = IntervalOptions("simulated", 0.95, "lower", N_RESAMPLES, seed)
    question, run = Question(None, 0.1, options, Budget()), Run()
    times = [test.true_life(1 - each) / longer for each in REQUIRED]
    asked = {"quantiles": [], "times": times}
    rivals = Report(data, None, test.stresses, asked, question).rivals(run)
    found = []
    for index, needed in enumerate(map(Requirement, REQUIRED, times)):
        own = replace(question, requirement=needed)

        @cache
        def passes(name: str, own: Question = own, index: int = index) -> bool:
            fit = rivals.fits[name]
            # No lower bound is above the estimate.
            is_possible = (fit.reliability[index].estimate or 0) >= REQUIRED[index]
            return is_possible and bool(own.meets(own.bounds(fit._source, run).weakest))

        near = (name for name in rivals.usual if rivals.excess(name) < MARGINS[-1])
        failing = next((rivals.excess(name) for name in near if not passes(name)), np.inf)
        named = longer > 1 and test.law in rivals.fits and passes(test.law)
        found.append([*(failing >= margin for margin in MARGINS), named])
    return found


def demonstrated(test: LifeTest, n_tests: int, longer: float = 1.0) -> Floats:
    """Shares, shaped (requirements, rules), where life is `longer` times what is required."""
    return repeated(test.run, lambda data, seed: _verdicts(test, data, seed, longer), n_tests)[0]


def _table(titles: Sequence[str], rules: slice, n_tests: int, longer: float) -> None:
    print(f"| True law | Test | {' | '.join(titles)} |\n" + "|---" * (2 + len(titles)) + "|")
    for law in CHOSEN_AMONG:
        for name, test in designs(law).items():
            shares = 100 * demonstrated(test, n_tests, longer).T[rules]
            cells = [" / ".join(f"{e:.{int(longer == 1)}f}" for e in rule) for rule in shares]
            print(f"| {law.title()} | {name} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    titles = ["Best law alone", *(f"Within {each:g}" for each in MARGINS[1:]), "True law named"]
    print("Errors, for requirements of 90% / 99% / 99.9%")
    _table(titles[:-1], slice(-1), n_tests, 1.0)
    print(f"\nPower, where life is {_LONGER:g} times what is required")
    _table(titles, slice(None), n_tests // 8, _LONGER)


if __name__ == "__main__":
    main()
