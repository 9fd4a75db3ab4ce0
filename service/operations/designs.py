"""P-values, critical values and power for a design."""

from collections import Counter, defaultdict
from statistics import fmean

import api_schemas as api
import jaxcore as core
from api_schemas.goodness import NullOptions
from jaxcore.answers import CriticalValues, PowerStudy, PValue, SampleSize
from jaxcore.catalogue import LAWS, STATISTICS
from jaxcore.runtime import Budget, Prepared, Run
from service.operations.results import common, public_fields
from service.operations.samples import (
    alternative_of,
    design_by_size,
    design_of,
    statistic_of,
    statistics_of,
)
from service.words import counted, listed, number, percent

_SPREAD_RANGES = {"shape": (0.1, 100), "sigma": (0.01, 10)}


def _null_sigma(request: NullOptions) -> float | None:
    law = LAWS[request.distribution]
    for name, (lowest, highest) in _SPREAD_RANGES.items():
        if (value := getattr(request, name)) is None:
            continue
        if name not in law.spreads:
            owners = [each for each in LAWS.values() if name in each.spreads]
            cause = f"it belongs to {listed([each.title for each in owners])} life"
            remedy = f"Leave it out, or set distribution to {owners[0].name}"
            raise core.InputError("conflicting_fields", name, cause, remedy)
        if law.clock.logged and not lowest <= value <= highest:
            remedy = f"Give a value from {lowest} to {highest}"
            raise core.InputError("invalid_value", name, f"{value:g} is out of range", remedy)
    if request.shape is not None and request.sigma is not None:
        raise core.InputError(
            "conflicting_fields", "sigma", "shape is 1 / sigma", "Give only one of them"
        )
    return 1 / request.shape if request.shape else request.sigma


def p_value(request: api.PValueRequest, budget: Budget) -> Prepared[api.PValueResult]:
    prepared = core.p_value.prepare(
        budget,
        design_of(request.design),
        statistic_of(request.statistic),
        request.value,
        request.distribution,
        n_resamples=request.n_resamples,
        seed=request.seed,
        known_rate=request.known_rate,
        sigma=_null_sigma(request),
    )

    def answer(found: PValue, run: Run) -> api.PValueResult:
        outcome = (
            "was given no p-value" if found.p_value is None else f"has p = {found.p_value:.3g}"
        )
        summary = (
            f"Under the {LAWS[request.distribution].title} law and this design, "
            f"{STATISTICS[request.statistic.name].title} = {number(request.value)} {outcome}."
        )
        return api.PValueResult(
            **common(summary, found.cautions, run, found.simulated), **public_fields(found)
        )

    return prepared.then(answer)


def critical_values(
    request: api.CriticalValuesRequest, budget: Budget
) -> Prepared[api.CriticalValuesResult]:
    prepared = core.critical_values.prepare(
        budget,
        design_of(request.design),
        statistics_of(request.statistics),
        request.alphas,
        request.distribution,
        n_resamples=request.n_resamples,
        seed=request.seed,
        known_rate=request.known_rate,
        sigma=_null_sigma(request),
    )

    def answer(found: CriticalValues, run: Run) -> api.CriticalValuesResult:
        first = min(found.results[: len(request.alphas)], key=lambda row: abs(row.alpha - 0.05))
        limits = [
            f"{number(limit)} or {side}"
            for limit, side in ((first.lower, "less"), (first.upper, "more"))
            if limit is not None
        ]
        summary = (
            f"At the {percent(first.alpha)} level, {STATISTICS[first.statistic].title} rejects the "
            f"{LAWS[request.distribution].title} law at {listed(limits) or 'no value found'}."
        )
        return api.CriticalValuesResult(
            **common(summary, found.cautions, run, found.simulated), results=found.results
        )

    return prepared.then(answer)


def _power_summary(rows: list[api.Power], alpha: float) -> str:
    by_statistic = defaultdict(list)
    # The default window changes with the design, so a repeated statistic is told by its turn.
    turns: Counter[tuple[int, int, str]] = Counter()
    for row in rows:
        turns[case := (row.design_index, row.alternative_index, row.statistic)] += 1
        by_statistic[row.statistic, turns[case]].append(row.power)
    # Only a statistic that applies to every design can be compared with the others.
    (name, _), powers = max(by_statistic.items(), key=lambda each: (len(each[1]), fmean(each[1])))
    title, level = STATISTICS[name].title, f"At the {percent(alpha)} level"
    if len(powers) == 1:
        reach = f"{powers[0]:.3f}"
    else:
        reach = f"from {min(powers):.3f} to {max(powers):.3f} over {counted(len(powers), 'case')}"
    if len(by_statistic) == 1:
        return f"{level}, the power of {title} is {reach}."
    return f"{level}, {title} had the most power{' on average' * (len(powers) > 1)}: {reach}."


def power(request: api.PowerRequest, budget: Budget) -> Prepared[api.PowerResult]:
    prepared = core.power.prepare(
        budget,
        [design_of(each, f"designs[{i}]") for i, each in enumerate(request.designs)],
        [alternative_of(each, f"alternatives[{i}]") for i, each in enumerate(request.alternatives)],
        statistics_of(request.statistics),
        request.distribution,
        alpha=request.alpha,
        n_resamples=request.n_resamples,
        seed=request.seed,
        known_rate=request.known_rate,
        sigma=_null_sigma(request),
    )

    def answer(found: PowerStudy, run: Run) -> api.PowerResult:
        rows = [api.Power.model_validate(each) for each in found.results]
        summary = _power_summary(rows, request.alpha)
        return api.PowerResult(
            **common(summary, found.cautions, run, found.simulated), results=rows
        )

    return prepared.then(answer)


def sample_size(request: api.SampleSizeRequest, budget: Budget) -> Prepared[api.SampleSizeResult]:
    alternative = alternative_of(request.alternative, "alternative")
    budget.check_rows(request.max_units, "max_units")
    prepared = core.sample_size.prepare(
        budget,
        design_by_size(request.design),
        alternative,
        statistic_of(request.statistic),
        request.power,
        request.distribution,
        alpha=request.alpha,
        max_units=request.max_units,
        n_resamples=request.n_resamples,
        seed=request.seed,
        sigma=_null_sigma(request),
    )

    def answer(found: SampleSize, run: Run) -> api.SampleSizeResult:
        goal = (
            f"{STATISTICS[request.statistic.name].title} a power of {request.power:g} against "
            f"{alternative.label} at the {percent(request.alpha)} level"
        )
        if found.n_units is None:
            summary = (
                f"No test of up to {request.max_units:,} units gives {goal}. That many reach "
                f"{found.power:.3f}; raise max_units, or try another statistic."
            )
        else:
            summary = (
                f"It takes {found.n_units:,} units to give {goal}. They reach {found.power:.3f}."
            )
        return api.SampleSizeResult(
            **common(summary, found.cautions, run, found.simulated),
            **public_fields(found),
            max_units=request.max_units,
        )

    return prepared.then(answer)
