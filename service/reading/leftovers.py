"""Columns that were given no role. Each is either harmless or a question."""

import re
from collections.abc import Iterator

import api_schemas as api
from api_schemas.tables import Role
from service.problems import invalid
from service.reading.grid import NOT_CALCULATED, RECALCULATE, text_of
from service.reading.layouts.elapsed import FITTED
from service.reading.layouts.shares import is_share_failed
from service.reading.names import time_unit_of
from service.reading.numbers import either
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.status import HEADERS, readings_as_status, shown
from service.reading.units import rows_by_unit
from service.reading.vocabulary import key, speaks_of_survival, state_of

# Once the caller has named the column for a role, others that are headed like it are passed over.
_SETTLED_BY: dict[str | None, tuple[Role, ...]] = {
    **dict.fromkeys(("time", "inspection", "start", "end"), ("time", "start", "since")),
    **dict.fromkeys(HEADERS, ("status",)),
    **dict.fromkeys(("temperature", "stress"), ("stress",)),
    **dict.fromkeys(("count", "maybe_count"), ("count",)),
    "failures": ("failures", "count", "status"),
    "removed": ("removed",),
    "size": ("size",),
    "remaining": ("remaining",),
    "group": ("group",),
    "profile": ("profile",),
}
_MOST_CATEGORIES = 8


def _is_settled(roles: Roles, column: int) -> bool:
    """But a start with no end of its own belongs with the times that were named."""
    found, meaning = roles.contents[column], roles.names[column].meaning
    is_start = meaning == "start" or bool(FITTED.search(key(roles.table.names[column])))
    if is_start and roles.has("time") and any(found.numbers or ()) and _may_be_entry(roles, column):
        return bool(set(roles.numeric("end", "time")) - {column}) and roles.is_named("time")
    return any(map(roles.is_named, _SETTLED_BY.get(meaning, ())))


def _is_harmless(roles: Roles, column: int, status_is_settled: bool) -> bool:
    found, meaning = roles.contents[column], roles.names[column].meaning
    texts = [text_of(cell) for cell in found.filled]
    if _is_settled(roles, column) or not texts:
        return len(found.marks) < 2 or bool(texts) or status_is_settled
    if found.is_flag and roles.options.status and not roles.has("status"):
        return True
    if meaning == "entry":
        return found.numbers is not None and not any(found.numbers)
    if meaning == "remark":
        # A remark that comes back is a category, and one on the longest time may mark a survivor.
        hints = any(map(speaks_of_survival, texts)) or (found.has_gaps and not found.all_differ)
        return status_is_settled or not (hints or _is_on_the_longest_time(roles, column))
    if found.has_gaps and not (status_is_settled or found.is_typed_once):
        return False
    if found.is_dates or found.is_times_of_day:
        return roles.has("time", "start")
    constant = len(found.marks) == 1
    if (
        meaning == "label"
        and not found.all_differ
        and len(rows_by_unit(roles, column)) == len(found.cells)
    ):
        return True  # units are numbered afresh at each stress, or in each lot
    if found.has_numbers or found.is_stresses or found.is_ratios:
        if meaning in ("label", "group"):
            return constant or (found.all_differ and meaning == "label")
        if constant:
            return status_is_settled and found.numbers in ([0], [1])
        serials = found.is_row_number or (meaning == "maybe_count" and _is_unbroken(found.numbers))
        return serials and found.all_differ and not roles.names[column].is_measured
    if any(state_of(mark) for mark in found.marks if len(mark) > 1) and not constant:
        return status_is_settled and _agrees_with_status(roles, column)
    if constant:
        return status_is_settled or meaning in ("label", "group")
    long_remarks = sum(len(text.split()) > 3 for text in texts) * 2 > len(texts)
    if long_remarks and not any(map(speaks_of_survival, texts)) and found.all_differ:
        return True
    if not found.all_differ:
        return status_is_settled and long_remarks
    serials = all(re.search(r"\d", text) for text in texts)
    return status_is_settled or serials or meaning == "label"


def _is_unbroken(numbers: list[float] | None) -> bool:
    return numbers is not None and max(numbers) - min(numbers) == len(numbers) - 1


def _is_on_the_longest_time(roles: Roles, column: int) -> bool:
    found, time = roles.contents[column], roles.of("time")
    if time is None or not found.has_gaps or not (times := roles.contents[time]).numbers:
        return False
    longest = times.filled[times.numbers.index(max(times.numbers))]
    return any(a == longest and b != "" for a, b in zip(times.cells, found.cells, strict=True))


def _agrees_with_status(roles: Roles, column: int) -> bool:
    """Whether it says nothing that the status does not: each status goes with one value of it."""
    if (status := roles.of("status")) is None:
        return False
    pairs = set(zip(roles.contents[status].cells, roles.contents[column].cells, strict=True))
    return len(pairs) == len({first for first, _ in pairs})


def _as_status(roles: Roles, column: int) -> list[api.Choice]:
    found = roles.contents[column]
    codes = found.is_whole and max(found.numbers or [0]) < 5 and not roles.names[column].is_measured
    worded = not found.has_numbers and (
        len(found.marks) <= _MOST_CATEGORIES or not found.all_differ
    )
    if roles.is_named("status") or roles.has("failures", "survivors", "removed"):
        return []
    if roles.has("status"):
        name = roles.table.reference(column)
        return [choice("it is the true status column", status=name)] * (worded or codes)
    return readings_as_status(roles, column) if worded or codes or found.has_gaps else []


