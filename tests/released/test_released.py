"""What each release answered still holds. An answer may gain fields and list entries."""

import json
import math
import re
from pathlib import Path

import pytest

from tests.released import record
from tests.support import EVERY_TEST, STANDARD_ERRORS

# CI runs every call, with kernels compiled as in service.
pytestmark = [pytest.mark.usefixtures("optimised")] * EVERY_TEST
RELEASES = ("1bff1f9", "812a198")
CALLS = {release: record.calls_of(release) for release in RELEASES}
ANSWERS = {
    release: json.loads((Path(__file__).parent / f"answers_{release}.json").read_text())
    for release in RELEASES
}
# Wording, clocks and the build were never promised.
UNPROMISED = {"summary", "message", "detail", "cause", "remedy", "args", "precision"}
UNPROMISED |= {"description", "assumptions"}
UNPROMISED |= {"id", "created_at", "finished_at", "expires_at", "version", "jax_version"}
# Simulated figures that have no standard error beside them, each with an allowance of about four.
ALLOWANCES = {
    "n_discarded": lambda old: STANDARD_ERRORS * math.sqrt(2 * old),
    "log_quantile_sd": lambda old: 0.1 * old,
}
# Answers that were wrong or weak. Other tests hold their right values.
FIRST_CORRECTED = {
    r"fit.*": r"\.(common_shape|life_stress_line)\.p_value ",  # it was from chi-square
    r"tests rounded": r"\.answer\.(fit|results)",  # times were fitted as if exact
    r"tests right_censored .*": r"\.answer\.results\[\d\]\.p_value ",  # its null was too cautious
    r"rankings .*": r"\.answer\.results\[\d\]\.p_value ",  # `combined` now decides
    r"plots/null .*": r"\.labels\.Anderson",
}
SECOND_CORRECTED = {
    # Searches for these limits failed, and the replicates that they lost were counted.
    r"fits threshold (profiled|simulated)": r"\.(lower|upper)(_se)? was (None|0\.0),|n_discarded",
}
CORRECTED = dict(zip(RELEASES, (FIRST_CORRECTED, SECOND_CORRECTED), strict=True))


def cases(kind):
    return [(release, name) for release in RELEASES for name in getattr(CALLS[release], kind)]


def breaks(release, name, answer):
    allowed = [path for case, path in CORRECTED[release].items() if re.fullmatch(case, name)]
    # The optimum with two stresses is flat, so rounding moves its levels in their seventh digit.
    relative = 1e-4 if re.search("two.stress", name) else 1e-6
    found = differences(ANSWERS[release][name], answer, relative=relative)
    return [each for each in found if not any(re.search(path, each) for path in allowed)]


def differences(old, new, path="", error=None, relative=1e-6):
    """`error` is the Monte Carlo standard error of `old`, in the same form."""
    name = path.rpartition(".")[2]
    if name in ("warnings", "cautions") and isinstance(old, list):
        codes = [{each["code"] for each in side} - {"borderline"} for side in (old, new)]
        yield from (f"{path} lost {code}" for code in codes[0] - codes[1])
    elif isinstance(old, dict) and isinstance(new, dict):
        for key in old.keys() - UNPROMISED:
            if key not in new:
                yield f"{path}.{key} is gone"
            elif not (key.endswith("_se") and key[:-3] in old and old[key] and new[key]):
                se = old.get(f"{key}_se", error.get(key) if isinstance(error, dict) else None)
                yield from differences(old[key], new[key], f"{path}.{key}", se, relative)
    elif isinstance(old, list) and isinstance(new, list) and len(new) >= len(old):
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from differences(*pair, f"{path}[{index}]", relative=relative)
    elif type(old) in (int, float) and type(new) in (int, float):
        allowed = STANDARD_ERRORS * math.sqrt(2) * (error or 0) + relative * abs(old) + 1e-9
        if abs(new - old) > allowed + ALLOWANCES.get(name, lambda _: 0)(old):
            yield f"{path} was {old}, and is {new}"
    elif old != new and not (old == "needed" and ".defaults." in path):  # it may gain a default
        yield f"{path} was {old!r}, and is {new!r}"


@pytest.mark.thorough(quick=1000 if EVERY_TEST else 14)
@pytest.mark.parametrize(("release", "name"), cases("POSTS"))
def test_a_route_answers_as_it_did(client, release, name):
    assert breaks(release, name, record.posted(client, name, CALLS[release].POSTS[name])) == []


@pytest.mark.parametrize(("release", "path"), cases("GETS"))
def test_the_server_describes_itself_as_it_did(client, release, path):
    old, new = ANSWERS[release][path], client.get(path).json()
    new["limits"] = new.get("limits", {}) | {
        "max_kernels": old.get("limits", {}).get("max_kernels")
    }
    assert list(differences(old, new)) == []


@pytest.mark.thorough(quick=1000 if EVERY_TEST else 17)
@pytest.mark.parametrize(("release", "name"), cases("FUNCTIONS"))
def test_a_function_returns_what_it_did(release, name):
    assert breaks(release, name, record.plain(CALLS[release].FUNCTIONS[name]())) == []


@pytest.mark.parametrize("release", RELEASES)
def test_every_name_argument_field_route_flag_and_setting_is_still_there(client, release):
    old, new = ANSWERS[release]["surface"], record.surface(client)
    assert list(differences(old, new)) == []
    for name, signature in old["jaxcore"].items():
        added = new["jaxcore"][name]["defaults"].items() - signature["defaults"].items()
        assert [argument for argument, default in added if default == "needed"] == [], name


def test_the_calls_reach_every_released_route_and_function():
    posted = {"/v1/" + re.split("[ ?]", name)[0] for _, name in cases("POSTS")}
    surface = ANSWERS[RELEASES[-1]]["surface"]
    routes = {path for path, verbs in surface["routes"].items() if "post" in verbs}
    assert {path for path in routes - posted if "/plots/" not in path} == set()
    functions = {name for name in surface["jaxcore"] if name.islower() and "." not in name}
    assert functions <= {name for _, name in cases("FUNCTIONS")}


def test_the_comparison_sees_a_change():
    old = {"value": 1.0, "p_value": 0.5, "p_value_se": 0.01, "results": [1, 2]}
    assert list(differences(old, old | {"p_value": 0.53, "results": [1, 2, 3], "more": 0})) == []
    for change in ({"value": 1.001}, {"p_value": 0.6}, {"results": [1]}, {"p_value_se": None}):
        assert len(list(differences(old, old | change))) == 1
