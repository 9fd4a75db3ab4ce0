"""Timing side by side, and the rows of the report."""

import argparse
import itertools
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterable, Sequence
from statistics import median
from types import ModuleType
from typing import NamedTuple

_seeds = itertools.count(1)


class Row(NamedTuple):
    what: str
    measured: str
    target: str = ""
    met: bool = True


def seconds(work: Callable[[int], object], clock: Callable[[], float] = time.perf_counter) -> float:
    """`work` gets a seed that has not been used, so that nothing can be served from a cache."""
    started = clock()
    work(next(_seeds))
    return clock() - started


def side_by_side(
    *works: Callable[[int], object], rounds: int = 5, clock: Callable[[], float] = time.perf_counter
) -> list[float]:
    """Median times after a warm-up, taken in turn so that a busy moment slows them alike."""
    times = [[seconds(work, clock) for work in works] for _ in range(rounds + 1)][1:]
    return [median(each) for each in zip(*times, strict=True)]


def speedup(what: str, ours: float, theirs: float, wanted: float) -> Row:
    """`ours` and `theirs` are rates."""
    rates = (f"{each:,.0f}" if each >= 100 else f"{each:.2f}" for each in (ours, theirs))
    measured = f"{ours / theirs:,.1f}× ({' against '.join(rates)} a second)"
    return Row(what, measured, f"≥ {wanted:,g}×", ours >= wanted * theirs)


def slowdown(what: str, times: list[float], allowed: float) -> Row:
    ours, other = times
    measured = f"{ours / other:.2f}× ({ours:.2f} against {other:.2f} s)"
    return Row(what, measured, f"≤ {allowed:g}×", ours <= allowed * other)


def _peak(work: Callable[[], object]) -> int:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth_in_memory(
    what: str, large: Callable[[], object], usual: Callable[[], object], allowed: float
) -> Row:
    few, many = _peak(usual), _peak(large)
    measured = f"{many / few:.1f}× ({many / 1e6:.0f} against {few / 1e6:.0f} MB)"
    return Row(what, measured, f"≤ {allowed:g}×", many <= allowed * few)


def report(modules: Sequence[ModuleType], description: str | None) -> None:
    """Prints the rows of the sections that the command line names, and fails if one misses."""
    sections: dict[str, Callable[[], Iterable[Row]]] = {
        each.__name__.rpartition(".")[2]: each.run for each in modules
    }
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    chosen = parser.parse_args().sections or list(sections)
    if unknown := set(chosen) - set(sections):
        parser.error(f"there is no section {unknown.pop()}")
    print("| What | Measured | Target |\n|---|---|---|")
    all_met = True
    for row in (row for name in chosen for row in sections[name]()):
        target = row.target + ("" if row.met else ", **missed**")
        print(f"| {row.what} | {row.measured} | {target} |", flush=True)
        all_met &= row.met
    sys.exit(not all_met)
