"""Inspections that found nothing usually leave no row. This finds where they may have been."""

from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats

_MOST_INSPECTIONS = 5000
_SAME = 1e-3  # of a step, which allows for times that were rounded


class Inferred(NamedTuple):
    times: Floats
    step: float | None = None  # of a regular grid that was filled in
    is_guess: bool = False  # some gap is too wide to be taken for one interval


def _widest_neighbour(edges: Floats, seen: np.ndarray) -> Floats:
    widths, known = np.diff(edges), np.flatnonzero(seen)
    after = np.searchsorted(known, np.arange(widths.size))
    return np.asarray(
        np.maximum(
            widths[known[after.clip(max=known.size - 1)]], widths[known[(after - 1).clip(0)]]
        )
    )


def _with(times: Floats, others: Floats, step: float) -> Floats:
    nearest = np.searchsorted(times, others - _SAME * step).clip(max=times.size - 1)
    return np.union1d(times, others[np.abs(times[nearest] - others) > _SAME * step])


def inferred_schedule(lower: Floats, upper: Floats) -> Inferred:
    """From the bounds of every row, even one with no unit. A survivor's `upper` is infinite."""
    failed = np.isfinite(upper)
    times = np.unique(np.concatenate([lower[lower > 0], upper[failed]]))
    edges = np.append(0.0, times)
    seen = np.isin(times, upper[failed])
    if seen.all() or not seen.any():
        return Inferred(times)
    widths = np.diff(edges)[seen]
    # The wait for the first inspection may differ from the steps that follow.
    steps, ends = (
        (widths[1:], times[seen][1:]) if seen[0] and widths.size > 3 else (widths, times[seen])
    )
    step = float(np.median(steps))
    turns = (ends - ends[0]) / step
    regular = max(np.abs(steps / step - 1).max(), np.abs(turns - turns.round()).max()) < _SAME
    from_zero = abs(ends[0] / step - round(ends[0] / step)) < _SAME
    if regular and (from_zero or steps.size > 2) and times[-1] < _MOST_INSPECTIONS * step:
        grid = ends[0] + step * np.arange(-(ends[0] // step), (times[-1] - ends[0]) / step)
        filled = _with(times, grid[grid > (times[0] if seen[0] else _SAME * step)], step)
        if filled.size == times.size:
            return Inferred(times)
        # With no survivor, inspections would have gone on for as long as they were needed.
        later = times[-1] + step * np.arange(1, (filled.size + 1) * failed.all())
        return Inferred(np.append(filled, later), step)
    return Inferred(times, is_guess=finer_schedule(times, seen).size > times.size)


def finer_schedule(times: Floats, seen: np.ndarray) -> Floats:
    """Each gap between the `seen` intervals is cut about as finely as those beside it."""
    edges = np.append(0.0, times)
    parts = np.where(seen, 1, np.round(np.diff(edges) / _widest_neighbour(edges, seen)))
    parts = np.ceil(parts * min(1, _MOST_INSPECTIONS / parts.sum())).clip(1).astype(int)
    cuts = [np.linspace(a, b, n + 1)[1:] for a, b, n in zip(edges, times, parts, strict=False)]
    return np.concatenate(cuts)
