"""How units that entered late were watched, as their rows suggest."""

from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.data.schedules import inferred_schedule
from jaxcore.simulation.censoring.levels import AtTime, Group, Schedule, counted

_GOLDEN = (5**0.5 - 1) / 2
_DIGITS = 9  # a difference of two ages is not exact


def _watch_times(rows: Observations) -> Floats:
    """How long each row was to be watched. A failure takes that of a survivor who outlasted it.

    Those are spread evenly over the product-limit estimate of the time under watch.
    """
    watched = rows.lower - rows.start
    order = np.lexsort([~rows.failed, watched])
    counts, left = rows.count[order], ~rows.failed[order]
    still = np.cumprod(1 - left * counts / (counts.sum() - np.cumsum(counts) + counts))
    targets = still * ((np.arange(still.size) * _GOLDEN + 0.5) % 1)
    chosen = np.append(watched[order], np.inf)[np.searchsorted(-still, -targets)]
    watched[order] = np.where(left, watched[order], chosen)
    return watched


def watched_late(level: Observations, end: float | None) -> tuple[list[Group], str]:
    """The level's groups, and what was assumed. `end` is an age past which none was watched."""
    stops = np.unique(level.lower[~level.failed])
    ends = np.full(level.count.size, np.inf)
    if stops.size == 0 or (
        stops.size == 1 and stops[0] >= level.lower.max() and end in (None, *stops)
    ):
        ends[:] = end or stops.max(initial=0) or np.inf
        how = f"to the age of {ends[0]:g}" if ends[0] < np.inf else "until they failed"
        how += " (given)" if end else " (assumed)"
    else:
        for own in (level.start > 0, level.start == 0):
            ends[own] = np.minimum(level.start[own] + _watch_times(level[own]), end or np.inf)
        how = "for about as long as the survivors were (assumed)"
    pairs, owners = np.unique(np.column_stack([level.start, ends]), axis=0, return_inverse=True)
    counts = np.bincount(owners.ravel(), level.count).astype(int).tolist()
    groups: list[Group] = [
        AtTime(level.stress[0], count, last, entry=entry)
        for count, (entry, last) in zip(counts, pairs.tolist(), strict=True)
    ]
    return groups, f"units entered at their given ages, and were watched {how}"


def _cohorts(level: Observations) -> list[Observations]:
    order = np.argsort(level.start, kind="stable")
    return [
        level[rows] for rows in np.split(order, np.flatnonzero(np.diff(level.start[order])) + 1)
    ]


def at_ages(level: Observations, times: Floats) -> list[Group] | None:
    """Every unit was inspected at these ages. None if some row does not fit."""
    found = [counted(each, times[times > each.start[0]]) for each in _cohorts(level)]
    return [each for each in found if each] if all(found) else None


def inspected_late(level: Observations) -> tuple[list[Group], str] | None:
    """By a schedule of ages, or else of times since entry."""
    first = (level.lower == level.start) & (level.start > 0)
    bounds = np.where(first, level.upper, level.lower), np.where(first, np.inf, level.upper)
    if found := at_ages(level, inferred_schedule(*bounds).times):
        return (
            found,
            "units entered at their given ages, and were inspected at common ages (assumed)",
        )
    decimals = _DIGITS - int(np.log10(level.upper[level.failed].max()))
    lower, upper = (np.round(each - level.start, decimals) for each in (level.lower, level.upper))
    times, groups = inferred_schedule(lower, upper).times, list[Group]()
    for cohort in _cohorts(replace(level, lower=lower, upper=upper)):
        since_entry: Schedule | None = counted(replace(cohort, entry=None), times)
        if since_entry is None:
            return None
        groups.append(since_entry._replace(times=times + cohort.start[0], entry=cohort.start[0]))
    return groups, "units were inspected at common times after their entry (assumed)"
