"""The request of a fit of degradation, from what was read of a file and what a person chose."""

from jaxcore.views import Document
from service.drafts.stresses import with_mission
from service.problems import invalid

_LONGEST_NAME = 80


def degradation_request(table: Document, chosen: Document) -> Document:
    """With no stress described, readings at a single level are taken as they ran."""
    if table["holds"] != "degradation":
        cause, remedy = "it was read as lifetimes", "Set holds=degradation, with time= and value="
        raise invalid("not_degradation", "file", cause, remedy)
    values = [each["name"] for each in table["columns"] if each["role"] == "value"]
    named = {"value_name": values[0][:_LONGEST_NAME]} if len(values) == 1 and values[0] else {}
    request: Document = {"time_unit": table["time_unit"], "stresses": [], **named, **chosen}
    if "mission" in chosen:
        request = with_mission(request, chosen["mission"])
    readings = table["readings"]
    if not request["stresses"] and all(each["n_levels"] == 1 for each in table["stresses"]):
        readings = [each | {"stress": []} for each in readings]
    return request | {"readings": readings}
