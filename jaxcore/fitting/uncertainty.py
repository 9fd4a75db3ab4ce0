"""A fit from which the future is simulated. It must have a posterior, however few units failed."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from jaxcore.errors import Caution, InputError
from jaxcore.fitting.results import FitSource, LifeFit
from jaxcore.inference.posterior_peak import flat_in
from jaxcore.inference.prior import with_usual_spread
from jaxcore.inference.regression import Regression
from jaxcore.simulation.prepared import Prepared, with_fallback

FEW_FAILURES = 5  # with fewer, no error rate of a forecast is promised


def even_with_no_estimate(prepare: Callable[[bool], Prepared[LifeFit]]) -> Prepared[LifeFit]:
    """`prepare` is told whether to set `nonparametric`, with which a fit always answers."""

    def instead(error: InputError) -> Prepared[LifeFit]:
        if error.code != "no_estimate":
            raise error
        return prepare(True)

    return with_fallback(lambda: prepare(False), instead)


class Uncertain(NamedTuple):
    problem: Regression
    cautions: list[Caution]


def with_a_posterior(source: FitSource) -> Uncertain:
    """Where the failures cannot show the spread of life, a wide range is assumed for it."""
    problem = (
        source.problem.by_likelihood if source.problem.r_squared is not None else source.problem
    )
    if not (source.refusal or problem.same_spread_as):
        return Uncertain(problem, [])
    refusal, law = source.refusal or problem.refusal("observations"), problem.law
    if problem.extras or not (flat_in(problem)[-1] and law.time_transform.logged):
        raise refusal
    prior = with_usual_spread(problem.prior, law)
    problem = replace(problem, prior=prior, same_spread_as=())
    if problem.maximum is None and (problem.data.n_failures or flat_in(problem).sum() > 1):
        raise problem.refusal("observations")
    low, high = prior._ranges[name := law.spreads[0]]
    message = (
        f"The failures are too few to show the {name} of {law.title} life, so it was taken to lie "
        f"from {low:g} to {high:g}. The answer rests on that. Give your own in prior.{name}."
    )
    return Uncertain(problem, [Caution("spread_assumed", message)])
