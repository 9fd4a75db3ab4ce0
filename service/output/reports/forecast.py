"""The report of a forecast."""

from jaxcore import answers
from service.output.pictures import PICTURES
from service.output.pictures.subject import Subject
from service.output.reports.figures import figure_of
from service.output.reports.layout import MOST_ROWS, rendered
from service.output.reports.settings import provenance_settings


def page(of: Subject) -> str:
    forecast, asked, picture = of.answer, of.asked, PICTURES["forecast"]
    view = answers.view_of("forecasts", forecast, asked)
    return rendered(
        "forecast.html",
        view,
        "Forecast of failures",
        {},
        None,
        bool(view.cautions),
        conclusion=view.summary,
        assumed="",
        alerts=[],
        figures=list(figure_of(f"{picture.title}.", picture.prepare, of)),
        tables=view.tables,
        has_prior=bool(asked.get("prior")),
        settings=list(provenance_settings(forecast["provenance"], asked, forecast["data_digest"])),
        appendix=[answers.rows_table(asked, MOST_ROWS, True)],
    )
