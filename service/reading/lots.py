"""A lab's table of lots, for a failure rate. Any other life data can be counted as lots too."""

import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator

import api_schemas as api
from service.problems import invalid
from service.reading.numbers import either
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.values import MOST_UNITS, Record
from service.reading.vocabulary import key

# The product of two other columns.
_DERIVED = re.compile(
    r"(total |equivalent |eq\.? )?(device|unit|component)s?[ -]?(hours|hrs|h)\b.*"
)


def _counts_failures(roles: Roles, column: int, size: int) -> bool:
    """Beside a count, a 1 under "Failed" may be one failure, or mark all the row's units."""
    found, table = roles.contents[column], roles.table
    if roles.names[column].meaning == "failures" or roles.names[size].meaning == "size":
        return True
    if not found.is_flag:
        return True
    pairs = zip(found.cells, roles.contents[size].cells, strict=True)
    if any(either(flag) == 1 and either(count) != 1 for flag, count in pairs):
        name = table.reference(column)
        choices = [
            choice("it is the number of failures in the lot", failures=name),
            choice("a 1 means that all the row's units failed", status=name),
        ]
        cause = f"{table.label(column)} holds only 0 and 1, beside {table.label(size)}"
        roles.questions.ask("column_needed", "failures", cause, choices, column)
    return False


def take_columns(roles: Roles) -> None:
    """Those that a table of lots has, under headers that would be doubtful in any other."""
    times = roles.numeric("time", "inspection")
    derived = {each for each in times if _DERIVED.fullmatch(key(roles.table.names[each]))}
    roles.ignored |= derived if len(derived) < len(times) else set()
    sizes = roles.all_of("size") or roles.numeric("size") or roles.numeric("count", "maybe_count")
    if sizes and not (roles.has("status", "count") or roles.free("status")):
        counted = [
            each for each in roles.free("failures", "failed") if roles.contents[each].is_whole
        ]
        roles.take(
            "failures", [each for each in counted if _counts_failures(roles, each, sizes[0])]
        )
    if roles.has("failures") and not roles.free("group"):
        labels = roles.free("label") or [
            c for c in roles.free(None) if not roles.contents[c].has_numbers
        ]
        roles.take("group", [each for each in labels[:1] if roles.contents[each].all_differ])


def _lots_in(records: list[Record]) -> Iterator[api.Lot]:
    """Of one group at one stress. A failure counts until it was found."""
    ends = {each.lower for each in records if each.upper is None}
    last = max(each.upper or each.lower for each in records)
    times, survivors = sorted(ends | {last}), Counter[float]()
    failures = defaultdict[float, list[float]](list)
    for each in records:
        if each.upper is None:
            survivors[each.lower] += each.units
        else:
            failures[times[bisect_left(times, each.upper)]] += [each.upper] * each.units
    for time in times:
        own = failures[time]
        if (n_units := survivors[time] + len(own)) > MOST_UNITS:
            raise invalid(
                "invalid_value", "file", f"a lot has over {MOST_UNITS:,} units", "Split it"
            )
        yield api.Lot(
            name=(records[0].group or "")[:2000] or None,
            n_units=n_units,
            time=time,
            n_failures=len(own),
            stress=list(records[0].stress),
            failure_times=own if min(own, default=time) < time else None,
        )


def lots_of(records: list[Record], roles: Roles, most_failures: int) -> list[api.Lot]:
    if any(each.entry or each.profile for each in records):
        cause = "a lot runs from new at one stress, and these units did not"
        raise invalid("conflicting_fields", "holds", cause, "Write a report that requires a rate")
    if sum(each.units for each in records if each.upper is not None) > most_failures:
        cause = f"its lots have over {most_failures:,} failures"
        raise invalid("invalid_value", "file", cause, "Write a report that requires a rate")
    first_looks = all(each.lower == 0 for each in records if each.upper is not None)
    is_row_a_lot, found = first_looks and len(roles.all_of("failures")) == 1, defaultdict(list)
    for each in records:
        if each.units and (each.upper or each.lower):
            found[each.row * is_row_a_lot, each.group, each.stress].append(each)
    return [lot for own in found.values() for lot in _lots_in(own)]
