"""Tables that look like life data and are not: a chamber's log, and a system's repairs."""

import re
from collections import Counter
from itertools import pairwise

from api_schemas import Choice
from service.problems import ProblemError
from service.reading.contents import mark_of
from service.reading.dates import ORDERS, date_of
from service.reading.layouts.timed import time_columns
from service.reading.numbers import either
from service.reading.questions import Questions, choice
from service.reading.roles import Roles
from service.reading.status import HEADERS, status_columns
from service.reading.units import repeated_names, rows_by_unit
from service.reading.vocabulary import key, state_of

_FEWEST_ENTRIES = 5
_FEWEST_SYSTEMS = 5
_OF_A_CHAMBER = re.compile(
    r"temp|humid|\brh\b|pressure|set ?point|dew|chamber|oven|ambient|\b(sp|pv|tc\d*)\b"
)
_SYSTEM = re.compile(
    r"(system|machine|engine|vehicle|truck|car|bus|plane|aircraft|pump|asset|equipment)( \w+| #)?"
)
_REPAIR = re.compile(r"\b(repair|replacement|recurren|overhaul|breakdown no|reparatur)")
_RUNNING_TOTAL = re.compile(
    r"\b(cum\w*\.? (operating |test )?(hours|time)|(age|time|hours|mileage) at (each )?repair)"
)


def _is_a_clock(roles: Roles, column: int) -> bool:
    """Whether it rises by one step from row to row, but for a few gaps."""
    found, cells = roles.contents[column], roles.contents[column].cells[:2000]
    if found.is_dates or found.is_times_of_day:
        dated = (
            [d.timestamp() for c in cells if (d := date_of(c, order)) and d.year > 1970]
            for order in ORDERS
        )
        runs = (
            list(dated)
            if found.is_dates
            else [
                [
                    3600.0 * int(h) + 60 * int(m)
                    for c in cells
                    for h, m in re.findall(r"^(\d+):(\d\d)", str(c))
                ]
            ]
        )
    else:
        runs = [[either(each) or 0.0 for each in cells]]
    steps = [Counter(round(b - a, 3) for a, b in pairwise(run)).most_common(1) for run in runs]
    return any(step > 0 and count >= 0.7 * (len(cells) - 1) for own in steps for step, count in own)


def _seems_a_log(roles: Roles) -> bool:
    names, n_rows = roles.table.names, len(roles.table.rows)
    counted = roles.free("failures", "count", "size", "failed", "censored") or roles.has(
        "status", "failures", "count"
    )
    measured = [
        each
        for each, name in enumerate(roles.names)
        if roles.contents[each].numbers
        and name.meaning != "time"
        and (name.meaning == "temperature" or _OF_A_CHAMBER.search(key(names[each])))
    ]
    if n_rows < _FEWEST_ENTRIES or counted or not measured:
        return False
    times = time_columns(roles)
    stamps = [
        c for c in roles.free() if roles.contents[c].is_dates or roles.contents[c].is_times_of_day
    ]
    others = set(roles.numeric(None)) - {*measured, *stamps}
    lengths = [each for each in times if each not in stamps]
    if not any(_is_a_clock(roles, each) for each in lengths or stamps) or any(
        roles.names[e].of_failures for e in times
    ):
        return False
    # Lifetimes in even steps are only a made-up example, and their stresses are set, not measured.
    wanders = any(
        len(roles.contents[c].counts) > 3 and not roles.contents[c].is_whole for c in measured
    )
    from_zero = not lengths or either(roles.contents[lengths[0]].cells[0]) == 0
    is_set = all(len(roles.contents[each].counts) == 1 for each in measured)
    return (wanders or from_zero) and not (is_set and others) and not status_columns(roles)


def _system_column(roles: Roles, time: int) -> int | None:
    """One whose members fail again and again, at ages that they do not share."""
    times, statuses = roles.contents[time], roles.all_of("status") or status_columns(roles)
    events = statuses or [
        c for c in roles.free(None) if any(_REPAIR.search(m) for m in roles.contents[c].marks)
    ]
    marks = list(map(mark_of, roles.contents[events[0]].cells)) if events else []
    is_said = any(
        _REPAIR.search(key(each)) for each in (*roles.table.names, *roles.table.titles, *set(marks))
    )
    for column in (each for each in repeated_names(roles, "label", None) if each not in events):
        units = rows_by_unit(roles, column)
        ages = [[either(times.cells[i]) or 0.0 for i in own] for own in units]
        is_named = roles.names[column].meaning == "label" or _SYSTEM.fullmatch(
            key(roles.table.names[column])
        )
        earlier, last = (
            {marks[i] for own in units for i in own[part]} if marks else set()
            for part in (slice(-1), slice(-1, None))
        )
        each_ends = (
            len(last) == 1 and not earlier & last and "survivor" not in map(state_of, earlier)
        )
        if len(units) == len(times.cells) or not (
            is_said or all(own == sorted(own) for own in ages)
        ):
            continue
        if is_said or (is_named and not marks and 2 * len(times.counts) > len(times.cells)):
            return column
        if (
            each_ends
            and (is_named or len(units) >= _FEWEST_SYSTEMS)
            and "failure" not in map(state_of, last)
        ):
            return column
    return None


def _refusal(cause: str, choices: list[Choice], remedy: str) -> ProblemError:
    (questions := Questions()).ask("not_life_data", "holds", cause, choices, None, remedy)
    return questions.problem()


def refuse_a_log(roles: Roles) -> None:
    if _seems_a_log(roles):
        cause = (
            "it seems to be a chamber's log: conditions at even steps of time, and no unit's life"
        )
        remedy = "Otherwise give the file that says when each unit failed or was last seen working"
        choices = [choice("each row is a unit all the same", holds="life")]
        choices += [choice("it has readings of a unit that degrades", holds="degradation")]
        raise _refusal(cause, choices, remedy)


def refuse_repairs(roles: Roles) -> None:
    table = roles.table
    times = time_columns(roles) or [c for c in roles.free() if roles.contents[c].is_dates]
    if len(times) != 1 and not (times and any(_REPAIR.search(key(each)) for each in table.names)):
        return
    choices = [choice("each row is a unit all the same", holds="life")]
    if (column := _system_column(roles, times[0])) is not None:
        why = f"the same units in {table.label(column)} fail again and again"
        choices.append(
            choice("that column names lots or other groups", group=table.reference(column))
        )
    else:
        numbers = roles.contents[times[0]].numbers
        numbered = any(
            re.fullmatch(r"repair( no\.?| number| #)?", key(each)) for each in table.names
        )
        is_total = numbered or _RUNNING_TOTAL.search(key(table.names[times[0]]))
        if not (is_total and numbers and numbers == sorted(numbers)) or roles.free(
            *HEADERS, "failures", "label"
        ):
            return
        why = f"{table.label(times[0])} runs on from one failure to the next"
    remedy = (
        "Otherwise keep each unit's first failure, or give the life of each part that was replaced"
    )
    cause = f"it seems to be a table of repairs, which are not lifetimes: {why}"
    raise _refusal(cause, choices, remedy)
