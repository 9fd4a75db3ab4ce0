"""P-values and critical values for a design, with no sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar, NamedTuple

import numpy as np

from jaxcore.checks import checked_probabilities
from jaxcore.data.designs import Design
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result
from jaxcore.goodness import tails
from jaxcore.goodness.critical_values import CriticalValue, exact_cut, exact_work, simulated_cut
from jaxcore.goodness.nulls import design_experiment, rows_of
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tails import Tests
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.registry import Statistic, choose
from jaxcore.inference.statistics.scores import Scores
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated

_ROOT_STEPS = 25


class DesignNull(NamedTuple):
    """The null laws of some statistics under one design."""

    n_units: int
    tests: Tests
    experiment: Experiment

    @property
    def cost(self) -> float:
        return self.experiment.cost if self.tests.simulated else 0.0

    def exact_work(self, n_alphas: int) -> float:
        n_exact = sum(law is not None for law in self.tests.exact)
        return n_exact * n_alphas * _ROOT_STEPS * exact_work(self.n_units)

    def check_kept(self, count: int, budget: Budget) -> None:
        budget.check_kept(count * Statistics.of(self.tests.simulated).n_values)

    def cuts(self, alphas: Sequence[float], sampling: Sampling) -> "Cuts":
        simulated, measure = self.tests.simulated, Statistics.of(self.tests.simulated)
        scores, values, lost = Scores(measure, (), {}), np.empty((len(simulated), 0)), 0
        if simulated and sampling.count:
            values = sampling.values(self.experiment)
            scores, lost = Scores.of(measure, simulated, values), sampling.count - values.shape[1]
            values = np.sort(scores(values))
        rows, found = iter(values), []
        for choice, law in zip(*self.tests, strict=True):
            cut = (
                partial(exact_cut, law, run=sampling.run)
                if law
                else partial(simulated_cut, next(rows))
            )
            found.append(
                [{s: cut(s, p) for s, p in tails.sides(choice.tail, a).items()} for a in alphas]
            )
        return Cuts(found, scores, lost)


class Cuts(NamedTuple):
    by_choice: list[
        list[dict[str, CriticalValue | None]]
    ]  # for each alpha, in each tail that is used
    scores: Scores
    n_discarded: int


def design_null(
    budget: Budget,
    design: Design,
    asked: Hypothesis,
    statistics: Sequence[str | Statistic] | None,
    cautions: list[Caution],
    field: str = "",
) -> DesignNull:
    asked.check_changes(design.change_probabilities.size)
    tests = Tests.of(
        choose(statistics, design.kind, asked.law, design.n_units, field), design.n_units
    )
    budget.check_rows(rows_of(design), "design")
    experiment = design_experiment(
        design, asked, asked.null_sigma(design, cautions), tests.simulated
    )
    return DesignNull(design.n_units, tests, experiment)


@dataclass(frozen=True)
class PValue(Result):
    _kind: ClassVar[str] = "p-values"
    p_value: float | None
    p_value_se: float | None
    tail: str
    method: str
    simulated: Simulated | None
    cautions: list[Caution]


@analysis
def p_value(
    budget: Budget,
    design: Design,
    statistic: str | Statistic,
    value: float,
    distribution: str = "exponential",
    *,
    n_resamples: int | None = None,
    seed: int = 0,
    known_rate: float | None = None,
    sigma: float | None = None,
    precision: str = "auto",
) -> Prepared[PValue]:
    """The p-value of a statistic's `value` under `design`.

    Args:
        design: The test, before it is run.
        statistic: A name, or a `Statistic`.
        value: The statistic's observed value.
        distribution: The law of life, such as "weibull".
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.
        known_rate: Tests this exponential rate, in place of a fitted one.
        sigma: The spread of the tested law, on which a null with steps depends.
        precision: "float64" forbids float32, which "auto" uses where it moves no answer.

    Returns:
        The p-value, with its Monte Carlo standard error.

    Example:
        >>> from jaxcore import Design, p_value
        >>> found = p_value(Design.complete(50), "kolmogorov_smirnov", 0.15, known_rate=1)
        >>> round(found.p_value, 2)
        0.19
    """
    cautions: list[Caution] = []
    if not math.isfinite(value):
        raise InputError("invalid_value", "value", f"{value} is not a finite number", "Correct it")
    asked = Hypothesis(distribution, known_rate, precision, sigma)
    null = design_null(budget, design, asked, [statistic], cautions, "statistic")
    if null.tests.choices[0].definition.n_parts > 1 and not 0 <= value <= 1:
        cause = f"{value:g} cannot be a least p-value"
        raise InputError("invalid_value", "value", cause, "Give the value of a test, from 0 to 1")
    count = budget.resamples(n_resamples, null.cost, cautions) if null.cost else 0

    def perform(run: Run) -> PValue:
        sampling = Sampling(run, count, seed, "design", cautions)
        found, simulated = tails.judge_value(null.tests, value, null.experiment, sampling)
        return PValue(
            found.p_value, found.p_value_se, found.tail, found.method, simulated, cautions
        )._with_source(distribution=distribution, statistic=statistic, value=value)

    return Prepared(count * null.cost, perform)


@dataclass(frozen=True)
class RejectionRegion:
    """Reject at or beyond a limit. It is None for an unused tail, or where no value rejects."""

    statistic: str
    tail: str
    window: int | None
    alpha: float
    method: str
    lower: float | None = None
    upper: float | None = None
    lower_se: float | None = None
    upper_se: float | None = None


@dataclass(frozen=True)
class CriticalValues(Result):
    _kind: ClassVar[str] = "critical-values"
    results: list[RejectionRegion]
    simulated: Simulated | None
    cautions: list[Caution]


def _limits(
    tests: Tests, alphas: Sequence[float], cuts: Cuts, cautions: list[Caution]
) -> list[RejectionRegion]:
    results, unreachable = [], set()
    for choice, exact, by_alpha in zip(*tests, cuts.by_choice, strict=True):
        name, method = choice.definition.name, tails.EXACT if exact else tails.MONTE_CARLO
        for alpha, by_side in zip(alphas, by_alpha, strict=True):
            limits: dict[str, float] = {}
            for side, cut in by_side.items():
                limit = cut and (cut.last_rejected if choice.definition.discrete else cut.threshold)
                if cut is None or limit is None:
                    unreachable.add(f"{name} at {alpha:g}")
                else:
                    limits |= {side: limit, f"{side}_se": cut.se}
            results.append(
                RejectionRegion(name, choice.tail, choice.window, alpha, method, **limits)
            )
    if unreachable:
        message = (
            f"No value was rare enough to reject with {', '.join(sorted(unreachable))}. Raise "
            "n_resamples or, for a discrete statistic, the number of units."
        )
        cautions.append(Caution("no_critical_value", message))
    return results


@analysis
def critical_values(
    budget: Budget,
    design: Design,
    statistics: Sequence[str | Statistic] | None = None,
    alphas: Sequence[float] = (0.1, 0.05, 0.01),
    distribution: str = "exponential",
    *,
    n_resamples: int | None = None,
    seed: int = 0,
    known_rate: float | None = None,
    sigma: float | None = None,
    precision: str = "auto",
) -> Prepared[CriticalValues]:
    """The values at which each statistic rejects, at each level in `alphas`.

    Args:
        design: The test, before it is run.
        statistics: Names, or `Statistic`s. By default, all that apply.
        alphas: The significance levels.
        distribution: The law of life, such as "weibull".
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.
        known_rate: Tests this exponential rate, in place of a fitted one.
        sigma: The spread of the tested law, on which a null with steps depends.
        precision: "float64" forbids float32, which "auto" uses where it moves no answer.

    Returns:
        In `results`, the `lower` and `upper` limit for each statistic and level.

    Example:
        >>> from jaxcore import Design, critical_values
        >>> found = critical_values(
        ...     Design.complete(50), ["kolmogorov_smirnov"], [0.05], known_rate=1
        ... )
        >>> round(found.results[0].upper, 2)
        0.19
    """
    cautions: list[Caution] = []
    checked_probabilities(alphas, "alphas")
    asked = Hypothesis(distribution, known_rate, precision, sigma)
    null = design_null(budget, design, asked, statistics, cautions)
    budget.reserve(null.exact_work(len(alphas)), "alphas")
    count = budget.resamples(n_resamples, null.cost, cautions) if null.cost else 0
    null.check_kept(count, budget)

    def perform(run: Run) -> CriticalValues:
        cuts = null.cuts(alphas, Sampling(run, count, seed, "design", cautions))
        simulated = (
            Simulated(seed, count, cuts.n_discarded, null.experiment.precision) if count else None
        )
        found = CriticalValues(_limits(null.tests, alphas, cuts, cautions), simulated, cautions)
        return found._with_source(distribution=distribution, alphas=alphas)

    return Prepared(count * null.cost, perform)
