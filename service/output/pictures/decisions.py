"""Pictures of forecasts, of priors, and of the chance that a test will pass."""

from functools import partial

import numpy as np

import api_schemas as api
import jaxcore as core
from jaxcore.answers import Curve, Floats, has_own_law, parts_of, prior_ranges
from jaxcore.runtime import Budget, Run
from jaxcore.views import Document
from jaxcore.words import percent, printable
from service.operations.fits import all_arguments_of
from service.output.pictures.fits import curves_of, titled
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, decisions
from service.problems import invalid

_STEPS = 16


def predictive(request: api.ForecastRequest, budget: Budget, run: Run) -> object:
    """The picture asks it for more horizons than the answer has, so their work is claimed here."""
    own: Document = {"quantiles": [], "times": [], "model_check": None, "interval_method": "wald"}
    own["horizons"], before = request.horizons[-1:], budget.reserved
    with budget.shared_by(_STEPS // 2):
        found = core.forecast_failures.prepare(budget, **all_arguments_of(request) | own)(run)
    budget.reserve(_STEPS / 2 * (budget.reserved - before), "observations")
    return found._source


def forecast(of: Subject) -> Drawing:
    asked = np.array([each["horizon"] for each in of.answer["forecast"]])
    known = {each["horizon"]: each for each in of.answer["forecast"]}
    steps = np.linspace(0, asked[-1], _STEPS + 1)[1:]
    for time in steps[np.abs(steps[:, None] - asked).min(axis=1) > steps[0] / 2].tolist():
        known[time] = vars(of.source.at(time, of.run.stop_if_cancelled))
    rows = [known[time] for time in sorted(known)]

    def column(name: str) -> Floats | None:
        return None if rows[0][name] is None else np.array([0, *(row[name] for row in rows)], float)

    curve = Curve(np.array([0, *sorted(known)]), *map(column, ("expected", "lower", "upper")))
    kind = "limits" if of.answer["sides"] == "two_sided" else "limit"
    return partial(
        decisions.forecast,
        curve=curve,
        asked=asked,
        band=f"{percent(of.answer['confidence'])} prediction {kind}",
        cost=of.asked.get("cost_per_failure"),
        time_label=of.timed("Time from now"),
    )


def prior(of: Subject) -> Drawing:
    if not (ranges := prior_ranges(of.asked)):
        raise invalid("nothing_to_plot", "prior", "this plot needs one", "Give one")
    curves, panels = curves_of(of), []
    fits = [each for each in parts_of(of.answer).values() if has_own_law(each)] or [of.answer]
    parts = titled(curves.laws) or {"Before and after the data": curves}
    for (title, own), fit in zip(parts.items(), fits, strict=True):
        alone = {each["name"]: each["data_alone"]["estimate"] for each in fit["prior_effect"]}
        for name, values, before, after in own.prior_densities():
            label, is_logged = printable(ranges[name][0]), not name.startswith("slopes")
            panels.append(
                decisions.Belief(title, label, is_logged, values, before, after, alone[name])
            )
    return partial(decisions.priors, panels=panels)


def _columns(rows: list[Document], *names: str) -> Floats:
    return np.array([[row[name] for row in rows] for name in names], float)


def _by_time(chances: list[Document]) -> Floats:
    return _columns(chances, "end_time", "probability", "probability_se")


def outlook(of: Subject) -> Drawing:
    label = of.timed("End of the test")
    return partial(
        decisions.outlook,
        by_time=_by_time(of.answer["outlook"]),
        now=of.answer["time"],
        time_label=label,
    )


def assurance(of: Subject) -> Drawing:
    answer, rows = of.answer, of.answer["pass_probabilities"]
    planned = next(
        each
        for each in rows
        if (each["reliability"], each["pass_probability"])
        == (answer["true_reliability"], answer["probability"])
    )
    return partial(
        decisions.assurance,
        by_life=_columns(rows, "life_ratio", "pass_probability"),
        planned=(planned["life_ratio"], planned["pass_probability"]),
        by_look=_by_time(answer["by_look"]),
        time_label=of.timed("Look"),
    )
