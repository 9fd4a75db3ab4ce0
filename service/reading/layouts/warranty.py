"""A ship-and-return chart: a row for each shipment, and a column for each period's returns."""

from collections.abc import Callable
from itertools import pairwise

from service.problems import invalid
from service.reading.grid import Row, text_of
from service.reading.periods import SHIPPED, Periods, heads_a_chart, period_columns, periods_of
from service.reading.questions import choice
from service.reading.roles import Roles
from service.reading.values import Record, Values
from service.reading.vocabulary import NOTHING, key

_ZEROS = "last zeros"
Returns = dict[int, int]  # by the periods since shipment, for the cells that are not empty


def claim(roles: Roles) -> Callable[[Values], list[Record]] | None:
    table, holds = roles.table, roles.options.holds
    is_chart = holds is None and heads_a_chart(Row(0, list(table.names)), table.rows[0])
    if not ((is_chart and not roles.is_named("failures")) or holds == "warranty"):
        return None
    columns = period_columns(table.names)
    if named := [r for c, r in roles.taken.items() if c in columns or r == "failures"]:
        cause = "a warranty chart's returns are in the columns that are headed by periods"
        raise invalid("conflicting_fields", named[0], cause, "Leave it out, or set holds=life")
    before = [each for each in roles.free() if each < min(columns, default=0)]
    dated = [
        c for c in before if (p := periods_of(roles.contents[c].cells)) and (p.is_calendar or not c)
    ]
    if len(before) > 1:
        roles.take("since", (dated or [c for c in before if not roles.contents[c].has_numbers])[:1])
    sizes = [
        each for each in before if each not in roles.taken and roles.contents[each].has_numbers
    ]
    roles.take("size", [each for each in sizes if SHIPPED.search(key(table.names[each]))] or sizes)
    if not (columns and roles.has("size")):
        cause = "a chart has a column of units shipped, and then one for each month's returns"
        remedy = "Head those by their months, or by the months since shipment"
        raise invalid("column_needed", "size" if columns else "holds", cause, remedy)
    roles.taken |= dict.fromkeys(columns, "failures")
    roles.refuse_together("failures", "time", "start", "end", "status", "count", "until", "removed")
    roles.ignored |= {each for each in roles.free() if "total" in key(table.names[each])}
    roles.holds = "warranty"
    return _read


def _filled(values: Values, row: Row, numbers: list[int]) -> Returns:
    cells = zip(values.roles.all_of("failures"), numbers, strict=True)
    return {n: values.count(row, c) for c, n in cells if key(text_of(row.at(c))) not in NOTHING}


def _by_calendar(values: Values, heads: Periods, counts: list[Returns]) -> list[int] | None:
    """When each row was shipped, on the scale of the headers, if those are not ages."""
    table, column = values.table, values.roles.of("since")
    names = [table.names[each] for each in values.roles.all_of("failures")]
    both = None if column is None else periods_of(table.cells(column), names)
    if both is None and heads.is_calendar:
        cause = "the returns are headed by dates, but no column has such a date for each shipment"
        raise invalid("column_needed", "since", cause, "Write each like the headers, as 2024-03")
    if both is None:
        return None
    shift = heads.numbers[0] - both.numbers[len(table.rows)]
    shipped = [each + shift for each in both.numbers[: len(table.rows)]]
    # Numbered periods are those of a calendar if every row runs to the end, and none begins early.
    early = [n for at, own in zip(shipped, counts, strict=True) for k, n in own.items() if k < at]
    to_the_end = all(heads.numbers[-1] in own for own in counts if own)
    return (
        shipped
        if heads.is_calendar or (to_the_end and not any(early) and len(counts) > 2)
        else None
    )


def _ages_reached(values: Values, heads: Periods, counts: list[Returns]) -> list[int]:
    """Under headers that are ages. An empty cell is no return, unless its month is yet to come."""
    column, last = values.roles.of("since"), heads.numbers[-1]
    reached = [max(own, default=0) for own in counts]
    if column is None or (shipped := periods_of(values.table.cells(column))) is None:
        return reached
    triangle = [max(min(shipped.numbers) + last - each, 0) for each in shipped.numbers]
    beyond = [
        n for age, own in zip(triangle, counts, strict=True) for k, n in own.items() if k > age
    ]
    if len(beyond) > 2 and not any(beyond):
        if _ZEROS not in values.meanings:
            choices = [
                choice("those months are yet to come", mark=f"{_ZEROS}=excluded"),
                choice("nothing came back in them", mark=f"{_ZEROS}=nothing"),
            ]
            cause = "the later shipments of this warranty chart end in zeros"
            values.roles.questions.ask("unread_mark", "mark", cause, choices)
        if values.meanings.get(_ZEROS) == "excluded":
            return triangle
    now = max(
        (at + age for at, age in zip(shipped.numbers, reached, strict=True) if age), default=0
    )
    return [max(min(now - each, last), 0) for each in shipped.numbers]


def _new(values: Values, row: Row, returns: Returns) -> Returns:
    said = any("cumul" in key(each) for each in values.table.titles)
    if (values.options.counting or ("cumulative" if said else "new")) != "cumulative":
        return returns
    new = {k: n - before for (_, before), (k, n) in pairwise([(0, 0), *returns.items()])}
    if min(new.values(), default=0) < 0:
        raise invalid(
            "bad_cell", f"row {row.number}", "its cumulative returns fall", "Correct them"
        )
    return new


def _read(values: Values) -> list[Record]:
    roles, table, records = values.roles, values.table, []
    heads = periods_of([table.names[each] for each in roles.all_of("failures")])
    assert heads
    counts = [_filled(values, row, heads.numbers) for row in table.rows]
    if shipped := _by_calendar(values, heads, counts):
        now = max((max(own) for own in counts if own), default=heads.numbers[-1])
        reached = [now - each for each in shipped]
        counts = [
            {k - at: n for k, n in own.items()} for at, own in zip(shipped, counts, strict=True)
        ]
        if heads.numbers[0] - min(shipped) > 1:
            cause = "the returns begin more than one period after the first shipment"
            raise invalid("bad_cell", "file", cause, "Give a column for every period since then")
    elif heads.numbers[0] > 1:
        cause = "the ages do not begin at the first period"
        raise invalid("bad_cell", "file", cause, "Give a column for every period since shipment")
    else:
        reached = _ages_reached(values, heads, counts)
    shift, is_exact = int(any(own.get(0) for own in counts)), values.options.ages == "exact"
    (size,), values.time_unit = roles.all_of("size"), heads.unit
    for row, own, age in zip(table.rows, counts, reached, strict=True):
        returns = {k + shift: n for k, n in _new(values, row, own).items() if n}
        left = values.count(row, size) - sum(returns.values())
        if left < 0 or min(returns, default=1) < 1:
            cause = "is less than its returns" if left < 0 else "has returns before it was shipped"
            raise table.bad_cell(row, size, cause, "Correct the row")
        records += [values.record(row, k - (not is_exact), k, n) for k, n in returns.items()]
        if age + shift > 0:
            records.append(values.record(row, age + shift, None, left))
        else:
            table.skipped["shipped too lately to have any age"].append(row.number)
    when = "at age k" if is_exact else "between ages k - 1 and k"
    message = f"A return in the k-th period after shipment was taken to fail {when}."
    message += " The period of shipment has returns, and so counts as the first." * shift
    other = "interval" if is_exact else "exact"
    values.notices.append(("ages_of_returns", f"{message} Tools differ: compare ages={other}."))
    return records
