"""Fits of life data."""

import math
from collections.abc import Sequence

import api_schemas as api
import jaxcore as core
from jaxcore.answers import Interval, LifeFit
from jaxcore.catalogue import LAWS
from jaxcore.runtime import Budget, Prepared, Run
from service.operations.goodness import verdict_sentence, verdicts
from service.operations.plans import stress_of
from service.operations.results import common, public_fields
from service.operations.samples import statistics_of
from service.words import counted, listed, number, percent


def stresses_of(request: api.FitRequest) -> list[core.Stress]:
    return [stress_of(each, f"stresses[{i}]") for i, each in enumerate(request.stresses)]


def observations_of(request: api.FitRequest) -> core.Observations:
    rows, n_stresses = request.observations, len(request.stresses)
    for index, row in enumerate(rows):
        if len(row.stress) != n_stresses:
            raise core.InputError(
                "stress_mismatch",
                f"observations[{index}].stress",
                f"the row has {counted(len(row.stress), 'value')}, but stresses has {n_stresses}",
                "Give each row one value for each entry of stresses, in the same order",
            )
    return core.Observations.of(
        [row.lower for row in rows],
        [math.inf if row.upper is None else row.upper for row in rows],
        [row.count for row in rows],
        [row.stress for row in rows],
    )


def _rules_of(given: Sequence[api.LevelRule]) -> list[core.LevelRule]:
    return [core.LevelRule(**dict(rule)) for rule in given]


def _check_of(given: api.ModelCheck) -> core.ModelCheck:
    statistics, rules = statistics_of(given.statistics), _rules_of(given.levels)
    return core.ModelCheck(statistics, rules, given.alpha, given.n_resamples, given.seed)


def _limits(life: Interval, request: api.FitRequest) -> str:
    confidence = percent(request.confidence)
    lower = "no lower limit" if life.lower is None else number(life.lower)
    upper = "no upper limit" if life.upper is None else number(life.upper)
    if request.sides == "two_sided":
        return f"{confidence} interval {lower} to {upper}"
    if getattr(life, request.sides) is None:
        return f"no {request.sides} limit at {confidence} confidence"
    bound = f"at least {lower}" if request.sides == "lower" else f"at most {upper}"
    return f"{bound}, with {confidence} confidence"


def _summary(request: api.FitRequest, stresses: list[core.Stress], found: LifeFit) -> str:
    title = LAWS[request.distribution].title
    text = (
        f"Fitted {title} life to {counted(found.n_failures, 'failure')} in "
        f"{counted(found.n_units, 'unit')}"
    )
    if found.quantiles:
        life = found.quantiles[0]
        where = f" at {listed([each.label(each.use) for each in stresses])}" if stresses else ""
        text += (
            f": the {percent(request.quantiles[0])} life{where} is {number(life.estimate)} "
            f"({_limits(life, request)})"
        )
    if found.model_check and request.model_check:
        verdict, alpha = found.model_check.verdict, request.model_check.alpha
        return f"{text}. {verdict_sentence('the model', verdict, alpha)}"
    return f"{text}."


def fit(request: api.FitRequest, budget: Budget) -> Prepared[api.FitResult]:
    stresses = stresses_of(request)
    prepared = core.fit_life.prepare(
        budget,
        observations_of(request),
        request.distribution,
        stresses,
        quantiles=request.quantiles,
        times=request.times,
        confidence=request.confidence,
        interval_method=request.interval_method,
        model_check=_check_of(request.model_check) if request.model_check else None,
        sides=request.sides,
        levels=_rules_of(request.levels),
        n_resamples=request.n_resamples,
        seed=request.seed,
    )

    def answer(found: LifeFit, run: Run) -> api.FitResult:
        check = found.model_check
        names = ["intercept", *(f"slopes[{i}]" for i in range(len(stresses))), "sigma"]
        return api.FitResult(
            **common(_summary(request, stresses, found), found.cautions, run, found.simulated),
            **public_fields(
                found, "covariance", "quantiles", "reliability", "model_check", "simulated"
            ),
            sides=request.sides,
            distribution=request.distribution,
            covariance=found.covariance.tolist(),
            covariance_names=names[: len(found.covariance)],
            confidence=request.confidence,
            interval_method=request.interval_method,
            quantiles=[
                api.Quantile(probability=probability, **vars(each))
                for probability, each in zip(request.quantiles, found.quantiles, strict=True)
            ],
            reliability=[
                api.Reliability(time=time, **vars(each))
                for time, each in zip(request.times, found.reliability, strict=True)
            ],
            model_check=check
            and api.ModelCheckResult(
                reject=check.verdict.reject,
                decided_by=check.decided_by,
                results=verdicts(check.results, found.n_units),
                assumptions=check.assumptions,
            ),
        )

    return prepared.then(answer)
