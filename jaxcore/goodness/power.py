"""Power: how often each statistic rejects when life follows some other law."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.checks import checked_probabilities
from jaxcore.data.designs import Design
from jaxcore.distributions.alternatives import TABLE_WORK, Alternative, life_table
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result
from jaxcore.goodness.designs import DesignNull, design_null
from jaxcore.goodness.nulls import rows_of
from jaxcore.goodness.options import Hypothesis
from jaxcore.goodness.sampling import Sampling
from jaxcore.goodness.tails import tally_of
from jaxcore.inference.one_sample import OneSample
from jaxcore.inference.statistics.measure import Statistics
from jaxcore.inference.statistics.registry import STATISTICS, Statistic
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.truths import Tabulated
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated

_ALTERNATIVE_STREAM = 1  # independent of the null's draws, and common to all alternatives


@dataclass(frozen=True)
class Power:
    design_index: int
    alternative_index: int
    statistic: str
    tail: str
    window: int | None
    power: float
    power_se: float
    n_discarded: int


@dataclass(frozen=True)
class PowerStudy(Result):
    _kind: ClassVar[str] = "power"
    results: list[Power]
    simulated: Simulated
    cautions: list[Caution]


def _under(null: DesignNull, table: Floats, known_rate: float | None) -> Experiment:
    """The same design, with life drawn from an alternative's table."""
    estimator = null.experiment.estimator
    assert isinstance(estimator, OneSample)
    estimator = replace(estimator, known_rate=np.array(known_rate or 0.0, float))
    return Experiment(
        null.experiment.censoring, Tabulated(table), estimator, Statistics.of(null.tests.choices)
    )


def replicate_cost(null: DesignNull, n_alternatives: int) -> float:
    return null.cost + n_alternatives * _under(null, np.empty(0), None).cost


def design_power(
    null: DesignNull,
    index: int,
    alternatives: Sequence[Alternative],
    known_rate: float | None,
    alpha: float,
    sampling: Sampling,
) -> tuple[list[Power], int]:
    """One design's results, and its replicates discarded. The caller has reserved the work."""
    count, choices = sampling.count, null.tests.choices
    cuts, scores, n_discarded = null.cuts([alpha], sampling)
    owners, upper, thresholds = [], [], []
    for owner, (by_side,) in enumerate(cuts):
        for side, cut in by_side.items():
            if cut is None or count == 0:
                cause = f"{count - n_discarded:,} usable replicates cannot place a cut at {alpha:g}"
                remedy = f"Give {math.ceil(20 / alpha):,} or more"
                raise InputError("too_few_resamples", "n_resamples", cause, remedy)
            owners.append(owner)
            upper.append(side == "upper")
            thresholds += [cut.threshold, cut.stricter, cut.looser]
    scores = replace(
        scores, measure=Statistics.of(choices), outputs=tuple(c.output for c in choices)
    )
    tally = tally_of(scores, np.repeat(owners, 3), thresholds)
    experiments = [_under(null, life_table(each), known_rate) for each in alternatives]
    simulations = [
        Simulation(e, count, sampling.seed, tally, _ALTERNATIVE_STREAM) for e in experiments
    ]
    results = []
    for which, counts in enumerate(sampling.run.simulate_all(simulations)):
        kept = counts.n_kept
        sampling.note_discards(kept)
        n_discarded += count - kept
        passing = np.reshape(
            np.where(np.repeat(upper, 3), counts.at_most, counts.at_least), (-1, 3)
        )
        rejected = np.bincount(owners, kept - passing[:, 0])
        cut_variance = np.bincount(owners, ((passing[:, 1] - passing[:, 2]) / (2 * kept)) ** 2)
        smoothed = (rejected + 0.5) / (kept + 1)  # so that a power of 1 still has an error
        errors = np.sqrt(smoothed * (1 - smoothed) / kept + cut_variance)
        results += [
            Power(index, which, c.definition.name, c.tail, c.window, n / kept, se, count - kept)
            for c, n, se in zip(choices, rejected.tolist(), errors.tolist(), strict=True)
        ]
    return results, n_discarded


@analysis
def power(
    budget: Budget,
    designs: Sequence[Design],
    alternatives: Sequence[Alternative],
    statistics: Sequence[str | Statistic] | None = None,
    distribution: str = "exponential",
    *,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    seed: int = 0,
    known_rate: float | None = None,
    sigma: float | None = None,
    precision: str = "auto",
) -> Prepared[PowerStudy]:
    """Power over designs, alternatives and statistics. Errors include the critical value's.

    Args:
        designs: The tests to compare.
        alternatives: The laws that life may truly follow.
        statistics: Names, or `Statistic`s. By default, all that apply.
        distribution: The law of life, such as "weibull".
        alpha: The significance level.
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.
        known_rate: Tests this exponential rate, in place of a fitted one.
        sigma: The spread of the tested law, on which a null with steps depends.
        precision: "float64" forbids float32, which "auto" uses where it moves no answer.

    Returns:
        In `results`, the power for every design, alternative and statistic.

    Example:
        >>> from jaxcore import Alternative, Design, power
        >>> wear_out = Alternative("weibull", [3])
        >>> found = power([Design.complete(24)], [wear_out], ["anderson_darling"], n_resamples=2000)
        >>> found.results[0].power > 0.99
        True
    """
    cautions: list[Caution] = []
    checked_probabilities(alpha, "alpha")
    for name, given in (("designs", designs), ("alternatives", alternatives)):
        if not given:
            raise InputError("invalid_value", name, "the list is empty", "Give at least one")
    budget.check_rows(sum(rows_of(design) for design in designs), "designs")
    asked = Hypothesis(distribution, known_rate, precision, sigma)
    nulls = [design_null(budget, design, asked, statistics, cautions) for design in designs]
    budget.reserve(
        sum(null.exact_work(2) for null in nulls) + TABLE_WORK * len(alternatives), "designs"
    )
    cost = sum(replicate_cost(null, len(alternatives)) for null in nulls)
    count = budget.resamples(n_resamples, cost, cautions)
    for null in nulls:
        null.check_kept(count, budget)

    def perform(run: Run) -> PowerStudy:
        results, n_discarded = list[Power](), 0
        for index, null in enumerate(nulls):
            sampling = Sampling(run, count, seed, f"designs[{index}]", cautions)
            rows, lost = sampling.remembered(
                partial(design_power, null, index, alternatives, known_rate, alpha)
            )
            results, n_discarded = results + rows, n_discarded + lost
        if statistics is None:  # the combined one comes last, so that no other row's index moves
            results.sort(key=lambda row: STATISTICS[row.statistic].n_parts)
        simulated = Simulated(seed, count, n_discarded, precision_of(nulls))
        sizes = [{"kind": each.kind, "n_units": each.n_units} for each in designs]
        study = PowerStudy(results, simulated, cautions)
        return study._with_source(alpha=alpha, alternatives=alternatives, designs=sizes)

    return Prepared(count * cost, perform)


def precision_of(nulls: Sequence[DesignNull]) -> str:
    """Alternatives are always drawn in float64."""
    fast = any(null.cost and null.experiment.precision == "float32" for null in nulls)
    return "mixed" if fast else "float64"
