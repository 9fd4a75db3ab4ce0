"""What every report's page has: particulars, a conclusion, cautions and a place to sign."""

from pathlib import Path

from jaxcore.views import Document, View, templates
from service.output.reports.settings import particulars
from service.problems import shortened

MOST_ROWS = 5000  # of the appendix


def _in_css(text: str) -> str:
    """With every character escaped, so that a caller's text cannot end its string."""
    return "".join(f"\\{ord(each):06x}" for each in text)


def rendered(
    template: str,
    view: View,
    title: str,
    details: Document,
    is_met: bool | None,
    is_doubted: bool,
    /,
    **content: object,
) -> str:
    tone = "unmet" if is_met is False else "doubted" if is_doubted else "met" if is_met else "plain"
    common = {"title": title, "footer": _in_css(shortened(title, 70)), "tone": tone}
    said = {"particulars": particulars(details), "cautions": view.cautions, "notes": view.notes}
    return (
        templates(Path(__file__).parent).get_template(template).render(**common, **said, **content)
    )
