"""Fits accelerated life data, and predicts life at use stress."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxcore.analyses.model_check import CheckResult, ModelCheck, prepare_check
from jaxcore.analyses.ratios import MOST_LEVELS, RatioTest, ratio_tests
from jaxcore.arrays import Floats, Numbers
from jaxcore.checks import checked_probabilities, checked_times
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError, within
from jaxcore.estimation.intervals import SOLVES_PER_PROFILE, Inference, Interval
from jaxcore.estimation.quantities import ErrorAt, LogMean, LogRatio, LogSigma, Quantity, Reading
from jaxcore.estimation.refusals import maximum_or_refusal, require_failures
from jaxcore.estimation.regression import Regression, solving_work
from jaxcore.laws import law_named
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress

MOST_STRESSES = 8
INTERVAL_METHODS = ("wald", "likelihood_ratio")
_FEW_FAILURES = 20


@dataclass(frozen=True)
class FittedLevel:
    """`acceleration_factor` is life at use stress over life at this level, if both are positive."""

    stress: list[float]
    n_units: int
    n_failures: int
    acceleration_factor: Interval | None


@dataclass(frozen=True)
class LifeFit:
    """`covariance` is of the intercept, the slopes and (unless it is known) sigma."""

    intercept: Interval
    slopes: list[Interval]
    sigma: Interval
    shape: Interval | None  # 1 / sigma, for a law that has one
    scale: Interval  # the time at which the clock reads mu, at use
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
    return [Reading(np.append(1, -centre / spread), model.centre), *map(Reading, slopes)]


def _notes(fit: LifeFit, inference: Inference) -> None:
    cautions, model = fit.cautions, inference.model
    if fit.n_failures < _FEW_FAILURES:
        advice = (
            "Read them as approximate."
            if inference.profile
            else 'Ask for interval_method "likelihood_ratio".'
        )
        message = f"With {fit.n_failures} failure(s), the intervals may be too narrow. {advice}"
        cautions.append(Caution("few_failures", message))
    if inference.open_ended:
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


def _mean_life(inference: Inference, use: Floats, cautions: list[Caution]) -> Interval | None:
    model = inference.model
    try:
        return inference.life(
            (LogMean if model.law.clock.logged else Reading)(use, model.centre), ""
        )
    except InputError:
        message = "The mean life is infinite, or too large to state. Use the quantiles."
        cautions.append(Caution("mean_out_of_range", message))
        return None


def _level(
    inference: Inference, use: Floats, level: Observations, cautions: list[Caution]
) -> FittedLevel:
    model = inference.model
    x, factor = model.x(level.stress[:1])[:, 0], None
    ratio = LogRatio(Reading(use, model.centre), Reading(x, model.centre))
    if model.law.clock.logged:
        factor = inference.exponentiated(Reading(use - x), "stresses")
    elif np.isfinite(ratio.value_and_gradient(inference.best.point, model)[0]):
        factor = inference.exponentiated(ratio, "stresses")
    else:
        message = "An acceleration factor is left out where the fitted mean life is not positive."
        cautions.append(Caution("no_acceleration_factor", message))
    return FittedLevel(level.stress[0].tolist(), int(level.count.sum()), level.n_failures, factor)


@analysis
def fit_life(
    budget: Budget,
    observations: Observations,
    distribution: str = "weibull",
    stresses: Sequence[Stress] = (),
    *,
    quantiles: Numbers = (0.1, 0.5),
    times: Numbers = (),
    confidence: float = 0.95,
    interval_method: str = "wald",
    model_check: ModelCheck | None = None,
) -> Prepared[LifeFit]:
    """Maximum likelihood for ln T (or T) = intercept + slopes . transformed stress + sigma * e."""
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
    budget.check_rows(observations.count.size, "observations")
    data, profile = observations.merged(), interval_method == "likelihood_ratio"
    require_failures(data, "observations")
    model = Regression(law, stresses, data)
    levels = data.by_level() if stresses and data.level_starts().size <= MOST_LEVELS else []
    n_intervals = 4 + len(stresses) + probabilities.size + at_times.size + len(levels)
    work = solving_work(data.count.size) * (2 + profile * n_intervals * SOLVES_PER_PROFILE / 3)
    budget.reserve(work, "observations")
    with within("model_check"):
        checking = prepare_check(budget, model, model_check, cautions) if model_check else None

    def perform(run: Run) -> LifeFit:
        best = maximum_or_refusal(model, "observations")
        inference = Inference(model, best, confidence, profile, run.stop_if_cancelled)
        use = model.x(np.array([[stress.use for stress in stresses]]))[:, 0]
        coefficients, sigma = (
            _coefficients(model),
            inference.exponentiated(LogSigma(), "observations"),
        )
        by_sigma = np.append(np.ones(len(coefficients)), sigma.estimate)
        covariance = inference.covariance_of([*coefficients, LogSigma()]) * np.outer(
            by_sigma, by_sigma
        )
        log_likelihood = float(best.value) + model.jacobian(data)
        blame = "stresses" if stresses else "quantiles"
        mean_life = _mean_life(inference, use, cautions)
        common_shape, line = ratio_tests(model, best, budget, run, cautions)
        with within("model_check"):
            checked = checking(run) if checking else None
        fit = LifeFit(
            intercept=inference.plain(coefficients[0]),
            slopes=[inference.plain(slope) for slope in coefficients[1:]],
            sigma=sigma,
            shape=_reciprocal(sigma) if "shape" in law.spreads else None,
            scale=inference.life(Reading(use, model.centre), blame),
            covariance=covariance[np.ix_(model.free, model.free)],
            log_likelihood=log_likelihood,
            aic=2 * int(model.free.sum()) - 2 * log_likelihood,
            n_units=int(observations.count.sum()),
            n_failures=data.n_failures,
            quantiles=[
                inference.life(Reading(use, model.centre, z), blame)
                for z in law.error.ppf(probabilities)
            ],
            reliability=[inference.reliability(ErrorAt(use, y)) for y in model.y(at_times)],
            mean_life=mean_life,
            levels=[_level(inference, use, level, cautions) for level in levels],
            common_shape=common_shape,
            life_stress_line=line,
            model_check=checked,
            cautions=cautions,
        )
        cautions.extend(law.cautions_at(law.clock.read(fit.scale.estimate), sigma.estimate))
        _notes(fit, inference)
        return fit

    return Prepared(work + (checking.work if checking else 0), perform)
