"""What to know before relying on a fit."""

from collections.abc import Iterator, Sequence

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.errors import Caution
from jaxcore.fitting.calibration import RatioTest
from jaxcore.fitting.results import LifeFit
from jaxcore.inference.intervals import Inference, Interval
from jaxcore.inference.regression import Regression
from jaxcore.words import rounded

# With fewer failures, a 95% bound can err in over 7.5% of tests (`make coverage`).
FEW_FAILURES = {"wald": 200, "likelihood_ratio": 50}
_FAR_PAST_THE_TEST, _FAR_PAST_ITS_EQUIVALENT = 100, 10


def on_method(method: str, n_failures: int) -> Iterator[Caution]:
    if 0 < n_failures < FEW_FAILURES.get(method, 0):
        name = "Wald" if method == "wald" else "likelihood-ratio"
        message = (
            f"With {n_failures} failure(s), {name} bounds can be wrong far more often than they "
            'state. For bounds that hold, ask for interval_method "simulated".'
        )
        yield Caution("few_failures", message)


def on_ratios(common_shape: RatioTest | None, line: RatioTest | None) -> Iterator[Caution]:
    if common_shape and common_shape.p_value <= 0.05:
        message = (
            f"The spread of life differs between levels (p = {common_shape.p_value:.2g}), which "
            "suggests a different failure mechanism at some."
        )
        yield Caution("shape_differs", message)
    if line and line.p_value <= 0.05:
        message = (
            f"The levels do not lie on the life-stress line (p = {line.p_value:.2g}), so "
            "extrapolating along it is unsafe."
        )
        yield Caution("line_rejected", message)


def on_slopes(problem: Regression, slopes: Sequence[Interval]) -> Iterator[Caution]:
    for index, (stress, slope) in enumerate(zip(problem.stresses, slopes, strict=False)):
        if (
            stress.relationship == "arrhenius"
            and (slope.estimate or 0) < 0
            and not problem.interaction
        ):
            message = (
                f"The activation energy of stresses[{index}] is negative: life "
                "was longer when hotter."
            )
            yield Caution("negative_activation_energy", message)


def on_extrapolation(
    problem: Regression, params: Floats, predicted: Sequence[float]
) -> Iterator[Caution]:
    """`predicted` holds the times at use that the answer speaks of."""
    data, farthest = problem.data, max(predicted, default=0.0)
    seen = data.last_seen
    longest, equivalent = float(seen.max()), float(problem.at_use(params, seen, data.stress).max())
    if farthest > _FAR_PAST_ITS_EQUIVALENT * equivalent > 0:
        reach = f"{farthest / equivalent:.3g} times the greatest age that any unit reached"
        reach += " (counted at use stress)" * bool(problem.stresses)
        rests_on = f"the tail of the {problem.law.title} law, which these data cannot check"
    elif farthest > _FAR_PAST_THE_TEST * longest:
        reach = f"{farthest / longest:.3g} times the length of the test"
        rests_on = "the life-stress relationship holding, and on no other cause of failure arising"
    else:
        return
    message = (
        f"A prediction reaches {rounded(farthest)}, which is {reach}. It rests on {rests_on}. "
        "The bounds do not allow for that."
    )
    yield Caution("far_extrapolation", message)


def _on_known(fit: LifeFit, problem: Regression) -> Iterator[Caution]:
    if not fit.n_failures:
        message = (
            "No unit failed, so there is a bound but no estimate. It rests wholly on the law and "
            "on the values taken as known."
        )
        yield Caution("no_failures", message)
    elif problem.known_sigma or not np.isnan(problem.held_slopes).all():
        message = "The bounds take the fixed values as exact, and do not allow for error in them."
        yield Caution("fixed_parameters", message)


def on_open_limits(inference: Inference) -> Iterator[Caution]:
    if inference.open_ended:
        yield Caution(
            "open_interval", "The data put no finite bound on one side of some intervals."
        )
    if inference.search_failed:
        message = (
            "The search for some limits failed, so they are left out. That does not show that the "
            "data allow any value. Try another interval_method, or a simpler model."
        )
        yield Caution("limit_not_found", message)


def on_fit(
    fit: LifeFit, inference: Inference, problem: Regression, method: str, times: Floats
) -> Iterator[Caution]:
    params = inference.best.params
    mu, sigma = problem.location_and_spread(params)
    yield from problem.law.cautions_at(mu + problem.shift_to_use(params), sigma)
    yield from () if problem.exact_limit else on_method(method, fit.n_failures)
    yield from on_open_limits(inference)
    yield from _on_known(fit, problem)
    yield from problem.cautions(inference.best) if fit.n_failures else ()
    yield from on_ratios(fit.common_shape, fit.life_stress_line)
    yield from on_slopes(problem, fit.slopes)
    predicted = [*(each.estimate or each.lower or 0 for each in fit.quantiles), *times]
    yield from on_extrapolation(problem, params, predicted)
