"""Fits accelerated life data, and predicts life at use stress."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from jaxcore.arrays import Floats, Numbers
from jaxcore.errors import Caution, InputError, within
from jaxcore.fitting.experiments import least_cost
from jaxcore.fitting.intervals import (
    SOLVES_PER_PROFILE,
    ErrorAt,
    Inference,
    Interval,
    LogLife,
    LogSigma,
    Quantity,
)
from jaxcore.fitting.model_check import CheckResult, ModelCheck, check_model
from jaxcore.fitting.observations import Observations
from jaxcore.fitting.ratios import MOST_LEVELS, RatioTest, ratio_tests
from jaxcore.fitting.refusals import fitted_or_refused
from jaxcore.fitting.regression import Regression, solving_work
from jaxcore.laws import law_named
from jaxcore.samples.checks import checked_probabilities, checked_times
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress

MOST_STRESSES = 8
INTERVAL_METHODS = ("wald", "likelihood_ratio")
_FEW_FAILURES = 20


@dataclass(frozen=True)
class FittedLevel:
    """`acceleration_factor` is life at use stress over life at this level."""

    stress: list[float]
    n_units: int
    n_failures: int
    acceleration_factor: Interval


@dataclass(frozen=True)
class LifeFit:
    """`covariance` is of the intercept, the slopes and (unless it is known) sigma."""

    intercept: Interval
    slopes: list[Interval]
    sigma: Interval
    shape: Interval | None  # 1 / sigma, for Weibull life
    scale: Interval  # e to the power mu, at use
    covariance: Floats
    log_likelihood: float
    aic: float
    n_units: int
    n_failures: int
    quantiles: list[Interval]
    reliability: list[Interval]
    mean_life: Interval | None
    levels: list[FittedLevel]
    common_shape: RatioTest | None
    life_stress_line: RatioTest | None
    model_check: CheckResult | None
    cautions: list[Caution]
    _inference: Inference = field(repr=False)


def _reciprocal(sigma: Interval) -> Interval:
    return Interval(
        1 / sigma.estimate,
        sigma.se / sigma.estimate**2,
        1 / sigma.upper if sigma.upper else 0.0,
        1 / sigma.lower if sigma.lower else None,
    )


def _check_stresses(observations: Observations, stresses: Sequence[Stress]) -> None:
    if len(stresses) > MOST_STRESSES:
        raise InputError(
            "invalid_value",
            "stresses",
            f"there are {len(stresses)}",
            f"Give at most {MOST_STRESSES}",
        )
    if observations.stress.shape[1] != len(stresses):
        cause = (
            f"each row has {observations.stress.shape[1]} stress value(s), but "
            f"{len(stresses)} are described"
        )
        raise InputError(
            "stress_mismatch", "stresses", cause, "Describe each stress, in the rows' order"
        )
    for stress, values in zip(stresses, observations.stress.T, strict=True):
        stress.transform(values, f"observations[{values.argmin()}].stress")


def _coefficients(model: Regression) -> list[Quantity]:
    centre, spread = model.stress_scaling
    slopes = np.eye(centre.size + 1)[1:] / spread[:, None]
    return [LogLife(np.append(1, -centre / spread), model.centre), *map(LogLife, slopes)]


def _notes(fit: LifeFit, model: Regression, profile: bool) -> None:
    cautions = fit.cautions
    if fit.n_failures < _FEW_FAILURES:
        advice = (
            "Read them as approximate."
            if profile
            else 'Ask for interval_method "likelihood_ratio".'
        )
        message = f"With {fit.n_failures} failure(s), the intervals may be too narrow. {advice}"
        cautions.append(Caution("few_failures", message))
    if fit._inference.open_ended:
        cautions.append(
            Caution("open_interval", "The data put no finite bound on one side of some intervals.")
        )
    for test, code, message in (
        (
            fit.common_shape,
            "shape_differs",
            "The spread of life differs between levels (p = {:.2g}), which suggests a different "
            "failure mechanism at some.",
        ),
        (
            fit.life_stress_line,
            "line_rejected",
            "The levels do not lie on the life-stress line (p = {:.2g}), so "
            "extrapolating along it is unsafe.",
        ),
    ):
        if test and test.p_value <= 0.05:
            cautions.append(Caution(code, message.format(test.p_value)))
    if model.stresses and fit.levels and fit.life_stress_line is None:
        message = (
            "These data cannot check the life-stress line, so predictions at use rest on the "
            "relationship that you chose."
        )
        cautions.append(Caution("line_unchecked", message))
    for index, (stress, slope) in enumerate(zip(model.stresses, fit.slopes, strict=True)):
        if stress.relationship == "arrhenius" and slope.estimate < 0:
            message = (
                f"The activation energy of stresses[{index}] is negative: life "
                "was longer when hotter."
            )
            cautions.append(Caution("negative_activation_energy", message))


def fit_life(
    observations: Observations,
    distribution: str = "weibull",
    stresses: Sequence[Stress] = (),
    *,
    quantiles: Numbers = (0.1, 0.5),
    times: Numbers = (),
    confidence: float = 0.95,
    interval_method: str = "wald",
    model_check: ModelCheck | None = None,
    run: Run | None = None,
) -> LifeFit:
    """Maximum likelihood for ln T = intercept + slopes . transformed stress + sigma * e."""
    run = run or Run()
    cautions: list[Caution] = []
    law = law_named(distribution)
    probabilities, at_times = (
        checked_probabilities(quantiles, "quantiles"),
        checked_times(times, "times"),
    )
    checked_probabilities(confidence, "confidence")
    if interval_method not in INTERVAL_METHODS:
        cause = f"{interval_method!r} is unknown"
        raise InputError(
            "invalid_value", "interval_method", cause, f"Use {' or '.join(INTERVAL_METHODS)}"
        )
    _check_stresses(observations, stresses)
    run.check_rows(observations.count.size, "observations")
    data, profile = observations.merged(), interval_method == "likelihood_ratio"
    levels = data.by_level() if stresses and data.level_starts().size <= MOST_LEVELS else []
    n_intervals = 4 + len(stresses) + probabilities.size + at_times.size + len(levels)
    if model_check and model_check.n_resamples:
        n_rows = data.count[data.exact].sum() + (data.failed & ~data.exact).sum()
        run.check_work(model_check.n_resamples * least_cost(n_rows), "model_check.n_resamples")
    with run.part(0.0):
        run.reserve(
            solving_work(data.count.size) * (2 + profile * n_intervals * SOLVES_PER_PROFILE / 3),
            "observations",
        )
    model, best = fitted_or_refused(law, stresses, data, "observations")
    inference = Inference(model, best, confidence, profile, run)
    use = model.x(np.array([[stress.use for stress in stresses]]))[:, 0]
    coefficients, sigma = _coefficients(model), inference.exponentiated(LogSigma(), "observations")
    by_sigma = np.append(np.ones(len(coefficients)), sigma.estimate)
    covariance = inference.covariance_of([*coefficients, LogSigma()]) * np.outer(by_sigma, by_sigma)
    log_likelihood = float(best.value) + model.jacobian(data)
    blame = "stresses" if stresses else "quantiles"
    try:
        mean_life = inference.exponentiated(LogLife(use, model.centre, mean=True), blame)
    except InputError:
        mean_life = None
        cautions.append(
            Caution("mean_out_of_range", "The mean life is too large to state. Use the quantiles.")
        )
    with run.part(0.0):
        common_shape, line = ratio_tests(model, best, run, cautions)
    with within("model_check"):
        checked = check_model(model, best, model_check, run, cautions) if model_check else None
    fit = LifeFit(
        intercept=inference.plain(coefficients[0]),
        slopes=[inference.plain(slope) for slope in coefficients[1:]],
        sigma=sigma,
        shape=_reciprocal(sigma) if law.name == "weibull" else None,
        scale=inference.exponentiated(LogLife(use, model.centre), blame),
        covariance=covariance[np.ix_(model.free, model.free)],
        log_likelihood=log_likelihood,
        aic=2 * int(model.free.sum()) - 2 * log_likelihood,
        n_units=int(observations.count.sum()),
        n_failures=data.n_failures,
        quantiles=[
            inference.exponentiated(LogLife(use, model.centre, z), blame)
            for z in law.error.host.ppf(probabilities)
        ],
        reliability=[inference.reliability(ErrorAt(use, y)) for y in model.y(at_times)],
        mean_life=mean_life,
        levels=[
            FittedLevel(
                level.stress[0].tolist(),
                int(level.count.sum()),
                level.n_failures,
                inference.exponentiated(LogLife(use - model.x(level.stress[:1])[:, 0]), blame),
            )
            for level in levels
        ],
        common_shape=common_shape,
        life_stress_line=line,
        model_check=checked,
        cautions=cautions,
        _inference=inference,
    )
    _notes(fit, model, profile)
    return fit
