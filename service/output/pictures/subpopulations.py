"""The picture of a fit's subpopulations."""

from functools import partial

from jaxcore.answers import FitCurves, at_use, has_own_law, parts_of
from jaxcore.views import Document
from jaxcore.words import percent, printable
from service.output.pictures.fits import curves_of, titled
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, subpopulations
from service.problems import invalid


def _population(title: str, curves: FitCurves, fit: Document) -> subpopulations.Population:
    times, densities, left = curves.subpopulations()
    shares = [each["share"]["estimate"] for each in fit.get("components") or ()]
    names = [f"Component {index} ({share:.0%})" for index, share in enumerate(shares, 1)]
    can_fail = (fit["parameters"].get("share") or {"estimate": 1.0})["estimate"]
    burn_ins = {
        f"Burn-in to leave {percent(each['remaining'])}": each["time"]["estimate"]
        for each in fit.get("burn_in") or ()
    }
    names = names if names[1:] else ["Units that can fail"]
    return subpopulations.Population(
        f"{title}\n" * bool(title), names, times, densities, left, 1 - can_fail, burn_ins
    )


def of_fit(of: Subject) -> Drawing:
    panels = []
    if of.asked.get("mixture") or of.asked.get("limited_failure"):
        curves = curves_of(of)
        fits = [each for each in parts_of(of.answer).values() if has_own_law(each)] or [of.answer]
        pairs = zip((titled(curves.laws) or {"": curves}).items(), fits, strict=True)
        panels = [
            _population(name, e, fit) for (name, e), fit in pairs if e.problem.has_subpopulations
        ]
    if not panels:
        cause, remedy = "the fit has no subpopulations", "Set mixture or limited_failure"
        raise invalid("nothing_to_plot", "mixture", cause, remedy)
    label = printable(of.timed() + at_use(of.asked))
    return partial(
        subpopulations.subpopulations, law=of.source.problem.law, panels=panels, time_label=label
    )
