"""What was understood of a file, as people read it."""

from jaxcore.answers import rows_table
from jaxcore.views import Document, Table, View, shown
from jaxcore.words import number


def _rows(table: Document) -> Table:
    scales = ("celsius", "kelvin", "fahrenheit")
    stresses = [
        {"relationship": "arrhenius" if each["unit"] in scales else "linear", "unit": each["unit"]}
        | {"name": each["column"], "use": each["highest"]}
        for each in table["stresses"]
    ]
    return rows_table(table | {"stresses": stresses, "columns": table["headers"]})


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
    tables += [_rows(table)] if with_rows else []
    cautions = tuple(each["message"] for each in table["warnings"])
    return View(table["summary"], [each for each in tables if each.rows], cautions)
