"""Pictures of failure rates, of missions, and of a bound that rests on a count."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from jaxcore.answers import known_slopes, level_name, most_expected_failures, parts_of, slope_names
from jaxcore.views import Document
from jaxcore.words import FIT_HOURS, percent, printable
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, rates
from service.problems import invalid, shortened

_MOST_BARS = 12
_MOST_PANELS = 8


def _confidences(own: float) -> np.ndarray:
    return np.linspace(min(0.5, own), max(0.99, own), 60)


def _mtbfs(time_on_test: float, n_failures: int, confidences: np.ndarray) -> np.ndarray:
    return np.array([time_on_test / most_expected_failures(n_failures, c) for c in confidences])


def _damage(answer: Document, asked: Document, title: str = "The mission") -> list[rates.Panel]:
    """Past the phases that do most damage, the others are drawn together."""
    phases = [each for each in answer.get("phases") or () if each["damage_share"] is not None]
    least = sorted((each["damage_share"] for each in phases), reverse=True)[:_MOST_BARS]
    kept = [each for each in phases if each["damage_share"] >= least[-1]][:_MOST_BARS]
    lines = ((each.get("name"), level_name(asked["stresses"], each["stress"])) for each in kept)
    names = ["\n".join(printable(shortened(line, 32)) for line in each if line) for each in lines]
    bars = [[each["share"], each["damage_share"]] for each in kept]
    if len(kept) < len(phases):
        names, bars = [*names, "The others"], [*bars, (1 - np.sum(bars, axis=0)).tolist()]
    times, shares = np.reshape(bars, (-1, 2)).T
    drawn = partial(rates.damage, names=names, times=times, shares=shares, title=printable(title))
    return [drawn] * bool(phases)


def _against_slopes(of: Subject, name: str, label: str) -> Iterator[rates.Panel]:
    for index, slope in enumerate(known_slopes(of.asked)):
        rows = [
            [e["slope"], e[name]] for e in of.answer["sensitivity"] if e["stress_index"] == index
        ]
        if rows and slope is not None:
            slopes, values = np.array(rows).T
            names = printable(slope_names(of.asked)[index]), label
            yield partial(
                rates.against_slope, slopes=slopes, values=values, assumed=slope, names=names
            )


def _height(answer: Document) -> float:
    return max(3.6, 1.2 + 0.45 * min(len(answer.get("phases") or ()), _MOST_BARS + 1))


def failure_rate(of: Subject) -> Drawing:
    answer, label, drawn = of.answer, "Failure rate in FIT, at most", list[rates.Panel]()
    if answer["lots"]:
        confidences, needed = _confidences(answer["confidence"]), answer.get("needed")
        drawn.append(
            partial(
                rates.against_confidence,
                confidences=confidences,
                bounds=FIT_HOURS
                / _mtbfs(answer["equivalent_hours"], answer["n_failures"], confidences),
                own=(answer["confidence"], answer["fit_rate"]),
                label=label,
                required=needed and rates.Requirement(needed["fit_rate"], "Target"),
            )
        )
    varied = ("fit_rate", label) if answer["lots"] else ("device_hours", "Device-hours needed")
    drawn += [*_against_slopes(of, *varied), *_damage(answer, of.asked)]
    if not drawn:
        raise invalid("nothing_to_plot", "lots", "this plot needs a lot or a stress", "Give one")
    return partial(rates.panels, drawn=drawn, height=_height(answer))


def acceleration(of: Subject) -> Drawing:
    drawn = list(_against_slopes(of, "test_time", of.timed("Test time")))
    drawn = _damage(of.answer, of.asked) * bool(of.answer["phases"][1:] or not drawn) + drawn
    return partial(rates.panels, drawn=drawn, height=_height(of.answer))


def mission(of: Subject) -> Drawing:
    parts = parts_of(of.answer) or {"The mission": of.answer}
    drawn = [panel for name, each in parts.items() for panel in _damage(each, of.asked, name)]
    if not drawn:
        raise invalid("nothing_to_plot", "mission", "this plot needs one, and a fit", "Give one")
    return partial(rates.panels, drawn=drawn[:_MOST_PANELS], height=_height(of.answer))


def counted_bound(of: Subject) -> Drawing:
    """Of a report whose conclusion is the binomial bound with no law, or the chi-square one."""
    found = of.asked.get("concluded") or {}
    count, rate = found.get("count"), found.get("rate") or {}
    confidences, own = _confidences(found.get("confidence", 0.5)), found.get("lower_bound")
    if rate.get("equivalent_time") and own:
        bounds = _mtbfs(rate["equivalent_time"], rate["n_failures"], confidences)
        label, required = of.timed("MTBF") + ", at least", found["mtbf"]
        if found.get("fit_rate"):
            bounds, own = rate["fit_rate"] * own / bounds, rate["fit_rate"]
            label, required = "Failure rate in FIT, at most", found["fit_rate"]
        needed = rates.Requirement(required, f"Required: {required:,.10g}")
    elif count and own and not found["limiting_distribution"]:
        lasting = count["n_units"] - count["n_failures"]
        bounds = 1 - special.betaincinv(count["n_failures"] + 1, lasting, confidences)
        label, required = "Reliability, at least", found["reliability"]
        needed = rates.Requirement(required, f"Required: {percent(required)}")
    else:
        raise invalid("nothing_to_plot", "requirement", "no count decides it", "Plot the fit")
    panel = partial(
        rates.against_confidence,
        confidences=confidences,
        bounds=bounds,
        own=(found["confidence"], own),
        label=label,
        required=needed,
        is_share=not rate,
    )
    return partial(rates.panels, drawn=[panel], height=3.8)