def _as_counts(roles: Roles, column: int) -> Iterator[api.Choice]:
    found, name = roles.contents[column], roles.table.reference(column)
    if is_share_failed(roles, column) and roles.is_open("failures"):
        yield choice("it is the share that had failed at each inspection", failures=name)
        return
    if found.is_ratios and roles.is_open("failures"):
        yield choice("it is failures over units, at inspections", failures=name)
    if not found.is_whole or roles.names[column].is_measured or found.has_gaps:
        return
    if roles.is_open("count") and not roles.has("failures"):
        yield choice("it is the number of units on each row", count=name)
    may_count = roles.has("failures") or len(roles.numeric()) + len(roles.tried) > 1
    if may_count and roles.is_open("size") and not roles.has("status"):
        yield choice("it is the number of units on test at each inspection", size=name)
    if roles.has("time") and not roles.has("status", "survivors"):
        if roles.is_open("failures"):
            yield choice("it counts failures found at inspections", failures=name)
        if roles.is_open("removed"):
            yield choice("it counts survivors that were withdrawn", removed=name)


def _may_be_entry(roles: Roles, column: int) -> bool:
    time = roles.of("time")
    if time is None or time == column or roles.has("failures") or roles.contents[column].is_flag:
        return False
    pairs = zip(roles.contents[column].cells, roles.contents[time].cells, strict=True)
    return all((either(age) or 0) < (either(seen) or 0) for age, seen in pairs)


def _as_others(roles: Roles, column: int) -> Iterator[api.Choice]:
    found, name, header = roles.contents[column], roles.table.reference(column), roles.names[column]
    filled = {"fill_down": name} if found.has_blanks and found.is_typed_once else {}
    if found.numbers or found.is_stresses:
        # Naming one stress switches off the search for others, so name them all.
        others = [] if roles.is_named("stress") else roles.all_of("stress")
        yield choice("it is a stress", stress=[*map(roles.table.reference, others), name])
    if found.has_numbers and not (found.is_flag or (header.is_measured and not header.time_unit)):
        if not roles.is_named("time"):
            yield choice("it holds the times", time=name)
        varied = found.has_gaps or 2 * len(found.counts) > len(found.cells)
        if varied and roles.is_open("survivors") and not roles.knows_survivors:
            yield choice("it holds the times of survivors", survivors=name)
    if roles.is_open("group") and len(found.marks) > 1 and (not found.all_differ or filled):
        yield choice("it names lots or other groups", group=name, **filled)
    if header.meaning == "profile" and roles.is_open("profile"):
        yield choice("it names the stress profile", profile=name, stress="none")
    if found.numbers and roles.is_open("entry") and _may_be_entry(roles, column):
        yield choice("it is each unit's age when watching began", entry=name)
    if roles.is_open("mode") and not found.has_numbers:
        yield choice("it names the failure mode", mode=name)
    if (time := roles.of("time")) is not None and found.numbers and not found.is_flag:
        if FITTED.search(key(roles.table.names[column])) and _may_be_entry(roles, column):
            until = roles.table.reference(time)
            yield choice("life is the time since it", since=name, until=until, time="none")
        elif roles.options.holds is None and 2 * len(found.counts) > len(found.cells):
            yield choice("it holds readings of degradation", holds="degradation", value=name)


def _ask(roles: Roles, column: int) -> None:
    table, found = roles.table, roles.contents[column]
    ignore = choice("it has no bearing on life", ignore=table.reference(column))
    cause = f"{table.label(column)} holds {shown(found.marks)}, which could change the answer"
    choices = [*_as_status(roles, column), *_as_counts(roles, column), *_as_others(roles, column)]
    remedy = ""
    if roles.holds in ("degradation", "warranty"):
        choices = [each for each in choices if each.options[0][0] in ("stress", "group")]
        if roles.holds == "degradation" and roles.is_open("unit_id") and not found.all_differ:
            choices.append(choice("it names the units", unit_id=table.reference(column)))
        cause = f"this is a {roles.holds} table, and {cause}"
    if NOT_CALCULATED in found.counts:
        cause, choices = f"{table.label(column)} holds formulas that were not calculated", []
        remedy = RECALCULATE
    elif roles.names[column].meaning == "entry":
        cause, name = f"{table.label(column)} may hold ages at late entry", table.reference(column)
        usable = found.numbers and roles.is_open("entry") and not roles.has("failures", "since")
        choices = [choice("it is each unit's age when watching began", entry=name)] * bool(usable)
        remedy = "Leaving out a true age at entry makes life look longer than it is"
    elif len(found.marks) > 1 and all(len(m) > 1 and time_unit_of(m) for m in found.marks):
        cause = f"{table.label(column)} gives the times in different units ({shown(found.marks)})"
        raise invalid("mixed_units", "time", cause, "Convert every time to one unit")
    option = choices[0].options[0][0] if choices else "ignore"
    roles.questions.ask("column_needed", option, cause, [*choices, ignore], column, remedy)


def account_for_the_rest(roles: Roles, filtered: set[int]) -> None:
    """`filtered` holds the columns that `where` has already accounted for."""
    for column in roles.tried:
        _ask(roles, column)
    for column in roles.free():
        uncalculated = NOT_CALCULATED in roles.contents[column].counts
        if column not in filtered and (
            uncalculated
            or not _is_harmless(roles, column, roles.knows_survivors or roles.has("value"))
        ):
            _ask(roles, column)
