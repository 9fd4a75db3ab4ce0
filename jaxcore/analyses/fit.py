"""Fits accelerated life data, and predicts life at use stress."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from jaxcore.analyses import fit_notes
from jaxcore.analyses.interval_options import IntervalOptions
from jaxcore.analyses.model_check import CheckResult, ModelCheck, prepare_check
from jaxcore.analyses.ratios import MOST_LEVELS, RatioTest, RatioTests
from jaxcore.analyses.tested_model import Protocols
from jaxcore.arrays import Floats, Numbers
from jaxcore.checks import checked_probabilities, checked_times
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError, within
from jaxcore.estimation.intervals import Inference, Interval
from jaxcore.estimation.quantities import ErrorAt, LogMean, LogRatio, LogSigma, Quantity, Reading
from jaxcore.estimation.refusals import maximum_or_refusal, require_failures
from jaxcore.estimation.regression import Regression
from jaxcore.laws import law_named
from jaxcore.protocols.inferred import LevelRule
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.stress import Stress

MOST_STRESSES = 8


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
    interval_exact: bool = False
    assumptions: list[str] = field(default_factory=list)  # of the protocol, if it was simulated
    simulated: Simulated | None = None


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


def _note(fit: LifeFit, inference: Inference, use: Floats, method: str, times: Floats) -> None:
    model, cautions = inference.model, fit.cautions
    predicted = [*(each.estimate for each in fit.quantiles), *times]
    cautions += model.law.cautions_at(model.law.clock.read(fit.scale.estimate), fit.sigma.estimate)
    cautions += fit_notes.on_method(method, fit.n_failures)
    if inference.open_ended:
        message = "The data put no finite bound on one side of some intervals."
        cautions.append(Caution("open_interval", message))
    cautions += fit_notes.on_ratios(fit.common_shape, fit.life_stress_line)
    cautions += fit_notes.on_slopes(model, fit.slopes)
    cautions += fit_notes.on_extrapolation(model, inference.best.point, use, predicted)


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
    sides: str = "two_sided",
    levels: Sequence[LevelRule] = (),
    n_resamples: int | None = None,
    seed: int = 0,
) -> Prepared[LifeFit]:
    """Maximum likelihood for ln T (or T) = intercept + slopes . transformed stress + sigma * e.

    `levels`, `n_resamples` and `seed` are for simulated bounds, and for the tests of the levels.
    """
    cautions: list[Caution] = []
    law, probabilities = law_named(distribution), checked_probabilities(quantiles, "quantiles")
    at_times = checked_times(times, "times", zero_allowed=True)
    options = IntervalOptions(interval_method, confidence, sides, n_resamples, seed)
    _check_stresses(observations, stresses)
    budget.check_rows(observations.count.size, "observations")
    data = observations.merged()
    require_failures(data, "observations")
    model = Regression(law, stresses, data)
    shown = data.by_level() if stresses and data.level_starts().size <= MOST_LEVELS else []
    protocols = Protocols(model, observations, levels, budget)
    checking = None
    if model_check:
        with within("model_check" * bool(model_check.levels or not levels)):
            check = replace(model_check, levels=model_check.levels or levels)
            checking = prepare_check(budget, model, observations, check, cautions)
        protocols.rules = levels or check.levels
    # With one stress, every acceleration factor is a power of the same number.
    n_factors = len(shown) if len(stresses) > 1 or not law.clock.logged else 0
    n_quantities = 4 + len(stresses) + probabilities.size + at_times.size
    inferring = options.prepare(protocols, n_quantities + n_factors, len(shown), cautions)

    def perform(run: Run) -> LifeFit:
        best = maximum_or_refusal(model, "observations")
        inference, simulating = inferring.perform(run)
        use = model.x(np.array([[stress.use for stress in stresses]]))[:, 0]
        coefficients, blame = _coefficients(model), "stresses" if stresses else "quantiles"
        sigma = inference.exponentiated(LogSigma(), "observations")
        by_sigma = np.append(np.ones(len(coefficients)), sigma.estimate)
        covariance = inference.covariance_of([*coefficients, LogSigma()])
        log_likelihood = float(best.value) + model.jacobian(data)
        ratios = RatioTests(model, best.point, protocols.tested, n_resamples, seed, budget, run)
        common_shape, line = ratios.both(cautions)
        with within("model_check"):
            checked = checking.perform(run) if checking else None
        fit = LifeFit(
            intercept=inference.plain(coefficients[0]),
            slopes=[inference.plain(slope) for slope in coefficients[1:]],
            sigma=sigma,
            shape=inference.exponentiated(LogSigma(), "", -1) if "shape" in law.spreads else None,
            scale=inference.life(Reading(use, model.centre), blame),
            covariance=(covariance * np.outer(by_sigma, by_sigma))[np.ix_(model.free, model.free)],
            log_likelihood=log_likelihood,
            aic=2 * int(model.free.sum()) - 2 * log_likelihood,
            n_units=int(observations.count.sum()),
            n_failures=data.n_failures,
            quantiles=[
                inference.life(Reading(use, model.centre, z), blame)
                for z in law.error.ppf(probabilities)
            ],
            reliability=[inference.reliability(ErrorAt(use, y)) for y in model.y(at_times)],
            mean_life=_mean_life(inference, use, cautions),
            levels=[_level(inference, use, level, cautions) for level in shown],
            common_shape=common_shape,
            life_stress_line=line,
            model_check=checked,
            cautions=cautions,
            interval_exact=bool(simulating and simulating.exact),
        )
        own = simulating.finished() if simulating else ratios.simulated
        if own is None and (levels or n_resamples is not None or seed):
            message = (
                "levels, n_resamples and seed were not needed, since neither the bounds nor a "
                'test of the levels was simulated. For that, set interval_method "simulated".'
            )
            cautions.extend([Caution("nothing_simulated", message)] * (not (checked and levels)))
        _note(fit, inference, use, interval_method, at_times)
        simulated = checked.simulated if checked and not simulating else own
        return replace(fit, assumptions=protocols.assumptions * bool(own), simulated=simulated)

    return Prepared(inferring.work + (checking.work if checking else 0), perform)
