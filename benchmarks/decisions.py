"""Assurance, looks and the outlook, each against whole reports on tests run in plain NumPy."""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import jaxcore
from benchmarks.coverage import repeated
from benchmarks.life_tests import ERRORS, Inspecting, LifeTest, Rng, until
from jaxcore import InputError, Observations, Requirement
from jaxcore.qualification.assessment import report_of
from jaxcore.qualification.looks import stricter_looks
from jaxcore.runtime import Budget, Run

N_TESTS, _N_RESAMPLES = 600, 1000
_LOOKS = [0.4, 0.7, 1.0]


@dataclass(frozen=True)
class Qualification:
    """A test until the time 1, of a product that lasts `longer` times what is required."""

    test: LifeTest
    longer: float
    law_named: bool = True

    @property
    def requirement(self) -> Requirement:
        return Requirement(0.9, self.test.true_life(0.1) / self.longer)

    def assurance(self, **options: Any) -> Any:
        test, error = self.test, ERRORS[self.test.law]
        sigma, shape = (None, 1 / test.sigma) if test.law == "weibull" else (test.sigma, None)
        guesses = jaxcore.PlanningValues(
            test.law, sigma, shape, error.cdf(-1 / test.sigma), slope=-1
        )
        times = test.watch.times if isinstance(test.watch, Inspecting) else None
        levels = [
            jaxcore.Level(x, n, times) for (x,), n in zip(test.levels, test.units, strict=True)
        ]
        setting = jaxcore.Setting(guesses, test.stresses[0], 1.0, 1.0)
        return jaxcore.plan_assurance(
            setting, levels, self.requirement, law_named=self.law_named, **options
        )

    @property
    def _model(self) -> tuple[str | None, list[jaxcore.Stress]]:
        return self.test.law if self.law_named else None, self.test.stresses

    def passes(self, data: Observations, seed: int, looks: Sequence[float] = ()) -> bool:
        """A report's own steps, less the tables and checks on which its verdict does not rest."""
        options = {"n_resamples": _N_RESAMPLES, "seed": seed, "levels": self.test.rules}
        report = report_of(Budget(), data, *self._model, self.requirement, options).bare()
        try:
            if looks:
                report = report.asking(
                    confidence=stricter_looks(report, np.array(looks), Run()).confidence
                )
            found = report.assessed(Run()).requirement
        except InputError:
            return False
        return bool(found and found.demonstrated)

    def in_stages(self, data: Observations, seed: int) -> list[float]:
        """Whether some look passes at 95%, whether one does at the stricter level, and its time."""
        seen = {time: _as_seen(data, time) for time in _LOOKS}
        plain = [time for time, rows in seen.items() if self.passes(rows, seed)]
        strict = next((time for time in plain if self.passes(seen[time], seed, _LOOKS)), None)
        return [bool(plain), strict is not None, strict or 1.0]

    def outlook_and_outcome(self, data: Observations, seed: int) -> list[float]:
        (chance,) = jaxcore.interim_outlook(
            _as_seen(data, _LOOKS[0]),
            *self._model,
            requirement=self.requirement,
            end_times=[1.0],
            n_resamples=_N_RESAMPLES,
            seed=seed,
        ).outlook
        return [chance.probability, self.passes(data, seed)]


def _as_seen(data: Observations, time: float) -> Observations:
    return replace(
        data, lower=data.lower.clip(max=time), upper=np.where(data.upper > time, np.inf, data.upper)
    )


_WEIBULL = LifeTest("weibull", [24, 12, 6], until(1.0), [[0], [0.5], [1]])
_INSPECTED = LifeTest("lognormal", [20, 10], Inspecting([0.25, 0.4, 0.6, 1.0]), [[0], [1]])
PLANS = {
    "Weibull, 42 units, life only just enough": Qualification(_WEIBULL, 1.0),
    "The same, with twice that life": Qualification(_WEIBULL, 2.0),
    "The same, with no law named": Qualification(_WEIBULL, 2.0, law_named=False),
    "Lognormal, 30 units, inspected, 1.5 times": Qualification(_INSPECTED, 1.5),
}


def _error(share: float, count: int) -> float:
    return math.sqrt(share * (1 - share) / count)


def _assurance_rows(n_tests: int) -> Iterator[str]:
    yield "| Test | Assurance | Reports that passed | Standard error |\n|---|---|---|---|"
    for name, plan in PLANS.items():
        (share,), _, _ = repeated(plan.test.run, lambda *a, p=plan: [p.passes(*a)], n_tests)
        cells = plan.assurance().probability, share, _error(share, n_tests)
        yield f"| {name} | {' | '.join(f'{100 * each:.1f}' for each in cells)} |"


def _look_rows(n_tests: int) -> Iterator[str]:
    yield "| True life | Each look at 95% | With looks | Assurance | Time saved | Standard error |"
    yield "|---|---|---|---|---|---|"
    for longer in (1.0, 2.0, 3.0):
        plan, count = Qualification(_WEIBULL, longer), n_tests * (3 if longer == 1 else 1) // 2
        (plain, strict, time), _, _ = repeated(plan.test.run, plan.in_stages, count)
        cells = (
            plain,
            strict,
            plan.assurance(looks=_LOOKS).probability,
            1 - time,
            _error(strict, count),
        )
        yield f"| {longer:g} times | {' | '.join(f'{100 * each:.1f}' for each in cells)} |"


def _outlook_rows(n_tests: int) -> Iterator[str]:
    """Each test has a life of its own, from 0.5 to 5 times what is required."""
    yield "| Outlook | Tests | Mean outlook | Passed | Standard error |\n|---|---|---|---|---|"
    rng: Rng = np.random.default_rng(0)
    found = []
    for seed in range(n_tests):
        plan = Qualification(_WEIBULL, math.exp(rng.uniform(math.log(0.5), math.log(5))))
        try:
            found.append(plan.outlook_and_outcome(plan.test.run(rng), seed))
        except InputError:
            continue
    chances, passed = np.transpose(found)
    for low, high in ((0, 0.2), (0.2, 0.5), (0.5, 0.8), (0.8, 1)):
        own = (chances >= low) & (chances <= high)
        error = math.sqrt((chances[own] * (1 - chances[own])).sum()) / own.sum()
        cells = (f"{100 * each:.1f}" for each in (chances[own].mean(), passed[own].mean(), error))
        yield f"| {low:.0%} to {high:.0%} | {own.sum()} | {' | '.join(cells)} |"


def main() -> None:
    """The arguments are the number of tests, and then any of assurance, looks and outlook."""
    n_tests = int(sys.argv[1]) if sys.argv[1:] else N_TESTS
    tables = {"assurance": _assurance_rows, "looks": _look_rows, "outlook": _outlook_rows}
    for name in sys.argv[2:] or tables:
        for row in tables[name](n_tests):
            print(row, flush=True)


if __name__ == "__main__":
    main()
