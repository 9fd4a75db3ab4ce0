"""A series of inspections of the same units, under each way of counting its failures."""

from collections.abc import Iterator
from typing import NamedTuple

from service.problems import ProblemError
from service.reading.grid import Row
from service.reading.values import Record, Values


class Look(NamedTuple):
    row: Row
    column: int  # of the failures
    time: float
    failures: int
    size: int | None
    removed: int | None = None
    remaining: int | None = None


def _refusal(values: Values, look: Look, cause: str) -> ProblemError:
    return values.table.bad_cell(look.row, look.column, cause, "Correct the counts")


def _new_failures(values: Values, looks: list[Look], counting: str) -> list[int]:
    counts = [look.failures for look in looks]
    if counting != "cumulative":
        return counts
    new = [after - before for before, after in zip([0, *counts], counts, strict=False)]
    if min(new) < 0:
        cause = "is less than the cumulative count before it"
        raise _refusal(values, looks[new.index(min(new))], cause)
    return new


def _withdrawals(values: Values, looks: list[Look], new: list[int]) -> Iterator[int]:
    """A size that never changes is the number that started. Otherwise it is the number at risk."""
    running, started = looks[0].size, len({look.size for look in looks} - {None}) == 1
    if running is None and looks[0].remaining is not None:
        running = looks[0].remaining + new[0] + (looks[0].removed or 0)
    for index, (look, failures) in enumerate(zip(looks, new, strict=True)):
        gone = look.removed or 0
        if running is not None:
            following = looks[index + 1].size if looks[index + 1 : index + 2] else 0
            left = look.remaining if following != 0 and look.remaining is not None else None
            left = following if following == 0 or (left is None and not started) else left
            implied = gone if left is None else running - failures - left
            running -= failures + implied
            if implied < gone or running < 0:
                raise _refusal(values, look, "does not agree with the number of units on test")
            gone = implied
        yield gone


def records_of(values: Values, looks: list[Look], counting: str) -> list[Record]:
    if counting == "separate" and len(looks) > 1:
        return [each for look in looks for each in records_of(values, [look], counting)]
    new, before, records = _new_failures(values, looks, counting), 0.0, []
    for look, failures, gone in zip(looks, new, _withdrawals(values, looks, new), strict=True):
        if look.time <= before and (look.time or failures or look is not looks[0]):
            remedy = (
                "List them in order; or, if there are several lots, name them with group=COLUMN"
            )
            raise values.table.bad_cell(
                look.row, look.column, "is not after the inspection before it", remedy
            )
        if look.time:
            records.append(values.record(look.row, before, look.time, failures))
            records += [values.record(look.row, look.time, None, gone)] * bool(gone)
        before = look.time
    return records
