"""A mission's table, set against the stresses of a model."""

from jaxcore.views import Document
from jaxcore.words import listed
from service.problems import invalid, shortened


def _likeness(stress: Document, column: Document) -> tuple[bool, bool, bool]:
    from jaxcore.catalogue import THERMAL_RELATIONSHIPS  # it brings JAX, which --help does without

    name, unit = stress.get("name") or "", stress.get("unit")
    is_thermal = stress.get("relationship") in THERMAL_RELATIONSHIPS
    return (
        name.casefold() == column["column"].casefold(),
        unit is not None and unit == column["unit"],
        is_thermal == column["is_temperature"] and "relationship" in stress,
    )


def _matched(stresses: list[Document], columns: list[Document]) -> list[int]:
    """Each stress's column. They are taken in order, unless their headers match another way."""
    pairs = sorted(
        ((_likeness(stress, column), i == j, -i, -j))
        for i, stress in enumerate(stresses)
        for j, column in enumerate(columns)
    )
    found: dict[int, int] = {}
    for *_, i, j in reversed(pairs):
        if -i not in found and -j not in found.values():
            found[-i] = -j
    return [found[index] for index in range(len(stresses))]


def with_mission(request: Document, table: Document, field: str = "stresses") -> Document:
    """`table` is what was read of the mission. `field` holds the request's stress or stresses."""
    given = request.get(field) or []
    stresses, columns = given if isinstance(given, list) else [given], table["stresses"]
    if len(columns) != len(stresses):
        names = listed([f'"{shortened(each["column"])}"' for each in columns])
        cause = f"its stresses are {names}, and the model has {len(stresses)}"
        remedy = "Give it one for each stress, and one of times or shares"
        raise invalid("stress_mismatch", "mission", cause, remedy)
    order, completed = _matched(stresses, columns), []
    for stress, column in zip(stresses, (columns[each] for each in order), strict=True):
        unit = stress.get("unit") or column["unit"]
        if column["unit"] and unit.casefold().strip("%") != column["unit"].casefold().strip("%"):
            name, own = shortened(column["column"]), column["unit"]
            cause = f'its column "{name}" is in {own}, and the stress is in {shortened(unit)}'
            raise invalid("conflicting_fields", "mission", cause, "Convert one of them")
        completed.append(stress | {"unit": unit})
    phases = [each | {"stress": [each["stress"][i] for i in order]} for each in table["mission"]]
    return request | {
        field: completed if isinstance(given, list) else completed[0],
        "mission": phases,
    }
