"""Progressive schemes: at which failures to withdraw the survivors."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, permutations
from typing import ClassVar

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.checks import checked_counts, checked_probabilities, checked_times, enough_units
from jaxcore.data.designs import Design
from jaxcore.distributions import location_scale_law
from jaxcore.distributions.alternatives import Alternative
from jaxcore.errors import Caution, InputError, LimitError
from jaxcore.formatting.result import Result
from jaxcore.goodness.power import Power, power
from jaxcore.inference.statistics.registry import Statistic
from jaxcore.planning.progressive.information import Withdrawals, at_events
from jaxcore.planning.setting import PlanningValues, planned_sigma
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Metered, Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated

CRITERIA = ("quantile", "determinant", "trace", "mean_quantile_variance", "power")
MOST_UNITS = 500
_ALL_SCHEMES_WORK, _ALL_SCHEMES_SIMULATED = 2e9, 300
_MOST_PLACES, _MOST_MOVES = 48, 12
_USUAL_RESAMPLES = 40_000
# For power: how many schemes go on to each round, and the share of `n_resamples` that each gets.
_ROUNDS = ((None, 0.1), (12, 0.5), (4, 2.0))
Scheme = tuple[int, ...]


@dataclass(frozen=True)
class ProgressiveScheme:
    """`criterion_value` is for the whole test, at a sigma of 1. The variance is for one unit."""

    removals: list[int]
    standardized_variance: float
    criterion_value: float
    expected_duration: float | None
    power: float | None
    power_se: float | None


@dataclass(frozen=True)
class ProgressivePlan(ProgressiveScheme, Result):
    """`type2` withdraws every survivor at the last failure."""

    _kind: ClassVar[str] = "plans/progressive"
    type2: ProgressiveScheme
    exhaustive: bool  # if not, this is the best that was found
    n_searched: int
    simulated: Simulated | None
    cautions: list[Caution]


def _every_scheme(spare: int, size: int) -> list[Scheme]:
    """From Type II, which is the shortest test and so wins a tie."""
    bars = np.array(list(combinations(range(spare + size - 1), size - 1)), int)
    return list(map(tuple, (np.diff(bars, prepend=-1, append=spare + size - 1) - 1).tolist()))


def _simple_schemes(spare: int, size: int) -> list[Scheme]:
    """All at one failure; shared between the first and the last; and even."""
    places = np.unique(np.geomspace(1, size, _MOST_PLACES).round().astype(int))[::-1] - 1
    found = [spare * np.eye(size, dtype=int)[place] for place in places]
    found += [
        np.array([k, *[0] * (size - 2), spare - k])
        for k in (spare // 4, spare // 2, 3 * spare // 4)
    ]
    found.append(np.diff(np.arange(size + 1) * spare // size))
    return list(dict.fromkeys(tuple(each.tolist()) for each in found))


def _neighbours(scheme: Scheme) -> Iterator[Scheme]:
    used = [index for index, count in enumerate(scheme) if count][:6]
    near = {index + shift for index in used for shift in (-2, -1, 0, 1, 2)} | {0, len(scheme) - 1}
    for source, to in permutations(sorted(near & set(range(len(scheme)))), 2):
        for count in (
            sorted({1, scheme[source] // 2, scheme[source]} - {0}) if source in used else ()
        ):
            yield tuple(n + count * ((i == to) - (i == source)) for i, n in enumerate(scheme))


def _climbed(
    start: list[Scheme], loss: Callable[[list[Scheme]], Floats], moves: int
) -> dict[Scheme, float]:
    found, new = dict[Scheme, float](), start
    for _ in range(moves + 1):
        found.update(zip(new, loss(new).tolist(), strict=True))
        new = [each for each in dict.fromkeys(_neighbours(_best(found))) if each not in found]
        if not new:
            break
    return found


def _best(losses: dict[Scheme, float]) -> Scheme:
    least = min(losses.values())
    return next(each for each, loss in losses.items() if loss <= least + 1e-8 * abs(least))


def _values(test: Withdrawals, figures: Floats, criterion: str, quantile: float) -> Floats:
    a, b, c = figures[:3]
    if not test.law.has_sigma:
        return np.asarray(1 / a)
    z = float(test.law.error.ppf(quantile))
    mean, square = {"trace": (0.0, 1.0)}.get(criterion, (z, z * z))
    if criterion == "mean_quantile_variance":
        mean, square = at_events(test.law, 1, 1, lambda z: [z, z * z])[0]
    return np.asarray(
        (1 if criterion == "determinant" else c - 2 * mean * b + square * a) / (a * c - b * b)
    )


@dataclass(frozen=True)
class _ByPower:
    budget: Budget
    distribution: str
    alternative: Alternative
    statistic: str | Statistic
    alpha: float
    seed: int

    def prepare(self, schemes: list[Scheme], count: int, turn: int) -> Prepared[list[Power]]:
        """Each turn has draws of its own, which its schemes share."""
        designs, seed = list(map(Design.progressive, schemes)), (self.seed + turn) % 2**64
        count = max(count, math.ceil(40 / self.alpha))
        asked = [self.alternative], [self.statistic], self.distribution
        study = power.prepare(
            self.budget, designs, *asked, alpha=self.alpha, n_resamples=count, seed=seed
        )
        return study.then(lambda found, _: found.results)

    def search(self, start: list[Scheme], moves: int, count: int, run: Run) -> tuple[Scheme, int]:
        def loss(schemes: list[Scheme], turn: int) -> Floats:
            found = self.prepare(schemes, int(_ROUNDS[turn - 1][1] * count), turn).perform(run)
            return -np.array([each.power for each in found])

        losses = _climbed(start, lambda schemes: loss(schemes, 1), moves)
        n_searched = len(losses)
        for turn, (kept, _) in enumerate(_ROUNDS[1:], 2):
            schemes = sorted(losses, key=losses.__getitem__)[:kept]
            losses = dict(zip(schemes, loss(schemes, turn).tolist(), strict=True))
        return _best(losses), n_searched


def _check(n_units: int, n_failures: int, criterion: str, by_power: dict[str, object]) -> None:
    if criterion not in CRITERIA:
        raise InputError(
            "invalid_value", "criterion", f"{criterion!r} is unknown", f"Use {', '.join(CRITERIA)}"
        )
    if checked_counts(n_failures, "n_failures") < (fewest := 3 if criterion == "power" else 2):
        raise InputError(
            "too_few_failures", "n_failures", f"{n_failures} is too few", f"Give at least {fewest}"
        )
    enough_units(n_units, n_failures)
    if n_units > MOST_UNITS:
        remedy = "Plan a smaller test with the same share of failures, and scale it up"
        raise LimitError("row_limit", "n_units", f"the limit is {MOST_UNITS}", remedy)
    if criterion == "power" and by_power["alternative"] is None:
        raise InputError(
            "missing_field", "alternative", "power is against some true law", "Give one"
        )
    for name in (name for name, value in by_power.items() if value and criterion != "power"):
        raise InputError(
            "conflicting_fields", name, "it is for the power criterion", "Leave it out"
        )


@analysis
def plan_progressive(
    budget: Budget,
    n_units: int,
    n_failures: int,
    distribution: str = "weibull",
    criterion: str = "quantile",
    *,
    quantile: float = 0.1,
    shape: float | None = None,
    sigma: float | None = None,
    scale: float | None = None,
    alternative: Alternative | None = None,
    statistic: str | Statistic | None = None,
    alpha: float | None = None,
    n_resamples: int | None = None,
    seed: int = 0,
    time_unit: str | None = None,
) -> Prepared[ProgressivePlan]:
    """The best failures at which to withdraw the survivors.

    The best scheme does not depend on `shape`, `sigma` or `scale`. Only its duration does.

    Args:
        n_units: The number of units.
        n_failures: The failures to wait for.
        distribution: The law of life, such as "weibull".
        criterion: What to be best for: "quantile", "determinant" or "power".
        quantile: The share of failures whose time is to be estimated.
        shape: The law's shape, for the expected duration.
        sigma: Or its spread.
        scale: The law's scale, for the expected duration.
        alternative: For "power": the law that life truly follows.
        statistic: For "power": a name, or a `Statistic`.
        alpha: For "power": the significance level.
        n_resamples: For "power": the replicates to simulate.
        seed: The same seed gives the same answer.
        time_unit: A label for sentences and tables. Nothing is converted.

    Returns:
        The `removals` at each failure, beside the Type II test of the same size.

    Example:
        >>> from jaxcore import plan_progressive
        >>> plan = plan_progressive(10, 5)
        >>> len(plan.removals), sum(plan.removals)
        (5, 5)
    """
    by_power = {"alternative": alternative, "statistic": statistic, "alpha": alpha}
    _check(n_units, n_failures, criterion, by_power | {"n_resamples": n_resamples, "seed": seed})
    checked_probabilities(quantile, "quantile")
    law, spare, cautions = location_scale_law(distribution), n_units - n_failures, list[Caution]()
    typical = float(checked_times(1.0 if scale is None else scale, "scale"))
    if scale is None and sigma is not None and not law.time_transform.logged:
        cause = f"the sigma of {law.title} life is a time, so it needs the mean life beside it"
        raise InputError("missing_field", "scale", cause, "Give the mean life, or leave out sigma")
    guessed = law.has_sigma and shape is None and sigma is None
    spread = (
        1.0 if guessed else planned_sigma(PlanningValues(distribution, sigma, shape), law, typical)
    )
    test, n_schemes = Withdrawals(law, n_units, n_failures, spread), math.comb(n_units - 1, spare)
    few = (
        n_schemes <= _ALL_SCHEMES_SIMULATED
        if alternative
        else n_schemes < 1e6 and test.work(n_schemes) <= _ALL_SCHEMES_WORK
    )
    start = (_every_scheme if few else _simple_schemes)(spare, n_failures)
    budget.check_work(work := test.work(2 if alternative else len(start)), "n_units")
    rival = alternative and _ByPower(
        budget, distribution, alternative, statistic or "combined", alpha or 0.05, seed
    )
    if rival:
        each = (
            replace(rival, budget=Budget()).prepare(start[-1:], _USUAL_RESAMPLES, 0).work
            / _USUAL_RESAMPLES
        )
        each *= 2 + sum(
            min(kept or math.inf, len(start) + 40 * (not few)) * share for kept, share in _ROUNDS
        )
        count = Budget(budget.limits).resamples(n_resamples, 1.2 * each, cautions, _USUAL_RESAMPLES)
        count = max(count, math.ceil(40 / rival.alpha))
        work += count * each

    def perform(run: Run) -> ProgressivePlan:
        metered, powers = Metered(budget, run, "n_units"), list[Power | None]([None, None])
        if rival:
            best, n_searched = rival.search(start, int(not few), count, run)
            powers = [*rival.prepare([best, start[0]], count, 0).perform(run)]
        else:
            losses = _climbed(
                start,
                lambda schemes: _values(
                    test, test.figures(np.array(schemes), metered), criterion, quantile
                ),
                0 if few else _MOST_MOVES,
            )
            best, n_searched = _best(losses), len(losses)
        figures = test.figures(np.array([best, start[0]]), metered)
        variances, values = (
            _values(test, figures, each, quantile).tolist() for each in ("quantile", criterion)
        )
        lengths = (
            figures[3] * typical
            if law.time_transform.logged
            else figures[3] + (np.nan if guessed or not scale else scale)
        )
        found, type2 = (
            ProgressiveScheme(
                list(scheme),
                n_units * variances[i],
                row.power if row else values[i],
                float(lengths[i]) if math.isfinite(lengths[i]) else None,
                row.power if row else None,
                row.power_se if row else None,
            )
            for i, (scheme, row) in enumerate(zip((best, start[0]), powers, strict=True))
        )
        if guessed:
            message = (
                f"Durations take the {law.spreads[0]} as 1. For real ones, give it and the scale."
            )
            cautions.append(Caution("shape_assumed", message))
        if not (law.has_sigma or rival):
            message = (
                "With exponential life every scheme is as precise, and Type II is the shortest."
            )
            cautions.append(Caution("schemes_equal", message))
        simulated = (
            Simulated(seed, count, sum(row.n_discarded for row in powers if row), "mixed")
            if rival
            else None
        )
        plan = ProgressivePlan(
            **vars(found),
            type2=type2,
            exhaustive=few,
            n_searched=n_searched,
            simulated=simulated,
            cautions=cautions,
        )
        return plan._with_source(
            criterion=criterion,
            quantile=quantile,
            alternative=alternative,
            scale=scale,
            time_unit=time_unit,
        )

    return Prepared(work, perform)
