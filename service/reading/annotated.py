"""What annotations do to the rows. Each agrees with the cells, has a meaning, or is asked."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from itertools import pairwise

import api_schemas as api
from jaxcore.words import counted
from service.problems import invalid
from service.reading.annotations import Annotation
from service.reading.grid import Row
from service.reading.questions import MOST_QUESTIONS, choice
from service.reading.roles import Roles
from service.reading.status import BLANK, told_meanings
from service.reading.titles import AT_THE_END
from service.reading.values import Record, Values
from service.reading.vocabulary import Meaning, says_unfailed, state_of

UNMARKED, COMMENTS = "unmarked", "comments"
_FEWEST_BANDS = 4
_SHOWN_BY: tuple[Callable[[Record], Hashable], ...] = (
    lambda each: each.stress,
    lambda each: each.group,
    lambda each: each.mode,
)


def _told(annotation: Annotation, told: dict[str, Meaning]) -> Meaning | None:
    usual = told.get(COMMENTS) if annotation.name.startswith("comment:") else None
    return told.get("" if annotation.name == BLANK else annotation.name, usual)


def _choices(roles: Roles, annotation: Annotation, has_survivors: bool) -> Iterator[api.Choice]:
    name, hint = annotation.name, annotation.hint
    if hint == "rule":
        both = [f"{name}=nothing", f"{AT_THE_END}=survivor"]
        yield choice("it shows that the units with the longest time survived", mark=both)
    else:
        if not roles.has("failures", "value"):
            if hint == "failure":
                yield choice("such units failed", mark=f"{name}=failure")
            else:
                yield choice("such units survived", mark=f"{name}=survivor")
            if hint in ("look", "mark", "comment") and not has_survivors:
                both = [f"{name}=failure", f"{UNMARKED}=survivor"]
                yield choice("such units failed, and those with no mark survived", mark=both)
        yield choice("they are to be left out", mark=f"{name}=excluded")
    yield choice("it changes nothing", mark=f"{name}=nothing")
    if hint == "comment":
        yield choice("no comment changes anything", mark=f"{COMMENTS}=nothing")


def _ask(roles: Roles, annotation: Annotation, has_survivors: bool = True) -> None:
    table, cells = roles.table, annotation.cells
    row, column = next((e for e in cells if roles.taken.get(e[1]) == "time"), cells[0])
    place = table.place(row, column) if column < len(table.names) else f"row {row.number}"
    others = len({id(each) for each, _ in cells}) - 1
    verb = "is" if annotation.text.startswith("struck") else "has"
    cause = f"{place} {verb} {annotation.text}"
    cause += f", like {counted(others, 'other row')}" * (others > 0)
    cause += ", which could change the answer"
    remedy = "If it marks other survivors, add a status column" * (annotation.hint == "rule")
    choices = list(_choices(roles, annotation, has_survivors))
    if annotation.hint == "excluded":
        choices.sort(key=lambda each: not each.options[0][1].endswith("=excluded"))
    roles.questions.ask("unread_mark", "mark", cause, choices, column, remedy)


def leave_out(roles: Roles, annotations: list[Annotation]) -> bool:
    """Before any cell is read, since a spoilt unit's cells may hold anything. True if some went."""
    table, told, own_units = roles.table, told_meanings(roles.options), roles.unit_columns
    rows, cells = set[int](), defaultdict[int, set[int]](set)
    for annotation in annotations:
        if (meaning := _told(annotation, told)) is None and annotation.hint == "excluded":
            _ask(roles, annotation)
        elif meaning != "excluded":
            continue
        for row, column in annotation.cells:
            if column in own_units:
                cells[id(row)].add(column)
            else:
                rows.add(id(row))
    if not (rows or cells):
        return False
    kept = []
    for row in table.rows:
        if id(row) in rows:
            table.skipped["marked to be left out"].append(row.number)
        elif gone := cells.get(id(row)):
            table.skipped["only its cells that are marked to be left out"].append(row.number)
            kept.append(
                row._replace(cells=["" if i in gone else e for i, e in enumerate(row.cells)])
            )
        else:
            kept.append(row)
    if not kept:
        raise invalid("no_data", "mark", "it leaves out every row", "Give it another meaning")
    table.rows = kept
    roles.refresh()
    return True


