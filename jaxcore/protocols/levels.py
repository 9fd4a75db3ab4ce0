"""A test on several levels, as it would be written down, and the protocol that runs it."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxcore.arrays import Floats, failure_capacity, pad
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Rows
from jaxcore.protocols.base import Protocol, Together
from jaxcore.protocols.inspected import Inspected, InspectedGroup
from jaxcore.protocols.truths import Model
from jaxcore.protocols.watched import FailureGroup, TimeGroup, ToFailure, ToReading
from jaxcore.protocols.wrappers import Detected


class AtTime(NamedTuple):
    stress: Floats
    n_units: int
    end: float
    limit: float = 0.0  # failures before it are only counted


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


Group = AtTime | AtFailures | Schedule


def is_pivotal(groups: Sequence[Group]) -> bool:
    """Whether no time is set in advance, so that the test looks alike under every model."""
    return not any(
        isinstance(each, Schedule) or each.limit or (isinstance(each, AtTime) and each.end < np.inf)
        for each in groups
    )


def protocol_of(
    groups: Sequence[Group],
    x: Floats,
    read: Callable[[Floats], Floats],
    truth: Model,
    check_rows: Callable[[int], None],
    roomy: bool = False,
) -> Protocol:
    """`x` holds each group's stresses, and `read` puts times on the scale of `truth`.

    There is room for the failures of that truth, and if `roomy` of any that the same data allow.
    """
    timed, ordered, inspected = [], [], []
    for group, row in zip(groups, x, strict=True):
        match group:
            case AtTime(_, n_units, end, limit):
                reading = float(read(np.array(end)))
                chance = -np.expm1(-truth.hazards(reading, row))
                if roomy:
                    chance = failure_capacity(n_units, chance, 1e-4) / n_units
                n_rows = failure_capacity(n_units, chance, 1e-6)
                timed.append((TimeGroup(row, n_units, reading, n_rows), limit))
            case AtFailures(_, removals, limit):
                ordered.append((FailureGroup(row, removals), limit))
            case Schedule(_, times, failures, withdrawals):
                n_units = int(failures.sum() + withdrawals.sum())
                inspected.append(InspectedGroup(row, n_units, read(times), withdrawals[:-1]))
    check_rows(
        sum(each.n_rows for each, _ in timed) + sum(each.removals.size for each, _ in ordered)
    )

    def watched(kind: type[ToReading | ToFailure], members: list[Any]) -> Protocol:
        protocol, limits = (
            kind.of([each for each, _ in members]),
            np.array([each for _, each in members]),
        )
        if not limits.any():
            return protocol
        return Detected(protocol, pad(read(limits), len(protocol.queue.last), -np.inf))

    parts = [watched(ToReading, timed)] if timed else []
    parts += [watched(ToFailure, ordered)] if ordered else []
    parts += [Inspected.of(inspected)] if inspected else []
    return parts[0] if len(parts) == 1 else Together(tuple(parts))


def observations_from(schedules: Sequence[Schedule]) -> Observations:
    return Observations(
        np.concatenate([[0, *each.times[:-1], *each.times] for each in schedules]),
        np.concatenate([[*each.times, *each.times + np.inf] for each in schedules]),
        np.concatenate([[*each.failures, *each.withdrawals] for each in schedules]),
        np.concatenate([np.tile(each.stress, (2 * each.times.size, 1)) for each in schedules]),
    ).merged()


def counted_rows(schedules: Sequence[Schedule], protocol: Inspected, truth: Model) -> Rows:
    """What was found, in the form of the protocol's replicates."""
    columns = (
        (each.failures, each.withdrawals, np.cumsum((each.failures + each.withdrawals)[::-1])[::-1])
        for each in schedules
    )
    found = (pad(np.concatenate(each), protocol.size.cells) for each in zip(*columns, strict=True))
    return protocol.found(truth.clock, *found)
