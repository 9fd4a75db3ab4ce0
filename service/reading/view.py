"""What was understood of a file, as people read it."""

from jaxcore.answers import rows_table
from jaxcore.views import Document, Table, View, shown
from jaxcore.words import number

_MOST_READINGS = 200


def _rows(table: Document) -> Table:
    scales = ("celsius", "kelvin", "fahrenheit")
    stresses = [
        {"relationship": "arrhenius" if each["unit"] in scales else "linear", "unit": each["unit"]}
        | {"name": each["column"], "use": each["highest"]}
        for each in table["stresses"]
    ]
    return rows_table(table | {"stresses": stresses, "columns": table["headers"]})


def _readings(table: Document) -> Table:
    names = [f"Stress: {each['column']}" for each in table["stresses"]]
    rows = (
        {"Unit": each.get("unit"), "Time": number(each["time"]), "Reading": number(each["value"])}
        | dict(zip(names, map(number, each["stress"]), strict=True))
        for each in table["readings"][:_MOST_READINGS]
    )
    is_cut = len(table["readings"]) > _MOST_READINGS
    return Table.of(f"The first {_MOST_READINGS} readings" if is_cut else "Readings", rows)


def view_of_file(table: Document, with_rows: bool = False) -> View:
    headers = table.get("headers", {})
    carried = {
        headers[role]: f"{role}, for a report" for role in ("unit", "note") if role in headers
    }
    columns = (
        {
            "Column": each["name"] or f"column {each['number']}",
            "Read as": each["role"] or carried.get(each["name"], "not used"),
        }
        for each in table["columns"]
    )
    stresses = (
        {
            "Column": each["column"],
            "Unit": each["unit"],
            "Levels": each["n_levels"],
            "Lowest": shown(each["lowest"], number),
            "Highest": shown(each["highest"], number),
        }
        for each in table["stresses"]
    )
    tables = [Table.of("Columns", columns), Table.of("Stresses", stresses)]
    if with_rows:
        tables.append(_readings(table) if table.get("readings") else _rows(table))
    cautions = tuple(each["message"] for each in table["warnings"])
    return View(table["summary"], [each for each in tables if each.rows], cautions)
