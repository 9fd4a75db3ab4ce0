"""From a file's bytes to a sample and observations, with an account of what was understood."""

from collections.abc import Iterator
from importlib import metadata

import api_schemas as api
from service.problems import invalid, shortened
from service.settings import Settings
from service.tables.columns import Columns, assign_columns, column_named
from service.tables.grid import Cell, Grid, too_many_rows
from service.tables.header import Table, find_table
from service.tables.kinds import NoSampleError, sample_of, with_unlisted_survivors
from service.tables.names import read_name
from service.tables.numbers import decimal_mark
from service.tables.records import Record, RecordReader
from service.tables.status import mark_of
from service.tables.text import read_text
from service.tables.workbook import read_workbook
from service.words import counted, listed

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
_KINDS = {
    "complete": "a complete sample",
    "type1": "a Type I sample (stopped at a time)",
    "type2": "a Type II sample (stopped at a failure)",
    "progressive": "a progressive sample",
    "step_stress": "a step-stress sample",
    "right_censored": "a right-censored sample",
    "inspected": "a sample of inspection counts",
}


def _grid(data: bytes, options: api.TableOptions, settings: Settings) -> Grid:
    if data.startswith(b"PK\x03\x04"):
        return read_workbook(data, options, settings.max_rows, settings.max_unpacked_bytes)
    for start, name in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise invalid("unreadable_file", "file", f"it is {name}", "Save it as xlsx or CSV")
    return read_text(data, options, settings.max_rows)


def _keep_where(table: Table, condition: str) -> None:
    name, equals, value = condition.rpartition("=")
    if not equals:
        raise invalid("invalid_value", "where", "it has no equals sign", "Write it as COLUMN=VALUE")
    column, wanted = column_named(table, name, "where"), mark_of(value)
    kept = {row.number: row for row in table.rows if mark_of(row.at(column)) == wanted}
    if not kept:
        cause = f'no row has "{shortened(value)}" in {table.label(column)}'
        raise invalid("no_data", "where", cause, "Write the value as it stands in the file")
    table.skipped["not matched by where"] += [r.number for r in table.rows if r.number not in kept]
    table.rows = list(kept.values())


def _cells(table: Table, columns: list[int]) -> Iterator[tuple[int, Cell]]:
    return ((row.number, row.at(column)) for row in table.rows for column in columns)


def _stress_columns(
    table: Table, columns: Columns, records: list[Record]
) -> list[api.StressColumn]:
    found = []
    for position, column in enumerate(columns.stresses):
        name, levels = read_name(table.names[column]), {each.stress[position] for each in records}
        found.append(
            api.StressColumn(
                column=table.names[column] or str(column + 1),
                is_temperature=name.meaning == "temperature",
                unit=name.unit,
                n_levels=len(levels),
                lowest=min(levels),
                highest=max(levels),
            )
        )
    return found


def _notices(
    grid: Grid, table: Table, columns: Columns, stresses: list[api.StressColumn], stepped: bool
) -> Iterator[tuple[str, str]]:
    for reason, rows in table.skipped.items():
        shown = ", ".join(map(str, rows[:8])) + ", …" * (len(rows) > 8)
        yield "rows_skipped", f"Left out {counted(len(rows), 'row')} ({shown}): {reason}."
    unused = [
        table.label(column)
        for column, name in enumerate(table.names)
        if not columns.role_of(column) and (name or any(row.at(column) != "" for row in table.rows))
    ]
    if unused:
        yield "columns_unused", f"Not used: {listed(unused[:12])}{', …' * (len(unused) > 12)}"
    if grid.other_sheets:
        yield "sheets_unused", f"Not read: the sheet(s) {listed(grid.other_sheets[:12])}."
    for each in stresses:
        name = shortened(each.column)
        if each.is_temperature and each.unit is None:
            yield (
                "temperature_unit_unknown",
                f'"{name}" does not state its unit, so a fit needs it.',
            )
        if each.n_levels > 1 and not stepped:
            message = (
                f'"{name}" has {each.n_levels:,} levels, and a test of one sample would pool them. '
                "Fit them, or keep one with where=COLUMN=VALUE, or pool them with stress=none."
            )
            yield "several_stress_levels", message


