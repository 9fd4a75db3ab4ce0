"""What to know before relying on a fit."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.acceleration_models import terms_of
from jaxcore.data.assumed_slopes import on_signs
from jaxcore.errors import Caution
from jaxcore.fitting.calibration import RatioTest
from jaxcore.fitting.misfit import on_misfit
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.results import LifeFit
from jaxcore.inference.intervals import Inference
from jaxcore.inference.regression import Regression
from jaxcore.stress import Stress
from jaxcore.words import life_name, listed, rounded

# With fewer failures, a 95% bound can err in over 7.5% of tests (`make coverage`).
FEW_FAILURES = {"wald": 200, "likelihood_ratio": 50}
_FAR_PAST_THE_TEST, _FAR_PAST_ITS_EQUIVALENT = 100, 10
_MUCH_UNSEEN = 0.01  # of all units, failed before any was watched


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


def on_slopes(problem: Regression, params: Floats, model: str | None) -> Iterator[Caution]:
    """Of each stress that lengthens life, at some values of the others that were tested."""
    seen, terms = problem.stresses_seen, terms_of(model, len(problem.stresses))
    for index, (stress, term) in enumerate(zip(problem.stresses, terms, strict=True)):
        values = np.append(seen[:, index], use := problem.usage.stress[:, index])
        if term and term.lengthens_life:
            continue
        # A test that was run wholly below use may be of a stress that is harsher when lower.
        if stress.is_thermal or use.min() < seen[:, index].max():
            rows = np.tile(seen, (2, 1, 1))
            rows[0, :, index], rows[1, :, index] = values.min(), values.max()
            gains = problem.shifts(params, rows[1]) - problem.shifts(params, rows[0])
            if (gains > 0).any():
                yield _rising(index, stress, problem.interaction and not (gains > 0).all())


def on_turning(problem: Regression, params: Floats, shares: Sequence[float]) -> Iterator[Caution]:
    """Of a quantile whose life-stress line, at use, runs against the trend of the test."""
    if problem.scales_time and not problem.squared:
        return

    def lives(share: float, stress: Floats) -> Floats:
        return problem.times_at(params, np.full(len(stress), -math.log1p(-share)), stress)

    for index, stress in enumerate(problem.stresses):
        tested = stress.transform(problem.stresses_seen[:, index])
        step = 1e-3 * np.ptp(tested)
        rows = np.tile(problem.usage.stress, (4, 1, 1))
        use = stress.transform(rows[0, :, index])
        for row, at in zip(rows, (tested.min(), tested.max(), use, use + step), strict=True):
            row[:, index] = stress.restore(at)
        with np.errstate(invalid="ignore"):
            trend = np.sign(lives(0.5, rows[1]) - lives(0.5, rows[0]))
            turned = [
                p for p in shares if (trend * (lives(p, rows[3]) - lives(p, rows[2])) < 0).any()
            ]
        if turned:
            why = "the curve turns back" if stress.degree == 2 else "the levels' fitted laws cross"
            life = life_name(float(f"{turned[0]:.3g}"))
            message = (
                f"Use lies past the point where {why}: there the {life} moves with "
                f"stresses[{index}] against the trend of the test. That is a quirk of the model, "
                "so do not rely on this prediction."
            )
            yield Caution("line_turns_back", message)


def _on_unreached(
    fit: LifeFit, problem: Regression, params: Floats, asked: FitOptions
) -> Iterator[Caution]:
    if not problem.model.may_never_fail:
        return
    pairs = zip(asked.probabilities.tolist(), fit.quantiles, strict=True)
    if names := [life_name(share) for share, each in pairs if each.estimate is None]:
        share = rounded(100 * problem.life.share_that_fails(params), 2)
        message = (
            f"Only {share}% of units are fitted ever to fail{' in use' * bool(problem.stresses)}, "
            f"so the {listed(names)} {'are' if names[1:] else 'is'} never reached. A lower bound "
            "is given where the data allow that enough units could fail."
        )
        yield Caution("quantile_not_reached", message)


def _rising(index: int, stress: Stress, in_part: bool) -> Caution:
    where = " at some levels of the other stress" * in_part
    if stress.is_thermal:
        message = (
            f"The activation energy of stresses[{index}] is negative{where}: the fitted life is "
            "longer when hotter."
        )
        return Caution("negative_activation_energy", message)
    message = (
        f"The fitted life rises with stresses[{index}]{where}, so raising that stress did not "
        "accelerate the test. Check the stress of each row, and the value in use."
    )
    return Caution("life_rises_with_stress", message)


def _on_unwatched(
    problem: Regression, params: Floats, predicted: Sequence[float]
) -> Iterator[Caution]:
    """Of the ages before any unit was seen, at use."""
    data = problem.data
    if data.start.min() > 0:
        first = float(problem.at_use(params, data.start, data.stress).min())
        unseen = -math.expm1(-problem.life.cumulative_hazards(params, np.array([first]))[0])
        is_before = any(0 < each < first for each in predicted)
        if not (is_before or unseen > _MUCH_UNSEEN):
            return
        cause = f"No unit was watched before the age of {rounded(first)}"
        rest = f"The fitted law has {rounded(100 * unseen, 2)}% fail by then, unobserved"
        rest += ", and some predictions lie at those ages" * is_before
    elif (early := data[data.failed & (data.lower == 0)]).count.size:
        looks = np.where(data.lower > 0, data.lower, data.upper)
        first = float(problem.at_use(params, looks, data.stress).min())
        if not any(0 < each < first for each in predicted):
            return
        cause = f"No unit was inspected before the age of {rounded(first)}"
        rest = f"Some predictions lie before that, where {early.n_failures:,} failed unobserved"
    else:
        return
    cause += " (counted at use stress)" * bool(problem.stresses)
    message = f"{cause}. {rest}. That rests on the {problem.law.title} law alone."
    yield Caution("unwatched_ages", message)


def _on_extrapolation(
    problem: Regression, params: Floats, predicted: Sequence[float]
) -> Iterator[Caution]:
    data, farthest = problem.data, max(predicted, default=0.0)
    ages, longest = problem.at_use(params, data.last_seen, data.stress), float(data.last_seen.max())
    equivalent = float(ages[data.failed].max() if data.n_failures else ages.max())
    if farthest > _FAR_PAST_ITS_EQUIVALENT * equivalent > 0:
        reach = f"{farthest / equivalent:.3g} times the greatest age at which a unit "
        reach += "failed" if data.n_failures else "was seen"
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


def on_reach(problem: Regression, params: Floats, predicted: Sequence[float]) -> Iterator[Caution]:
    """`predicted` holds the times at use that the answer speaks of."""
    yield from _on_extrapolation(problem, params, predicted)
    yield from _on_unwatched(problem, params, predicted)


def _on_known(fit: LifeFit, problem: Regression) -> Iterator[Caution]:
    if problem.same_spread_as:
        message = (
            "No unit failed, so there is a bound but no estimate. It takes the spread of life to "
            "be that of the other groups, and allows for the error in their estimate of it."
        )
        yield Caution("no_failures", message)
    elif not fit.n_failures:
        message = (
            "No unit failed, so there is a bound but no estimate. It rests wholly on the law and "
            f"on {'the prior' if problem.prior else 'the values taken as known'}."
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
    fit: LifeFit, inference: Inference, problem: Regression, asked: FitOptions
) -> Iterator[Caution]:
    params = inference.best.params
    mu, sigma = problem.location_and_spread(params)
    if all(each.has_one_sigma for each in problem.extensions):
        yield from problem.law.cautions_at(mu + problem.shift_to_use(params), sigma)
    yield from () if problem.exact_limit else on_method(asked.intervals.method, fit.n_failures)
    yield from on_open_limits(inference)
    yield from _on_known(fit, problem)
    yield from problem.cautions(inference.best) if fit.n_failures and not problem.prior else ()
    for search in problem.nested:
        gain = search.gain if search.simpler.maximum else math.inf
        yield from search.extension.cautions(problem, gain, inference.risk)
    yield from _on_unreached(fit, problem, params, asked)
    failing = (1 - each.estimate for each in fit.reliability if each.estimate is not None)
    shares = [each for each in (*asked.probabilities.tolist(), *failing) if 1e-12 < each < 1]
    yield from on_turning(problem, params, shares or [0.5])
    yield from on_ratios(fit.common_shape, fit.life_stress_line)
    yield from (rising := list(on_slopes(problem, params, asked.acceleration_model)))
    if asked.acceleration_model and not rising:
        yield from on_signs(problem.stresses, problem.known_slopes, asked.acceleration_model)
    if (likeliest := problem.by_likelihood) is problem:
        yield from on_misfit(problem, params)
    elif fit.n_failures and likeliest.maximum:
        yield from on_misfit(likeliest, likeliest.maximum.params)
    predicted = [*(each.estimate or each.lower or 0 for each in fit.quantiles), *asked.times]
    yield from on_reach(problem, params, predicted)
