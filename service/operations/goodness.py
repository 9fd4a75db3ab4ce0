"""Tests of one sample."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import api_schemas as api
import jaxcore as core
from jaxcore.answers import GoodnessOfFit, Ranking, Verdict, answer_of, batch_sentence
from jaxcore.runtime import Budget, Prepared, Run
from service.compute.engine import as_problem, problems_from_core
from service.operations.results import answered, common, provenance
from service.operations.samples import sample_of, statistics_of
from service.problems import ProblemError
from service.validation import validated

Testing = api.GoodnessOfFitRequest | api.BatchRequest
Outcome = api.GoodnessOfFitResult | api.FailedSample


def verdicts(found: Sequence[Verdict], n_units: int) -> list[api.Verdict]:
    return [
        api.Verdict(
            **vars(each),
            scaled_value=each.value * math.sqrt(7.5 * n_units)
            if each.statistic == "kim_nbu"
            else None,
        )
        for each in found
    ]


def _options(request: Testing) -> dict[str, Any]:
    names = ("distribution", "alpha", "n_resamples", "seed", "known_rate", "resolution", "rounding")
    given = {name: getattr(request, name) for name in names}
    return given | {"statistics": statistics_of(request.statistics), "time_unit": request.time_unit}


def _result(found: GoodnessOfFit, run: Run, n_units: int) -> api.GoodnessOfFitResult:
    return answered(api.GoodnessOfFitResult, found, run, results=verdicts(found.results, n_units))


def test_sample(
    request: api.GoodnessOfFitRequest, budget: Budget
) -> Prepared[api.GoodnessOfFitResult]:
    sample = sample_of(request.sample)
    prepared = core.goodness_of_fit.prepare(budget, sample, **_options(request))
    return prepared.then(partial(_result, n_units=sample.n_units))


def test_samples(request: api.BatchRequest, budget: Budget) -> Prepared[api.BatchResult]:
    samples, results = {}, dict[int, Outcome]()

    @contextmanager
    def attempt(index: int) -> Iterator[None]:
        try:
            with problems_from_core():
                yield
        except ProblemError as error:
            fault = error.problem
            if (field := fault.field or "").partition(".")[0] == "sample":
                fault.field = f"samples[{index}]{field.removeprefix('sample')}"
                fault.detail = fault.field + fault.detail.removeprefix(field)
            results[index] = api.FailedSample(error=fault)

    for index, given in enumerate(request.samples):
        with attempt(index):
            samples[index] = sample_of(
                validated(api.GoodnessOfFitRequest, {"sample": given}).sample
            )

    def answer(outcomes: list[GoodnessOfFit | core.InputError], run: Run) -> api.BatchResult:
        for (index, sample), found in zip(samples.items(), outcomes, strict=True):
            with attempt(index):
                if isinstance(found, core.InputError):
                    raise found
                results[index] = _result(found, run, sample.n_units)
        ordered = [results[index] for index in sorted(results)]
        summary = batch_sentence({"results": list(map(vars, ordered))}, dict(request))
        return api.BatchResult(**common(summary, run=run), results=ordered)

    batch = list(samples.values())
    return core.goodness_of_fit_batch.prepare(budget, batch, **_options(request)).then(answer)


def rank_laws(request: api.RankingRequest, budget: Budget) -> Prepared[api.RankingResult]:
    sample = sample_of(request.sample)
    prepared = core.rank_distributions.prepare(
        budget,
        sample,
        request.distributions,
        statistics_of(request.statistics),
        alpha=request.alpha,
        n_resamples=request.n_resamples,
        seed=request.seed,
        resolution=request.resolution,
        rounding=request.rounding,
        time_unit=request.time_unit,
    )

    def answer(found: Ranking, run: Run) -> api.RankingResult:
        told = answer_of(found)
        for row, each in zip(told["results"], found.ranked.values(), strict=True):
            row["results"] = verdicts(each.results, sample.n_units)
        told["results"] += [
            api.RankedLaw(distribution=name, error=as_problem(error).problem)
            for name, error in found.failed.items()
        ]
        best = next(iter(found.ranked.values()))
        return api.RankingResult.model_validate(
            told | {"provenance": provenance(run, best.simulated)}
        )

    return prepared.then(answer)
