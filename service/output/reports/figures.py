"""A report's plots."""

import base64
from collections.abc import Callable, Iterator
from typing import NamedTuple

from jaxcore.errors import InputError
from service.output.pictures import PICTURES, rates
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, render
from service.problems import ProblemError

_PICTURES = ("levels", "mission", "life-stress", "stress-profile", "threshold", "reliability")
HOW_TO_READ = " The requirement is met if the bound (a diamond) is below or right of the star."


class Figure(NamedTuple):
    caption: str
    address: str | None


def figure_of(caption: str, prepare: Callable[[Subject], Drawing], of: Subject) -> Iterator[Figure]:
    """A plot that does not apply is left out. One that cannot be drawn says why."""
    try:
        with of.budget.shared_by(len(_PICTURES)):
            image = base64.b64encode(render(prepare(of), "svg")).decode()
        yield Figure(caption, f"data:image/svg+xml;base64,{image}")
    except (InputError, ProblemError) as error:
        code = error.code if isinstance(error, InputError) else error.problem.code
        if code != "nothing_to_plot":
            yield Figure(f"{caption} It is not drawn ({error})", None)


def of_conclusion(of: Subject) -> Subject:
    """A report's fit, to be drawn with what it concludes. A band then has one side, as that has."""
    report = of.answer
    concluded = {"concluded": report["requirement"] or report["life"], "sides": "lower"}
    if looks := report.get("looks"):
        concluded["confidence"] = round(looks["confidence"], 6)
    return of._replace(answer=report["fit"], asked=of.asked | concluded)


def figures(of: Subject) -> list[Figure]:
    """The first shows the conclusion."""
    report, marked = of.answer, of_conclusion(of)
    plain = marked._replace(asked=of.asked | {"sides": report["fit"]["sides"]})
    found = list(
        figure_of(
            "The bound that this test gives, at each confidence.", rates.counted_bound, marked
        )
    )
    # Groups are compared by their contours, and a verdict with no law named rests on its rivals.
    is_unnamed = report["chosen_by"] == "aic" and not of.asked.get("by_mode")
    more = ["contours"] if of.asked.get("by_group") else ["laws"] * is_unnamed
    more += ["prior", "subpopulations"] + ["s-n"] * bool(of.asked.get("fatigue_limit"))

    def draw(name: str) -> None:
        of.run.doing("Drawing the plots")
        picture, is_marked = PICTURES[name], name == "levels" and not found
        has_both = is_marked and report["requirement"] and not of.asked.get("by_mode")
        caption = f"{picture.title}.{HOW_TO_READ * bool(has_both)}"
        found.extend(figure_of(caption, picture.prepare, marked if is_marked else plain))

    of.run.in_stages(draw, (*_PICTURES, *more))
    return found
