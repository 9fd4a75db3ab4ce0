"""Pictures of rival laws, of hazards and densities, of groups' contours, and of S-N curves."""

from functools import partial

import numpy as np

from jaxcore.answers import FitCurves, Floats, at_use
from jaxcore.catalogue import LAWS
from jaxcore.words import capital, percent, printable
from service.output.pictures.fits import (
    band_of,
    curves_of,
    lives_of,
    shares_shown,
    stress_panels,
    titled,
)
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, comparisons
from service.output.plots.axes import last_time
from service.problems import invalid

_RIVALS = ("weibull", "lognormal", "loglogistic")
_FAR_TAIL = 0.002  # the laws part in the tail, below the failures


def _rivals(of: Subject, title: str, curves: FitCurves) -> comparisons.Rivals:
    law, (times, shares) = curves.problem.law, curves.failures_in_use()
    reach = shares_shown(law, np.concatenate([[_FAR_TAIL], of.asked["quantiles"][:1], shares]))
    fits = {name: curves.under(LAWS[name]) for name in dict.fromkeys([law.name, *_RIVALS])}
    lines = {
        f"{capital(LAWS[name].title)} (AIC {found[1]:.1f})": found[0].life(*reach, banded=False)
        for name, found in fits.items()
        if found
    }
    return comparisons.Rivals(title, times, shares, lines)


def _fitted_laws(of: Subject, title: str) -> dict[str, FitCurves]:
    curves = curves_of(of)
    parts = titled(curves.laws) or {title: curves}
    if not (found := {k: each for k, each in parts.items() if each.problem.data.n_failures}):
        raise invalid("nothing_to_plot", "observations", "no unit failed", "Plot levels")
    return found


def laws(of: Subject) -> Drawing:
    if of.source.problem.known_sigma:
        raise invalid("nothing_to_plot", "fixed", "a known spread is of one law", "Leave it out")
    parts = _fitted_laws(of, printable(f"Rival laws{at_use(of.asked)}"))
    with of.budget.shared_by(len(parts)):
        panels = [_rivals(of, title, each) for title, each in parts.items()]
    law = of.source.problem.law
    label = f"Failures, moved to use by the {law.title} fit" if of.asked["stresses"] else "Failures"
    return partial(
        comparisons.rival_laws, law=law, panels=panels, label=label, time_label=of.timed()
    )


def _times(lives: dict[str, tuple[FitCurves, bool]]) -> Floats:
    """Until most units have failed, and so of the whole unit if it has modes."""
    shown = [each for each, banded in lives.values() if banded] or [e for e, _ in lives.values()]
    last = max(last_time(each.life(1e-9, 0.98, banded=False)) for each in shown)
    return np.linspace(0, last, 401)[1:]


def hazard(of: Subject) -> Drawing:
    times, curves = _times(lives := lives_of(of)), {}
    for label, (each, banded) in lives.items():
        found = each.hazard(times)
        curves[label] = (
            found if banded or found.estimate is None else found._replace(lower=None, upper=None)
        )
    title, band = printable(f"Hazard rate{at_use(of.asked)}"), band_of(of, "wald")
    return partial(
        comparisons.hazards, curves=curves, band=band, title=title, time_label=of.timed()
    )


def density(of: Subject) -> Drawing:
    times = _times(lives := lives_of(of))
    found = {label: each.density(times) for label, (each, _) in lives.items()}
    if not (curves := {label: each for label, each in found.items() if each is not None}):
        raise invalid("nothing_to_plot", "observations", "no unit failed", "Plot reliability")
    title = printable(f"Density of life{at_use(of.asked)}")
    return partial(
        comparisons.densities, times=times, curves=curves, title=title, time_label=of.timed()
    )


def contours(of: Subject) -> Drawing:
    parts = _fitted_laws(of, "Maximum likelihood")
    with of.budget.shared_by(len(parts)):
        regions = {label: each.contour() for label, each in parts.items()}
    return partial(
        comparisons.contours,
        law=of.source.problem.law,
        regions=regions,
        title=f"{percent(of.asked['confidence'])} likelihood contours",
        scale_label=printable(of.timed("Scale") + at_use(of.asked)),
    )


def s_n(of: Subject) -> Drawing:
    return partial(
        comparisons.stress_against_life,
        law=of.source.problem.law,
        panels=stress_panels(of, "Stress against life"),
        band=band_of(of),
        time_label=of.timed(),
    )
