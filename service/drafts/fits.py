"""The request of a fit or a report, from what was read of a file and what a person chose.

`table` is an answer of POST /v1/tables. `chosen` has the fields of the request that were given,
and perhaps `stopped_at`, the time at which every level was to stop. Its `mission` is
what was read of that table.
"""

from jaxcore.views import Document
from jaxcore.words import listed, set_point
from service.drafts.samples import check_holds_lives
from service.drafts.stresses import with_mission
from service.problems import invalid

_ONLY_IN_REPORTS = ("requirement", "title", "details", "comments", "looks")


def needs_stresses(table: Document) -> bool:
    """A column that holds one value may be left out, and life is then at that stress."""
    return bool(table.get("plan")) or any(each["n_levels"] > 1 for each in table["stresses"])


def unused_stress_note(table: Document, request: Document) -> str | None:
    """A figure at the test's stress is easily taken for one at use, so it is pointed out."""
    if request.get("stresses") or not table["stresses"]:
        return None
    levels = listed([f'"{e["column"]}" at {set_point(e["lowest"])}' for e in table["stresses"]])
    return (
        f"Every unit ran with {levels}, and the figures are for that, not for use. For life in "
        "use, give the stress's value in use, and its slope in fixed."
    )


def check_no_stress_column(table: Document, field: str) -> None:
    if table["stresses"]:
        cause, remedy = "the file has a column of stresses too", "Add stress=none"
        raise invalid("conflicting_fields", field, cause, remedy)


def _placed(table: Document, stresses: list[Document], profiles: list[Document]) -> Document:
    """The rows and each level's rule, under the stresses or the profiles of the model."""
    rows, rules = table["observations"], table.get("levels", [])
    if profiles:
        check_no_stress_column(table, "profiles")
        numbers = range(len(profiles))
        return {
            "observations": [{"profile": 0} | row for row in rows],
            "levels": [
                rule | {"profile": number}
                for rule in rules
                for number in (numbers if rule.get("profile") is None else [rule["profile"]])
            ],
        }
    if stresses or needs_stresses(table):
        return {"observations": rows, "levels": rules}
    return {
        name: [each | {"stress": []} for each in entries]
        for name, entries in (("observations", rows), ("levels", rules))
    }


def _stopped_at(end_time: float, rows: list[Document]) -> list[Document]:
    levels = dict.fromkeys(
        (tuple(row["stress"]), row.get("profile")) for row in rows if row["count"]
    )
    return [{"stress": list(at), "profile": number, "end_time": end_time} for at, number in levels]


def report_request(table: Document, chosen: Document) -> Document:
    """What is not chosen stays as the file's plan has it, if it has one."""
    check_holds_lives(table)
    plan = table.get("plan") or {}
    request: Document = {"stresses": [], **plan, "time_unit": table.get("time_unit"), **chosen}
    request |= {"columns": table["headers"]} if table.get("headers") else {}
    if "mission" in chosen:
        request = with_mission(request, chosen["mission"])
        if "stresses" not in chosen:  # it takes the place of the plan's value in use
            request["stresses"] = [each | {"use": None} for each in request["stresses"]]
    elif any(each.get("use") is not None for each in chosen.get("stresses", ())):
        request.pop("mission", None)
    if chosen.get("fixed"):
        request["fixed"] = (plan.get("fixed") or {}) | chosen["fixed"]
    planned, needed = plan.get("requirement") or {}, chosen.get("requirement")
    if needed and needed.items() <= planned.items():  # the plan's own, and so judged by its count
        request["requirement"] = planned
    request |= _placed(table, request["stresses"], request.get("profiles", []))
    if (end_time := request.pop("stopped_at", None)) is not None:
        request["levels"] = _stopped_at(end_time, request["observations"])
    if "model_check" in chosen:
        request["model_check"] = {k: chosen[k] for k in ("n_resamples", "seed") if k in chosen}
    return request


def fit_request(table: Document, chosen: Document) -> Document:
    """The same, less what a fit would warn that it had no use for."""
    request = {k: v for k, v in report_request(table, chosen).items() if k not in _ONLY_IN_REPORTS}
    if (
        request.get("interval_method") == "simulated"
        and request.get("estimator") != "rank_regression"
    ):
        return request
    if "model_check" in chosen:
        return {k: v for k, v in request.items() if k not in ("n_resamples", "seed")}
    return request if table.get("plan") or "stopped_at" in chosen else request | {"levels": []}
