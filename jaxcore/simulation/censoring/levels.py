"""A test on several levels, as it would be written down, and the censoring scheme that runs it."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats, coarse_bucket, failure_capacity, pad
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Rows
from jaxcore.simulation.censoring.base import CensoringScheme, Together
from jaxcore.simulation.censoring.continuous_inspection import (
    FailureGroup,
    TimeGroup,
    ToFailure,
    ToReading,
)
from jaxcore.simulation.censoring.field import AsLevel, Interleaved
from jaxcore.simulation.censoring.inspected import Inspected, InspectedGroup
from jaxcore.simulation.censoring.truths import Model
from jaxcore.simulation.censoring.wrappers import Detected, EnteringLate

# The chance that a timed level has more failures than rows. The others then count as survivors.
_OVERFLOW = 1e-6


class AtTime(NamedTuple):
    stress: Floats
    n_units: int
    end: float
    limit: float = 0.0  # failures before it are only counted
    entry: float = 0.0  # the age at which the units come under watch


class AtFailures(NamedTuple):
    stress: Floats
    removals: Floats  # at each failure
    limit: float = 0.0


class Schedule(NamedTuple):
    """Inspected units, with what each inspection found."""

    stress: Floats
    times: Floats
    failures: Floats
    withdrawals: Floats
    is_guess: bool = False  # inspections that found nothing may be missing
    entry: float = 0.0


class InField(NamedTuple):
    """Single units in order, which left at times of their own."""

    stress: Floats
    times: Floats
    failed: np.ndarray


Group = AtTime | AtFailures | Schedule | InField


def planned_group(
    stress: Floats, n_units: int, end: float, inspections: Floats | None, entry: float = 0.0
) -> Group:
    """Units that have yet to run: watched until `end`, or else until their last inspection."""
    if inspections is None:
        return AtTime(stress, n_units, end, entry=entry)
    none = np.zeros(inspections.size)
    return Schedule(stress, inspections, none, np.append(none[1:], n_units), entry=entry)


def is_pivotal(groups: Sequence[Group]) -> bool:
    """Whether no time is set in advance, so that the test looks alike under every model."""
    return not any(
        isinstance(each, Schedule | InField)
        or each.limit
        or (isinstance(each, AtTime) and (each.end < np.inf or each.entry))
        for each in groups
    )


def censoring_of(
    groups: Sequence[Group],
    x: Floats,
    read: Callable[[Floats, Floats], Floats],
    truth: Model,
    check_rows: Callable[[int], None],
    roomy: bool | Literal["all"] = False,
    coarse: bool = False,
) -> CensoringScheme:
    """`x` holds each group's stresses, and `read` puts times at some rows of stress on the scale
    of `truth`.

    There is room for the failures of that truth, and if `roomy` of any that the same data allow;
    with "all", for every unit to fail. If `coarse`, tests of like sizes share a kernel.
    """
    stress = np.array([group.stress for group in groups])

    def readings(kind: type[Group], name: str) -> Floats:
        chosen = np.array([isinstance(group, kind) for group in groups])
        times = [getattr(group, name) for group in groups if isinstance(group, kind)]
        given = np.array(times) > 0
        return np.where(given, read(np.where(given, times, 1.0), stress[chosen]), -np.inf)

    def limited(censoring: ToReading | ToFailure, kind: type[Group]) -> CensoringScheme:
        limits, entries = readings(kind, "limit"), len(censoring.queue.last)
        return (
            Detected(censoring, pad(limits, entries, -np.inf))
            if limits.max() > -np.inf
            else censoring
        )

    timed, ordered, inspected, parts = [], [], [], list[CensoringScheme]()
    for group, row in zip(groups, x, strict=True):
        if isinstance(group, Schedule):
            n_units = int(group.failures.sum() + group.withdrawals.sum())
            entry, *times = read(np.append(group.entry or 1.0, group.times), group.stress[None])
            columns = np.array(times), group.withdrawals[:-1], entry if group.entry else -np.inf
            inspected.append(InspectedGroup(row, n_units, *columns))
        elif isinstance(group, AtFailures):
            ordered.append(FailureGroup(row, group.removals))
        elif isinstance(group, InField):
            check_rows(group.times.size)
            at = np.tile(row, (group.times.size, 1))
            cumulative_hazards = truth.cumulative_hazards_of(
                read(group.times, group.stress[None]), at
            )
            parts.append(AsLevel(Interleaved.of(group.failed, cumulative_hazards), row))
        else:
            timed.append(TimeGroup(row, group.n_units, group.end, 0))
    if timed:
        entries, ends = readings(AtTime, "entry"), readings(AtTime, "end")
        chances = truth.chances(entries, ends, np.array([each.x for each in timed]))
        timed = [_with_room(*each, roomy) for each in zip(timed, ends, chances, strict=True)]
    check_rows(sum(each.n_rows for each in timed) + sum(each.removals.size for each in ordered))
    least_rows = coarse_bucket(sum(each.n_rows for each in timed), 32) * coarse
    if timed and entries.max() > -np.inf:
        to_time = ToReading.of(timed, least_rows)
        parts.append(EnteringLate(to_time, pad(entries, np.size(to_time.end), -np.inf)))
    elif timed:
        parts.append(limited(ToReading.of(timed, least_rows), AtTime))
    parts += [limited(ToFailure.of(ordered), AtFailures)] if ordered else []
    parts += [Inspected.of(inspected)] if inspected else []
    return parts[0] if len(parts) == 1 else Together(tuple(parts))


def _with_room(group: TimeGroup, end: float, chance: float, roomy: bool | str) -> TimeGroup:
    chance = min(max(chance, 0.0), 1.0) if end < np.inf and roomy != "all" else 1.0
    n_units = group.n_units
    if roomy:
        chance = failure_capacity(n_units, chance, 1e-4) / n_units
    n_rows = failure_capacity(n_units, chance, _OVERFLOW)
    if not roomy:  # the bound is loose where few fail, so take the binomial's own quantile

        def enough(rows: int) -> bool:
            return bool(special.betainc(rows + 1, n_units - rows, chance) <= _OVERFLOW)

        n_rows = bisect_left(range(n_rows), True, 1, key=enough)
    return group._replace(end=end, n_rows=n_rows)


def counted(level: Observations, times: Floats) -> Schedule | None:
    """For rows with one entry. None if some row does not fit the schedule."""
    cell = np.searchsorted(times, level.last_seen)
    if (cell == times.size).any():
        return None
    fits = np.where(
        level.failed,
        level.exact
        | ((level.upper == times[cell]) & (level.lower == np.append(level.start[0], times)[cell])),
        level.lower == times[cell],
    )
    failures, withdrawals = (
        np.bincount(cell, level.count * w, times.size).astype(float)
        for w in (level.failed, ~level.failed)
    )
    found = Schedule(level.stress[0], times, failures, withdrawals, entry=float(level.start[0]))
    return found if fits.all() else None


def observations_from(schedules: Sequence[Schedule]) -> Observations:
    return Observations(
        np.concatenate([[each.entry, *each.times[:-1], *each.times] for each in schedules]),
        np.concatenate([[*each.times, *each.times + np.inf] for each in schedules]),
        np.concatenate([[*each.failures, *each.withdrawals] for each in schedules]),
        np.concatenate([np.tile(each.stress, (2 * each.times.size, 1)) for each in schedules]),
        np.concatenate([np.full(2 * each.times.size, each.entry) for each in schedules]),
    ).merged()


def counted_rows(schedules: Sequence[Schedule], censoring: Inspected, truth: Model) -> Rows:
    """What was found, in the form of the censoring scheme's replicates."""
    columns = (
        (each.failures, each.withdrawals, np.cumsum((each.failures + each.withdrawals)[::-1])[::-1])
        for each in schedules
    )
    found = (pad(np.concatenate(each), censoring.size.cells) for each in zip(*columns, strict=True))
    return censoring.found(truth.time_transform, *found)
