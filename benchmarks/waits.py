"""What a user waits for at a terminal, and for a new server's first answers."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from statistics import median

from benchmarks.measure import Row, seconds, side_by_side, slowdown
from benchmarks.processes import server
from service import examples

_SCIPY = """
import numpy, scipy.stats as s
times = numpy.loadtxt("examples/leukaemia.csv", skiprows=1)
print(s.goodness_of_fit(s.expon, times, known_params={"loc": 0}, n_mc_samples=%d).pvalue)
"""
_LIFELINES = """
import lifelines, pandas
rows = pandas.read_csv("examples/simulated_ovens.csv")
rows["x"] = 11604.5 / (rows.pop("temp_c") + 273.15)
print(lifelines.WeibullAFTFitter().fit(rows, "hours", "failed", weights_col="count").summary)
"""
_TEST = "-m service test examples/leukaemia.csv"
_FIT = "-m service fit examples/simulated_ovens.csv --relationship arrhenius --use 55"


def _python(cache: str, *arguments: str) -> Callable[[int], object]:
    variables = os.environ | {"LIFECARLO_CACHE_DIR": cache, "LIFECARLO_DATA_DIR": cache}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, *arguments]
    return lambda _: subprocess.run(command, env=variables, check=True, capture_output=True)


def _cold(*arguments: str) -> float:
    def once() -> float:
        with tempfile.TemporaryDirectory() as cache:
            return seconds(_python(cache, *arguments))

    return median(once() for _ in range(3))


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        for name, ours, theirs, allowed in (
            ("test`, over SciPy with as many replicates", _TEST, _SCIPY % 100_000, 1.3),
            ("test`, over SciPy with a tenth as many", _TEST, _SCIPY % 9999, 1.3),
            ("fit`, over lifelines", _FIT, _LIFELINES, 1),
        ):
            times = side_by_side(_python(cache, *ours.split()), _python(cache, "-c", theirs))
            yield slowdown(f"Second run of `lifecarlo {name}", times, allowed)
    yield Row("`import jaxcore`", f"{_cold('-c', 'import jaxcore'):.2f} s")
    yield Row("First run of `lifecarlo test`", f"{_cold(*_TEST.split()):.1f} s")
    yield Row("First run of `lifecarlo fit`", f"{_cold(*_FIT.split()):.1f} s")
    with tempfile.TemporaryDirectory() as cache:
        for name in ("empty", "filled"):
            with server(cache_dir=cache, warm_up=False) as at:
                took = seconds(lambda _: at.post("fits", examples.FIT | {"model_check": {}}))
            yield Row(f"A server's first model check, with its cache {name}", f"{took:.1f} s")
