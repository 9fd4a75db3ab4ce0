"""How each level of a test was stopped or inspected: as the caller says, or as its rows suggest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxcore._backend.arrays import Floats, Numbers
from jaxcore.checks import FEWEST_FAILURES, checked_times, increasing
from jaxcore.data.observations import Observations
from jaxcore.data.schedules import finer_schedule, inferred_schedule
from jaxcore.errors import InputError, LimitError, within
from jaxcore.simulation.censoring.late import at_ages, inspected_late, watched_late
from jaxcore.simulation.censoring.levels import (
    AtFailures,
    AtTime,
    Group,
    InField,
    Schedule,
    counted,
)
from jaxcore.stress import Named

_MOST_LEVELS = 10_000
# A check keeps the pattern of field data up to these sizes, since each level adds to its kernel.
_MOST_FIELD_LEVELS, _MOST_FIELD_UNITS = 4, 2000


@dataclass(frozen=True)
class LevelRule:
    """How one level was run: stopped at a time or at a failure, inspected, or progressive."""

    stress: Sequence[float] = ()
    end_time: float | None = None
    n_failures: int | None = None
    inspection_times: Numbers | None = None
    removals: Numbers | None = None
    profile: int | None = None  # in place of `stress`


def level_name(stresses: Sequence[Named], level: Observations) -> str:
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
        if (
            sum(
                v is not None
                for v in (rule.end_time, rule.n_failures, rule.inspection_times, rule.removals)
            )
            != 1
        ):
            cause = "a level has one stopping rule"
            raise InputError(
                "conflicting_fields",
                field,
                cause,
                "Give one of end_time, n_failures, inspection_times and removals",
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


def in_field(level: Observations) -> InField:
    """Single units in order. At a tie, the failure comes first."""
    order = np.lexsort([~level.failed, level.lower])
    rows = np.repeat(order, level.count[order].astype(int))
    return InField(level.stress[0], level.lower[rows], level.failed[rows])


def removals_of(level: Observations) -> Floats | None:
    """The survivors that left at each failure; None if some left at another time."""
    failures, survivors = level[level.failed], level[~level.failed]
    if not (failures.count.size and np.isin(survivors.lower, failures.lower[failures.exact]).all()):
        return None
    last_of_tie = np.cumsum(failures.count).astype(int) - 1
    at = last_of_tie[np.searchsorted(failures.lower, survivors.lower, "right") - 1]
    return np.asarray(np.bincount(at, survivors.count, level.n_failures), float)


def _given_end(level: Observations, field: str, rule: LevelRule) -> float:
    end = float(checked_times(rule.end_time or 0.0, f"{field}.end_time"))
    if level.lower.max() > end:
        cause = f"a unit ran until {level.lower.max():g}, which is later"
        raise InputError("rule_mismatch", f"{field}.end_time", cause, "Correct it")
    return end


def _watched_late(level: Observations, field: str, rule: LevelRule) -> tuple[list[Group], str]:
    if rule.n_failures is not None or rule.removals is not None:
        cause = "units that entered late cannot be stopped at a failure"
        raise InputError("conflicting_fields", field, cause, "Give end_time, or leave it out")
    return watched_late(level, None if rule.end_time is None else _given_end(level, field, rule))


def _watched(
    level: Observations,
    field: str,
    rule: LevelRule | None,
    most_rows: int,
    usual_end: float,
    as_seen: bool,
) -> tuple[list[Group], str]:
    """The level's groups, and what was assumed. `as_seen` lets field data keep their pattern."""
    stress, units, n_failures = level.stress[0], int(level.count.sum()), level.n_failures
    last, stops = level.lower[level.failed].max(initial=0), level.lower[~level.failed]
    limit, rule = float(level.upper[level.lower == 0].max(initial=0)), rule or LevelRule()
    if n_failures > most_rows:
        cause = f"this needs {n_failures:,} rows, and the limit is {most_rows:,}"
        raise LimitError(
            "row_limit", "levels", cause, "Use fewer units, or have the operator raise the limit"
        )
    if level.start.any():
        return _watched_late(level, field, rule)
    removals, end = removals_of(level), np.inf

    def described(groups: list[Group], how: str, source: str) -> tuple[list[Group], str]:
        below = f"failures before {limit:g} were only counted, and " if limit else ""
        return groups, f"{below}{how} ({source})"

    def at_failures(source: str) -> tuple[list[Group], str]:
        assert removals is not None
        how = "survivors were withdrawn at failures, and " if removals[:-1].any() else ""
        how += f"the test stopped at failure {n_failures}"
        return described([AtFailures(stress, removals, limit)], how, source)

    def at_time(end: float, source: str) -> tuple[list[Group], str]:
        return described(
            [AtTime(stress, units, end, limit)], f"the test stopped at time {end:g}", source
        )

    if rule.removals is not None:
        given = np.asarray(rule.removals, float)
        # Among tied failures, the rows cannot show which one the survivors left at.
        ties = np.cumsum(level.count[level.failed]).astype(int) - 1
        if (
            removals is None
            or given.shape != removals.shape
            or (given < 0).any()
            or (given % 1).any()
            or (np.cumsum(given - removals)[ties]).any()
        ):
            cause = "the rows show other failures, or other survivors at their times"
            remedy = "Give one count for each failure, and a row for the units withdrawn at it"
            raise InputError("rule_mismatch", f"{field}.removals", cause, remedy)
        removals = given
        return at_failures("given")
    if rule.n_failures is not None:
        if rule.n_failures != n_failures or removals is None or (stops != last).any():
            cause = (
                f"the rows show {n_failures} failure(s), or survivors at other times than the last"
            )
            raise InputError(
                "rule_mismatch", f"{field}.n_failures", cause, "Correct it, or give end_time"
            )
        return at_failures("given")
    if rule.end_time is not None:
        end = _given_end(level, field, rule)
        if (stops == end).all():
            return at_time(end, "given")
    elif stops.size == 0 and last < usual_end:
        return at_time(usual_end, "assumed")
    elif stops.size == 0:
        return described(
            [AtTime(stress, units, end, limit)], "every unit was to run until it failed", "assumed"
        )
    elif removals is not None:
        return at_failures("assumed")
    elif stops.size == 1 and stops[0] > last:
        return at_time(float(stops[0]), "assumed")
    elif as_seen and not limit and n_failures >= FEWEST_FAILURES and units <= _MOST_FIELD_UNITS:
        return described(
            [in_field(level)], "units left as the time on test built up, as seen", "assumed"
        )
    groups: list[Group] = [
        AtTime(stress, n, min(time, end), limit) for n, time in _censoring_groups(level)
    ]
    return described(
        groups, "units left at set times, spread as the survivors' times suggest", "assumed"
    )


