"""The wait for the README's report, beside that of an earlier release, taken from git."""

import subprocess
import tempfile
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.measure import Row, side_by_side, slowdown
from benchmarks.waits import ROOT, python_run

_EARLIER = "812a198"
_REPORT = (
    "-m service report examples/simulated_ovens.csv --relationship arrhenius --use 55 "
    "--require 80%@5000 -o"
)


def _report(source: Path, scratch: Path, is_cached: bool, seed: int) -> None:
    """Each source has a cache of its own. The seed names an empty one."""
    cache = scratch / f"{source == ROOT}-{is_cached or seed}"
    python_run(str(cache), *_REPORT.split(), str(scratch / "report.html"), folder=source)(seed)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        scratch, what = Path(name), f"The README's report, over `{_EARLIER}`"
        archive, earlier = scratch / "earlier.zip", scratch / "earlier"
        try:
            subprocess.run(["git", "archive", "-o", archive, _EARLIER], cwd=ROOT, check=True)
            with zipfile.ZipFile(archive) as files:
                files.extractall(earlier)
            _report(earlier, scratch, True, 0)
        except (OSError, subprocess.CalledProcessError):
            yield Row(what, "Not measured: that release needs git's history, and JAX 0.10")
            return
        for is_cached, state, allowed in ((True, "filled", 0.5), (False, "empty", 0.7)):
            sides = (partial(_report, each, scratch, is_cached) for each in (ROOT, earlier))
            yield slowdown(f"{what}, with the cache {state}", side_by_side(*sides), allowed)
