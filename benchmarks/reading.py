"""Time and memory for reading a large file."""

import random
import time
import tracemalloc
from collections.abc import Iterator

from api_schemas import TableOptions
from benchmarks.measure import Row
from service.reading.reader import read_table
from service.settings import Settings


def _file(n_rows: int) -> bytes:
    rng = random.Random(0)
    rows = (
        f"U{i},{rng.uniform(1, 5000):.2f},{rng.choice('FS')},{rng.choice([85, 105])}"
        for i in range(n_rows)
    )
    return "\n".join(["Serial,Hours,Status,Temp (C)", *rows]).encode()


def _cost_of_a_row(n_rows: int) -> tuple[float, float]:
    """Microseconds, and bytes at the peak."""
    data, started = _file(n_rows), time.perf_counter()
    read_table(data, TableOptions(), Settings())
    seconds = time.perf_counter() - started
    tracemalloc.start()
    read_table(data, TableOptions(), Settings())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1e6 * seconds / n_rows, peak / n_rows


def run() -> Iterator[Row]:
    small, large = _cost_of_a_row(100_000), _cost_of_a_row(1_000_000)
    for unit, few, many in zip(("µs", "bytes"), small, large, strict=True):
        shown = f"{few:.0f} and {many:.0f} {unit}"
        yield Row("A row of a file of 100,000, and of a million", shown, "Linear", many < 1.5 * few)