def _follows(records: list[Record], marked: set[int], level: Callable[[Record], Hashable]) -> bool:
    inside = {level(records[each]) for each in marked}
    outside = {level(each) for position, each in enumerate(records) if position not in marked}
    return not inside & outside and 2 * len(inside | outside) <= max(len(records), 4)


def _is_decoration(
    records: list[Record], marked: set[int], rows: list[Row], has_status: bool
) -> bool:
    """Whether a look only repeats what the cells say, or shades every other row."""
    if len(marked) < len(records) and _follows(records, marked, lambda each: each.upper is None):
        return True
    # Survivors share a time, so such a set may be marked for that, whatever else it follows.
    for part in (marked, set(range(len(records))) - marked):
        if not has_status and len({records[each].lower for each in part}) == 1:
            return False
    shaded = {records[each].row for each in marked}
    bands = [id(row) in shaded for row in rows]
    if len(rows) >= _FEWEST_BANDS and all(a != b for a, b in pairwise(bands)):
        return True
    return any(_follows(records, marked, level) for level in _SHOWN_BY)


def _agrees(
    values: Values,
    annotation: Annotation,
    records: list[Record],
    marked: set[int],
    has_status: bool,
) -> bool:
    alive = {records[each].upper is None for each in marked}
    is_counted = values.roles.has("failures", "value")
    match annotation.hint:
        case "survivor":
            return is_counted or alive == {True}
        case "failure":
            return is_counted or alive == {False}
        case "comment":
            return alive == {True} and says_unfailed(annotation.name)
        case "look":
            return _is_decoration(records, marked, values.table.rows, has_status)
        case _:
            return has_status or is_counted


def _as(record: Record, meaning: Meaning | None) -> Record:
    time = record.upper or record.lower
    if meaning == "survivor":
        return record._replace(lower=time, upper=None, mode=None)
    if meaning == "left":
        return record._replace(lower=0.0, upper=time)
    return record._replace(upper=time) if meaning == "failure" else record


def _certain(roles: Roles, annotation: Annotation) -> Meaning | None:
    """With no status beside it, a mode that is a word for survivors is their status."""
    is_mode = roles.taken.get(annotation.cells[0][1]) == "mode" and not roles.has("status")
    is_word = len(annotation.name) > 1 and state_of(annotation.name) == "survivor"
    return "survivor" if is_mode and is_word else None


def with_meanings(
    values: Values, annotations: list[Annotation], records: list[Record]
) -> list[Record]:
    if not annotations:
        return records
    roles, own_units, by_row = values.roles, values.roles.unit_columns, defaultdict(list)
    for position, record in enumerate(records):
        by_row[record.row].append(position)
    has_status = roles.knows_survivors or any(each.upper is None for each in records)
    meanings: dict[int, Meaning] = {}
    # A question about a whole column covers its remarks.
    asked = {each.column - 1 for each in roles.questions.asked if each.column} - roles.taken.keys()
    for annotation in annotations:
        marked = {
            each
            for row, column in annotation.cells
            for each in by_row[id(row)]
            if column not in own_units or records[each].column == column
        }
        meaning = _told(annotation, values.meanings) or _certain(roles, annotation)
        if meaning in ("survivor", "failure", "left"):
            if roles.has("failures", "value"):
                cause = f"{annotation.name} is on rows that are not each one unit's life"
                raise invalid("conflicting_fields", "mark", cause, "Make it excluded or nothing")
            meanings |= dict.fromkeys(marked, meaning)
            values.marks[annotation.name] = meaning
        elif (
            meaning is None
            and marked
            and annotation.cells[0][1] not in asked
            and not _agrees(values, annotation, records, marked, has_status)
        ):
            _ask(roles, annotation, has_status)
            if len(roles.questions.asked) >= MOST_QUESTIONS:
                break
    rest = values.meanings.get(UNMARKED)
    return [_as(each, meanings.get(position, rest)) for position, each in enumerate(records)]
