"""The goodness-of-fit test of one observed sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple

import numpy as np

from jaxcore.checks import checked_probabilities
from jaxcore.data.rounding import has_ties, likely_resolution
from jaxcore.data.samples import InspectedSample, Sample, as_sample
from jaxcore.errors import Caution
from jaxcore.formatting.result import Result, public
from jaxcore.goodness.nulls import sample_experiment
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.sample_fit import SampleFit, fit_sample, rough_fit
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tails import Observed, Tests, Verdict, judge, note_uncertain_verdict
from jaxcore.goodness.tested_model import TestedModel
from jaxcore.inference.statistics.registry import Choice, Statistic, choose, deciding
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.views import Document

_FEW_FAILURES = 10


@dataclass(frozen=True)
class GoodnessOfFit(Result):
    """`fit` names the law's parameters, at the first stress, and the log-likelihood."""

    _kind: ClassVar[str] = "tests"
    fit: dict[str, Any]
    results: list[Verdict]
    simulated: Simulated | None
    cautions: list[Caution]
    decided_by: str | None = None
    _deciding: int = field(default=0, repr=False)

    @property
    def verdict(self) -> Verdict | None:
        """That of `combined` by default, and otherwise of the first statistic."""
        return self.results[self._deciding] if self.results else None

    @property
    def reject(self) -> bool | None:
        return self.verdict.reject if self.verdict else None

    def _answer(self) -> Document:
        return public(self) | {"distribution": self._asked["distribution"], "reject": self.reject}


def _described(
    parameters: dict[str, float], log_likelihood: float, n_parameters: int
) -> dict[str, Any]:
    aic = 2 * n_parameters - 2 * log_likelihood
    return {**parameters, "log_likelihood": log_likelihood, "aic": aic}


def _describe(fit: SampleFit, cautions: list[Caution]) -> dict[str, Any]:
    n_changes = fit.sample.change_times.size
    n_parameters = (not fit.known_rate) + fit.law.has_sigma + len(fit.shapes) + n_changes
    mu, sigma = fit.law.time_transform.in_units(fit.mu, fit.sigma, fit.unit)
    cautions += fit.law.cautions_at(mu, sigma)
    description = _described(
        fit.law.parameters(mu, sigma, fit.shapes), fit.log_likelihood, n_parameters
    )
    if n_changes:
        tampering = 1 / fit.accelerations[1:]
        description["tampering_coefficients"] = tampering.tolist()
        description["use_condition_times"] = (fit.use_times(fit.sample.times) * fit.unit).tolist()
        if not fit.law.has_sigma:
            description["step_rates"] = (fit.accelerations * description["rate"]).tolist()
        if (tampering >= 1).any():
            step = int(np.argmax(tampering >= 1))
            message = (
                f"The stress of step {step + 2} did not shorten life: its tampering coefficient is "
                f"{tampering[step]:.3g}. Check the change times and the stresses."
            )
            cautions.append(Caution("no_acceleration", message))
    return description


def _without_degenerate(
    sample: Sample, choices: Sequence[Choice], cautions: list[Caution]
) -> Sequence[Choice]:
    if not has_ties(sample.times):
        return choices
    step = f"{likely_resolution(sample.times):g}"
    message = (
        "Some failure times are tied, which suggests rounding. Rounding can make a true law look "
        f"wrong. If times were rounded, give resolution (perhaps {step})."
    )
    cautions.append(Caution("ties", message))
    kept = [c for c in choices if not (c.window and has_ties(sample.times, c.window))]
    kept = [
        c for c in kept if not (c.definition.logs_spacings and sample.times.size < sample.n_units)
    ]
    for name in dict.fromkeys(c.definition.name for c in choices if c not in kept):
        message = (
            f"{name} was left out: ties make one of its spacings zero, which is rounding and not "
            f"evidence against the law. Give resolution (perhaps {step}) to include it."
        )
        cautions.append(Caution("statistic_left_out", message))
    return kept


class Examined(NamedTuple):
    """A sample's fit and statistics, and the experiment that repeats its test under that fit."""

    description: dict[str, Any]
    observed: Observed
    null: Experiment


def prepare_sample(
    budget: Budget,
    sample: Sample | InspectedSample,
    asked: Hypothesis,
    tests: Tests,
    cautions: list[Caution],
    n_resamples: int | None = 0,
) -> Prepared[Examined]:
    """Its work is that of one replicate: for inspection counts, the least that it can be.

    The null's kernel is got ready meanwhile, unless no replicates will be wanted.
    """
    if isinstance(sample, InspectedSample):
        tested = TestedModel.of_sample(sample, asked, budget)

        def count_failures(run: Run) -> Examined:
            problem = tested.regression
            best = problem.maximum_or_refusal("sample")
            mu, sigma = problem.location_and_spread(best.params)
            description = _described(
                asked.law.parameters(mu, sigma, problem.shapes(best.params)),
                float(best.value) + problem.jacobian(),
                int(problem.free.sum()),
            )
            run.precompile(null := tested.null(best.params, tests.choices, budget), n_resamples)
            return Examined(description, tested.observed(best.params, null, budget), null)

        return Prepared(tested.least_cost, count_failures)
    budget.check_rows(sample.times.size + sample.censored_times.size, "sample")
    rough = rough_fit(sample, asked)
    alike = sample_experiment(rough, asked, tests.simulated, budget)

    def time_failures(run: Run) -> Examined:
        run.precompile(alike, n_resamples)
        fit, values = fit_sample(rough, tests.choices)
        null = sample_experiment(fit, asked, tests.simulated, budget)
        return Examined(_describe(fit, cautions), values, null)

    return Prepared(alike.cost, time_failures)


