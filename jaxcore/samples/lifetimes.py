"""The one array form that observed samples and simulated replicates share.

Arrays are (rows, replicates), or (rows, 1) where all replicates agree. Rows rise in time, and
padding rows have `failed` and `leaving` of zero.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxcore.arrays import Floats, Operand, bucket, coarse_bucket, column, pad
from jaxcore.samples.kinds import Design, Sample


@dataclass(frozen=True)
class Layout:
    """What a kernel must know of a sample before it is compiled."""

    rows: int
    changes: int
    censored: bool
    withdrawals: bool  # units leave unfailed before the test stops

    @classmethod
    def of(cls, source: Sample | Design, rows: int) -> "Layout":
        if isinstance(source, Sample):
            changes, scattered = source.change_times.size, source.censored_times.size
        else:
            changes, scattered = source.change_probabilities.size, 0
        return cls(
            bucket(rows),
            changes and coarse_bucket(changes, 1),
            source.is_censored,
            bool(scattered or source.early_removals.size),
        )


class Scheme(NamedTuple):
    """Who leaves the test at each row, and the product-limit estimate that follows from it."""

    failed: Operand
    leaving: Operand  # the failure, if any, and the units withdrawn with it
    jump: Operand  # the rise of the estimate at this row
    middle: Operand  # the estimate halfway up that rise
    n_failures: Operand
    n_units: Operand
    survivors: Operand  # units still running when the test stopped
    ends_in_failure: Operand


class Lifetimes(NamedTuple):
    times: Operand
    stop_time: Operand
    edges: Operand  # 0, the changes of stress, then infinity
    n_changes: Operand
    scheme: Scheme
    rounded: bool | None  # times are whole numbers of the resolution; set inside kernels
    # A sampler may supply draws with the law of the sorted spacings, which saves a sort.
    sorted_spacings: Operand = None


def at_risk(leaving: Floats, n_units: int) -> Floats:
    return n_units - np.cumsum(leaving) + leaving


def make_scheme(failed: Floats, leaving: Floats, n_units: int, rows: int) -> Scheme:
    risk = at_risk(leaving, n_units)
    with np.errstate(divide="ignore"):
        log_after = np.cumsum(np.log1p(-failed / risk))
    log_before = np.concatenate([[0.0], log_after[:-1]])
    jump = np.exp(log_before) * failed / risk
    survivors = n_units - leaving.sum()
    return Scheme(
        failed=column(failed > 0, rows),
        leaving=column(leaving, rows),
        jump=column(jump, rows),
        middle=column(np.where(failed > 0, jump / 2 - np.expm1(log_before), 0.5), rows, 0.5),
        n_failures=np.array([failed.sum()]),
        n_units=np.array(float(n_units)),
        survivors=np.array([survivors]),
        ends_in_failure=np.array([survivors == 0 and failed[-1] > 0]),
    )


def leaving_at_failures(n_failures: int, early_removals: Floats) -> Floats:
    return pad(1 + early_removals, n_failures, 1)


def make_edges(changes: Floats, layout: Layout) -> Floats:
    return pad(np.concatenate([[0.0], changes]), layout.changes + 2, np.inf)


def observed_lifetimes(sample: Sample) -> tuple[Layout, Lifetimes]:
    """`sample` as a batch of one."""
    times = np.concatenate([sample.times, sample.censored_times])
    order = np.argsort(times, kind="stable")  # at a tie, the failure comes first
    failed = (order < sample.times.size).astype(float)
    layout = Layout.of(sample, times.size)
    leaving = leaving_at_failures(times.size, sample.early_removals)
    return layout, Lifetimes(
        times=column(times[order], layout.rows, times.min()),
        stop_time=np.array([sample.stop_time]),
        edges=make_edges(sample.change_times, layout),
        n_changes=np.array(sample.change_times.size),
        scheme=make_scheme(failed, leaving, sample.n_units, layout.rows),
        rounded=None,
    )
