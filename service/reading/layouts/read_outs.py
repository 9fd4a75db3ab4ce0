"""Failures counted at inspections: down the rows, or across columns that are headed by times."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise

from service.problems import ProblemError
from service.reading.forms import RATIO, unmarked
from service.reading.grid import Row, text_of
from service.reading.header import read_out_times
from service.reading.layouts.series import Look, records_of
from service.reading.layouts.shares import count_of_share, is_share, is_share_alive, is_share_failed
from service.reading.layouts.timed import take_time, time_columns
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, key

_READINGS = {
    "new": "they are the failures since the inspection before",
    "cumulative": "they are all the failures so far",
    "separate": "each row is a batch of its own, inspected once",
}


def _counts_beside(roles: Roles, column: int) -> bool:
    return any(
        not is_share(roles, each) for each in roles.numeric("failures", "failed") if each != column
    )


def _counts_failures(roles: Roles, column: int) -> bool:
    """Without one of these signs, a column of failures may as well go with exact times."""
    found, name = roles.contents[column], roles.names[column]
    if found.is_ratios:
        return name.of_failures is True or name.meaning == "failures"
    times = time_columns(roles)
    sized = roles.has("size", "remaining") or roles.numeric("size", "remaining")
    if is_share_failed(roles, column):
        sized = sized or roles.numeric("count", "maybe_count")
        return bool(times and sized and not _counts_beside(roles, column))
    if name.meaning not in ("failures", "failed") or not found.is_whole:
        return False
    inspected = any(roles.names[each].meaning == "inspection" for each in times)
    return bool(times and (inspected or sized or name.is_cumulative or roles.options.counting))


def _take_survivors(roles: Roles) -> None:
    """Under "Survivors", a count that keeps falling may be those left, and not those withdrawn."""
    for column in roles.numeric("removed"):
        counts = roles.contents[column].numbers or []
        falling = len(counts) > 1 and all(a > b for a, b in pairwise(counts)) and counts[-1] > 0
        if falling and "surv" in key(roles.table.names[column]) and roles.is_open("remaining"):
            name = roles.table.reference(column)
            choices = [
                choice("they are the units still running", remaining=name),
                choice("they were withdrawn at that inspection", removed=name),
            ]
            cause = f"{roles.table.label(column)} counts survivors"
            roles.questions.ask("column_needed", "removed", cause, choices, column)
            roles.take("remaining", [column])
    roles.take("removed", roles.numeric("removed"))
    roles.take("remaining", roles.numeric("remaining"))


def claim(roles: Roles) -> Callable[[Values], list[Record]] | None:
    across = [each for each in read_out_times(list(roles.table.names)) if each in roles.free()]
    if len(across) > 1 and not roles.has("time", "start", "since", "failures"):
        roles.taken |= dict.fromkeys(across, "failures")
        roles.take("size", roles.numeric("size", "count", "maybe_count"))
        return _read_across
    if roles.has("start", "since", "survivors") or (
        roles.numeric("start") and not roles.has("time")
    ):
        return None
    if not roles.has("status", "count"):
        roles.take("failures", [each for each in roles.free() if _counts_failures(roles, each)])
    if not roles.has("failures"):
        return None
    roles.ignored |= {each for each in roles.free() if is_share_failed(roles, each)}
    take_time(roles)
    roles.take("size", roles.numeric("size") or roles.numeric("count"))
    roles.take(
        "size", [c for c in roles.numeric("maybe_count") if not roles.contents[c].is_row_number]
    )
    _take_survivors(roles)
    roles.refuse_together("failures", "status", "count")
    return _read_down


def _look(values: Values, row: Row, column: int, time: float, of_shares: bool) -> Look:
    size, removed, remaining = (values.count_of(row, r) for r in ("size", "removed", "remaining"))
    if ratio := RATIO.fullmatch(text_of(row.at(column))):
        return Look(row, column, time, int(ratio[1]), int(ratio[2]), removed, remaining)
    if of_shares:
        failures = count_of_share(values, row, column, size)
        return Look(row, column, time, failures, size or values.options.n_units, removed, remaining)
    return Look(row, column, time, values.count(row, column), size, removed, remaining)


def _follows(first: Look, second: Look) -> bool:
    """Units that fall by just the failures show that those are new, and of the same units."""
    if first.remaining is not None:
        return second.remaining == first.remaining - second.failures
    return first.size is not None and second.size == first.size - first.failures


def _counted(values: Values, series: list[list[Look]], batches: bool) -> list[Record]:
    """With `batches`, the rows need not be of the same units."""
    roles, table, column = values.roles, values.table, series[0][0].column
    sized = all(looks[0].size is not None or looks[0].remaining is not None for looks in series)
    if not sized and not roles.has("removed") and values.options.n_units is None:
        cause = "counts at inspections do not show how many units survived"
        remedy = "Give the units that started: n_units=N"
        roles.questions.ask("missing_field", "n_units", cause, [], None, remedy)
    is_total = roles.names[column].is_cumulative or is_share_alive(roles, column)
    said = "cumulative" if is_total else None
    said = values.options.counting or said or ("new" if "new" in key(table.names[column]) else None)
    if said or not sized:
        if not said:
            message = (
                f"The counts in {table.label(column)} were taken as new failures. If each is the "
                "total so far, set counting=cumulative."
            )
            values.notices.append(("counts_taken_as_new", message))
        return [each for looks in series for each in records_of(values, looks, said or "new")]
    found: dict[str, list[Record]] = {}
    for counting in list(_READINGS)[: 2 + batches]:
        with suppress(ProblemError):
            records = [each for looks in series for each in records_of(values, looks, counting)]
            if records not in found.values():
                found[counting] = records
    same_units = all(_follows(a, b) for looks in series for a, b in pairwise(looks))
    # Lots of one size with no failure look just like read-outs of one lot.
    same_units &= roles.has("group") or values.options.holds != "lots"
    if len(found) > 1 and not (same_units and "new" in found):
        cause = f"{table.label(column)} counts failures, in one of several ways"
        choices = [choice(_READINGS[each], counting=each) for each in found]
        roles.questions.ask("ambiguous_counts", "counting", cause, choices, column)
    return next(iter(found.values()), None) or [
        each for looks in series for each in records_of(values, looks, "new")
    ]


def _in_series(values: Values, looks: list[Look]) -> list[list[Look]]:
    """By stress and group. Where the first time comes again with a size, another lot begins."""
    found: dict[object, list[list[Look]]] = defaultdict(lambda: [[]])
    for look in looks:
        lots = found[values.record(look.row, 0, 0, 0)._replace(unit=None, note=None, row=0)]
        if lots[-1] and look.time == lots[-1][0].time and look.size is not None:
            lots.append([])
        lots[-1].append(look)
    return [each for lots in found.values() for each in lots]


def _read_down(values: Values) -> list[Record]:
    (time,), (column,), looks = values.roles.all_of("time"), values.roles.all_of("failures"), []
    of_shares = is_share(values.roles, column)
    for row in values.table.rows:
        at, state = values.time(row, time)
        if state:
            raise values.table.bad_cell(row, time, "is no time of inspection", "Remove its mark")
        looks.append(_look(values, row, column, at, of_shares))
    batches = values.roles.names[time].meaning != "inspection"
    return _counted(values, _in_series(values, looks), batches)


def of_intervals(values: Values, bounds: list[tuple[float, float | None]]) -> list[Record]:
    """For a life table, whose rows run from one inspection to the next."""
    (column,) = values.roles.all_of("failures")
    (start,) = values.roles.all_of("start")
    looks = list[Look]()
    of_shares = is_share(values.roles, column)
    for row, (lower, upper) in zip(values.table.rows, bounds, strict=True):
        if upper is None or lower not in (0, looks[-1].time if looks else 0):
            cause = "does not begin a closed interval at the end of the one before"
            raise values.table.bad_cell(
                row, start, cause, "Give a row for every interval, in order"
            )
        looks.append(_look(values, row, column, upper, of_shares))
    return _counted(values, _in_series(values, looks), False)


def _read_across(values: Values) -> list[Record]:
    table, columns = values.table, values.roles.all_of("failures")
    header = Row(table.header_row or 0, list(table.names))
    times = {column: values.time(header, column)[0] for column in columns}
    of_shares = any(is_share(values.roles, each) for each in columns)
    series = [
        [
            _look(values, row, c, times[c], of_shares)
            for c in columns
            if key(str(row.at(c))) not in NOTHING
        ]
        for row in table.rows
    ]
    values.time_unit = unmarked(table.names[columns[0]]).unit
    return _counted(values, [looks for looks in series if looks], False)
