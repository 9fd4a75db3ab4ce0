"""What to know before relying on a fit of degradation."""

from collections.abc import Iterator, Sequence

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.degradation.problem import PathProblem
from jaxcore.degradation.results import DegradationFit
from jaxcore.errors import Caution
from jaxcore.words import counted, life_name, listed, rounded

FEW_UNITS = {"wald": 100, "likelihood_ratio": 40}
_FAR, _FAR_PAST_THE_TEST = 5, 100


def greatest_age(problem: PathProblem, params: Floats) -> float:
    """Of any reading, at use."""
    return float(problem.at_use(params, problem.data.lower, problem.data.stress).max())


def on_reach(fit: DegradationFit, problem: PathProblem, farthest: float) -> Iterator[Caution]:
    factor, length = fit.extrapolation_factor or 0, float(problem.data.lower.max())
    if factor > _FAR:
        reach = f"{rounded(factor, 2)} times the age of the last reading"
        reach += " (counted at use stress)" * bool(problem.stresses)
        rests_on = "the form of the path holding long after anything was measured"
    elif farthest > _FAR_PAST_THE_TEST * length:
        reach = f"{rounded(farthest / length, 2)} times the length of the test"
        rests_on = "the life-stress relationship holding, and on no other cause of failure arising"
    else:
        return
    message = (
        f"A prediction reaches {rounded(farthest)}, which is {reach}. It rests on {rests_on}. The "
        "bounds do not allow for that."
    )
    yield Caution("far_extrapolation", message)


def on_quantiles(fit: DegradationFit, probabilities: Sequence[float]) -> Iterator[Caution]:
    pairs = list(zip(probabilities, fit.quantiles, strict=True))
    if names := [life_name(share) for share, each in pairs if each.estimate is None]:
        message = (
            f"Only {rounded(100 * fit.share_that_fails)}% of units are fitted ever to pass the "
            f"limit, so there is no {listed(names)}."
        )
        yield Caution("quantile_not_reached", message)
    if names := [life_name(share) for share, each in pairs if each.estimate == 0]:
        message = (
            f"So many units are fitted to start past the limit that the {listed(names)} is zero."
        )
        yield Caution("past_limit", message)


def on_model(fit: DegradationFit, problem: PathProblem, method: str) -> Iterator[Caution]:
    if fit.n_units < FEW_UNITS.get(method, 0):
        name = "Wald" if method == "wald" else "likelihood-ratio"
        message = (
            f"With {counted(fit.n_units, 'unit')}, {name} bounds can be wrong far more often than "
            'they state. For bounds that hold, ask for interval_method "simulated".'
        )
        yield Caution("few_units", message)
    if any(each.se is None for each in fit.parameters.values()):
        message = (
            "The likelihood is highest at a spread of zero or a correlation of 1 or -1. That is an "
            "answer, and common with few units, but such a parameter is given no limits."
        )
        yield Caution("on_boundary", message)
    if not np.isnan(problem.held_slopes).all():
        message = "The bounds take the fixed slopes as exact, and do not allow for error in them."
        yield Caution("fixed_parameters", message)


def assumptions(fit: DegradationFit, n_given: int, is_relative: bool) -> list[str]:
    spread = (
        "Each reading was taken to have destroyed its unit, so their scatter is that between units."
        if fit.destructive
        else "A unit fails when its path, without the noise of measurement, passes the limit."
    )
    found = [spread]
    if left_out := n_given - fit.n_readings:
        why = "serve only as starting values" if is_relative else "were left out: zero has no log"
        found.append(f"The {counted(left_out, 'reading')} at time zero {why}.")
    elif is_relative:
        whose = "the typical starting value" if fit.destructive else "each unit's own fitted start"
        found.append(f"The limit is a share of {whose}.")
    return found
