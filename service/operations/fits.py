"""Fits of life data."""

import math

import api_schemas as api
import jaxcore as core
from jaxcore.answers import LifeFit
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


def _check_of(given: api.ModelCheck) -> core.ModelCheck:
    rules = [core.LevelRule(**dict(rule)) for rule in given.levels]
    return core.ModelCheck(
        statistics_of(given.statistics), rules, given.alpha, given.n_resamples, given.seed
    )


def _summary(request: api.FitRequest, stresses: list[core.Stress], found: LifeFit) -> str:
    title = LAWS[request.distribution].title
    text = (
        f"Fitted {title} life to {counted(found.n_failures, 'failure')} in "
        f"{counted(found.n_units, 'unit')}"
    )
    if found.quantiles:
        life = found.quantiles[0]
        where = f" at {listed([each.label(each.use) for each in stresses])}" if stresses else ""
        upper = "no upper limit" if life.upper is None else number(life.upper)
        text += (
            f": the {percent(request.quantiles[0])} life{where} is {number(life.estimate)} "
            f"({percent(request.confidence)} interval {number(life.lower or 0)} to {upper})"
        )
    if found.model_check and request.model_check:
        results, alpha = found.model_check.results, request.model_check.alpha
        return f"{text}. {verdict_sentence('the model', results, alpha)}"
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
    )

    def answer(found: LifeFit, run: Run) -> api.FitResult:
        check = found.model_check
        names = ["intercept", *(f"slopes[{i}]" for i in range(len(stresses))), "sigma"]
        return api.FitResult(
            **common(
                _summary(request, stresses, found),
                found.cautions,
                run,
                check.simulated if check else None,
            ),
            **public_fields(found, "covariance", "quantiles", "reliability", "model_check"),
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
                reject=check.results[0].reject,
                results=verdicts(check.results, found.n_units),
                assumptions=check.assumptions,
            ),
        )

    return prepared.then(answer)