def _by_the_clock(
    level: Observations, groups: list[Group], note: str, longest: float
) -> tuple[list[Group], str]:
    """Where some units never fail, a test that waited for a failure might never end."""
    if all(isinstance(each, AtTime) for each in groups):
        timed = [each for each in groups if isinstance(each, AtTime)]
        if all(each.end < np.inf for each in timed):
            return groups, note
    else:
        limit = float(level.upper[level.lower == 0].max(initial=0))
        timed = [AtTime(level.stress[0], n, time, limit) for n, time in _censoring_groups(level)]
    ended: list[Group] = [each._replace(end=min(each.end, longest)) for each in timed]
    since = "since a unit may never fail"
    return (
        ended,
        f"units were to stop at set times, by {longest:g} at the latest (assumed, {since})",
    )


def _schedules(
    level: Observations, rows: Observations, where: str, field: str, rule: LevelRule | None
) -> tuple[list[Group], str]:
    """The level's inspections, and what was assumed. `rows` are its own, before merging."""
    if rule and rule.inspection_times is not None:
        with within(field):
            times = increasing(
                checked_times(rule.inspection_times, "inspection_times"), "inspection_times"
            )
        if given := at_ages(level, times):
            return given, f"there were {times.size} inspection(s) (given)"
        cause = f"some rows {where} do not begin and end at neighbouring inspections"
        raise InputError(
            "rule_mismatch",
            f"{field}.inspection_times",
            cause,
            "Give the schedule that the rows follow",
        )
    if level.exact.any() or (rule and rule.end_time is None):
        cause = (
            f"the data have inspection intervals, so failures {where} must be "
            "counted by inspection too"
        )
        raise InputError("schedule_needed", field, cause, "Give inspection_times for this level")
    if level.start.any():
        if late := inspected_late(level):
            return late
        cause = f"the intervals {where} follow no one schedule, of ages or of times since entry"
        raise InputError("schedule_needed", field, cause, "Leave out what needs a simulation")
    end = [rule.end_time] if rule and rule.end_time else []
    times, step, is_guess = inferred_schedule(
        np.append(rows.lower, end), np.append(rows.upper, np.inf * np.ones(len(end)))
    )
    if found := counted(level, times):
        shown = (
            ", ".join(f"{time:g}" for time in times) if times.size <= 12 else f"{times.size} times"
        )
        when = (
            f"every {step:g} until {times[-1]:g}" if step else f"at {shown}, and at no other time"
        )
        return [found._replace(is_guess=is_guess)], f"units were inspected {when} (assumed)"
    times = np.unique(np.concatenate([level.lower[level.lower > 0], level.upper[level.failed]]))
    if (level.lower[level.failed] == 0).all():
        seen = level.last_seen
        once = [counted(level[seen == time], np.array([time])) for time in times]
        return [each for each in once if each], "each unit was inspected once (assumed)"
    cause = f"the intervals {where} overlap, so they follow no one schedule"
    raise InputError(
        "schedule_needed",
        field,
        cause,
        "Merge them into a common schedule, or leave out what needs a simulation",
    )


