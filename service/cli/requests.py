"""From flags, and what was read from a file, to an operation's request."""

from argparse import Namespace
from typing import Any

import api_schemas as api
from jaxcore.words import counted, listed
from service.cli.arguments import flag
from service.problems import invalid

Document = dict[str, Any]


def _given(arguments: Namespace, *names: str, **renamed: str) -> Document:
    values = {
        key: getattr(arguments, name) for key, name in ({n: n for n in names} | renamed).items()
    }
    return {key: value for key, value in values.items() if value is not None}


def table_options(arguments: Namespace) -> Document:
    return _given(arguments, *api.TableOptions.model_fields)


def _by_group(arguments: Namespace, table: Document) -> Document:
    if arguments.distribution == "all":
        cause = "groups are tested against one law"
        raise invalid("conflicting_fields", "--distribution", cause, "Name it")
    if not table.get("groups"):
        cause = "the file has no column of groups or stresses"
        raise invalid("column_needed", "--by-group", cause, "Name it with group=COLUMN")
    # A group with no sample keeps its place, and gets an error of its own.
    samples = [each["sample"] or {"kind": "complete", "times": []} for each in table["groups"]]
    return {"samples": samples} | _given(arguments, "distribution")


def test_request(arguments: Namespace, table: Document) -> tuple[str, Document]:
    names = ("alpha", "n_resamples", "seed", "known_rate", "resolution", "rounding")
    options = _given(arguments, *names, statistics="statistic")
    if arguments.by_group:
        return "tests/batch", _by_group(arguments, table) | options
    for notice in table["warnings"]:
        if notice["code"] in ("no_sample", "several_stress_levels"):
            cause, _, remedy = notice["message"].rstrip(".").rpartition(". ")
            raise invalid(
                notice["code"], "file", cause or remedy, remedy if cause else "Use lifecarlo fit"
            )
    request = {"sample": table["sample"], **options}
    if arguments.distribution == "all":
        return "rankings", request
    return "tests", request | _given(arguments, "distribution")


def _stresses(arguments: Namespace, columns: list[Document]) -> list[Document]:
    names = listed([f'"{column["column"]}"' for column in columns])
    for name in ("relationship", "use"):
        if len(values := getattr(arguments, name) or ()) != len(columns):
            cause = f"it is given {counted(len(values), 'time')}, but the file has "
            cause += f"{counted(len(columns), 'stress column')}{f' ({names})' if names else ''}"
            remedy = (
                "Give it once for each, in order; or name the columns with "
                "stress=COLUMN or stress=none"
            )
            raise invalid("stress_mismatch", f"--{name}", cause, remedy)
    stresses = [
        {"relationship": relationship, "use": use, "unit": column["unit"]}
        for column, relationship, use in zip(
            columns, arguments.relationship or (), arguments.use or (), strict=True
        )
    ]
    units = arguments.unit or []
    takers = (
        stresses
        if len(units) == len(stresses)
        else [s for s in stresses if s["relationship"] == "arrhenius"]
    )
    if units and len(units) != len(takers):
        remedy = "Give it once for each stress, or once for each Arrhenius stress"
        raise invalid(
            "stress_mismatch", "--unit", f"it is given {counted(len(units), 'time')}", remedy
        )
    for stress, unit in zip(takers, units, strict=False):
        if stress["unit"] and stress["unit"].casefold() != unit.casefold():
            cause = f"the column's header says {stress['unit']}"
            raise invalid(
                "conflicting_fields", "--unit", cause, "Leave it out, or correct the header"
            )
        stress["unit"] = unit
    for stress, column in zip(stresses, columns, strict=True):
        if stress["relationship"] == "arrhenius" and not stress["unit"]:
            cause = f'the header "{column["column"]}" does not state the unit of temperature'
            raise invalid(
                "temperature_unit_needed", "--unit", cause, "Give celsius, kelvin or fahrenheit"
            )
    return stresses


def fit_request(arguments: Namespace, table: Document) -> Document:
    columns, rows = table["stresses"], table["observations"]
    if not (arguments.use or arguments.relationship) and all(c["n_levels"] == 1 for c in columns):
        columns, rows = [], [row | {"stress": []} for row in rows]
    if arguments.change_times:
        cause = "a fit takes constant stresses only"
        raise invalid("conflicting_fields", "--change-times", cause, "Use lifecarlo test")
    request = {"stresses": _stresses(arguments, columns), "observations": rows} | _given(
        arguments,
        "distribution",
        "confidence",
        "interval_method",
        "sides",
        quantiles="quantile",
        times="reliability_at",
    )
    if rule := _given(arguments, end_time="stopped_at"):
        levels = dict.fromkeys(tuple(row["stress"]) for row in rows if row["count"])
        request["levels"] = [{"stress": list(stress), **rule} for stress in levels]
    elif table.get("levels") and (
        arguments.interval_method == "simulated" or arguments.model_check
    ):
        request["levels"] = [each if columns else each | {"stress": []} for each in table["levels"]]
    options = _given(arguments, "n_resamples", "seed")
    if arguments.interval_method == "simulated" or (columns and not arguments.model_check):
        request |= options
    elif options and not arguments.model_check:
        name, remedy = flag(next(iter(options))), "Add --model-check or --interval-method simulated"
        raise invalid("conflicting_fields", name, "nothing is simulated", remedy)
    return request | {"model_check": options} if arguments.model_check else request


def simulation_options(arguments: Namespace, switch: str) -> Document:
    options = _given(arguments, "n_resamples", "seed")
    if options and not getattr(arguments, switch):
        needed, name = flag(switch), flag(next(iter(options)))
        raise invalid("conflicting_fields", name, "nothing is simulated", f"Add {needed}")
    return options


def plan_setting(arguments: Namespace) -> Document:
    return {
        "model": _given(arguments, "distribution", *api.Values.model_fields),
        "stress": _given(arguments, "relationship", "unit", "use", "high"),
        **_given(arguments, "duration", "quantile", "confidence"),
    }


def plan_request(arguments: Namespace) -> Document:
    request = plan_setting(arguments) | _given(
        arguments,
        *("n_units", "target_precision_factor", "plan_type", "allocation", "middle_share"),
        *("stresses", "min_share", "min_expected_failures"),
    )
    if inspections := _given(
        arguments, "scheme", "first_time", count="inspections", times="inspection_times"
    ):
        request["inspections"] = {
            "scheme": "fixed" if "times" in inspections else "equal_probability"
        } | inspections
    if robust := _given(
        arguments, "criterion", **{n: f"{n}_range" for n in api.Values.model_fields}
    ):
        request["robust"] = robust
    return request
