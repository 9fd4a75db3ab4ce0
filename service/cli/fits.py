"""The flags of `lifecarlo fit` and `lifecarlo report`, and their requests."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import get_args

from api_schemas.fits import IntervalMethod, Sides
from jaxcore.views import Document
from service.cli import profiles, stresses
from service.cli.flags import (
    LAWS,
    PLOTS,
    add_file,
    add_output,
    add_simulation,
    flag,
    given,
)
from service.drafts import fits as drafts
from service.drafts.samples import check_holds_lives
from service.problems import invalid

_SWITCHES = {
    "threshold": "fit a time before which nothing fails",
    "interaction": "with two stresses, their product has a slope too",
    "nonparametric": "add the Kaplan-Meier estimate, or Turnbull's",
    "by_mode": "fit each failure mode, and the whole unit",
    "by_group": "fit each group, and compare them",
    "limited_failure": "only a share of the units can fail",
    "shape_varies": "the spread of life changes with stress",
    "fatigue_limit": "each unit has a stress below which it never fails",
}


def requirement(text: str) -> Document:
    if rate := stresses.rate(text):
        return rate
    share, _, time = text.partition("@")
    try:
        reliability = float(share[:-1] + "e-2" if share.endswith("%") else share)
        return {"reliability": reliability, "time": float(time)}
    except ValueError:
        raise ArgumentTypeError("write it as 99%@5000, 100FIT or MTBF=50000") from None


def _detail(text: str) -> tuple[str, str]:
    label, equals, value = text.partition("=")
    if not (equals and label.strip()):
        raise ArgumentTypeError("write it as LABEL=TEXT, such as Part=DR-12")
    return label.strip(), value.strip()


def add_predictions(command: ArgumentParser, method: str) -> None:
    add = command.add_argument
    add("--time-unit", help="such as hours, if the header does not say")
    add("--quantile", action="append", type=float, help="default 0.1 and 0.5")
    add("--reliability-at", action="append", type=float, metavar="TIME", help="at use stress")
    add("--confidence", type=float, help="default 0.95")
    methods = get_args(IntervalMethod)
    add("--interval-method", choices=methods, help=f"default {method}; simulated bounds hold best")
    add("--sides", choices=get_args(Sides), help="lower gives one-sided lower bounds")


def add_particulars(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--title")
    add("--detail", action="append", type=_detail, metavar="LABEL=TEXT", help="such as Part=DR-12")
    add("--comments", help="text for the report")


def add_model(command: ArgumentParser, law: str, method: str) -> None:
    add = command.add_argument
    add("--distribution", choices=LAWS, help=f"default {law}")
    stresses.add_flags(command)
    add_predictions(command, method)
    add("--stopped-at", type=float, metavar="TIME", help="every level was to stop at this time")
    add("--model-check", action="store_true", help="simulate a p-value for the whole model")
    add_simulation(command)
    add = command.add_argument_group("other kinds of fit").add_argument
    add("--fixed-shape", type=float, metavar="SHAPE", help="take the shape as known")
    add("--fixed-sigma", type=float, metavar="SIGMA", help="take sigma as known")
    add(
        "--fixed-slope",
        action="append",
        type=stresses.slope,
        help="one for each stress: a number or free",
    )
    stresses.add_ranges(command)
    typed: Document = {"action": "append", "dest": "profiles", "metavar": "[LABEL=]TIME:STRESS,…"}
    add("--stress-profile", type=profiles.steps, help="steps, such as 0:85,250:105", **typed)
    add("--ramp", type=profiles.ramp, help="the same, with straight lines between", **typed)
    add("--estimator", choices=("maximum_likelihood", "rank_regression"), help="default the first")
    add("--regression", choices=("x_on_y", "y_on_x"), help="for rank regression; default x_on_y")
    add("--ranks", choices=("benard", "exact"), help="for rank regression; default benard")
    add("--mixture", type=int, choices=(2, 3), help="the number of subpopulations, with no labels")
    text = "the share of the weak units that a burn-in is to leave; default 0.01"
    add("--burn-in", action="append", type=float, metavar="SHARE", help=text)
    text = "one for each stress; 2 curves the life-stress line"
    add("--degree", action="append", type=int, choices=(1, 2), help=text)
    for name, text in _SWITCHES.items():
        add(flag(name), action="store_const", const=True, help=text)
    add = command.add_argument_group("a prior", "Ranges for what is known roughly.").add_argument
    ranged: Document = {"type": stresses.low_to_high, "metavar": "LOW:HIGH"}
    add("--prior-shape", help="such as 1.5:4", **ranged)
    add("--prior-sigma", **ranged)
    text = "one for each stress, or none; write a negative one as --prior-slope=-3:-1"
    add("--prior-slope", action="append", help=text, **ranged)
    add("--prior-mass", type=float, help="the probability that each range holds; default 0.95")


def add_fit(command: ArgumentParser) -> None:
    add_model(command, "weibull", "wald")
    add_output(command, PLOTS["fits"])
    add_file(command)


def add_looks(command: ArgumentParser) -> None:
    text = "set before the test: when it may be stopped as passed"
    command.add_argument("--looks", type=float, nargs="+", metavar="TIME", help=text)


def add_requirement(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--require",
        type=requirement,
        metavar="WHAT",
        help="such as 0.99@5000, 100FIT or MTBF=50000",
    )
    add(
        "--test-time", type=float, help="a demonstration plan's; its count of failures then decides"
    )
    add("--allowed-failures", type=int, help="the most with which that plan is passed")
    add_looks(command)


def add_report(command: ArgumentParser) -> None:
    add_requirement(command)
    add_particulars(command)
    add = command.add_argument
    add("-o", "--output", type=Path, metavar="OUT.html", help="default FILE's name, as .html")
    add_model(command, "the least bound among the plausible laws", "simulated")
    add_output(command, None)
    add_file(command)


def _model(arguments: Namespace, table: Document) -> Document:
    """The stresses and profiles that the flags describe. Without any, the file's plan has them."""
    columns, plan = table["stresses"], table.get("plan")
    if arguments.profiles or table.get("profiles"):
        drafts.check_no_stress_column(table, "--stress-profile")
        found = profiles.in_order(arguments.profiles or [], table.get("profiles", []))
        columns = [{"column": "the profile", "unit": None}] * len(found[0]["stress"][0])
        return {"stresses": stresses.described(arguments, columns), "profiles": found}
    is_typed = arguments.use or arguments.relationship or arguments.unit
    is_typed = is_typed or arguments.acceleration_model or (arguments.mission and not plan)
    if not is_typed and (plan or not drafts.needs_stresses(table)):
        return {}
    if plan:  # what is not given again stays as it was planned
        columns = [each | {"column": each["name"] or "stress"} for each in plan["stresses"]]
        kept = {name: [each[name] for each in columns] for name in ("relationship", "use")}
        kept["use"] *= not arguments.mission
        arguments = Namespace(**vars(arguments) | kept | given(arguments, *kept))
    return {"stresses": stresses.described(arguments, columns)}


