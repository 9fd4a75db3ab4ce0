"""Prints each benchmark beside its target. Name some sections to run only those."""

from benchmarks import (
    batching,
    bounds,
    core_for_core,
    degradation,
    fits,
    late_entry,
    load,
    memory,
    nulls,
    plans,
    power,
    reading,
    refits,
    report_wait,
    sizing,
    special_plans,
    waits,
)
from benchmarks.measure import report
from service.compute.backend import configure_jax
from service.settings import Settings

configure_jax(Settings(compilation_cache=False))
_COMPUTING = (nulls, power, plans, special_plans, fits, late_entry, degradation, bounds)
_RUNNING = (memory, waits, report_wait, batching, reading, load, sizing)
report((core_for_core, refits, *_COMPUTING, *_RUNNING), __doc__)
