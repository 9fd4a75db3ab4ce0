import csv
import math
import os
import shutil
from itertools import cycle, islice, product
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
THOROUGH = bool(os.environ.get("THOROUGH"))
EVERY_TEST = THOROUGH or bool(os.environ.get("EVERY_TEST"))  # at least one case of each function
STANDARD_ERRORS = 4
EDF = ["kolmogorov_smirnov", "kuiper", "cramer_von_mises", "anderson_darling", "watson"]
LAWS = ["exponential", "weibull", "lognormal", "loglogistic", "normal"]
LOGGED_LAWS = LAWS[:4]
SHAPED_LAWS = ["gamma", "generalized_gamma", "birnbaum_saunders"]  # not of location and scale


def data_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip("the real data sets are not distributed, and ../shared/data is absent")
    return path


def missing(name):
    """Where CI has installed them all, one that is missing is a failure."""
    (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(f"{name} is not installed")


def program(*names):
    found = next(filter(None, map(shutil.which, [*names, f"/usr/sbin/{names[0]}"])), None)
    return found or missing(names[0])


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def reference(name):
    return rows_of(ROOT / "reference" / name)


def codes(result):
    return {each.code for each in result.cautions}


def share_se(share, count):
    return math.sqrt(max(share * (1 - share), 1 / count) / count)


def within_errors(expected, *errors, rounding=0.0):
    return pytest.approx(expected, abs=STANDARD_ERRORS * math.hypot(*errors) + rounding)


def crossed(first, second, every=THOROUGH):
    """Every pair in a thorough run. Otherwise few pairs, in which each member appears."""
    first, second = list(first), list(second)
    if every:
        return list(product(first, second))
    count = max(len(first), len(second))
    return list(islice(zip(cycle(first), cycle(second)), count))