def _with_degrees(arguments: Namespace, table: Document, model: Document) -> Document:
    if not arguments.degree:
        return model
    own = model.get("stresses") or (table.get("plan") or {}).get("stresses", [])
    degrees = stresses.one_for_each(arguments, "degree", [{"column": None}] * len(own))
    return model | {"stresses": [e | {"degree": d} for e, d in zip(own, degrees, strict=True)]}


def chosen_by_flags(arguments: Namespace, table: Document) -> Document:
    check_holds_lives(table)
    if arguments.change_times:
        cause, remedy = "a fit needs each step's stress too", "Use --stress-profile 0:85,250:105"
        raise invalid("conflicting_fields", "--change-times", cause, remedy)
    names: tuple[str, ...] = (
        "distribution",
        "confidence",
        "interval_method",
        "sides",
        "time_unit",
        *_SWITCHES,
    )
    names += ("mission", "acceleration_model", "estimator", "regression", "ranks")
    names += ("mixture", "burn_in")
    chosen = _with_degrees(arguments, table, _model(arguments, table)) | given(
        arguments, "stopped_at", "n_resamples", "seed"
    )
    chosen |= given(arguments, *names, quantiles="quantile", times="reliability_at")
    known = {"shape": "fixed_shape", "sigma": "fixed_sigma", "slopes": "fixed_slope"}
    if fixed := given(arguments, **known, slope_ranges="slope_range"):
        chosen["fixed"] = fixed
    ranges = {"shape": "prior_shape", "sigma": "prior_sigma", "slopes": "prior_slope"}
    if prior := given(arguments, **ranges, mass="prior_mass"):
        chosen["prior"] = prior
    return chosen | ({"model_check": {}} if arguments.model_check else {})


def fit_request(arguments: Namespace, table: Document) -> Document:
    request = drafts.fit_request(table, chosen_by_flags(arguments, table))
    simulates = arguments.interval_method == "simulated" or arguments.model_check
    simulates = simulates or arguments.estimator == "rank_regression"
    simulates = simulates or arguments.mixture or arguments.limited_failure or request.get("prior")
    options = given(arguments, "n_resamples", "seed")
    if options and not (simulates or request["stresses"] or arguments.by_group):
        name, remedy = flag(next(iter(options))), "Add --model-check or --interval-method simulated"
        raise invalid("conflicting_fields", name, "nothing is simulated", remedy)
    return request


def particulars(arguments: Namespace) -> Document:
    options = given(arguments, "title", "comments")
    source = {} if arguments.file == "-" else {"Data file": Path(arguments.file).name}
    options |= {"details": details} if (details := dict(arguments.detail or ()) | source) else {}
    if len(labels := [label for label, _ in arguments.detail or ()]) > len(set(labels)):
        raise invalid("duplicate_field", "--detail", "a label is given twice", "Give each once")
    return options


def report_request(arguments: Namespace, table: Document) -> Document:
    options = particulars(arguments) if "title" in arguments else {}
    options |= given(arguments, "looks", requirement="require")
    if plan := given(arguments, "test_time", "allowed_failures"):
        if not arguments.require:
            cause = "a demonstration is of a requirement"
            raise invalid("missing_field", "--require", cause, "Give it, as in 90%@1000")
        options["requirement"] = arguments.require | plan
    return drafts.report_request(table, chosen_by_flags(arguments, table) | options)
