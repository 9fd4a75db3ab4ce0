"""A test's rows of data, under the file's own headers."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from jaxcore.formatting.estimates import level_name, stress_of
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import headed

_MOST_LEVELS = 300
_ROLES = {
    "time": "Time",
    "start": "Last seen working",
    "end": "Found failed",
    "since": "Start of life",
    "until": "End of life",
    "survivors": "Time of a survivor",
    "failures": "Failures found",
    "size": "Units on test",
    "remaining": "Units still running",
    "removed": "Units withdrawn",
    "count": "Number of units",
    "entry": "Age at entry",
    "unit": "Unit's name",
}


def status_of(row: Document) -> str:
    if row["upper"] is None:
        return "Survived"
    if row["upper"] == row["lower"]:
        return "Failed"
    return "Failed between" if row["lower"] else "Failed before"


def _time(row: Document) -> Cell:
    times = dict.fromkeys(each for each in (row["lower"], row["upper"]) if each)
    return Cell(
        row["upper"] or row["lower"], " and ".join(f"{each:,.10g}" for each in times) or "0"
    )


def totals_table(asked: Document) -> Table:
    levels = defaultdict[tuple[str, tuple[float, ...], int], Counter[bool]](Counter)
    longest = defaultdict[object, float](float)
    for row in (row for row in asked["observations"] if row["count"]):
        key = row.get("group"), tuple(row["stress"]), row.get("profile")
        levels[key][row["upper"] is None] += row["count"]
        longest[key] = max(longest[key], row["upper"] or row["lower"])
    totals = (
        {
            "Group": key[0] or None,
            "Stress": level_name(asked["stresses"], key[1]) if key[1] else None,
            "Profile": key[2],
            "Units": counts.total(),
            "Failed": counts[False],
            "Survived": counts[True],
            headed("Longest time", asked.get("time_unit")): shown(longest[key], "{:,.10g}".format),
        }
        for key, counts in list(levels.items())[:_MOST_LEVELS]
    )
    cut = f" (the first {_MOST_LEVELS} of {len(levels):,} levels)" * (len(levels) > _MOST_LEVELS)
    return Table.of(f"Units tested{cut}", totals)


def _in_ranges(names: Sequence[str]) -> str:
    """Plain numbers that count up become a range. A serial stays whole, so that it can be found."""

    def series(numbered: tuple[int, str]) -> object:
        place, name = numbered
        return (int(name) - place,) if re.fullmatch(r"[1-9][0-9]{0,4}", name) else place

    runs = ([name for _, name in run] for _, run in groupby(enumerate(names), series))
    return ", ".join(f"{run[0]} to {run[-1]}" if run[2:] else ", ".join(run) for run in runs)


def _merged(rows: Sequence[Document]) -> list[Document]:
    """Rows that differ only in their units' names become one."""
    found: dict[object, Document] = {}
    shared = "lower", "upper", "entry", "mode", "group", "profile", "note"
    for row in (row for row in rows if row["count"]):
        key = *(row.get(name) for name in shared), *row["stress"]
        merged = found.setdefault(key, row | {"count": 0, "names": []})
        merged["count"] += row["count"]
        merged["names"] += [row["unit"]] if row.get("unit") else []
    return list(found.values())


def _in_order(row: Document) -> tuple[object, ...]:
    level = row.get("group") or "", row["stress"], row.get("profile") or 0
    return *level, row["upper"] or row["lower"], row["upper"] is None


def rows_table(asked: Document, most_rows: int = 300, is_sorted: bool = False) -> Table:
    rows = _merged(asked["observations"])
    unit = asked.get("time_unit")
    own = asked.get("columns") or {}
    rows = sorted(rows, key=_in_order) if is_sorted else rows
    stresses = list(map(stress_of, asked["stresses"]))
    usual = {"unit": "Unit", "status": "Status", "time": headed("Time", unit), "count": "Units"}
    usual |= {f"stress[{index}]": each.heading for index, each in enumerate(stresses)}
    usual |= {"group": "Group", "profile": "Profile", "entry": headed("Entered at", unit)}
    usual |= {"mode": "Mode", "note": "Note"}
    headers = [own.get(role) or name for role, name in usual.items()]
    headers = [
        f"{e} ({role})" if headers.count(e) > 1 else e
        for role, e in zip(usual, headers, strict=True)
    ]

    def cells(row: Document) -> Iterator[object]:
        yield from (_in_ranges(row["names"]) or None, status_of(row), _time(row), row["count"])
        values = row["stress"] or [None] * len(stresses)
        yield from (shown(value, each.label) for each, value in zip(stresses, values, strict=True))
        yield from (row.get("group") or None, row.get("profile"))
        yield shown(row.get("entry") or None, "{:,.10g}".format)
        yield from (row.get("mode") or None, row.get("note") or None)

    listing = (dict(zip(headers, cells(row), strict=True)) for row in rows[:most_rows])
    cut = f"the first {most_rows:,} of " * (len(rows) > most_rows)
    return Table.of(f"Rows ({cut}{len(rows):,})", listing)


def columns_table(asked: Document) -> Table:
    def meaning(role: str) -> str:
        if not (found := re.fullmatch(r"stress\[([0-7])\]", role)):
            return _ROLES.get(role, role.capitalize())
        return f"Stress {int(found[1]) + 1}" if asked["stresses"][1:] else "Stress"

    columns = (asked.get("columns") or {}).items()
    return Table.of(
        "The file's columns", ({"Column": e, "Read as": meaning(role)} for role, e in columns)
    )
