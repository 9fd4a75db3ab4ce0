"""The flags of `lifecarlo fit` and `lifecarlo report`, and their requests."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import get_args

from api_schemas.fits import IntervalMethod, Sides
from jaxcore import catalogue
from jaxcore.views import Document
from jaxcore.words import counted, listed
from service.cli import profiles
from service.cli.flags import (
    LAWS,
    PLOTS,
    RELATIONSHIPS,
    add_file,
    add_output,
    add_simulation,
    flag,
    given,
)
from service.drafts import fits as drafts
from service.problems import invalid

_SWITCHES = {
    "threshold": "fit a time before which nothing fails",
    "interaction": "with two stresses, their product has a slope too",
    "nonparametric": "add the Kaplan-Meier estimate, or Turnbull's",
    "by_mode": "fit each failure mode, and the whole unit",
    "by_group": "fit each group, and compare them",
}


def _slope(text: str) -> float | None:
    try:
        return None if text == "free" else float(text)
    except ValueError:
        raise ArgumentTypeError("give a number, or free") from None


def _requirement(text: str) -> Document:
    share, _, time = text.partition("@")
    try:
        reliability = float(share[:-1] + "e-2" if share.endswith("%") else share)
        return {"reliability": reliability, "time": float(time)}
    except ValueError:
        raise ArgumentTypeError("write it as 0.99@5000 or 99%@5000") from None


def _add_model(command: ArgumentParser, law: str, method: str) -> None:
    add = command.add_argument
    add("--distribution", choices=LAWS, help=f"default {law}")
    add("--relationship", action="append", choices=RELATIONSHIPS, help="one for each stress")
    add("--use", action="append", type=float, help="the value in use, one for each stress")
    add("--unit", action="append", help="celsius, kelvin or fahrenheit, if the header does not say")
    add("--time-unit", help="such as hours, if the header does not say")
    add("--quantile", action="append", type=float, help="default 0.1 and 0.5")
    add("--reliability-at", action="append", type=float, metavar="TIME", help="at use stress")
    add("--confidence", type=float, help="default 0.95")
    methods = get_args(IntervalMethod)
    add("--interval-method", choices=methods, help=f"default {method}; simulated bounds hold best")
    add("--sides", choices=get_args(Sides), help="lower gives one-sided lower bounds")
    add("--stopped-at", type=float, metavar="TIME", help="every level was to stop at this time")
    add("--model-check", action="store_true", help="simulate a p-value for the whole model")
    add_simulation(command)
    add = command.add_argument_group("other kinds of fit").add_argument
    add("--fixed-shape", type=float, metavar="SHAPE", help="take the shape as known")
    add("--fixed-sigma", type=float, metavar="SIGMA", help="take sigma as known")
    add("--fixed-slope", action="append", type=_slope, help="one for each stress: a number or free")
    typed: Document = {"action": "append", "dest": "profiles", "metavar": "[LABEL=]TIME:STRESS,…"}
    add("--stress-profile", type=profiles.steps, help="steps, such as 0:85,250:105", **typed)
    add("--ramp", type=profiles.ramp, help="the same, with straight lines between", **typed)
    for name, text in _SWITCHES.items():
        add(flag(name), action="store_const", const=True, help=text)


def add_fit(command: ArgumentParser) -> None:
    _add_model(command, "weibull", "wald")
    add_output(command, PLOTS["fits"])
    add_file(command)


def add_report(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--require", type=_requirement, metavar="RELIABILITY@TIME", help="such as 0.99@5000")
    add(
        "--test-time", type=float, help="a demonstration plan's; its count of failures then decides"
    )
    add("--allowed-failures", type=int, help="the most with which that plan is passed")
    add("--title")
    add("-o", "--output", type=Path, metavar="OUT.html", help="default FILE's name, as .html")
    _add_model(command, "the least bound among the plausible laws", "simulated")
    add_output(command, None)
    add_file(command)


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
        {
            "relationship": relationship,
            "use": use,
            "unit": column["unit"],
            "name": column.get("name"),
        }
        for column, relationship, use in zip(
            columns, arguments.relationship or (), arguments.use or (), strict=True
        )
    ]
    units = arguments.unit or []
    takers = (
        stresses
        if len(units) == len(stresses)
        else [s for s in stresses if s["relationship"] in catalogue.THERMAL_RELATIONSHIPS]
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
        if stress["relationship"] in catalogue.THERMAL_RELATIONSHIPS and not stress["unit"]:
            cause = f'"{column["column"]}" does not state the unit of temperature'
            raise invalid(
                "temperature_unit_needed", "--unit", cause, "Give celsius, kelvin or fahrenheit"
            )
    return stresses


def _model(arguments: Namespace, table: Document) -> Document:
    """The stresses and profiles that the flags describe. Without any, the file's plan has them."""
    columns, plan = table["stresses"], table.get("plan")
    if arguments.profiles or table.get("profiles"):
        drafts.check_no_stress_column(table, "--stress-profile")
        found = profiles.in_order(arguments.profiles or [], table.get("profiles", []))
        columns = [{"column": "the profile", "unit": None}] * len(found[0]["stress"][0])
        return {"stresses": _stresses(arguments, columns), "profiles": found}
    is_typed = arguments.use or arguments.relationship or arguments.unit
    if not is_typed and (plan or not drafts.needs_stresses(table)):
        return {}
    if plan:  # what is not given again stays as it was planned
        columns = [each | {"column": each["name"] or "stress"} for each in plan["stresses"]]
        kept = {name: [each[name] for each in columns] for name in ("relationship", "use")}
        arguments = Namespace(**vars(arguments) | kept | given(arguments, *kept))
    return {"stresses": _stresses(arguments, columns)}


def _chosen(arguments: Namespace, table: Document) -> Document:
    if arguments.change_times:
        cause, remedy = "a fit needs each step's stress too", "Use --stress-profile 0:85,250:105"
        raise invalid("conflicting_fields", "--change-times", cause, remedy)
    names = ("distribution", "confidence", "interval_method", "sides", "time_unit", *_SWITCHES)
    chosen = _model(arguments, table) | given(arguments, "stopped_at", "n_resamples", "seed")
    chosen |= given(arguments, *names, quantiles="quantile", times="reliability_at")
    if fixed := given(arguments, shape="fixed_shape", sigma="fixed_sigma", slopes="fixed_slope"):
        chosen["fixed"] = fixed
    return chosen | ({"model_check": {}} if arguments.model_check else {})


def fit_request(arguments: Namespace, table: Document) -> Document:
    request = drafts.fit_request(table, _chosen(arguments, table))
    simulates = arguments.interval_method == "simulated" or arguments.model_check
    options = given(arguments, "n_resamples", "seed")
    if options and not (simulates or request["stresses"] or arguments.by_group):
        name, remedy = flag(next(iter(options))), "Add --model-check or --interval-method simulated"
        raise invalid("conflicting_fields", name, "nothing is simulated", remedy)
    return request


def report_request(arguments: Namespace, table: Document) -> Document:
    options = given(arguments, "title", requirement="require")
    if plan := given(arguments, "test_time", "allowed_failures"):
        if not arguments.require:
            cause = "a demonstration is of a requirement"
            raise invalid("missing_field", "--require", cause, "Give it, as in 90%@1000")
        options["requirement"] = arguments.require | plan
    return drafts.report_request(table, _chosen(arguments, table) | options)
