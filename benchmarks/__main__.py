"""Prints each benchmark beside its target. Name some sections to run only those."""

import argparse
import sys

from benchmarks import (
    batching,
    bounds,
    fits,
    load,
    memory,
    nulls,
    plans,
    power,
    reading,
    sizing,
    waits,
)
from service.backend import configure_jax
from service.settings import Settings

SECTIONS = {
    each.__name__.split(".")[1]: each.run
    for each in (nulls, power, plans, fits, bounds, waits, batching, reading, load, sizing, memory)
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
chosen = parser.parse_args().sections or list(SECTIONS)
if unknown := set(chosen) - set(SECTIONS):
    parser.error(f"there is no section {unknown.pop()}")
configure_jax(Settings(compilation_cache=False))
print("| Benchmark | Measured | Target |\n|---|---|---|")
all_met = True
for name in chosen:
    for row in SECTIONS[name]():
        print(
            f"| {row.what} | {row.measured} | {row.target}{'' if row.met else ', **missed**'} |",
            flush=True,
        )
        all_met &= row.met
sys.exit(not all_met)
