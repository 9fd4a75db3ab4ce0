"""The plan that a worksheet carries in a hidden sheet, and its use when the sheet comes back."""

import json
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import api_schemas as api
from api_schemas.base import Input, Many
from service.reading.grid import Row, text_of
from service.reading.names import read_name

SHEET = "Lifecarlo"
_CELL = 30_000  # a spreadsheet's cell holds little more

IF_STILL_RUNNING = (
    "If the test is still running, give the time it has reached with running_at=TIME."
)


class Carried(Input):
    """Users keep these files, so every later release must read this."""

    version: Literal[1] = 1
    options: api.TableOptions
    fit: api.PlannedFit
    rules: Many[api.LevelRule]

    def cells(self) -> list[str]:
        """With no space that could be trimmed, and each after a letter, so that it stays text."""
        text = json.dumps(
            self.model_dump(exclude_defaults=True) | {"version": 1}, separators=(",", ":")
        )
        text = text.replace(" ", "\\u0020")
        return ["p" + text[start : start + _CELL] for start in range(0, len(text), _CELL)]

    @property
    def plan(self) -> api.PlannedFit:
        """Only a demonstration has a requirement. An older one has its length in its rule alone."""
        needed, end_time = self.fit.requirement, self.rules[0].end_time if self.rules else None
        if needed is None or needed.test_time is not None:
            return self.fit
        needed = needed.model_copy(update={"test_time": end_time})
        return self.fit.model_copy(update={"requirement": needed})

    def options_for(self, rows: Sequence[Row]) -> api.TableOptions:
        """A lab may have put a title above the table, or taken out a column that is not needed."""
        for row in rows[:100]:
            if (self.options.time or self.options.start) in (names := [*map(text_of, row.cells)]):
                kept = [
                    name
                    for name in self.options.ignore
                    if name in names and read_name(name).meaning != "remark"
                ]
                return self.options.model_copy(update={"header_row": row.number, "ignore": kept})
        return self.options

    @classmethod
    def read(cls, rows: Sequence[Row]) -> "Carried | None":
        try:
            return cls.model_validate(json.loads("".join(str(row.at(0))[1:] for row in rows)))
        except (ValueError, RecursionError):
            return None


def _result_columns(rows: Sequence[Row], options: api.TableOptions) -> list[int]:
    """The time and the status, or the last good inspection and the first bad one."""
    header = next((row for row in rows if row.number == options.header_row), None)
    names = [text_of(each) for each in header.cells] if header else []
    wanted = (options.time, options.status) if options.time else (options.start, options.end)
    return [names.index(each) for each in wanted if each in names]


def without_a_time(rows: Sequence[Row], options: api.TableOptions) -> list[Row]:
    """The numbered units that have none yet."""
    if len(columns := _result_columns(rows, options)) < 2:
        return []
    timed = columns[:1] if options.time else columns
    units = (row for row in rows if row.number > (options.header_row or 0))
    return [
        row
        for row in units
        if text_of(row.at(0)).isdigit() and not any(text_of(row.at(each)) for each in timed)
    ]


def mark_as_running(
    unfinished: list[Row], rows: Sequence[Row], options: api.TableOptions, now: float
) -> None:
    """In the cells themselves, since until a unit fails their columns are empty."""
    columns = _result_columns(rows, options)
    for row in unfinished:
        time, status = columns
        row.cells.extend([""] * (max(columns) + 1 - len(row.cells)))
        if not text_of(row.at(status)):
            row.cells[time], row.cells[status] = now, "Survived" * bool(options.time)


def _removals(rows: Sequence[api.Observation]) -> list[int]:
    failures = sorted(row.lower for row in rows if row.upper for _ in range(min(row.count, 1000)))
    left = defaultdict[float, int](int)
    for row in rows:
        left[row.lower] += row.count * (row.upper is None)
    found = [left.pop(time, 0) for time in reversed(failures)][::-1]
    return [] if any(left.values()) else found


def _follows(rule: api.LevelRule, rows: Sequence[api.Observation]) -> bool:
    if rule.removals:
        return _removals(rows) == rule.removals
    if times := rule.inspection_times:
        cells = {*pairwise([0.0, *times]), *((time, None) for time in times)}
        return all((row.lower, row.upper) in cells for row in rows)
    return all(row.upper in (None, row.lower) and row.lower <= (rule.end_time or 0) for row in rows)


def under_plan(table: api.TableResult, carried: Carried) -> api.TableResult:
    """Each level that followed the plan gets its rule."""
    by_level, rules = defaultdict(list), []
    for row in table.observations:
        row.profile = 0 if carried.fit.profiles else None
        by_level[tuple(row.stress)].append(row)
    planned = {tuple(rule.stress): rule for rule in carried.rules}
    usual = next((rule for rule in carried.rules if rule.end_time), None)
    for stress, rows in by_level.items():
        if (rule := planned.get(stress, usual)) and _follows(rule, rows):
            rules.append(rule.model_copy(update={"stress": list(stress)}))
    notices = [
        each
        for each in table.warnings
        if each.code not in ("sheets_unused", "temperature_unit_unknown")
    ]
    if len(rules) < len(by_level):
        message = (
            f"At {len(by_level) - len(rules)} level(s) the times do not follow the plan, so how "
            "they were run is taken from the rows."
        )
        notices.append(api.Notice(code="plan_not_followed", message=message))
    found = {"levels": rules, "plan": carried.plan, "warnings": notices}
    return table.model_copy(update=found | {"time_unit": carried.fit.time_unit or table.time_unit})