def _note_verdict(
    first: Verdict,
    choice: Choice,
    n_failures: int,
    known_rate: float | None,
    cautions: list[Caution],
) -> None:
    if known_rate is not None and not choice.definition.uses_scale:
        message = (
            f"{first.statistic} tests the shape alone, so its verdict says nothing of known_rate."
        )
        cautions.append(Caution("known_rate_unused", message))
    if n_failures < _FEW_FAILURES and first.reject is False:
        message = (
            f"With {n_failures} failures only a gross misfit would show, so passing "
            "this test says little."
        )
        cautions.append(Caution("few_failures", message))


@dataclass(frozen=True)
class PreparedTest:
    """One sample's test, in steps, so that several can share a simulation."""

    tests: Tests
    examining: Prepared[Examined]
    n_resamples: int | None
    alpha: float
    sample: Sample | InspectedSample
    asked: Hypothesis
    n_failures: int
    deciding: int
    cautions: list[Caution]

    @classmethod
    def of(
        cls,
        budget: Budget,
        sample: Sample | InspectedSample,
        asked: Hypothesis,
        statistics: Sequence[str | Statistic] | None,
        by_default: bool,
        alpha: float,
        n_resamples: int | None,
        foreseen: bool = True,
    ) -> "PreparedTest":
        cautions: list[Caution] = []
        checked_probabilities(alpha, "alpha")
        timed = isinstance(sample, Sample)
        asked.check_changes(sample.change_times.size if isinstance(sample, Sample) else 0)
        choices: Sequence[Choice] = choose(statistics, sample.kind, asked.law, sample.n_units)
        if isinstance(sample, Sample) and asked.resolution is None:
            choices = _without_degenerate(sample, choices, cautions)
        tests = Tests.of(choices, sample.n_units if timed and asked.resolution is None else None)
        n_resamples = n_resamples if tests.simulated else 0
        return cls(
            tests,
            prepare_sample(budget, sample, asked, tests, cautions, n_resamples if foreseen else 0),
            n_resamples,
            alpha,
            sample,
            asked,
            sample.times.size if isinstance(sample, Sample) else int(sample.failures.sum()),
            deciding(choices, by_default),
            cautions,
        )

    def work(self, budget: Budget) -> float:
        return budget.estimate(self.n_resamples, self.examining.work)

    def result(
        self, found: Examined, results: list[Verdict], simulated: Simulated | None
    ) -> GoodnessOfFit:
        index, cautions, asked = self.deciding, self.cautions, self.asked
        if results:
            note_uncertain_verdict(results[index], self.alpha, simulated, cautions)
            choice = self.tests.choices[index]
            _note_verdict(results[index], choice, self.n_failures, asked.known_rate, cautions)
        decided_by = results[index].statistic if results else None
        result = GoodnessOfFit(found.description, results, simulated, cautions, decided_by, index)
        return result._with_source(
            (self.sample, asked),
            distribution=asked.distribution,
            alpha=self.alpha,
            time_unit=asked.time_unit,
            known_rate=asked.known_rate,
            seed=simulated.seed if simulated else 0,
        )

    def alone(self, budget: Budget, seed: int) -> Prepared[GoodnessOfFit]:
        def perform(run: Run) -> GoodnessOfFit:
            found = self.examining.perform(run)
            count = budget.resamples(self.n_resamples, found.null.cost, self.cautions)
            sampling = Sampling(run, count, seed, "sample", self.cautions)
            return self.result(found, *judge(self.tests, *found[1:], sampling, self.alpha))

        return Prepared(self.work(budget), perform)


def is_default(statistics: object, known_rate: float | None) -> bool:
    """The combined statistic cannot see a wrong rate, so it does not decide on a known one."""
    return statistics is None and known_rate is None


@analysis
def goodness_of_fit(
    budget: Budget,
    sample: Sample | InspectedSample,
    distribution: str = "exponential",
    statistics: Sequence[str | Statistic] | None = None,
    *,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    seed: int = 0,
    known_rate: float | None = None,
    resolution: float | None = None,
    rounding: str = "nearest",
    precision: str = "auto",
    time_unit: str | None = None,
) -> Prepared[GoodnessOfFit]:
    """Test `sample` against a law, with p-values simulated under the sample's own design.

    Args:
        sample: The times, and how the test was run.
        distribution: The law of life, such as "weibull".
        statistics: Names, or `Statistic`s. The first decides. By default, all that apply.
        alpha: The significance level.
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.
        known_rate: Tests this exponential rate, in place of a fitted one.
        resolution: The times were rounded to multiples of this.
        rounding: Which way: "nearest", "down" or "up".
        precision: "float64" forbids float32, which "auto" uses where it moves no answer.
        time_unit: A label for sentences and tables. Nothing is converted.

    Returns:
        Each statistic's value and p-value, the fitted law, and the verdict in `reject`.

    Example:
        >>> from jaxcore import Sample, goodness_of_fit
        >>> times = [31, 58, 157, 185, 300, 470, 497, 673]
        >>> goodness_of_fit(Sample.complete(times), n_resamples=2000).reject
        False
    """
    asked = Hypothesis(distribution, known_rate, precision, None, resolution, rounding, time_unit)
    by_default = is_default(statistics, known_rate)
    test = PreparedTest.of(
        budget, as_sample(sample), asked, statistics, by_default, alpha, n_resamples
    )
    return test.alone(budget, seed)
