"""Pictures of fits."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

import api_schemas as api
import jaxcore as core
from jaxcore.answers import (
    BARE_FIT,
    FitCurves,
    Floats,
    Series,
    at_use,
    has_own_law,
    level_name,
    parts_of,
    sureness,
)
from jaxcore.catalogue import Law
from jaxcore.runtime import Budget, Run
from jaxcore.views import Document
from jaxcore.words import capital, life_name, number, percent, printable
from service.operations.fits import arguments_of
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, fits
from service.output.plots.axes import last_time
from service.problems import invalid

_BY_THE_MEAN = -math.expm1(-1)  # the share of exponential lives that end before their mean
_MOST_QUANTILES = 5
_MOST_BANDS = 4  # more would hide one another
METHODS = {
    "wald": "Wald",
    "likelihood_ratio": "likelihood ratio",
    "simulated": "simulated",
    "posterior": "posterior",
}


def fitted(request: api.FitRequest, budget: Budget, run: Run) -> object:
    """Only the maximum is needed. Each picture finds its own limits."""
    options: Document = arguments_of(request) | BARE_FIT | {"quantiles": [], "times": []}
    options["nonparametric"] = request.nonparametric
    return core.fit_life.prepare(budget, **options)(run)._source


def curves_of(of: Subject) -> FitCurves:
    if of.asked["sides"] == "upper" and not of.source.problem.data.n_failures:
        cause = "with no failure there is only a lower bound"
        raise invalid("nothing_to_plot", "sides", cause, "Ask for that")
    curves = FitCurves.of(of.source, of.asked, of.budget, of.run)
    lacking = [each.refusal for each in (of.source, *of.source.groups.values()) if each.refusal]
    if lacking and not curves.parts:
        refusal = lacking[0]
        raise invalid("nothing_to_plot", refusal.field, refusal.cause, refusal.remedy)
    return curves


def titled(parts: dict[str, FitCurves]) -> dict[str, FitCurves]:
    return {printable(title): each for title, each in parts.items()}


def band_of(of: Subject, method: str | None = None) -> str:
    asked, sides = of.asked, of.asked["sides"]
    kind, posterior = (
        "band" if sides == "two_sided" else "bound",
        " posterior" * bool(asked.get("prior")),
    )
    if not of.source.problem.data.n_failures:
        level = (1 + asked["confidence"]) / 2 if sides == "two_sided" else asked["confidence"]
        return f"{percent(level)}{posterior} bound"
    if posterior:
        return f"{percent(asked['confidence'])}{posterior} {kind}"
    own = "classical" if of.source.problem.exact_limit else METHODS[asked["interval_method"]]
    own = "simulated" if of.source.problem.r_squared is not None else own
    return f"{percent(asked['confidence'])} {kind} ({METHODS[method] if method else own})"


def marks_of(of: Subject, title: str) -> list[fits.Mark]:
    """What a report requires, and the bound that it concludes."""
    if not (found := of.asked.get("concluded")):
        return []
    bound = found["lower_bound"] or 0.0
    if found.get("rate"):
        required, reached = (found["mtbf"], _BY_THE_MEAN), (bound, _BY_THE_MEAN)
    elif found.get("time"):
        required, reached = (found["time"], 1 - found["reliability"]), (found["time"], 1 - bound)
    else:
        required, reached = (0.0, 0.0), (bound, found["probability"])
    marks = [fits.Mark("Required", *required, True)]
    # With modes the bound is the whole unit's, and with groups the weakest one's.
    if not of.asked.get("by_mode") and found.get("group") in (None, title.removeprefix("Group: ")):
        sure = sureness(found["confidence"], of.asked.get("prior"))
        marks.append(fits.Mark(f"Shown with {sure}", *reached, False))
    return [each for each in marks if each.time > 0 and 1e-12 < each.share < 1 - 1e-9]


def shares_shown(law: Law, shares: Floats) -> tuple[float, float]:
    """The least and the greatest on a paper that holds these."""
    z = law.paper.ppf(shares[shares < 1 - 1e-9].clip(1e-12))
    z = z if z.size else np.zeros(1)
    lowest, highest = law.paper.cdf(np.array([z.min() - 0.4, z.max() + 0.4])).clip(max=1 - 1e-9)
    return lowest, highest


def _paper(
    of: Subject,
    title: str,
    curves: FitCurves,
    series: list[Series],
    reach: tuple[float, float],
    banded: bool,
) -> fits.Paper:
    stresses, marks = of.asked["stresses"], marks_of(of, title)
    curve = curves.life(*reach, banded)

    def points(each: Series) -> fits.Points:
        name = (
            "All levels, moved to use" if each.stress is None else level_name(stresses, each.stress)
        )
        line = curves.line(each, curve)
        return fits.Points(printable(name) or "Failures", each.times, each.shares, line)

    use = printable(f"Use:{at_use(of.asked).removeprefix(' at')}") if stresses else None
    return fits.Paper(title, list(map(points, series)), curve, use, marks)


def levels(of: Subject) -> Drawing:
    curves = curves_of(of)
    parts = titled(curves.laws) or {"Failures and the fitted model": curves}
    law, is_overlaid = curves.problem.law, len(parts) > 1 and not of.asked["stresses"]
    wanted = [
        *([] if of.asked.get("limited_failure") else [0.1, *of.asked["quantiles"][:1]]),
        *(e.share for title in parts for e in marks_of(of, title)),
    ]
    banded = not is_overlaid or len(parts) <= _MOST_BANDS
    with of.budget.shared_by(len(parts)):
        series = {title: list(each.series()) for title, each in parts.items()}
        reach = shares_shown(
            law, np.concatenate([wanted, *(e.shares for own in series.values() for e in own)])
        )
        papers = [
            _paper(of, title, each, series[title], reach, banded) for title, each in parts.items()
        ]
    drawn: Document = {"law": law, "papers": papers, "band": band_of(of), "time_label": of.timed()}
    if is_overlaid:
        return partial(fits.overlaid, **drawn, title="Failures and the fitted models")
    return partial(fits.probabilities, **drawn)


def _stress_ticks(stress: core.Stress, values: np.ndarray, use: float) -> dict[float, str]:
    candidates = np.array([use, values.min(), values.max(), *np.unique(values)])
    positions = stress.transform(candidates)
    name = f"{number(use, 3)}\n(mission)" if stress.use is None else f"{number(use)}\n(use)"
    ticks = {float(positions[0]): name}
    ends = positions.min(), positions.max()
    for position, value in zip(positions.tolist(), candidates.tolist(), strict=True):
        if position in ends or all(abs(position - x) > (ends[1] - ends[0]) / 16 for x in ticks):
            ticks.setdefault(position, number(value))
    return ticks


def _panel(
    title: str, curves: FitCurves, index: int, lives: Sequence[Document]
) -> fits.StressPanel:
    lives, stresses = lives[:_MOST_QUANTILES], curves.problem.stresses
    found = curves.against_stress(index, [each["probability"] for each in lives])
    names = [capital(life_name(each["probability"])) for each in lives]
    lines = zip(names, found.lines, strict=True) if curves.problem.data.n_failures else []
    stress, failed = stresses[index], found.failed
    x = stress.transform(found.stress)
    return fits.StressPanel(
        title,
        printable(stress.heading)
        + ", with data moved to the others' use values" * (len(stresses) > 1),
        _stress_ticks(stress, np.append(found.stress, found.grid[[0, -1]]), found.use),
        stress.is_thermal,
        (x[failed], found.times[failed]),
        (x[~failed], found.times[~failed]),
        found.counts[~failed],
        float(stress.transform(found.use)),
        found.band,
        {name: line for name, line in lines if np.isfinite(line).any()},
        {
            name: (e["estimate"], e["lower"], e["upper"])
            for name, e in zip(names, lives, strict=True)
        },
    )


def stress_panels(of: Subject, title: str) -> list[fits.StressPanel]:
    for field in ("stresses", "quantiles"):
        if not of.asked[field]:
            raise invalid("nothing_to_plot", field, "this plot needs at least one", "Give one")
    curves, count = curves_of(of), len(of.asked["stresses"])
    parts = titled(curves.laws) or {title: curves}
    drawn = [each for each in parts_of(of.answer).values() if has_own_law(each)]
    with of.budget.shared_by(len(parts) * count):
        return [
            _panel(name, each, index, answer["quantiles"])
            for (name, each), answer in zip(parts.items(), drawn or [of.answer], strict=True)
            for index in range(count)
        ]


def life_stress(of: Subject) -> Drawing:
    panels, data = stress_panels(of, "Life against stress"), of.source.problem.data
    return partial(
        fits.life_stress,
        law=of.source.problem.law,
        panels=panels,
        band=band_of(of),
        failure_label="Failures (when found)" if (data.failed & ~data.exact).any() else "Failures",
        time_label=of.timed(),
    )


def _ageing(label: str, curves: FitCurves, banded: bool, with_data: bool) -> fits.Ageing:
    life = curves.life(1e-5 if curves.problem.model.may_never_fail else 1e-3, 0.98, banded)
    hazard = curves.hazard(np.linspace(0, last_time(life), 201)[1:])
    plain = hazard if banded or hazard.estimate is None else hazard._replace(lower=None, upper=None)
    return fits.Ageing(label, life, plain, curves.survival() if with_data else None)


def lives_of(of: Subject) -> dict[str, tuple[FitCurves, bool]]:
    """The unit's life and each part's, by their labels, and whether each should have a band."""
    curves = curves_of(of)
    parts = {k: v for k, v in titled(curves.titled_parts).items() if v.source.has_own_law}
    if not parts and (curves.source.groups or curves.source.refusal):
        parts = titled(curves.laws)
    found = {}
    if not (curves.source.groups or curves.source.refusal):
        found["Whole unit" if parts else "Fitted"] = curves, True
    alone = not found and len(parts) <= _MOST_BANDS
    return found | {label: (each, alone) for label, each in parts.items()}


def reliability(of: Subject) -> Drawing:
    lives, steady = lives_of(of), not of.asked["stresses"]
    with of.budget.shared_by(sum(banded for _, banded in lives.values()) or 1):
        found = [
            _ageing(label, each, banded, banded and steady)
            for label, (each, banded) in lives.items()
        ]
    bands, title = (band_of(of), band_of(of, "wald")), printable(at_use(of.asked))
    return partial(fits.reliability, curves=found, bands=bands, title=title, time_label=of.timed())


def threshold(of: Subject) -> Drawing:
    times, heights, best, fall = curves_of(of).threshold_profile()
    label = of.timed("Threshold")
    return partial(
        fits.threshold, times=times, heights=heights, best=best, fall=fall, time_label=label
    )


def stress_profile(of: Subject) -> Drawing:
    curves = curves_of(of)
    if not curves.has_profiles:
        raise invalid("nothing_to_plot", "profiles", "this plot needs at least one", "Give one")
    panels = [
        (
            printable(each.heading),
            [(printable(name), *rest) for name, *rest in curves.courses(index)],
        )
        for index, each in enumerate(curves.problem.stresses)
    ]
    return partial(fits.stress_profiles, panels=panels, time_label=of.timed())  # type: ignore[arg-type]
