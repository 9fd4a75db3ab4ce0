"""The report: one HTML page that needs nothing else."""

from collections.abc import Iterable

from jaxcore import answers
from jaxcore.catalogue import LAWS
from jaxcore.views import Document, Table
from service.output.pictures.subject import Subject
from service.output.reports.figures import figures
from service.output.reports.layout import MOST_ROWS, rendered
from service.output.reports.settings import settings


def _filled(tables: Iterable[Table]) -> list[Table]:
    return [each for each in tables if each.rows]


def _relationship(fit: Document, asked: Document) -> Document | None:
    if not asked["stresses"]:
        return None
    parts = answers.parts_of(fit) or {"": fit}
    equations = {name: answers.equation(part, asked) for name, part in parts.items()}
    return {
        "name": answers.model_name(asked | {"distribution": fit["distribution"]}),
        "equations": {name: each for name, each in equations.items() if each},
        "legend": answers.equation_legend(asked),
    }


def page(of: Subject) -> str:
    """`of.answer` is the report's, and `of.source` that of its fit."""
    report, asked, fit = of.answer, of.asked, of.answer["fit"]
    view, urgent = answers.view_of("reports", report, asked), answers.alerts(report, asked)
    met = (report["requirement"] or {}).get("demonstrated")
    title = report["title"] or "Life test report"
    doubted = report["model_rejected"] or report["depends_on_law"]
    doubted = doubted or any(each["code"] == "hazard_not_constant" for each in report["warnings"])
    return rendered(
        "report.html",
        view,
        title,
        report.get("details") or {},
        met,
        bool(doubted),
        report=report,
        conclusion=answers.conclusion(report, asked),
        assumed=answers.assumed(report, asked).strip(),
        alerts=urgent,
        next_step=answers.what_would_settle(report, asked),
        further=answers.further_table(report, asked),
        figures=figures(of),
        law=LAWS[fit["distribution"]].title,
        concluded=report["requirement"] or report["life"],
        takes_least_bound=answers.takes_least_bound(report),
        totals=answers.totals_table(asked),
        relationship=_relationship(fit, asked),
        missions=_filled(answers.damage_tables(fit, asked)),
        sensitivity=answers.bound_sensitivity_table(report, asked),
        laws=answers.law_table(report, asked),
        checks=_filled(answers.check_tables(fit)),
        estimates=_filled(answers.estimate_tables(fit, asked)),
        settings=list(settings(report, asked)),
        appendix=_filled(
            [answers.rows_table(asked, MOST_ROWS, True), answers.columns_table(asked)]
        ),
    )
