"""How each level of a test was stopped or inspected: as the caller says, or as its rows suggest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxcore.arrays import Floats, Numbers
from jaxcore.checks import checked_times, increasing
from jaxcore.data.observations import Observations
from jaxcore.errors import InputError, within
from jaxcore.protocols.levels import AtFailures, AtTime, Group, Schedule
from jaxcore.stress import Stress

_MOST_LEVELS = 10_000


@dataclass(frozen=True)
class LevelRule:
    """How one level was run: stopped at a time, stopped at a failure, or inspected."""

    stress: Sequence[float] = ()
    end_time: float | None = None
    n_failures: int | None = None
    inspection_times: Numbers | None = None


def level_name(stresses: Sequence[Stress], level: Observations) -> str:
    labels = [stress.label(value) for stress, value in zip(stresses, level.stress[0], strict=True)]
    return f"At {', '.join(labels)}" if labels else "In this sample"


def _matched_rules(
    levels: Sequence[Observations], rules: Sequence[LevelRule]
) -> list[tuple[str, LevelRule | None]]:
    """For each level, its rule and the field that the rule came from."""
    position = {tuple(level.stress[0].tolist()): index for index, level in enumerate(levels)}
    matched: list[tuple[str, LevelRule | None]] = [("levels", None)] * len(levels)
    for number, rule in enumerate(rules):
        field, index = f"levels[{number}]", position.get(tuple(rule.stress))
        if index is None or matched[index][1] is not None:
            cause = f"{list(rule.stress)} is " + (
                "not a level of the data" if index is None else "given twice"
            )
            raise InputError(
                "invalid_value",
                f"{field}.stress",
                cause,
                "Give each level once, as in observations",
            )
        if sum(v is not None for v in (rule.end_time, rule.n_failures, rule.inspection_times)) != 1:
            cause = "a level has one stopping rule"
            raise InputError(
                "conflicting_fields",
                field,
                cause,
                "Give one of end_time, n_failures and inspection_times",
            )
        matched[index] = field, rule
    return matched


def _censoring_groups(level: Observations) -> list[tuple[int, float]]:
    """Units shared among censoring times by the product-limit estimate of the censoring law."""
    order = np.lexsort([~level.failed, level.lower])
    counts, censored = level.count[order], ~level.failed[order]
    risk = counts.sum() - np.cumsum(counts) + counts
    survival = np.cumprod(1 - censored * counts / risk)[censored]
    left = np.round(counts.sum() * np.concatenate([[1.0], survival, [0.0]]))
    times = np.append(level.lower[order][censored], np.inf)
    return [(int(n), float(t)) for n, t in zip(-np.diff(left), times, strict=True) if n]


def _watched(level: Observations, field: str, rule: LevelRule | None) -> tuple[list[Group], str]:
    """The level's groups, and what was assumed."""
    stress, units, n_failures = level.stress[0], int(level.count.sum()), level.n_failures
    last, stops = level.lower[level.failed].max(initial=0), level.lower[~level.failed]

    def at_last_failure(source: str) -> tuple[list[Group], str]:
        removals = np.append(np.zeros(n_failures - 1), units - n_failures)
        return [
            AtFailures(stress, removals)
        ], f"the test stopped at failure {n_failures} ({source})"

    def at_time(end: float, source: str) -> tuple[list[Group], str]:
        return [AtTime(stress, units, end)], f"the test stopped at time {end:g} ({source})"

    if rule and rule.n_failures is not None:
        if rule.n_failures != n_failures or (stops != last).any():
            cause = (
                f"the rows show {n_failures} failure(s), or survivors at other times than the last"
            )
            remedy = "Correct it, or give end_time"
            raise InputError("rule_mismatch", f"{field}.n_failures", cause, remedy)
        return at_last_failure("given")
    limit = np.inf
    if rule and rule.end_time is not None:
        limit = float(checked_times(rule.end_time, f"{field}.end_time"))
        if level.lower.max() > limit:
            cause = f"a unit ran until {level.lower.max():g}, which is later"
            raise InputError("rule_mismatch", f"{field}.end_time", cause, "Correct it")
        if (stops == limit).all():
            return at_time(limit, "given")
    elif stops.size == 0:
        return [AtTime(stress, units, np.inf)], "every unit was to run until it failed (assumed)"
    elif (stops == last).all():
        return at_last_failure("assumed")
    elif stops.size == 1 and stops[0] > last:
        return at_time(float(stops[0]), "assumed")
    text = "units left at set times, spread as the survivors' times suggest (assumed)"
    return [AtTime(stress, n, min(time, limit)) for n, time in _censoring_groups(level)], text


