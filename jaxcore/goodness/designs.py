"""P-values and critical values for a design, with no sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxcore.errors import Caution, InputError
from jaxcore.goodness import sources
from jaxcore.goodness.kernels import Source, replicates
from jaxcore.goodness.options import checked_law, null_sigma
from jaxcore.laws import Law
from jaxcore.samples.checks import checked_probabilities
from jaxcore.samples.kinds import Design
from jaxcore.simulation.run import Run, Simulated
from jaxcore.simulation.summaries import Keep
from jaxcore.statistics import tails
from jaxcore.statistics.registry import Choice, Statistic, Tail, choose
from jaxcore.statistics.tails import Cut, Replicates, Verdict

_ROOT_STEPS = 25


class DesignNull(NamedTuple):
    """The null laws of some statistics under one design."""

    law: Law
    design: Design
    choices: list[Choice]
    exact: list[tuple[Tail, Tail] | None]
    source: Source
    replicates: Replicates | None

    @property
    def cost(self) -> float:
        return self.replicates.kernel.cost if self.replicates else 0.0

    def exact_work(self, n_alphas: int) -> float:
        n_exact = sum(law is not None for law in self.exact)
        return n_exact * n_alphas * _ROOT_STEPS * tails.exact_work(self.design.n_units)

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
        values = np.empty((len(self.choices), 0))
        if self.replicates and count:
            run.check_kept(count * len(self.replicates.outputs))
            values = run.simulate(self.replicates.simulation(count, seed, Keep()))
            tails.note_discards(count, values.shape[1], field, cautions)
            values.sort(axis=1)

        def cut(index: int, side: str, probability: float) -> Cut | None:
            if law := self.exact[index]:
                return tails.exact_cut(law, side, probability, run)
            assert self.replicates
            return tails.simulated_cut(
                values[self.replicates.position(self.choices[index])], side, probability
            )

        found = [
            [
                {s: cut(i, s, p) for s, p in tails.sides(choice.tail, alpha).items()}
                for alpha in alphas
            ]
            for i, choice in enumerate(self.choices)
        ]
        return found, count - values.shape[1] if self.replicates else 0


def design_null(
    design: Design,
    distribution: str,
    statistics: Sequence[str | Statistic] | None,
    known_rate: float | None,
    sigma: float | None,
    precision: str,
    run: Run,
    cautions: list[Caution],
    field: str = "",
) -> DesignNull:
    law = checked_law(distribution, known_rate, design.change_probabilities.size)
    choices = choose(statistics, design.kind, law, design.n_units, field)
    run.check_rows(sources.rows_of(design), "design")
    exact = [choice.exact_tails(design.n_units) for choice in choices]
    source = sources.from_design(
        design, law, null_sigma(law, design, sigma, cautions), known_rate is not None
    )
    simulated = [choice for choice, known in zip(choices, exact, strict=True) if known is None]
    return DesignNull(
        law, design, choices, exact, source, replicates(source, law, simulated, precision)
    )


@dataclass(frozen=True)
class PValue:
    p_value: float | None
    p_value_se: float | None
    tail: str
    method: str
    simulated: Simulated | None
    cautions: list[Caution]


def p_value(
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
    run: Run | None = None,
) -> PValue:
    """The p-value of a statistic's `value` under `design`."""
    run = run or Run()
    cautions: list[Caution] = []
    if not math.isfinite(value):
        raise InputError("invalid_value", "value", f"{value} is not a finite number", "Correct it")
    null = design_null(
        design, distribution, [statistic], known_rate, sigma, precision, run, cautions, "statistic"
    )
    verdicts, simulated = tails.judge(
        null.choices,
        [value],
        null.exact,
        null.replicates,
        alpha=0.05,
        n_resamples=n_resamples,
        seed=seed,
        run=run,
        cautions=cautions,
        field="design",
    )
    found: Verdict = verdicts[0]
    return PValue(found.p_value, found.p_value_se, found.tail, found.method, simulated, cautions)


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


def critical_values(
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
    run: Run | None = None,
) -> CriticalValues:
    """The values at which each statistic rejects, at each level in `alphas`."""
    run = run or Run()
    cautions: list[Caution] = []
    checked_probabilities(alphas, "alphas")
    null = design_null(
        design, distribution, statistics, known_rate, sigma, precision, run, cautions
    )
    run.reserve(null.exact_work(len(alphas)), "alphas")
    count = run.resamples(n_resamples, null.cost, cautions) if null.replicates else 0
    cuts, n_discarded = null.cuts(alphas, count, seed, run, cautions, "design")
    results, unreachable = [], set()
    for choice, exact, by_alpha in zip(null.choices, null.exact, cuts, strict=True):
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
    simulated = (
        Simulated(seed, count, n_discarded, null.replicates.precision)
        if null.replicates and count
        else None
    )
    return CriticalValues(results, simulated, cautions)
