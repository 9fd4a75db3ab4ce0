"""The answer: the data as they were read, and an account of what was understood."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib import metadata

import api_schemas as api
from jaxcore.views import Document
from jaxcore.words import counted, listed
from service.problems import ProblemError, invalid, shortened
from service.reading.grid import Grid
from service.reading.kinds import NoSampleError, sample_of, schedules, with_unlisted_survivors
from service.reading.lots import lots_of
from service.reading.notices import notices_of, similar_labels, skipped_rows
from service.reading.roles import Roles
from service.reading.values import Record, Values

_KINDS = {
    "complete": "a complete sample",
    "type1": "a Type I sample (stopped at a time)",
    "type2": "a Type II sample (stopped at a failure)",
    "progressive": "a progressive sample",
    "step_stress": "a step-stress sample",
    "right_censored": "a right-censored sample",
    "inspected": "a sample of inspection counts",
}
_MOST_LEVELS = 1000
_ROLES: dict[str, str] = {"unit_id": "units", "value": "readings"}
_STATES = {
    "failure": "a failure",
    "survivor": "a survivor",
    "left": "a failure before its time",
    "interval": "a failure between two times",
}


def _stress_columns(values: Values, rows: Sequence[Record | api.Phase]) -> list[api.StressColumn]:
    roles, found = values.roles, []
    named = [
        (roles.table.names[c] or str(c + 1), values.stress_names.get(c, roles.names[c]))
        for c in roles.all_of("stress")
    ]
    for number, name in enumerate(roles.stresses_in_headers, 1):
        named.append((f"Stress {number} in the headers", name))
    for position, (column, name) in enumerate(named):
        levels = {each.stress[position] for each in rows}
        found.append(
            api.StressColumn(
                column=column,
                is_temperature=name.is_temperature,
                unit=name.unit,
                n_levels=len(levels),
                lowest=min(levels),
                highest=max(levels),
            )
        )
    return found


def _took(roles: Roles) -> str:
    found = []
    for role in dict.fromkeys(roles.taken.values()):
        labels = [roles.table.label(each) for each in roles.all_of(role)]
        name = _ROLES.get(role, role)
        if len(labels) > 3:
            labels = [f"{labels[0]} to {labels[-1]}"]
        found += [f"{name} from {each}" for each in labels]
    return listed(found[:12])


def _summary(values: Values, counts: list[int], kind: str) -> str:
    table = values.table
    meanings = [
        f'"{shortened(mark, 20)}" is {_STATES[state]}' for mark, state in values.marks.items()
    ]
    return (
        f"Read {counted(counts[0], 'failure')} and {counted(counts[1], 'survivor')}{kind}. "
        f"Took {'every cell as a time' if table.is_list else _took(values.roles)}"
        f"{f'; {listed(meanings[:6])}' if meanings else ''}."
        + " Times are in days."
        * (values.time_unit == "days" and values.roles.has("since"))
    )


def _groups(records: list[Record], values: Values, most_rows: int) -> Iterator[api.GroupSample]:
    """Each group at each level of stress."""
    by_group, options = defaultdict(list), values.options
    several_levels = (
        1 < len({each.stress for each in records}) <= _MOST_LEVELS and not options.change_times
    )
    for record in records:
        level = [f"{value:g}" for value in record.stress] * several_levels
        if name := ", ".join([record.group or "(blank)"] * (record.group is not None) + level):
            by_group[name].append(record)
    for group, own in by_group.items():
        try:
            sample = sample_of(
                own, _is_progressive(values.roles), options, most_rows // len(by_group)
            )
            yield api.GroupSample(group=group, sample=sample)
        except (NoSampleError, ProblemError) as reason:
            yield api.GroupSample(group=group, sample=None, reason=str(reason))


def _in_order(label: str) -> tuple[int, str]:
    return len(label) * label.isdigit(), label


def _observations(records: list[Record], profiles: list[str]) -> list[api.Observation]:
    """A label that is the same on every row tells nothing apart, and is left out."""
    records, numbers = [r for r in records if r.units], {k: i for i, k in enumerate(profiles)}
    modes = len({r.mode for r in records} - {None, ""}) > 1
    groups = len({r.group for r in records}) > 1
    return [
        api.Observation(
            lower=r.lower,
            upper=r.upper,
            count=r.units,
            stress=list(r.stress),
            entry=r.entry or None,
            mode=r.mode or None if modes else None,
            group=r.group or "(blank)" if groups else None,
            profile=None if r.profile is None else numbers[r.profile],
            unit=r.unit,
            note=r.note,
        )
        for r in records
    ]


def _is_progressive(roles: Roles) -> bool:
    return roles.has("removed") and not roles.has("count", "failures")


def _headers(values: Values) -> dict[str, str]:
    """A role that several columns share has no one header."""
    roles, traces = values.roles, values.traces
    named = {role: column for column, role in roles.taken.items() if not roles.all_of(role)[1:]}
    columns: dict[str, int | None] = {"unit": traces.unit} | {
        k: v for k, v in named.items() if k not in ("stress", "unit_id")
    }
    columns |= {f"stress[{index}]": each for index, each in enumerate(roles.all_of("stress")[:8])}
    names = {role: values.table.names[each] for role, each in columns.items() if each is not None}
    names["note"] = "; ".join(values.table.names[each] for each in traces.notes)
    return {role: name[:200] for role, name in names.items() if name}


def _of_the_file(grid: Grid, values: Values, notices: list[tuple[str, str]]) -> Document:
    """The fields of the answer that do not depend on what the table holds."""
    table, versions = values.table, [metadata.version(each) for each in ("lifecarlo", "jax")]
    return {
        "warnings": [api.Notice(code=code, message=message) for code, message in notices],
        "provenance": api.Provenance(version=versions[0], jax_version=versions[1], backend="cpu"),
        "format": grid.format,
        "encoding": grid.encoding,
        "delimiter": grid.delimiter,
        "decimal": values.decimal,
        "sheet": grid.sheet,
        "header_row": table.header_row,
        "columns": [
            api.Column(number=column + 1, name=name, role=values.roles.taken.get(column))
            for column, name in enumerate(table.names)
        ],
        "failure_values": [mark for mark, state in values.marks.items() if state != "survivor"],
        "survivor_values": [mark for mark, state in values.marks.items() if state == "survivor"],
        "skipped": [
            api.SkippedRows(reason=reason, count=len(rows), rows=rows[:100])
            for reason, rows in skipped_rows(table).items()
        ],
        "n_rows": len(table.rows),
        "time_unit": values.time_unit,
        "holds": values.roles.holds,
        "headers": _headers(values),
    }


def account_of(
    grid: Grid, values: Values, records: list[Record], most_rows: int
) -> api.TableResult:
    roles, options = values.roles, values.options
    if not records:
        raise invalid("no_data", "file", "it has no units", "Give at least one row with a time")
    records = with_unlisted_survivors(records, options)
    stresses = _stress_columns(values, records)
    notices = [*notices_of(grid, roles, stresses), *values.notices]
    try:
        sample = sample_of(records, _is_progressive(roles), options, most_rows)
    except NoSampleError as reason:
        sample = None
        notices.append(("no_sample", f"These data cannot be tested as one sample: {reason}."))
    counts = [
        sum(r.units for r in records if (r.upper is None) == alive) for alive in (False, True)
    ]
    kind = f", as {_KINDS[sample['kind']]}" if sample else ""
    if (n_levels := len({each.stress for each in records})) > 1 and not options.change_times:
        kind = f", at {n_levels:,} levels of stress"
    profiles = sorted({r.profile for r in records if r.profile is not None}, key=_in_order)
    is_lots, is_chart = roles.holds == "lots", roles.holds == "warranty"
    notices = [each for each in notices if not (is_lots and each[0] == "no_sample")]
    kind = ", from a warranty chart" if is_chart else kind
    is_listed = roles.has("failures") and not (roles.has("start") or is_chart)
    return api.TableResult(
        **_of_the_file(grid, values, [*notices, *similar_labels(records)]),
        summary=_summary(values, counts, kind),
        n_failures=counts[0],
        n_survivors=counts[1],
        stresses=stresses,
        sample=sample,
        observations=_observations(records, profiles),
        profiles=profiles,
        levels=list(schedules(records, options, is_listed)),
        groups=list(_groups(records, values, most_rows)),
        lots=lots_of(records, roles, most_rows) if is_lots else None,
    )


def account_of_mission(grid: Grid, values: Values, phases: list[api.Phase]) -> api.TableResult:
    stresses = _stress_columns(values, phases)
    took = _took(values.roles).replace("group from", "names from")
    return api.TableResult(
        **_of_the_file(grid, values, list(notices_of(grid, values.roles, stresses))),
        summary=f"Read a mission of {counted(len(phases), 'phase')}. Took {took}.",
        n_failures=0,
        n_survivors=0,
        stresses=stresses,
        sample=None,
        observations=[],
        mission=phases,
    )


def account_of_readings(grid: Grid, values: Values, records: list[Record]) -> api.TableResult:
    if not records:
        raise invalid("no_data", "file", "it has no readings", "Give at least one")
    stresses, units = _stress_columns(values, records), {each.unit for each in records} - {None}
    of = f"of {counted(len(units), 'unit')}" if units else "each of a unit of its own"
    if missed := len(values.table.rows) * len(values.roles.all_of("value")) - len(records):
        values.notices.append(("readings_missing", f"{counted(missed, 'cell')} had no reading."))
    read = counted(len(records), "degradation reading")
    notice = "These are readings of degradation, and not lifetimes. For lifetimes, set holds=life."
    return api.TableResult(
        **_of_the_file(
            grid,
            values,
            [*notices_of(grid, values.roles, stresses), *values.notices, ("no_sample", notice)],
        ),
        summary=f"Read {read}, {of}. Took {_took(values.roles)}.",
        n_failures=0,
        n_survivors=0,
        stresses=stresses,
        sample=None,
        observations=[],
        readings=[
            api.Reading(time=r.lower, value=r.reading, unit=r.unit, stress=list(r.stress))
            for r in records
        ],
    )
