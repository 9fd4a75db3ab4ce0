"""The warnings of a file that was read: what was left out, pooled or guessed."""

from collections import defaultdict
from collections.abc import Iterator

import api_schemas as api
from jaxcore.words import counted, listed
from service.problems import shortened
from service.reading.grid import Grid
from service.reading.roles import Roles
from service.reading.table import Table
from service.reading.values import Record


def skipped_rows(table: Table) -> dict[str, list[int]]:
    return {reason: rows for reason, rows in table.skipped.items() if rows}


def notices_of(
    grid: Grid, roles: Roles, stresses: list[api.StressColumn]
) -> Iterator[tuple[str, str]]:
    table, stepped = roles.table, bool(roles.options.change_times)
    is_life = roles.holds in ("life", "warranty")
    line = "column" if table.is_turned else "row"
    for reason, rows in skipped_rows(table).items():
        shown = ", ".join(map(str, rows[:8])) + ", …" * (len(rows) > 8)
        yield (
            "rows_skipped",
            f"Left out {counted(len(rows), line)} ({shown}): {reason}.",
        )
    unused = [
        table.label(column)
        for column, name in enumerate(table.names)
        if column not in roles.taken and (name or roles.contents[column].counts)
    ]
    if unused:
        yield (
            "columns_unused",
            f"Not used in the figures: {listed(unused[:12])}{', …' * (len(unused) > 12)}",
        )
    for column in roles.free("stress", "temperature"):
        if len(roles.contents[column].counts) > 1 and roles.has("stress"):
            message = f"{table.label(column)} is not among the stresses, so its levels are pooled."
            yield "stress_pooled", f"{message} Name it too, or keep one with where=COLUMN=VALUE."
    if grid.other_sheets:
        yield "sheets_unused", f"Not read: the sheet(s) {listed(grid.other_sheets[:12])}."
    for each in stresses:
        name = shortened(each.column)
        if each.is_temperature and each.unit is None:
            yield (
                "temperature_unit_unknown",
                f'"{name}" does not state its unit, so a fit needs it.',
            )
        if each.n_levels > 1 and is_life and not stepped:
            message = (
                f'"{name}" has {each.n_levels:,} levels, and a test of one sample would pool them. '
                "Fit them, or keep one with where=COLUMN=VALUE, or pool them with stress=none."
            )
            yield "several_stress_levels", message
    for column, role in roles.taken.items():
        if (
            roles.holds not in ("lots", "mission")
            and role in ("group", "mode")
            and len(roles.contents[column].counts) > 1
        ):
            yield f"{role}s_pooled", f"The {role}s in {table.label(column)} are taken together."
    if grid.rival_encodings:
        others = listed([f"encoding={each}" for each in list(grid.rival_encodings)[1:]])
        yield (
            "encoding_guessed",
            f"The text was read as {grid.encoding}. If it looks wrong, try {others}.",
        )


def similar_labels(records: list[Record]) -> Iterator[tuple[str, str]]:
    """A slip of the pen would split one mode or group in two, and flatter each half."""
    for role, labels in (
        ("mode", {r.mode for r in records}),
        ("group", {r.group for r in records}),
    ):
        spellings = defaultdict(list)
        for label in sorted(filter(None, labels)):
            spellings["".join(label.casefold().split()).rstrip(".")].append(f'"{shortened(label)}"')
        if alike := next((each for each in spellings.values() if each[1:]), None):
            message = f"{listed(alike[:4])} are taken as different {role}s."
            yield "similar_labels", f"{message} If they are one, spell them alike."
