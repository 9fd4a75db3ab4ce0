"""A test on several levels, as it would be written down, and the protocol that runs it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from jaxcore.arrays import Floats, pad
from jaxcore.data.observations import Observations
from jaxcore.data.rows import Rows
from jaxcore.protocols.base import Protocol, Together
from jaxcore.protocols.inspected import Inspected, InspectedGroup
from jaxcore.protocols.truths import Model
from jaxcore.protocols.watched import FailureGroup, TimeGroup, ToFailure, ToTime


class AtTime(NamedTuple):
    stress: Floats
    n_units: int
    end: float


class AtFailures(NamedTuple):
    stress: Floats
    removals: Floats  # at each failure


class Schedule(NamedTuple):
    """Inspected units, with what each inspection found."""

    stress: Floats
    times: Floats
    failures: Floats
    withdrawals: Floats


Group = AtTime | AtFailures | Schedule


def protocol_of(
    groups: Sequence[Group],
    truth: Model,
    x_of: Callable[[Floats], Floats],
    read: Callable[[Floats], Floats],
    check_rows: Callable[[int], None],
) -> Protocol:
    """`x_of` and `read` put stresses, shaped (groups, stresses), and times on the truth's scale."""
    timed, ordered, inspected = [], [], []
    for group, x in zip(groups, x_of(np.array([each.stress for each in groups])), strict=True):
        match group:
            case AtTime(_, n_units, end):
                hazard = truth.hazards(read(np.array([end])), x[:, None])
                timed.append(TimeGroup(x, n_units, float(hazard[0])))
            case AtFailures(_, removals):
                ordered.append(FailureGroup(x, removals))
            case Schedule(_, times, failures, withdrawals):
                n_units = int(failures.sum() + withdrawals.sum())
                inspected.append(InspectedGroup(x, n_units, read(times), withdrawals[:-1]))
    check_rows(sum(each.n_rows for each in timed) + sum(each.removals.size for each in ordered))
    parts: list[Protocol] = [ToTime.of(timed)] if timed else []
    parts += [ToFailure.of(ordered)] if ordered else []
    parts += [Inspected.of(inspected, truth)] if inspected else []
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
