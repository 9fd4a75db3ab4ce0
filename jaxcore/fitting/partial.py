"""What can still be said where a model has no estimate, or cannot be checked."""

from dataclasses import replace

import numpy as np

from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError
from jaxcore.fitting.no_law import NoLawBounds
from jaxcore.fitting.nonparametric import prepare_survival
from jaxcore.fitting.one_fit import prepare_fit
from jaxcore.fitting.options import FitOptions, modelled
from jaxcore.fitting.results import FitSource, LifeFit
from jaxcore.inference.intervals import UNKNOWN
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared, with_fallback
from jaxcore.simulation.run import Run

_UNCHECKABLE = ("too_few_failures", "too_few_inspections", "no_estimable_replicates")


def _means_no_estimate(error: InputError) -> bool:
    """As against a fault in the request, or in what the check alone needs."""
    if error.code == "out_of_range":
        return error.field in ("stresses", "quantiles", "observations")
    return error.code in ("no_estimate", "ill_conditioned") and not _is_of_check(error)


def _is_of_check(error: InputError) -> bool:
    return error.code in _UNCHECKABLE or (error.code == "no_estimate" and "levels" in error.field)


def _without_estimate(
    budget: Budget, given: Observations, asked: FitOptions, error: InputError
) -> Prepared[LifeFit]:
    problem, observations, asked = modelled(given, asked)
    cautions = [Caution("no_estimate", f"There is no fitted law: {error.cause}. {error.remedy}.")]
    surviving = prepare_survival(budget, problem, asked, cautions)
    bounds = NoLawBounds(problem, asked.intervals)

    def perform(run: Run) -> LifeFit:
        fit = LifeFit(
            intercept=UNKNOWN,
            slopes=[UNKNOWN] * problem.held_slopes.size,
            sigma=UNKNOWN if problem.law.states_sigma else None,
            shape=UNKNOWN if "shape" in problem.law.spreads else None,
            scale=UNKNOWN,
            covariance=np.empty((0, 0)),
            log_likelihood=None,
            aic=None,
            n_units=int(observations.count.sum()),
            n_failures=problem.data.n_failures,
            quantiles=[bounds.quantile(each) for each in asked.probabilities.tolist()],
            reliability=[bounds.reliability(each) for each in asked.times.tolist()],
            mean_life=None,
            levels=[],
            common_shape=None,
            life_stress_line=None,
            model_check=None,
            cautions=cautions,
            nonparametric=surviving.perform(run),
            phases=problem.usage.damage(
                None if problem.phases_differ else problem.offset(problem.usage.stress)
            ),
        )
        if any(each != UNKNOWN for each in fit.quantiles + fit.reliability):
            message = "The bounds assume no law, and so reach no further than the units ran."
            cautions.append(Caution("no_law_assumed", message))
        source = FitSource(problem, observations, asked.rules, refusal=error)
        return fit._with_source(source, **asked.described())

    return Prepared(surviving.work, perform)


def prepare_partial(
    budget: Budget, observations: Observations, asked: FitOptions, is_part: bool = True
) -> Prepared[LifeFit]:
    """A fit that answers even with no estimate. A part does so too if it cannot be checked."""

    def instead(error: InputError) -> Prepared[LifeFit]:
        if _means_no_estimate(error):
            return _without_estimate(budget, observations, asked, error)
        if not (is_part and asked.check and _is_of_check(error)):
            raise error

        def noted(fit: LifeFit, run: Run) -> LifeFit:
            fit.cautions.append(unchecked(error))
            return fit

        others = replace(asked, check=None, rules=asked.rules or asked.check.levels)
        return prepare_partial(budget, observations, others).then(noted)

    return with_fallback(lambda: prepare_fit(budget, observations, asked), instead)


def unchecked(error: InputError) -> Caution:
    return Caution("model_unchecked", f"The model could not be checked: {error.cause}.")
