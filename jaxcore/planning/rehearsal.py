"""Runs a plan many times in simulation, and sets the results beside the large-sample promise."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution, InputError
from jaxcore.formatting.result import Result, public
from jaxcore.planning.evaluate import checked_levels, evaluated
from jaxcore.planning.information import Factors
from jaxcore.planning.report import Level, Plan
from jaxcore.planning.setting import Setting, life_ratio, log_sigma, quantile_target
from jaxcore.planning.trial import Moments, Totals, error_percentile, experiment_of
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.views import Document

QUANTITIES = ("intercept", "slope", "sigma", "log_quantile")
_PERCENTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)


@dataclass(frozen=True)
class Percentile:
    """A percentile of the estimated quantile over the true one."""

    probability: float
    ratio: float | None
    ratio_se: float | None
    large_sample_ratio: float | None


ByQuantity = dict[str, float | None]


@dataclass(frozen=True)
class Rehearsal(Result):
    """Figures are over the tests that gave an estimate, with errors divided by sigma.

    The slope is on standardised stress. It is None where every unit is at use stress.
    """

    _kind: ClassVar[str] = "plans/simulate"
    plan: Plan
    estimable_share: float
    estimable_share_se: float
    bias: ByQuantity
    bias_se: ByQuantity
    mse: ByQuantity
    mse_se: ByQuantity
    large_sample_mse: ByQuantity
    coverages: ByQuantity
    coverages_se: ByQuantity
    log_quantile_sd: float
    quantile_spread: list[Percentile]
    simulated: Simulated
    cautions: list[Caution]

    def _answer(self) -> Document:
        first = {"coverage": self.coverages, "coverage_se": self.coverages_se}
        return public(self) | {name: each["log_quantile"] for name, each in first.items()}


def _spread(setting: Setting, totals: Totals, promised_se: float) -> list[Percentile]:
    error_at = partial(error_percentile, totals, promised_se)
    rows = []
    for p in _PERCENTILES:
        step = math.sqrt(p * (1 - p) / totals.n_kept)
        low, found, high = (life_ratio(setting, error_at(p + each)) for each in (-step, 0, step))
        se = None if low is None or high is None else (high - low) / 2
        promised = life_ratio(setting, promised_se * float(special.ndtri(p)))
        rows.append(Percentile(p, found, se, promised))
    return rows


def _departures(setting: Setting, result: Rehearsal) -> Iterator[Caution]:
    if result.estimable_share < 0.99:
        message = (
            f"{1 - result.estimable_share:.1%} of the simulated tests gave no estimate, usually "
            "because a level saw no failure. The other figures describe the rest."
        )
        yield Caution("often_no_estimate", message)
    mse, mse_se, promised, coverage, coverage_se = (
        each["log_quantile"] or 0.0
        for each in (
            result.mse,
            result.mse_se,
            result.large_sample_mse,
            result.coverages,
            result.coverages_se,
        )
    )
    if abs(mse - promised) > max(0.2 * promised, 2 * mse_se) or mse > 2 * promised:
        message = (
            f"The mean squared error of the log quantile is {mse / promised:.3g} times what the "
            "large-sample formula promises. Trust the simulated figure."
        )
        yield Caution("large_sample_misleading", message)
    if setting.confidence - coverage > max(0.02, 2 * coverage_se):
        message = (
            f"The {100 * setting.confidence:g}% Wald interval covered the true quantile in "
            f"{coverage:.1%} of tests. Fit the results with simulated bounds."
        )
        yield Caution("low_coverage", message)


def _rehearsal(
    setting: Setting,
    plan: Plan,
    promised: Floats,
    totals: Totals,
    simulated: Simulated,
    cautions: list[Caution],
) -> Rehearsal:
    kept, count = int(totals.n_kept), simulated.n_resamples
    if kept < 2:
        cause = f"{kept} of {count:,} simulated tests gave an estimate"
        raise InputError("no_estimable_replicates", "levels", cause, "Add units, time or stress")

    def named(values: Floats) -> ByQuantity:
        found: ByQuantity = dict(zip(QUANTITIES, values.tolist(), strict=True))
        return (
            found
            if any(each.standardized_stress for each in plan.levels)
            else found | {"slope": None}
        )

    bias, mse, fourth = totals.powers / kept
    coverage, variance = totals.covered / kept, np.maximum(mse - bias**2, 0)
    result = Rehearsal(
        plan=plan,
        estimable_share=kept / count,
        estimable_share_se=math.sqrt(kept * (count - kept) / count**3),
        bias=named(bias),
        bias_se=named(np.sqrt(variance / (kept - 1))),
        mse=named(mse),
        mse_se=named(np.sqrt(np.maximum(fourth - mse**2, 0) / (kept - 1))),
        large_sample_mse=named(promised),
        coverages=named(coverage),
        coverages_se=named(np.sqrt(coverage * (1 - coverage) / kept)),
        log_quantile_sd=log_sigma(setting) * math.sqrt(variance[3]),
        quantile_spread=_spread(setting, totals, math.sqrt(promised[3])),
        simulated=simulated,
        cautions=cautions,
    )
    cautions.extend(_departures(setting, result))
    return result._with_source(**plan._asked)


@analysis
def simulate_plan(
    budget: Budget,
    setting: Setting,
    levels: Sequence[Level],
    *,
    n_resamples: int | None = None,
    seed: int = 0,
) -> Prepared[Rehearsal]:
    """Simulate the test that `levels` describe, and refit each replicate.

    Args:
        setting: The guesses at the model, the range of stress and the duration.
        levels: Each level's stress, units and inspections.
        n_resamples: The replicates to simulate. By default 100,000.
        seed: The same seed gives the same answer.

    Returns:
        The share of tests with an estimate, and their bias, error and coverage.

    Example:
        >>> from jaxcore import Level, PlanningValues, Setting, Stress, simulate_plan
        >>> guesses = PlanningValues("lognormal", sigma=0.7, p_use=0.001, p_high=0.9)
        >>> setting = Setting(
        ...     guesses, Stress("arrhenius", 130, "celsius"), 220, 5000, quantile=0.01
        ... )
        >>> found = simulate_plan(setting, [Level(161, 40), Level(220, 10)], n_resamples=2000)
        >>> found.estimable_share > 0.95
        True
    """
    of_levels: list[Caution] = []
    cautions: list[Caution] = []
    given = checked_levels(setting, levels, of_levels)
    experiment = experiment_of(setting, given, budget)
    count = budget.resamples(n_resamples, experiment.cost, cautions)
    if count < 2:
        raise InputError(
            "too_few_resamples", "n_resamples", f"{count} is too few", "Give 1,000 or more"
        )

    def perform(run: Run) -> Rehearsal:
        plan = evaluated(setting, given, of_levels)
        assert plan._layout is not None
        factors = Factors.of(plan._layout.units, plan._layout.stress, plan._layout.shares)
        targets = [*map(tuple, np.eye(3)), quantile_target(setting)]
        has_sigma = setting._standard.law.has_sigma
        promised = np.array([factors.variance(each, has_sigma) for each in targets]) / plan.n_units
        totals = run.simulate(Simulation(experiment, count, seed, Moments(math.sqrt(promised[3]))))
        known = [each for each in plan.cautions if each.code != "may_give_no_estimate"]
        simulated = Simulated(seed, count, count - int(totals.n_kept), experiment.precision)
        return _rehearsal(setting, plan, promised, totals, simulated, known + cautions)

    return Prepared(count * experiment.cost, perform)
