"""The report: one HTML page that needs nothing else."""

import base64
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from jaxcore.answers import (
    alerts,
    check_tables,
    conclusion,
    data_tables,
    estimate_tables,
    law_table,
    takes_least_bound,
    view_of,
)
from jaxcore.catalogue import LAWS
from jaxcore.errors import InputError
from jaxcore.views import Document, Table, templates
from service.output.pictures import PICTURES
from service.output.pictures.subject import Subject
from service.output.plots import render
from service.problems import ProblemError

_PICTURES = ("levels", "life-stress", "stress-profile", "threshold", "reliability")
_NO_OPTIONS = ("observations", "title", "time_unit")


class Figure(NamedTuple):
    caption: str
    address: str | None


def _figures(of: Subject) -> Iterator[Figure]:
    """A plot that does not apply is left out. One that cannot be drawn says why."""
    for name in _PICTURES:
        picture = PICTURES[name]
        try:
            with of.budget.shared_by(len(_PICTURES)):
                image = base64.b64encode(render(picture.prepare(of), "svg")).decode()
            yield Figure(f"{picture.title}.", f"data:image/svg+xml;base64,{image}")
        except (InputError, ProblemError) as error:
            code = error.code if isinstance(error, InputError) else error.problem.code
            if code != "nothing_to_plot":
                yield Figure(f"{picture.title}: not drawn ({error})", None)


def _filled(tables: Iterable[Table]) -> list[Table]:
    return [each for each in tables if each.rows]


def page(of: Subject) -> str:
    """`of.answer` is the report's, and `of.source` that of its fit."""
    report, asked, fit = of.answer, of.asked, of.answer["fit"]
    view, urgent = view_of("reports", report, asked), alerts(report, asked)
    met = (report["requirement"] or {}).get("demonstrated")
    doubted = report["model_rejected"] or report["depends_on_law"]
    options: Document = {k: v for k, v in asked.items() if v and k not in _NO_OPTIONS}
    return (
        templates(Path(__file__).parent)
        .get_template("report.html")
        .render(
            report=report,
            title=report["title"] or "Life test report",
            conclusion=conclusion(report, asked),
            tone="unmet" if met is False else "doubted" if doubted else "met" if met else "plain",
            alerts=urgent,
            law=LAWS[fit["distribution"]].title,
            concluded=report["requirement"] or report["life"],
            takes_least_bound=takes_least_bound(report),
            fitted=fit["summary"],
            stressed=bool(asked["stresses"]),
            data=_filled(data_tables(asked)),
            laws=law_table(report, asked),
            checks=_filled(check_tables(fit)),
            figures=list(_figures(of._replace(answer=fit))),
            estimates=_filled(estimate_tables(fit, asked)),
            cautions=view.cautions,
            notes=view.notes,
            options=options,
        )
    )
