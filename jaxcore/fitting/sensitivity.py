"""How a fit's first quantile would move if a slope that is taken as known were otherwise."""

from dataclasses import replace

from jaxcore.data.assumed_slopes import Variation
from jaxcore.errors import InputError
from jaxcore.fitting.interval_options import IntervalOptions
from jaxcore.fitting.options import FitOptions, check_known_slopes
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import LifeAtSlope
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.intervals import UNKNOWN, Interval
from jaxcore.inference.regression import Regression
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

_SOLVES = 2


def _under(problem: Regression, variation: Variation) -> Regression:
    others = [replace(each, known_slopes=variation.slopes) for each in problem.same_spread_as]
    return replace(problem, known_slopes=variation.slopes, same_spread_as=others)


def _quantile(
    schemes: CensoringSchemes, options: IntervalOptions, probability: float, run: Run
) -> Interval:
    try:
        assert isinstance(schemes.problem, Regression)
        check_known_slopes(schemes.problem)
        inference, _ = options.prepare(schemes, 1, 0, []).perform(run)
        return Predictions.in_use(inference).quantile(probability)
    except InputError:
        return UNKNOWN


def prepare_sensitivity(
    schemes: CensoringSchemes, asked: FitOptions
) -> Prepared[list[LifeAtSlope] | None]:
    """It gives estimates, or with no failure the bounds, so that nothing need be simulated."""
    problem, quick = schemes.problem, replace(asked.intervals, method="wald")
    assert isinstance(problem, Regression)
    varied = asked.fixed.varied_slopes(problem.n_straight) * bool(asked.probabilities.size)
    schemes.budget.reserve(work := _SOLVES * len(varied) * problem.work, "fixed.slopes")

    def row(each: Variation, run: Run) -> LifeAtSlope:
        own = problem if each.is_assumed else _under(problem, each)
        probability = float(asked.probabilities[0])
        unruled = CensoringSchemes(own, schemes.observations, (), Budget())
        found = _quantile(unruled, quick, probability, run)
        lower = found.lower if found.estimate is None else None
        return LifeAtSlope(each.stress_index, each.slope, probability, found.estimate, lower)

    return Prepared(work, lambda run: [row(each, run) for each in varied] or None)
