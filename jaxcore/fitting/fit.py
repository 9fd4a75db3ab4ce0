"""Fits accelerated life data, and predicts life at use stress."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from jaxcore._backend.arrays import Numbers
from jaxcore.checks import built, checked_probabilities, checked_times
from jaxcore.data.acceleration_models import stresses_of
from jaxcore.data.missions import Phases, Usage
from jaxcore.data.observations import Observations, as_observations
from jaxcore.data.profiles import StressProfile
from jaxcore.distributions import law_named
from jaxcore.errors import Caution, InputError, within
from jaxcore.fitting.extension_options import extensions_of
from jaxcore.fitting.groups import prepare_groups
from jaxcore.fitting.interval_options import INTERVAL_METHODS, IntervalOptions
from jaxcore.fitting.modes import prepare_modes
from jaxcore.fitting.one_fit import prepare_fit
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.partial import prepare_partial
from jaxcore.fitting.parts import Prepare
from jaxcore.fitting.ranked import Ranked
from jaxcore.fitting.results import LifeFit
from jaxcore.goodness.model_check import ModelCheck
from jaxcore.inference.known import Fixed
from jaxcore.inference.posterior_limits import POSTERIOR
from jaxcore.inference.prior import Prior
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.censoring.inferred import LevelRule
from jaxcore.simulation.prepared import Prepared, analysis
from jaxcore.simulation.run import Run
from jaxcore.stress import Stress


def _unused(observations: Observations, asked: FitOptions, fit: LifeFit) -> list[Caution]:
    cautions, options = [], asked.intervals
    for name in ("mode", "group"):
        labels = getattr(observations, name)
        if labels is not None and not getattr(asked, f"by_{name}"):
            message = f"The rows name {name}s, which this fit pools. To fit each, set by_{name}."
            cautions.append(Caution(f"{name}s_pooled", message))
    checked_only = fit.model_check and fit.simulated is fit.model_check.simulated
    given = asked.rules or options.n_resamples is not None or options.seed
    if asked.prior:
        given = False
    elif asked.ranked and fit.n_failures:
        given = False
        if asked.rules and not asked.check:
            message = "levels was not needed: rank regression's bounds rest on the rows' order."
            cautions.append(Caution("nothing_simulated", message))
    if given and not (
        fit.assumptions or fit.by_group or asked.extensions or (checked_only and asked.rules)
    ):
        message = (
            "levels, n_resamples and seed were not needed, since neither the bounds nor a test of "
            "the levels was simulated."
        )
        message += ' For that, set interval_method "simulated".' * bool(fit.n_failures)
        cautions.append(Caution("nothing_simulated", message))
    return cautions


@analysis
def fit_life(
    budget: Budget,
    observations: Observations,
    distribution: str = "weibull",
    stresses: Sequence[Stress | Mapping[str, Any]] = (),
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
    fixed: Fixed | Mapping[str, Any] | None = None,
    profiles: Sequence[StressProfile | Mapping[str, Any]] = (),
    threshold: bool = False,
    interaction: bool = False,
    nonparametric: bool = False,
    by_mode: bool = False,
    by_group: bool = False,
    time_unit: str | None = None,
    mission: Phases = (),
    acceleration_model: str | None = None,
    columns: Mapping[str, str] | None = None,
    estimator: str = "maximum_likelihood",
    regression: str | None = None,
    ranks: str | None = None,
    limited_failure: bool = False,
    mixture: int | None = None,
    shape_varies: bool = False,
    fatigue_limit: bool = False,
    burn_in: Numbers | None = None,
    prior: Prior | Mapping[str, Any] | None = None,
) -> Prepared[LifeFit]:
    """Maximum likelihood for ln T (or T) = intercept + slopes . transformed stress + sigma * e.

    Args:
        observations: `Observations`, a `scipy.stats.CensoredData`, or plain failure times.
        distribution: The law of life, such as "weibull" or "gamma".
        stresses: Each stress's relationship and value in use, in the order of the rows' values.
        quantiles: The shares of failures whose times are wanted.
        times: The times at which reliability is wanted.
        confidence: The confidence level of each bound.
        interval_method: "wald", "likelihood_ratio" or "simulated", which holds best.
        model_check: Asks for a simulated test of the whole model.
        sides: "two_sided", "lower" or "upper".
        levels: How each level was stopped or inspected, where the rows do not show it.
        n_resamples: For simulated bounds (10,000), and the tests of the levels (4,000).
        seed: The same seed gives the same answer.
        fixed: Parameters that are taken as known.
        profiles: Stresses that change with time, to which the rows refer.
        threshold: Fit a time before which nothing fails.
        interaction: With two stresses, their product has a slope too.
        nonparametric: Add the Kaplan-Meier estimate, or Turnbull's, even if the law has no fit.
        by_mode: Fit each failure mode, and the whole unit.
        by_group: Fit each group, and compare them. With `by_mode`, each group has its own.
        time_unit: A label for sentences and tables. Nothing is converted.
        mission: In place of each stress's value in use: the phases that a unit goes through.
        acceleration_model: "peck", "coffin_manson", "norris_landzberg" or "black". A stress that
            is given as a dictionary may then leave out its relationship.
        columns: A file's own header for each role, such as {"time": "Hours on test"}, for reports.
        estimator: Or "rank_regression", whose bounds are always simulated.
        regression: For that, "x_on_y" (the default), which is time on rank, or "y_on_x".
        ranks: For that, "benard" (the default) or "exact".
        limited_failure: Only a share of the units can fail.
        mixture: 2 or 3 subpopulations, with no labels.
        shape_varies: The log of sigma is a straight line in the stresses.
        fatigue_limit: Each unit has a stress of its own, below which it never fails.
        burn_in: The shares of a weak subpopulation that a burn-in is to leave. By default 0.01.
        prior: Ranges for the spread or the slopes. Estimates are then posterior medians, limits
            are posterior quantiles, and `n_resamples` counts the draws (65,536).

    Returns:
        The parameters and the life at use, each with its limits. With `by_mode` or `by_group`, its
        own fields are those of all the rows pooled. A part with no estimate has None for them.

    Example:
        >>> from jaxcore import fit_life
        >>> fit = fit_life([10, 20, 30, 40], "exponential")
        >>> round(fit.mean_life.estimate)
        25
    """
    described = stresses_of(Stress, stresses, acceleration_model)
    usage = Usage.of(described, mission, is_fitted=True)
    ranked = Ranked.of(estimator, regression, ranks)
    if ranked and interval_method == "wald":  # the default, which says nothing of this estimator
        interval_method = "simulated"
    if prior is not None:
        with within("prior"):
            prior = built(Prior, prior)
        if interval_method == "likelihood_ratio":
            cause, remedy = "with a prior, limits are posterior quantiles", "Leave it out"
            raise InputError("conflicting_fields", "interval_method", cause, remedy)
        interval_method = POSTERIOR if interval_method in INTERVAL_METHODS else interval_method
    asked = FitOptions(
        law_named(distribution),
        described,
        checked_probabilities(quantiles, "quantiles"),
        checked_times(times, "times", zero_allowed=True),
        IntervalOptions(interval_method, confidence, sides, n_resamples, seed),
        model_check,
        levels,
        fixed if isinstance(fixed, Fixed) else Fixed(**fixed or {}),
        [each if isinstance(each, StressProfile) else StressProfile(**each) for each in profiles],
        threshold,
        interaction,
        nonparametric,
        by_mode,
        by_group,
        time_unit,
        usage.phases,
        acceleration_model,
        columns,
        ranked,
        extensions_of(limited_failure, mixture, shape_varies, fatigue_limit),
        None if burn_in is None else checked_probabilities(burn_in, "burn_in"),
        prior,
    )
    observations = as_observations(observations)
    budget.check_rows(observations.count.size, "observations")
    prepare: Prepare = partial(prepare_partial, is_part=False) if nonparametric else prepare_fit
    prepare = prepare_groups if by_group else prepare_modes if by_mode else prepare

    def noted(fit: LifeFit, run: Run) -> LifeFit:
        fit.cautions.extend(usage.cautions() + _unused(observations, asked, fit))
        return fit

    with budget.counting() as admit:
        prepared = prepare(budget, observations, asked)
        admit(prepared.work)
    return prepared.then(noted)
