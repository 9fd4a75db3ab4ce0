"""What a user waits for at a terminal, and for a new server's first answers."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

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
ROOT = Path(__file__).parent.parent
Wait = Callable[[str], float]  # given a folder for the cache


def python_run(cache: str, *arguments: str, folder: Path = ROOT) -> Callable[[int], object]:
    variables = os.environ | {"LIFECARLO_CACHE_DIR": cache, "LIFECARLO_DATA_DIR": cache}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, *arguments]
    return lambda _: subprocess.run(
        command, cwd=folder, env=variables, check=True, capture_output=True
    )


def _command(*arguments: str) -> Wait:
    return lambda cache: seconds(python_run(cache, *arguments))


def _first_check(cache: str) -> float:
    with server(cache_dir=cache, warm_up=False) as at:
        return seconds(lambda _: at.post("fits", examples.FIT | {"model_check": {}}))


def _empty_then_filled(wait: Wait) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as cache:
        return wait(cache), wait(cache)


def _first_waits() -> Iterator[Row]:
    for name, wait in (
        ("`import jaxcore`", _command("-c", "import jaxcore")),
        ("`lifecarlo test`", _command(*_TEST.split())),
        ("`lifecarlo fit`", _command(*_FIT.split())),
        ("A new server's first model check", _first_check),
    ):
        empty, filled = np.median([_empty_then_filled(wait) for _ in range(3)], axis=0)
        yield Row(f"{name}, with the cache empty and filled", f"{empty:.2f} and {filled:.2f} s")


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as cache:
        for name, ours, theirs, allowed in (
            ("test`, over SciPy with as many replicates", _TEST, _SCIPY % 100_000, 1.3),
            ("test`, over SciPy with a tenth as many", _TEST, _SCIPY % 9999, 1.3),
            ("fit`, over lifelines", _FIT, _LIFELINES, 1),
        ):
            times = side_by_side(python_run(cache, *ours.split()), python_run(cache, "-c", theirs))
            yield slowdown(f"Second run of `lifecarlo {name}", times, allowed)
    yield from _first_waits()