def _counted(level: Observations, times: Floats) -> Schedule | None:
    """None if some row does not fit the schedule."""
    cell = np.searchsorted(times, np.where(level.failed, level.upper, level.lower))
    if (cell == times.size).any():
        return None
    fits = np.where(
        level.failed,
        level.exact | ((level.upper == times[cell]) & (level.lower == np.append(0, times)[cell])),
        level.lower == times[cell],
    )
    failures, withdrawals = (
        np.bincount(cell, level.count * w, times.size).astype(float)
        for w in (level.failed, ~level.failed)
    )
    return Schedule(level.stress[0], times, failures, withdrawals) if fits.all() else None


def _schedules(
    level: Observations, where: str, field: str, rule: LevelRule | None
) -> tuple[list[Group], str]:
    """The level's inspections, and what was assumed."""
    if rule and rule.inspection_times is not None:
        with within(field):
            times = increasing(
                checked_times(rule.inspection_times, "inspection_times"), "inspection_times"
            )
        if found := _counted(level, times):
            return [found], f"there were {times.size} inspection(s) (given)"
        cause = f"some rows {where} do not begin and end at neighbouring inspections"
        raise InputError(
            "rule_mismatch",
            f"{field}.inspection_times",
            cause,
            "Give the schedule that the rows follow",
        )
    if level.exact.any() or (rule and level.n_failures):
        cause = (
            f"the data have inspection intervals, so failures {where} must be "
            "counted by inspection too"
        )
        raise InputError("schedule_needed", field, cause, "Give inspection_times for this level")
    times = np.unique(np.concatenate([level.lower[level.lower > 0], level.upper[level.failed]]))
    if found := _counted(level, times):
        shown = (
            ", ".join(f"{time:g}" for time in times) if times.size <= 12 else f"{times.size} times"
        )
        return [found], f"units were inspected at {shown}, and at no other time (assumed)"
    if (level.lower[level.failed] == 0).all():
        seen = np.where(level.failed, level.upper, level.lower)
        once = [_counted(level[seen == time], np.array([time])) for time in times]
        return [each for each in once if each], "each unit was inspected once (assumed)"
    cause = f"the intervals {where} overlap, so they follow no one schedule"
    raise InputError(
        "schedule_needed",
        field,
        cause,
        "Merge them into a common schedule, or leave out the model check",
    )


def inferred_groups(
    data: Observations, stresses: Sequence[Stress], rules: Sequence[LevelRule]
) -> tuple[list[Group], list[str]]:
    """How merged rows came about, and a sentence for each level that says what was assumed."""
    if data.level_starts().size > _MOST_LEVELS:
        cause = f"the model check takes at most {_MOST_LEVELS:,} distinct stress levels"
        remedy = "Round the stresses to the levels that were set"
        raise InputError("too_many_levels", "levels", cause, remedy)
    counted = (data.failed & ~data.exact).any() or any(
        r.inspection_times is not None for r in rules
    )
    levels, groups, notes = data.by_level(), [], []
    for level, rule in zip(levels, _matched_rules(levels, rules), strict=True):
        name = level_name(stresses, level)
        found, note = _schedules(level, name.lower(), *rule) if counted else _watched(level, *rule)
        groups += found
        notes.append(f"{name}, {note}.")
    return groups, notes
