"""The forms in which an answer can be had: JSON, a view, a worksheet or a report."""

from collections.abc import Callable
from typing import Any, NamedTuple

import api_schemas as api
from jaxcore.answers import view_of
from jaxcore.runtime import Budget, Run
from service.compute.engine import problems_from_core
from service.output import reports
from service.output.pictures import decisions, degradation
from service.output.pictures.fits import fitted
from service.output.pictures.subject import Subject
from service.output.reports.degradation import page as degradation_page
from service.output.reports.forecast import page as forecast_page
from service.output.worksheets import OUTLINES, worksheet
from service.problems import invalid, shortened
from service.reading.view import view_of_file

# Its own type, so that a route's JSON keeps one schema.
VIEW_JSON = "application/vnd.lifecarlo.view+json"


class Answered(NamedTuple):
    operation: str
    request: Any
    result: api.Result
    budget: Budget
    run: Run


class Rendition(NamedTuple):
    media_type: str
    render: Callable[[Answered], bytes]


def _view(of: Answered) -> bytes:
    answer = of.result.model_dump(mode="json")
    asked = of.request.model_dump(exclude={"samples", "readings"})
    found = vars(view_of(of.operation, answer, asked))
    return api.Viewed(answer=answer, **found).model_dump_json().encode()


def viewed_file(table: api.TableResult) -> str:
    answer = table.model_dump(mode="json")
    return api.Viewed(answer=answer, **vars(view_of_file(answer, with_rows=True))).model_dump_json()


def _worksheet(of: Answered) -> bytes:
    return worksheet(of.operation, of.result.model_dump(), of.request.model_dump())


def _report(of: Answered) -> bytes:
    answer, asked = of.result.model_dump(), of.request.model_dump()
    with problems_from_core():
        fit = answer["fit"]  # where its law has no estimate, only `nonparametric` lets it answer
        own = {"distribution": fit["distribution"], "nonparametric": "nonparametric" in fit}
        own["sides"] = fit["sides"]
        chosen = of.request.model_copy(update=own)
        with of.run.stage(0.1):
            source = fitted(chosen, of.budget, of.run)
        return reports.page(Subject(source, answer, asked, of.budget, of.run)).encode(
            errors="replace"
        )


def _degradation_report(of: Answered) -> bytes:
    answer, asked = of.result.model_dump(), of.request.model_dump(exclude={"readings"})
    with problems_from_core():
        source = degradation.fitted(of.request, of.budget, of.run)
        page = degradation_page(Subject(source, answer, asked, of.budget, of.run))
    return page.encode(errors="replace")


def _forecast_report(of: Answered) -> bytes:
    answer, asked = of.result.model_dump(), of.request.model_dump()
    with problems_from_core():
        source = decisions.predictive(of.request, of.budget, of.run)
        page = forecast_page(Subject(source, answer, asked, of.budget, of.run))
    return page.encode(errors="replace")


_PAGES = {"degradation": _degradation_report, "forecasts": _forecast_report}
_USUAL = {
    "json": Rendition("application/json", lambda of: of.result.model_dump_json().encode()),
    "view": Rendition(VIEW_JSON, _view),
}
_XLSX = Rendition("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _worksheet)


def formats_of(operation: str) -> dict[str, Rendition]:
    """The first is the default."""
    if operation == "reports":
        return {"html": Rendition("text/html", _report)} | _USUAL
    if operation in _PAGES:
        return _USUAL | {"html": Rendition("text/html", _PAGES[operation])}
    return _USUAL | {"xlsx": _XLSX} if operation in OUTLINES else _USUAL


def rendition_named(name: str | None, operation: str) -> Rendition:
    offered = formats_of(operation)
    if name is not None and name not in offered:
        cause = f"{operation} has no format {shortened(name)!r}"
        raise invalid("invalid_value", "format", cause, f"Use {' or '.join(offered)}")
    return offered[name or next(iter(offered))]
