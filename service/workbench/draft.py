"""What a form becomes, and what all forms share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import api_schemas as api
from api_schemas.base import Output
from jaxcore.views import Document
from service.drafts.stresses import with_mission
from service.problems import invalid
from service.validation import validated


class Draft(NamedTuple):
    operation: str
    request: Document
    plots: list[str]
    notes: list[str]
    more_plots: Sequence[str] = ()  # drawn only if they are asked for


def in_order(entries: dict[str, Any], count: int) -> list[Any]:
    return [entries.get(str(index)) for index in range(count)]


class _WithMission(Output):
    mission: api.TableResult | None = None


def mission_in(values: Document) -> Document | None:
    """The page sends what was read of the mission's table."""
    table = validated(_WithMission, values).mission
    if table and table.mission is None:
        raise invalid("invalid_value", "mission", "it was not read as one", "Reload the page")
    return table.model_dump(mode="json") if table else None


def under_mission(values: Document, field: str) -> Document:
    mission = mission_in(values)
    return with_mission(values, mission, field) if mission else values
