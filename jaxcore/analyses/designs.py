"""P-values and critical values for a design, with no sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxcore.analyses import tails
from jaxcore.analyses.nulls import design_experiment, rows_of
from jaxcore.analyses.options import checked_law, null_sigma
from jaxcore.analyses.tails import Cut, Tests
from jaxcore.checks import checked_probabilities
from jaxcore.data.designs import Design
from jaxcore.errors import Caution, InputError
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Keep, Simulated
from jaxcore.statistics.measure import Statistics
from jaxcore.statistics.registry import Statistic, choose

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
        return n_exact * n_alphas * _ROOT_STEPS * tails.exact_work(self.n_units)

    def check_kept(self, count: int, budget: Budget) -> None:
        budget.check_kept(count * len(Statistics.of(self.tests.simulated).names))

    def cuts(
        self,
        alphas: Sequence[float],
        count: int,
        seed: int,
        run: Run,
        cautions: list[Caution],
        field: str,
    ) -> tuple[list[list[dict[str, Cut | None]]], int]:
        """For each choice and alpha, the cut in each tail used; and the replicates discarded."""
        (choices, exact), measure = self.tests, Statistics.of(self.tests.simulated)
        values, count = np.empty((len(choices), 0)), count if measure.names else 0
        if count:
            values = run.simulate(Simulation(self.experiment, count, seed, Keep()))
            tails.note_discards(count, values.shape[1], field, cautions)
            values.sort(axis=1)

        def cut(index: int, side: str, probability: float) -> Cut | None:
            if law := exact[index]:
                return tails.exact_cut(law, side, probability, run)
            return tails.simulated_cut(values[measure.position(choices[index])], side, probability)

        found = [
            [
                {s: cut(i, s, p) for s, p in tails.sides(choice.tail, alpha).items()}
                for alpha in alphas
            ]
            for i, choice in enumerate(choices)
        ]
        return found, count - values.shape[1]


def design_null(
    design: Design,
    distribution: str,
    statistics: Sequence[str | Statistic] | None,
    known_rate: float | None,
    sigma: float | None,
    precision: str,
    budget: Budget,
    cautions: list[Caution],
    field: str = "",
) -> DesignNull:
    law = checked_law(distribution, known_rate, design.change_probabilities.size)
    tests = Tests.of(choose(statistics, design.kind, law, design.n_units, field), design.n_units)
    budget.check_rows(rows_of(design), "design")
    sigma, known = null_sigma(law, design, sigma, cautions), known_rate is not None
    experiment = design_experiment(design, law, sigma, known, tests.simulated, precision)
    return DesignNull(design.n_units, tests, experiment)


@dataclass(frozen=True)
class PValue:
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
    """The p-value of a statistic's `value` under `design`."""
    cautions: list[Caution] = []
    if not math.isfinite(value):
        raise InputError("invalid_value", "value", f"{value} is not a finite number", "Correct it")
    null = design_null(
        design,
        distribution,
        [statistic],
        known_rate,
        sigma,
        precision,
        budget,
        cautions,
        "statistic",
    )
    count = budget.resamples(n_resamples, null.cost, cautions) if null.cost else 0

    def perform(run: Run) -> PValue:
        (found,), simulated = tails.judge(
            null.tests,
            [value],
            null.experiment,
            alpha=0.05,
            count=count,
            seed=seed,
            run=run,
            cautions=cautions,
            field="design",
        )
        return PValue(
            found.p_value, found.p_value_se, found.tail, found.method, simulated, cautions
        )

    return Prepared(count * null.cost, perform)


@dataclass(frozen=True)
class CriticalValue:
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
class CriticalValues:
    results: list[CriticalValue]
    simulated: Simulated | None
    cautions: list[Caution]


def _limits(
    tests: Tests,
    alphas: Sequence[float],
    cuts: list[list[dict[str, Cut | None]]],
    cautions: list[Caution],
) -> list[CriticalValue]:
    results, unreachable = [], set()
    for choice, exact, by_alpha in zip(*tests, cuts, strict=True):
        name, method = choice.definition.name, tails.EXACT if exact else tails.MONTE_CARLO
        for alpha, by_side in zip(alphas, by_alpha, strict=True):
            limits: dict[str, float] = {}
            for side, cut in by_side.items():
                limit = cut and (cut.last_rejected if choice.definition.discrete else cut.threshold)
                if cut is None or limit is None:
                    unreachable.add(f"{name} at {alpha:g}")
                else:
                    limits |= {side: limit, f"{side}_se": cut.se}
            results.append(CriticalValue(name, choice.tail, choice.window, alpha, method, **limits))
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
    """The values at which each statistic rejects, at each level in `alphas`."""
    cautions: list[Caution] = []
    checked_probabilities(alphas, "alphas")
    null = design_null(
        design, distribution, statistics, known_rate, sigma, precision, budget, cautions
    )
    budget.reserve(null.exact_work(len(alphas)), "alphas")
    count = budget.resamples(n_resamples, null.cost, cautions) if null.cost else 0
    null.check_kept(count, budget)

    def perform(run: Run) -> CriticalValues:
        cuts, n_discarded = null.cuts(alphas, count, seed, run, cautions, "design")
        simulated = (
            Simulated(seed, count, n_discarded, null.experiment.precision) if count else None
        )
        return CriticalValues(_limits(null.tests, alphas, cuts, cautions), simulated, cautions)

    return Prepared(count * null.cost, perform)
