"""Power: how often each statistic rejects when life follows some other law."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxcore.errors import Caution, InputError
from jaxcore.goodness import sources
from jaxcore.goodness.designs import DesignNull, design_null
from jaxcore.goodness.kernels import replicates
from jaxcore.samples.alternatives import TABLE_WORK, Alternative
from jaxcore.samples.checks import checked_probabilities
from jaxcore.samples.kinds import Design
from jaxcore.simulation.run import Run, Simulated
from jaxcore.simulation.summaries import Tally
from jaxcore.statistics.registry import Statistic
from jaxcore.statistics.tails import Replicates, note_discards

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
class PowerStudy:
    results: list[Power]
    simulated: Simulated
    cautions: list[Caution]


def _under(null: DesignNull, alternative: Alternative, known_rate: float | None) -> Replicates:
    found = replicates(sources.under(alternative, null.source, known_rate), null.law, null.choices)
    assert found is not None
    return found


def replicate_cost(null: DesignNull, n_alternatives: int) -> float:
    return null.cost + n_alternatives * _under(null, Alternative("exponential"), None).kernel.cost


def design_power(
    null: DesignNull,
    design_index: int,
    alternatives: Sequence[Alternative],
    *,
    alpha: float,
    count: int,
    seed: int,
    known_rate: float | None,
    run: Run,
    cautions: list[Caution],
) -> tuple[list[Power], int]:
    """One design's results, and its replicates discarded. The caller has reserved the work."""
    field = f"designs[{design_index}]"
    cuts, n_discarded = null.cuts([alpha], count, seed, run, cautions, field)
    owners, upper, thresholds = [], [], []
    for index, (by_side,) in enumerate(cuts):
        for side, cut in by_side.items():
            if cut is None or count == 0:
                cause = (
                    f"{count - n_discarded:,} usable replicates cannot place a "
                    f"critical value at {alpha:g}"
                )
                raise InputError(
                    "too_few_resamples",
                    "n_resamples",
                    cause,
                    f"Give {math.ceil(20 / alpha):,} or more",
                )
            owners.append(index)
            upper.append(side == "upper")
            thresholds += [cut.threshold, cut.stricter, cut.looser]
    recipes = [_under(null, alternative, known_rate) for alternative in alternatives]
    outputs = [recipes[0].position(null.choices[owner]) for owner in owners for _ in range(3)]
    tally = Tally(tuple(outputs), tuple(thresholds))
    simulations = [each.simulation(count, seed, tally, _ALTERNATIVE_STREAM) for each in recipes]
    results = []
    for alternative_index, counts in enumerate(run.simulate_all(simulations)):
        kept = counts.n_kept
        note_discards(count, kept, field, cautions)
        n_discarded += count - kept
        passing = np.where(np.repeat(upper, 3), counts.at_most, counts.at_least).reshape(-1, 3)
        rejected = np.bincount(owners, kept - passing[:, 0])
        cut_variance = np.bincount(owners, ((passing[:, 1] - passing[:, 2]) / (2 * kept)) ** 2)
        smoothed = (rejected + 0.5) / (kept + 1)  # so that a power of 1 still has an error
        errors = np.sqrt(smoothed * (1 - smoothed) / kept + cut_variance)
        results += [
            Power(
                design_index,
                alternative_index,
                c.definition.name,
                c.tail,
                c.window,
                n / kept,
                se,
                count - kept,
            )
            for c, n, se in zip(null.choices, rejected.tolist(), errors.tolist(), strict=True)
        ]
    return results, n_discarded


def power(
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
    run: Run | None = None,
) -> PowerStudy:
    """Power over designs, alternatives and statistics. Errors include the critical value's."""
    run = run or Run()
    cautions: list[Caution] = []
    checked_probabilities(alpha, "alpha")
    for name, given in (("designs", designs), ("alternatives", alternatives)):
        if not given:
            raise InputError("invalid_value", name, "the list is empty", "Give at least one")
    run.check_rows(sum(sources.rows_of(design) for design in designs), "designs")
    nulls = [
        design_null(d, distribution, statistics, known_rate, sigma, precision, run, cautions)
        for d in designs
    ]
    run.reserve(
        sum(null.exact_work(2) for null in nulls) + TABLE_WORK * len(alternatives), "designs"
    )
    count = run.resamples(
        n_resamples, sum(replicate_cost(null, len(alternatives)) for null in nulls), cautions
    )
    results, n_discarded = [], 0
    for index, null in enumerate(nulls):
        rows, lost = design_power(
            null,
            index,
            alternatives,
            alpha=alpha,
            count=count,
            seed=seed,
            known_rate=known_rate,
            run=run,
            cautions=cautions,
        )
        results += rows
        n_discarded += lost
    return PowerStudy(results, Simulated(seed, count, n_discarded, precision_of(nulls)), cautions)


def precision_of(nulls: Sequence[DesignNull]) -> str:
    """Alternatives are always drawn in float64."""
    fast = any(null.replicates and null.replicates.precision == "float32" for null in nulls)
    return "mixed" if fast else "float64"
