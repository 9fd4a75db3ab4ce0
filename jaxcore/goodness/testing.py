"""The goodness-of-fit test of one observed sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxcore.errors import Caution
from jaxcore.fitting.experiments import least_cost
from jaxcore.goodness import inspected, sources
from jaxcore.goodness.kernels import replicates
from jaxcore.goodness.observed import SampleFit, observe, rough_fit
from jaxcore.goodness.options import checked_law
from jaxcore.laws import EXPONENTIAL, Law
from jaxcore.samples.checks import checked_probabilities
from jaxcore.samples.kinds import InspectedSample, Sample
from jaxcore.samples.rounding import has_ties, likely_resolution
from jaxcore.simulation.run import Run, Simulated
from jaxcore.statistics.registry import Choice, Statistic, choose
from jaxcore.statistics.tails import Replicates, Verdict, judge, note_uncertain_verdict

_FEW_FAILURES = 10
_DEAREST_ROW = 1e5


@dataclass(frozen=True)
class GoodnessOfFit:
    """`fit` names the law's parameters, at the first stress, and the log-likelihood."""

    fit: dict[str, Any]
    results: list[Verdict]
    simulated: Simulated | None
    cautions: list[Caution]

    @property
    def reject(self) -> bool | None:
        """The first statistic alone decides."""
        return self.results[0].reject if self.results else None


def _described(
    law: Law, mu: float, sigma: float, log_likelihood: float, n_parameters: int
) -> dict[str, Any]:
    aic = 2 * n_parameters - 2 * log_likelihood
    return {**law.parameters(mu, sigma), "log_likelihood": log_likelihood, "aic": aic}


def _describe(fit: SampleFit, cautions: list[Caution]) -> dict[str, Any]:
    n_changes = fit.sample.change_times.size
    n_parameters = (fit.known_rate is None) + fit.law.has_sigma + n_changes
    mu = fit.mu + math.log(fit.unit)
    description = _described(fit.law, mu, fit.sigma, fit.log_likelihood(), n_parameters)
    if n_changes:
        tampering = 1 / fit.accelerations[1:]
        description["tampering_coefficients"] = tampering.tolist()
        description["use_condition_times"] = (fit.use_times(fit.sample.times) * fit.unit).tolist()
        if fit.law is EXPONENTIAL:
            description["step_rates"] = (fit.accelerations * description["rate"]).tolist()
        if (tampering >= 1).any():
            step = int(np.argmax(tampering >= 1))
            message = (
                f"The stress of step {step + 2} did not shorten life: its tampering coefficient is "
                f"{tampering[step]:.3g}. Check the change times and the stresses."
            )
            cautions.append(Caution("no_acceleration", message))
    return description


def _without_degenerate(
    sample: Sample, choices: list[Choice], cautions: list[Caution]
) -> list[Choice]:
    if not has_ties(sample.times):
        return choices
    step = f"{likely_resolution(sample.times):g}"
    message = (
        "Some failure times are tied, which suggests rounding. Rounding can make a true law look "
        f"wrong. If times were rounded, give resolution (perhaps {step})."
    )
    cautions.append(Caution("ties", message))
    kept = [c for c in choices if not (c.window and has_ties(sample.times, c.window))]
    for name in dict.fromkeys(c.definition.name for c in choices if c not in kept):
        message = (
            f"{name} was left out: ties make one of its spacings zero, which is rounding and not "
            f"evidence against the law. Give resolution (perhaps {step}) to include it."
        )
        cautions.append(Caution("statistic_left_out", message))
    return kept


def goodness_of_fit(
    sample: Sample | InspectedSample,
    distribution: str = "exponential",
    statistics: Sequence[str | Statistic] | None = None,
    *,
    alpha: float = 0.05,
    n_resamples: int | None = None,
    seed: int = 0,
    known_rate: float | None = None,
    resolution: float | None = None,
    precision: str = "auto",
    run: Run | None = None,
) -> GoodnessOfFit:
    """Test `sample` against a law, with p-values simulated under the sample's own design."""
    run = run or Run()
    cautions: list[Caution] = []
    checked_probabilities(alpha, "alpha")
    law = checked_law(
        distribution, known_rate, sample.change_times.size if isinstance(sample, Sample) else 0
    )
    choices = choose(statistics, sample.kind, law, sample.n_units)
    if isinstance(sample, InspectedSample):
        run.check_work((n_resamples or 0) * least_cost(sample.failures.size))
        found = inspected.observe(sample, law, known_rate, resolution, run)
        n_parameters = (known_rate is None) + law.has_sigma
        description = _described(law, found.mu, found.sigma, found.log_likelihood, n_parameters)
        values, n_failures = [found.deviance] * len(choices), int(sample.failures.sum())
        exact: list[Any] = [None] * len(choices)
        null: Replicates | None = found.null
    else:
        n_failures = sample.times.size
        run.check_rows(n_failures + sample.censored_times.size, "sample")
        if resolution is None:
            choices = _without_degenerate(sample, choices, cautions)
        exact = [None if resolution else choice.exact_tails(sample.n_units) for choice in choices]
        simulated_choices = [c for c, known in zip(choices, exact, strict=True) if known is None]
        # Refuse too much work before anything is compiled. Most requests are far too small to ask.
        if n_resamples and n_resamples * sample.n_units * _DEAREST_ROW > run.budget.work:
            rough = sources.from_sample(rough_fit(sample, law, known_rate, resolution), run)
            stand_in = replicates(rough, law, simulated_choices, precision)
            run.check_work(n_resamples * stand_in.kernel.cost if stand_in else 0)
        fit, values = observe(sample, law, choices, known_rate, resolution)
        description = _describe(fit, cautions)
        null = replicates(sources.from_sample(fit, run), law, simulated_choices, precision)
    results, simulated = judge(
        choices,
        values,
        exact,
        null,
        alpha=alpha,
        n_resamples=n_resamples,
        seed=seed,
        run=run,
        cautions=cautions,
        field="sample",
    )
    if results:
        note_uncertain_verdict(results[0], alpha, simulated, cautions)
        if known_rate is not None and not choices[0].definition.uses_scale:
            message = (
                f"{results[0].statistic} tests the shape alone, so its verdict says "
                "nothing of known_rate."
            )
            cautions.append(Caution("known_rate_unused", message))
        if n_failures < _FEW_FAILURES and results[0].reject is False:
            message = (
                f"With {n_failures} failures only a gross misfit would show, so passing "
                "this test says little."
            )
            cautions.append(Caution("few_failures", message))
    return GoodnessOfFit(description, results, simulated, cautions)
