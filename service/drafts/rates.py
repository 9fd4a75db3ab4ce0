"""The requests of a failure rate and of an equivalent test, from tables and a person's choices."""

from jaxcore.views import Document
from jaxcore.words import hours_in
from service.drafts.stresses import with_mission
from service.problems import invalid, shortened


def lots_in_hours(table: Document) -> list[Document]:
    if (hours := hours_in(table["time_unit"])) is None:
        unit = shortened(table["time_unit"])
        cause = f"a FIT is a failure in 10⁹ hours, and these times are in {unit}"
        raise invalid("invalid_value", "file", cause, "Write a report that requires an MTBF")
    return [
        lot
        | {"time": lot["time"] * hours}
        | (
            {"failure_times": [e * hours for e in lot["failure_times"]]}
            if "failure_times" in lot
            else {}
        )
        for lot in table["lots"]
    ]


def acceleration_request(chosen: Document, mission: Document | None) -> Document:
    if mission is None:
        return chosen
    return {"time_unit": mission["time_unit"]} | with_mission(chosen, mission)
