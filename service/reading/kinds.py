"""The kind of sample that some records make."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from api_schemas import LevelRule, TableOptions
from service.problems import invalid
from service.reading.values import MOST_UNITS, Record


class NoSampleError(Exception):
    """The records can be fitted, but they are no kind of sample that can be tested."""


def _last_seen(records: list[Record]) -> float:
    return max(each.upper or each.lower for each in records)


def with_unlisted_survivors(records: list[Record], options: TableOptions) -> list[Record]:
    """Units that `n_units` counts but the file does not ran until the test stopped."""
    listed, last = sum(each.units for each in records), _last_seen(records)
    if options.end_time is not None and options.end_time < last:
        cause = f"a unit ran until {last:g}, which is later"
        raise invalid("invalid_value", "end_time", cause, "Correct it")
    if options.n_units is None or options.n_units == listed:
        return records
    if options.n_units < listed:
        cause = f"the file has {listed:,} units, which is more"
        raise invalid("too_few_units", "n_units", cause, "Count every unit that started the test")
    if len({(each.stress, each.group, each.profile, each.entry) for each in records}) > 1:
        cause = "it does not say at which stress, or in which group, the other units ran"
        raise invalid("conflicting_fields", "n_units", cause, "Give the survivors as rows")
    stop, unlisted = options.end_time or last, options.n_units - listed
    like = records[0]._replace(mode=None, unit=None, note=None)
    return [*records, like._replace(lower=stop, upper=None, units=unlisted)]


def _expanded(records: list[Record], most: int) -> list[float]:
    if sum(each.units for each in records) > most:
        raise NoSampleError(f"a sample lists each unit's time, and these are more than {most:,}")
    return [each.lower for each in records for _ in range(each.units)]


def _schedule(records: list[Record], options: TableOptions) -> list[float] | None:
    """Every inspection, if the rows leave no gap where one may have found nothing."""
    times = sorted({b for each in records for b in each[:2] if b} | set(options.inspection_times))
    listed = {each.upper for each in records}
    return times if options.inspection_times or listed.issuperset(times) else None


def schedules(records: list[Record], options: TableOptions, listed: bool) -> Iterator[LevelRule]:
    """Observations have no row for an inspection that found nothing, so a fit must be told."""
    if not (listed or options.inspection_times or any(r.upper and not r.units for r in records)):
        return
    if any(each.profile for each in records):
        return
    by_level = defaultdict(list)
    for record in records:
        by_level[record.stress].append(record)
    for stress, own in by_level.items():
        times = _schedule(own, options) or []
        cells = set(pairwise([0.0, *times]))
        fitting = all(each[:2] in cells for each in own if each.upper is not None)
        if times and fitting and any(each.units for each in own):
            yield LevelRule(stress=list(stress), inspection_times=times)


def _inferred(records: list[Record]) -> list[float]:
    import numpy as np

    from jaxcore.answers import inferred_schedule  # which is slow to import, and seldom needed

    bounds = np.array([(each.lower, each.upper or np.inf) for each in records])
    times, _, is_guess = inferred_schedule(bounds[:, 0], bounds[:, 1])
    if is_guess:
        raise NoSampleError(
            "the rows leave wide gaps, where inspections may have found nothing. Give each "
            "inspection with inspection_times=TIME"
        )
    return list(times.tolist())


def _inspected(records: list[Record], options: TableOptions) -> dict[str, Any]:
    if any(each.lower == each.upper for each in records):
        raise NoSampleError("some failures were timed, and others were found at inspections")
    times = _schedule(records, options) or _inferred(records)
    cells: Counter[tuple[float, float | None]] = Counter()
    for each in records:
        cells[each.lower, each.upper] += each.units
    failures = [cells[cell] for cell in pairwise([0.0, *times])]
    if cells.total() > MOST_UNITS:
        raise NoSampleError(f"there are more than {MOST_UNITS:,} units")
    if sum(failures) + cells[times[-1], None] != cells.total():
        raise NoSampleError("the units do not all follow one schedule of inspections to its end")
    return {
        "kind": "inspected",
        "inspection_times": times,
        "failures": failures,
        "n_units": cells.total(),
    }


def _progressive(records: list[Record]) -> dict[str, Any] | None:
    pairs = sorted(zip(records[::2], records[1::2], strict=False), key=lambda pair: pair[0].lower)
    removals = [survivors.units for _, survivors in pairs]
    if len(records) % 2:  # unlisted survivors
        if records[-1].lower > pairs[-1][0].lower:
            return None
        removals[-1] += records[-1].units
    return {"kind": "progressive", "times": [each.lower for each, _ in pairs], "removals": removals}


def _timed(records: list[Record], options: TableOptions, most: int) -> dict[str, Any]:
    times = _expanded([each for each in records if each.upper is not None], most)
    records = [each for each in records if each.upper is not None or each.lower]  # or it never ran
    survivors = [each for each in records if each.upper is None and each.units]
    stops, n_units = {each.lower for each in survivors}, sum(each.units for each in records)
    if not times:
        raise NoSampleError("no unit failed")
    if n_units > MOST_UNITS:
        raise NoSampleError(f"there are more than {MOST_UNITS:,} units")
    if not stops:
        return {"kind": "complete", "times": times}
    stop = options.end_time or max(*stops, *times)
    if stops != {stop}:
        return {
            "kind": "right_censored",
            "times": times,
            "censored_times": _expanded(survivors, most),
        }
    if stop == max(times) and options.end_time is None:
        return {"kind": "type2", "times": times, "n_units": n_units}
    return {"kind": "type1", "times": times, "n_units": n_units, "end_time": stop}


def sample_of(
    records: list[Record], progressive: bool, options: TableOptions, most: int
) -> dict[str, Any]:
    if any(each.entry for each in records):
        raise NoSampleError("some units entered late. Fit them, with the model check")
    if len({each.profile for each in records}) > 1:
        raise NoSampleError("the units followed different profiles. Fit them, with the model check")
    if any(each.upper not in (None, each.lower) for each in records):
        sample = _inspected(records, options)
    else:
        sample = (progressive and _progressive(records)) or _timed(records, options, most)
    if options.inspection_times and sample["kind"] != "inspected":
        cause = "the file gives exact times, and no intervals"
        raise invalid("conflicting_fields", "inspection_times", cause, "Leave it out")
    if not options.change_times:
        return sample
    if sample["kind"] not in ("complete", "type1", "type2"):
        cause = f"a step-stress test stops all at once, but this sample is {sample['kind']}"
        raise invalid(
            "conflicting_fields",
            "change_times",
            cause,
            "Leave it out, or check the survivors' times",
        )
    return sample | {"kind": "step_stress", "change_times": options.change_times}
