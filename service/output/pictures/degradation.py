"""Pictures of degradation."""

from functools import partial

import numpy as np

import api_schemas as api
import jaxcore as core
from jaxcore.answers import PathCurves, at_use, level_name, limit_name, path_name
from jaxcore.runtime import Budget, Run
from jaxcore.views import Document
from jaxcore.words import capital, life_name, percent, printable
from service.operations.degradation import arguments_of
from service.output.pictures.fits import METHODS, marks_of
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, degradation

_LEAST_SHOWN, _MOST_SHOWN = 0.005, 0.98


def fitted(request: api.DegradationRequest, budget: Budget, run: Run) -> object:
    """Only the maxima are needed. Each picture finds its own limits."""
    bare: Document = {
        "interval_method": "wald",
        "n_resamples": 0,
        "quantiles": [],
        "times": [],
        "requirement": None,
    }
    return core.fit_degradation.prepare(budget, **arguments_of(request) | bare)(run)._source


def _curves(of: Subject) -> PathCurves:
    return PathCurves.of(of.source, of.asked, of.budget, of.run)


def _level_names(of: Subject, curves: PathCurves, otherwise: str) -> list[str]:
    return [
        "All levels, moved to use"
        if each.stress is None
        else printable(level_name(of.asked["stresses"], each.stress)) or otherwise
        for each in curves.levels()
    ]


def paths(of: Subject) -> Drawing:
    curves, value = _curves(of), printable((of.asked.get("value_name") or "Value")[:80])
    if of.asked["relative"] and not curves.problem.limit.is_relative:
        value += (
            ", as a change from the start" if of.asked["path"] == "plateau" else ", over the start"
        )
    return partial(
        degradation.paths,
        levels=dict(zip(_level_names(of, curves, "A typical unit"), curves.levels(), strict=True)),
        limit=(curves.limit, f"Limit: {limit_name(of.asked)}"),
        is_repeated=curves.problem.readings.is_repeated,
        labels=(of.timed(), value),
    )


def residuals(of: Subject) -> Drawing:
    times, found, level = (curves := _curves(of)).residuals()
    names = [each.replace(", moved to use", "") for each in _level_names(of, curves, "Readings")]
    return partial(
        degradation.residuals,
        times=times,
        found=found,
        level=level,
        names=names,
        time_label=of.timed(),
    )


def life(of: Subject) -> Drawing:
    """With a requirement the band has one side, as the conclusion has."""
    concluded = of.answer["requirement"]
    asked: Document = of.asked | ({"concluded": concluded, "sides": "lower"} if concluded else {})
    marks, curves = marks_of(of._replace(asked=asked), ""), _curves(of._replace(asked=asked))
    shares = [_LEAST_SHOWN, *asked["quantiles"][:1], *(each.share for each in marks)]
    found = curves.lives(max(min(shares) / 2, 1e-12), _MOST_SHOWN)
    names = [capital(path_name(each.form._asdict(), asked["path"])) for each in of.source.problems]
    units = of.answer["pseudo_failures"]
    times = np.sort([each["time_in_use"] for each in units if each["time_in_use"]])
    kind = "band" if asked["sides"] == "two_sided" else "bound"
    return partial(
        degradation.lives,
        curves=dict(zip(names, found, strict=True)),
        pseudo=(times, (np.arange(times.size) + 0.7) / (len(units) + 0.4)),
        marks=marks,
        band=f"{percent(asked['confidence'])} {kind} ({METHODS[asked['interval_method']]})",
        title=printable(f"The share of units past the limit{at_use(asked)}"),
        time_label=of.timed(),
    )


def rehearsal(of: Subject) -> Drawing:
    return partial(
        degradation.rehearsal,
        estimates=np.array(of.answer["percentiles"], float),
        truth=of.answer["true_life"],
        confidence=of.asked["confidence"],
        time_label=of.timed(capital(life_name(of.answer["probability"])) + at_use(of.asked)),
    )
