"""A report's particulars and its settings, as labels and text."""

import datetime
from collections.abc import Iterator

from jaxcore.answers import level_name
from jaxcore.views import Document
from jaxcore.words import in_unit, listed, percent, set_point
from service.output.pictures.fits import METHODS

Entry = tuple[str, str]
# A quality engineer looks for these, so one that is not given is left blank, to be written in.
_EXPECTED = {
    "Part": ("part", "product"),
    "Lot": ("lot", "batch"),
    "Failure criterion": ("criteri",),
}
_SIDES = {"two_sided": "two-sided", "lower": "lower only", "upper": "upper only"}
_SWITCHES = {
    "threshold": "a threshold before which nothing fails",
    "limited_failure": "a share of units that never fail",
    "mixture": "a mixture of subpopulations",
    "shape_varies": "a shape that varies with stress",
    "fatigue_limit": "a random fatigue limit",
    "by_mode": "each failure mode on its own",
    "by_group": "each group on its own",
    "nonparametric": "the estimate that assumes no law",
}
_MOST_STEPS = 24


def particulars(given: Document) -> list[Entry]:
    def lacks(*words: str) -> bool:
        return not any(word in label.casefold() for label in given for word in words)

    blanks = [(label, "") for label, words in _EXPECTED.items() if lacks(*words)]
    today = [("Date of this copy", datetime.date.today().isoformat())] * lacks("date")
    return [*given.items(), *blanks, *today]


def _profile(profile: Document, asked: Document) -> str:
    is_stepped, points = profile["between"] == "step", []
    for time, each in zip(profile["times"][:_MOST_STEPS], profile["stress"], strict=False):
        stress = level_name(asked["stresses"], each if isinstance(each, list) else [each])
        when = in_unit(set_point(time), asked.get("time_unit"))
        points.append(f"{stress} {'from' if is_stepped else 'at'} {when}")
    if more := len(profile["times"]) - len(points):
        points.append(f"and {more:,} more")
    return "; ".join(points) + ("" if is_stepped else ", with straight ramps between")


def limits_setting(fit: Document) -> Entry:
    limits = METHODS[fit["interval_method"]], _SIDES[fit["sides"]]
    return "Limits in the tables", f"{percent(fit['confidence'])}, {', '.join(limits)}"


def provenance_settings(made: Document, asked: Document, digest: str) -> Iterator[Entry]:
    if made.get("n_resamples"):
        yield "Simulation", f"{made['n_resamples']:,} replicates, seed {asked.get('seed', 0)}"
    yield "Software", f"Lifecarlo {made['version']}, JAX {made['jax_version']}, {made['backend']}"
    yield "Data digest, SHA-256", digest


def settings(report: Document, asked: Document) -> Iterator[Entry]:
    """With the data and the model above them, they are enough to repeat the report."""
    fixed = asked.get("fixed") or {}
    yield limits_setting(report["fit"])
    for name in ("shape", "sigma"):
        if fixed.get(name) is not None:
            yield f"Known {name}", f"{fixed[name]:g}"
    if switches := [text for name, text in _SWITCHES.items() if asked.get(name)]:
        yield "Also fitted", listed(switches)
    for index, profile in enumerate((asked.get("profiles") or [])[:_MOST_STEPS]):
        yield f"Stress profile {index}", _profile(profile, asked)
    yield from provenance_settings(report["provenance"], asked, report["data_digest"])