def _summary(
    table: Table, columns: Columns, marks: dict[str, bool], counts: list[int], kind: str
) -> str:
    roles = [f"{role} from {table.label(column)}" for role, column in columns.roles.items()]
    roles += [f"stress from {table.label(column)}" for column in columns.stresses]
    meanings = [
        f'"{shortened(mark, 20)}" is a {"failure" if fails else "survivor"}'
        for mark, fails in list(marks.items())[:6]
    ]
    return (
        f"Read {counted(counts[0], 'failure')} and {counted(counts[1], 'survivor')}{kind}. "
        f"Took {'every cell as a time' if table.is_list else listed(roles)}"
        f"{f'; {listed(meanings)}' if meanings else ''}."
    )


def read_table(data: bytes, options: api.TableOptions, settings: Settings) -> api.TableResult:
    grid = _grid(data, options, settings)
    table = find_table(grid, options)
    if len(table.rows) > settings.max_rows:
        raise too_many_rows(settings.max_rows)
    columns = assign_columns(table, options)
    unused = [column for column in range(len(table.names)) if not columns.role_of(column)]
    decimal = options.decimal or decimal_mark(
        _cells(table, columns.numeric), _cells(table, unused), grid.delimiter == "comma"
    )
    for condition in options.where:
        _keep_where(table, condition)
    reader, roles = RecordReader(table, columns, options, decimal), columns.roles
    if "failures" in roles and "removed" not in roles and options.n_units is None:
        cause = "counts at inspections do not show how many units survived"
        raise invalid("missing_field", "n_units", cause, "Give the units that started: n_units=N")
    records = with_unlisted_survivors(reader.read(), options)
    stresses = _stress_columns(table, columns, records)
    notices = list(_notices(grid, table, columns, stresses, bool(options.change_times)))
    try:
        sample = sample_of(records, "removed" in roles, options, settings.max_rows)
    except NoSampleError as reason:
        sample = None
        notices.append(("no_sample", f"These data cannot be tested as one sample: {reason}."))
    counts = [
        sum(r.units for r in records if (r.upper is None) == alive) for alive in (False, True)
    ]
    kind = f", as {_KINDS[sample['kind']]}" if sample else ""
    if (n_levels := len({each.stress for each in records})) > 1 and not options.change_times:
        kind = f", at {n_levels:,} levels of stress"
    return api.TableResult(
        summary=_summary(table, columns, reader.marks, counts, kind),
        warnings=[api.Notice(code=code, message=message) for code, message in notices],
        provenance=api.Provenance(
            version=metadata.version("lifecarlo"),
            jax_version=metadata.version("jax"),
            backend="cpu",
        ),
        format=grid.format,
        encoding=grid.encoding,
        delimiter=grid.delimiter,
        decimal=decimal,
        sheet=grid.sheet,
        header_row=table.header_row,
        columns=[
            api.Column(number=column + 1, name=name, role=columns.role_of(column))
            for column, name in enumerate(table.names)
        ],
        failure_values=[mark for mark, fails in reader.marks.items() if fails],
        survivor_values=[mark for mark, fails in reader.marks.items() if not fails],
        skipped=[
            api.SkippedRows(reason=reason, count=len(rows), rows=rows[:100])
            for reason, rows in table.skipped.items()
        ],
        n_rows=len(table.rows),
        n_failures=counts[0],
        n_survivors=counts[1],
        stresses=stresses,
        sample=sample,
        observations=[
            api.Observation(lower=r.lower, upper=r.upper, count=r.units, stress=list(r.stress))
            for r in records
            if r.units
        ],
    )
