"""Tests of one sample."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import api_schemas as api
import jaxcore as core
from jaxcore.answers import GoodnessOfFit, Ranking, Verdict
from jaxcore.catalogue import LAWS, STATISTICS
from jaxcore.runtime import Budget, Prepared, Run
from service.engine import as_problem, problems_from_core
from service.operations.results import common
from service.operations.samples import sample_of, statistics_of
from service.problems import ProblemError
from service.validation import validated
from service.words import counted, listed, number, percent

# Laws closer than this in AIC are commonly read as equally well supported.
_CLOSE_AIC = 2.0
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


def verdict_sentence(subject: str, first: Verdict | None, alpha: float) -> str:
    if first is None:
        return f"No statistic could test {subject}; see the warnings."
    evidence = f"{STATISTICS[first.statistic].title} = {number(first.value)}"
    if first.p_value is None:
        return f"No p-value was simulated for {subject} ({evidence})."
    evidence = f"at the {percent(alpha)} level ({evidence}, p = {first.p_value:.3g})"
    if first.reject:
        return f"The data reject {subject} {evidence}."
    return f"The data do not reject {subject} {evidence}."


def _fit_sentence(found: GoodnessOfFit, known_rate: float | None) -> str:
    if known_rate is not None:
        return f"The rate was given as {number(known_rate)}."
    parameters = [
        f"{name.replace('_', ' ')} {number(found.fit[name])}"
        for name in ("mean_life", "shape", "scale", "mu", "sigma")
        if name in found.fit
    ]
    where = " at the first stress" if "tampering_coefficients" in found.fit else ""
    return f"The fit{where} has {listed(parameters)}."


def _options(request: Testing) -> dict[str, Any]:
    names = ("distribution", "alpha", "n_resamples", "seed", "known_rate", "resolution", "rounding")
    given = {name: getattr(request, name) for name in names}
    return given | {"statistics": statistics_of(request.statistics)}


def _result(
    request: Testing, found: GoodnessOfFit, n_units: int, run: Run
) -> api.GoodnessOfFitResult:
    subject = f"the {LAWS[request.distribution].title} law"
    summary = verdict_sentence(subject, found.verdict, request.alpha)
    summary += f" {_fit_sentence(found, request.known_rate)}"
    return api.GoodnessOfFitResult(
        **common(summary, found.cautions, run, found.simulated),
        distribution=request.distribution,
        reject=found.reject,
        decided_by=found.decided_by,
        fit=api.SampleFit(**found.fit),
        results=verdicts(found.results, n_units),
    )


def test_sample(
    request: api.GoodnessOfFitRequest, budget: Budget
) -> Prepared[api.GoodnessOfFitResult]:
    sample = sample_of(request.sample)
    prepared = core.goodness_of_fit.prepare(budget, sample, **_options(request))
    return prepared.then(lambda found, run: _result(request, found, sample.n_units, run))


def _batch_summary(request: api.BatchRequest, results: Sequence[Outcome]) -> str:
    tested = [each for each in results if isinstance(each, api.GoodnessOfFitResult)]
    n_rejecting = sum(bool(each.reject) for each in tested)
    level, law = percent(request.alpha), LAWS[request.distribution].title
    summary = (
        f"Of {counted(len(tested), 'sample')} tested, {n_rejecting:,} "
        f"reject the {law} law at the {level} level. If it held for all, about "
        f"{number(request.alpha * len(tested), 2)} would."
    )
    n_failed = len(results) - len(tested)
    return summary + f" {counted(n_failed, 'sample')} could not be tested." * bool(n_failed)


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
                results[index] = _result(request, found, sample.n_units, run)
        ordered = [results[index] for index in sorted(results)]
        return api.BatchResult(**common(_batch_summary(request, ordered), run=run), results=ordered)

    batch = list(samples.values())
    return core.goodness_of_fit_batch.prepare(budget, batch, **_options(request)).then(answer)


def _ranking_summary(rows: Sequence[api.RankedLaw], alpha: float) -> str:
    titles = [LAWS[row.distribution].title for row in rows]
    summary = f"The {titles[0]} law has the lowest AIC"
    close = [t for t, row in zip(titles, rows, strict=True) if (row.delta_aic or 0) < _CLOSE_AIC]
    summary += (
        f", but the data hardly separate it from the {listed(close[1:])}." if close[1:] else "."
    )
    if any(row.reject is None for row in rows):
        return summary
    rejected = [title for title, row in zip(titles, rows, strict=True) if row.reject]
    which = f"the {listed(rejected)}" if rejected else "none of the laws tested"
    return f"{summary} At the {percent(alpha)} level the data reject {which}."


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
    )

    def answer(found: Ranking, run: Run) -> api.RankingResult:
        best = next(iter(found.ranked.values()))
        rows = [
            api.RankedLaw(
                distribution=name,
                rank=rank,
                aic=each.fit["aic"],
                delta_aic=each.fit["aic"] - best.fit["aic"],
                p_value=each.verdict.p_value if each.verdict else None,
                decided_by=each.decided_by,
                reject=each.reject,
                fit=api.SampleFit(**each.fit),
                results=verdicts(each.results, sample.n_units),
            )
            for rank, (name, each) in enumerate(found.ranked.items(), 1)
        ]
        failed = [
            api.RankedLaw(distribution=name, error=as_problem(error).problem)
            for name, error in found.failed.items()
        ]
        return api.RankingResult(
            **common(_ranking_summary(rows, request.alpha), found.cautions, run, best.simulated),
            best=rows[0].distribution,
            results=rows + failed,
        )

    return prepared.then(answer)