def refined(group: Group) -> Group:
    """A guessed schedule, with inspections in its gaps."""
    if not (isinstance(group, Schedule) and group.is_guess):
        return group
    times = finer_schedule(group.times, group.failures > 0)
    at = np.searchsorted(times, group.times)
    failures, withdrawals = (
        np.bincount(at, each, times.size) for each in (group.failures, group.withdrawals)
    )
    return Schedule(group.stress, times, failures.astype(float), withdrawals.astype(float))


def _is_watched(level: Observations) -> bool:
    """Whether every failure was timed, or came before one limit and the timed ones after it."""
    untimed = level[level.failed & ~level.exact]
    if not untimed.count.size:
        return True
    is_limit = untimed.count.size == 1 and untimed.lower[0] == 0 and level.exact.any()
    is_limit &= level.entry is None
    return bool(is_limit and level.upper[level.exact].min() >= untimed.upper[0])


def inferred_groups(
    observations: Observations,
    stresses: Sequence[Named],
    rules: Sequence[LevelRule],
    most_rows: int,
    for_check: bool = False,
    may_never_fail: bool = False,
) -> tuple[list[Group], list[str]]:
    """How the rows came about, and a sentence for each level that says what was assumed.

    `for_check` asks for the null of a model check, in which every level is inspected or none is.
    """
    data = observations.merged()
    if data.level_starts().size > _MOST_LEVELS:
        cause = f"a simulation takes at most {_MOST_LEVELS:,} distinct stress levels"
        raise InputError(
            "too_many_levels", "levels", cause, "Round the stresses to the levels that were set"
        )
    levels, groups, notes = data.by_level(), [], []
    matched = _matched_rules(levels, rules)
    given = [rule is not None and rule.inspection_times is not None for _, rule in matched]
    # Where others were timed, a level with only early failures ran under a detection limit.
    timed = data.exact.any()
    early = [each.lower[each.failed].max(initial=0) == 0 and data.entry is None for each in levels]
    inspected = [
        by_rule or not (_is_watched(level) or (timed and all_early and level.failed.sum() == 1))
        for level, by_rule, all_early in zip(levels, given, early, strict=True)
    ]
    ends = np.unique(data.lower[~data.failed])
    usual_end = float(ends[0]) if ends.size == 1 and ends[0] not in data.upper else 0.0
    every = any(inspected) and (for_check or not timed)
    for level, rule, is_counted in zip(levels, matched, inspected, strict=True):
        name = level_name(stresses, level)
        if is_counted or every:
            rows = observations[(observations.stress == level.stress[0]).all(axis=1)]
            found, note = _schedules(
                level,
                rows[(rows.lower < rows.upper) & ((rows.count > 0) | rows.failed)],
                name.lower(),
                *rule,
            )
        else:
            as_seen = for_check and len(levels) <= _MOST_FIELD_LEVELS
            found, note = _watched(level, *rule, most_rows, usual_end, as_seen)
            if may_never_fail:
                found, note = _by_the_clock(level, found, note, float(data.last_seen.max()))
        groups += found
        notes.append(f"{name}, {note}.")
    return groups, notes
