"""The sample that a file gives to a test of fit."""

from jaxcore.views import Document
from service.problems import invalid

OBSTACLES = ("no_sample", "several_stress_levels")


def check_holds_lives(table: Document) -> None:
    if table.get("holds") == "degradation":
        cause = "it holds readings of degradation, and not lifetimes"
        remedy = "Fit them as degradation, with a limit; or, if each row is a life, set holds=life"
        raise invalid("not_life_data", "file", cause, remedy)


def sample_in(table: Document) -> Document:
    """`table` is an answer of POST /v1/tables."""
    check_holds_lives(table)
    for notice in table["warnings"]:
        if notice["code"] in OBSTACLES:
            cause, _, remedy = notice["message"].rstrip(".").rpartition(". ")
            raise invalid(
                notice["code"], "file", cause or remedy, remedy if cause else "Fit the rows instead"
            )
    if not table["sample"]:
        raise invalid("no_sample", "file", "it holds no sample", "Fit the rows instead")
    return dict(table["sample"])
