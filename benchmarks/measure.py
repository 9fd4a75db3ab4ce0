"""Timing side by side, and the rows of the report."""

import itertools
import time
from collections.abc import Callable
from statistics import median
from typing import NamedTuple

_seeds = itertools.count(1)


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def seconds(work: Callable[[int], object]) -> float:
    """`work` gets a seed that has not been used, so that nothing can be served from a cache."""
    started = time.perf_counter()
    work(next(_seeds))
    return time.perf_counter() - started


def side_by_side(*works: Callable[[int], object], rounds: int = 5) -> list[float]:
    """Median times after a warm-up, taken in turn so that a busy moment slows them alike."""
    times = [[seconds(work) for work in works] for _ in range(rounds + 1)][1:]
    return [median(each) for each in zip(*times, strict=True)]


def speedup(what: str, ours: float, theirs: float, wanted: float) -> Row:
    """`ours` and `theirs` are rates."""
    measured = f"{ours / theirs:,.1f}× ({ours:,.0f} against {theirs:,.0f} a second)"
    return Row(what, measured, f"≥ {wanted:,g}×", ours >= wanted * theirs)


def slowdown(what: str, times: list[float], allowed: float) -> Row:
    ours, other = times
    measured = f"{ours / other:.2f}× ({ours:.2f} against {other:.2f} s)"
    return Row(what, measured, f"≤ {allowed:g}×", ours <= allowed * other)
