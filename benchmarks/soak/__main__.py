"""Prints what each long run found. Name some sections to run only those."""

from benchmarks.measure import report
from benchmarks.soak import generated, kills, memory

report((kills, generated, memory), __doc__)
