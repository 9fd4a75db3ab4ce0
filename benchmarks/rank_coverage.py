"""How often rank regression's 95% bounds on the 10% life are on the wrong side of the truth."""

import sys

from benchmarks.coverage import N_TESTS, misses, repeated
from benchmarks.life_tests import LIFE_TESTS, Inspecting, LifeTest
from jaxcore._backend.arrays import Floats
from jaxcore.fitting.ranked import Ranked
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

    ways = [Ranked(each, "benard") for each in REGRESSIONS]
    return repeated(
        test.run,
        lambda data, seed: [misses(test, data, "simulated", seed, e) for e in ways],
        n_tests,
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
