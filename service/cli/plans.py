"""The flags of the planning commands, and their requests."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, get_args

import api_schemas as api
from api_schemas.plans import PlanType
from jaxcore.views import Document
from service.cli import stresses
from service.cli.flags import LAWS, PLOTS, RELATIONSHIPS, add_output, add_simulation, flag, given
from service.drafts.stresses import with_mission
from service.problems import invalid

VALUES = tuple(api.Values.model_fields)
_CRITERIA, _OVER_RANGES = ("quantile", "reliability", "determinant"), ("worst_case", "average")
_AIM = ("duration", "quantile", "confidence", "time", "time_unit")
_SIZING = ("n_units", "target_precision_factor", "time_step", "stress_step")
_SEEDING = ("n_resamples", "seed")


def _add_numbers(command: ArgumentParser, title: str, **texts: str | None) -> None:
    group = command.add_argument_group(title)
    for name, text in texts.items():
        group.add_argument(flag(name), type=float, help=text)


def add_law(command: ArgumentParser, values: tuple[str, ...], text: str | None = None) -> None:
    add = command.add_argument_group("planning values", text).add_argument
    add(
        "--distribution",
        choices=LAWS,
        required=bool(text),
        help=None if text else "default weibull",
    )
    for name in values:
        add(flag(name), type=float, help=api.Values.model_fields[name].description)


def add_stress(command: ArgumentParser, count: int | None = None, stepped: bool = True) -> None:
    add = command.add_argument_group(
        "the stress", (count and "Give two values to each.") or None
    ).add_argument
    add("--relationship", choices=RELATIONSHIPS, nargs=count, required=True)
    add("--unit", nargs=count, help="celsius, kelvin or fahrenheit for a temperature; or a label")
    add("--use", type=float, nargs=count, help="the stress in use")
    stresses.add_mission(command)
    add("--high", type=float, nargs=count, required=True, help="the harshest stress allowed")
    if stepped:
        add("--stress-step", type=float, nargs=count, help="levels fall on multiples of this")


def _add_aim(command: ArgumentParser, criteria: tuple[str, ...] = _CRITERIA) -> None:
    add = command.add_argument_group("the test").add_argument
    add("--duration", type=float, required=True, help="with --budget, the longest allowed")
    add("--n-units", type=int)
    add("--target-precision-factor", type=float, help="in place of --n-units")
    add("--quantile", type=float, help="default 0.1")
    add("--confidence", type=float, help="default 0.95")
    add("--criterion", action="append", choices=criteria, help="default quantile")
    add("--time", type=float, help="the time in use, for --criterion reliability")
    add("--time-step", type=float, help="times fall on multiples of this")
    prices = {name: each.description for name, each in api.Cost.model_fields.items()}
    _add_numbers(command, "a budget, in place of --n-units", **prices)


def _add_inspections(command: ArgumentParser) -> None:
    add = command.add_argument_group("inspections").add_argument
    add("--inspections", type=int, metavar="COUNT", help="left out, watching is continuous")
    schemes = get_args(api.Inspections.model_fields["scheme"].annotation)
    add("--scheme", choices=schemes, help="default equal_probability")
    add("--inspection-times", type=float, nargs="+", metavar="TIME")
    add("--first-time", type=float, help="for equal_log_spacing")


def _one_criterion(arguments: Namespace, kind: tuple[str, ...]) -> Document:
    """--criterion says both what is estimated, and how ranges are weighed."""
    found = [each for each in arguments.criterion or () if each in kind]
    return {"criterion": found[-1]} if found else {}


def _aim(arguments: Namespace) -> Document:
    return given(arguments, *_AIM) | _one_criterion(arguments, _CRITERIA)


def _sizing(arguments: Namespace) -> Document:
    cost = given(arguments, *api.Cost.model_fields)
    return given(arguments, *_SIZING) | ({"cost": cost} if cost else {})


def _inspections(arguments: Namespace) -> Document:
    found = given(arguments, "scheme", "first_time", count="inspections", times="inspection_times")
    usual = {"scheme": "fixed" if "times" in found else "equal_probability"}
    return {"inspections": usual | found} if found else {}


def setting(arguments: Namespace, aim: Document | None = None) -> Document:
    found = (_aim(arguments) if aim is None else aim) | {
        "model": given(arguments, "distribution", *VALUES),
        "stress": given(arguments, "relationship", "unit", "use", "high"),
    }
    return with_mission(found, arguments.mission, "stress") if arguments.mission else found


def _add_constant(command: ArgumentParser) -> None:
    add_law(command, VALUES, "Give two of the last three.")
    add_stress(command)
    _add_aim(command, _CRITERIA + _OVER_RANGES)
    _add_inspections(command)
    add = command.add_argument_group("the plan").add_argument
    add("--plan-type", choices=get_args(PlanType), help="default compromise")
    add("--allocation", type=float, nargs=3, metavar=("LOW", "MIDDLE", "HIGH"))
    add("--middle-share", type=float, help="for compromise")
    add("--stresses", type=float, nargs="+", metavar="STRESS", help="for given_levels")
    add("--min-share", type=float, help="for given_levels")
    add("--min-expected-failures", type=float, help="at every level")
    for name in VALUES:
        text = "be robust to it, by --criterion worst_case or average"
        add(flag(f"{name}_range"), type=float, nargs=2, metavar=("LOW", "HIGH"), help=text)
    aims = ("large_sample", "simulated")
    add("--optimize-for", choices=aims, help="simulated is best for the real number of units")
    add("--simulate", action="store_true", help="rehearse the plan as well")
    add_simulation(command)


def _constant(arguments: Namespace) -> Document:
    names = ("plan_type", "allocation", "middle_share", "stresses", "min_share", "optimize_for")
    request = setting(arguments) | _sizing(arguments) | _inspections(arguments)
    request |= given(arguments, *names, "min_expected_failures")
    ranges = given(arguments, **{name: f"{name}_range" for name in VALUES})
    if robust := ranges | _one_criterion(arguments, _OVER_RANGES):
        request["robust"] = robust
    options = given(arguments, *_SEEDING)
    if arguments.optimize_for == "simulated":
        return request | options
    if options and not arguments.simulate:
        name = flag(next(iter(options)))
        raise invalid("conflicting_fields", name, "nothing is simulated", "Add --simulate")
    return request


def rehearsal(arguments: Namespace, plan: Document) -> Document:
    request = setting(arguments) | given(arguments, *_SEEDING) | {"levels": plan["levels"]}
    if (duration := plan.get("duration") or arguments.duration) != arguments.duration:
        implied = {name: plan["implied_model"][name] for name in ("p_use", "slope")}
        model = given(arguments, "distribution", "shape", "sigma") | implied
        request |= {"duration": duration, "model": model}
    return request


def _add_two_stress(command: ArgumentParser) -> None:
    add_law(command, VALUES[:-1], "Give the slopes, and one of the two chances.")
    add = command.add_argument
    add("--slopes", type=float, nargs="+", required=True, help="one for each stress")
    add("--interaction", action="store_true", help="the plan must estimate one too")
    add("--low", type=float, nargs=2, help="the mildest values that can be set; default --use")
    add_stress(command, 2)
    _add_aim(command)
    _add_inspections(command)


def _two_stress(arguments: Namespace) -> Document:
    pairs = given(arguments, "relationship", "unit", "use", "low", "high")
    found = {
        "model": given(arguments, "distribution", "slopes", *VALUES[:-1]),
        "stresses": [{name: pair[index] for name, pair in pairs.items()} for index in (0, 1)],
        "interaction": arguments.interaction,
        **_aim(arguments) | _sizing(arguments) | _inspections(arguments),
    }
    return with_mission(found, arguments.mission) if arguments.mission else found


def _add_step_stress(command: ArgumentParser) -> None:
    add_law(command, VALUES, "Give two of the last three.")
    add_stress(command)
    _add_aim(command)
    _add_numbers(command, "held fixed, if given", low="the first stress", change_time=None)
    command.add_argument("--simulate", action="store_true", help="rehearse the plan as well")
    add_simulation(command)


def _step_stress(arguments: Namespace) -> Document:
    options = given(arguments, "low", "change_time", "simulate", *_SEEDING)
    return setting(arguments) | _sizing(arguments) | options


def _add_progressive(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--n-units", type=int, required=True)
    add("--n-failures", type=int, required=True, help="the test stops at this failure")
    criteria = get_args(api.ProgressiveRequest.model_fields["criterion"].annotation)
    add("--criterion", choices=criteria, help="default quantile")
    add("--quantile", type=float, help="default 0.1")
    add("--scale", type=float, help="for the expected duration")
    add_law(command, ("shape", "sigma"))
    add = command.add_argument_group("for --criterion power").add_argument
    add("--alternative", metavar="LAW", help="the true life, such as weibull")
    add("--parameters", type=float, nargs="+", help="of that law")
    add("--statistic", help="default combined")
    add("--alpha", type=float, help="default 0.05")
    add_simulation(command)


def _progressive(arguments: Namespace) -> Document:
    request = given(arguments, *api.ProgressiveRequest.model_fields)
    alternative = given(arguments, "parameters", name="alternative")
    return request | {"alternative": alternative or None}


def _add_demonstration(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--reliability", type=float, required=True, help="to be shown at --time")
    add("--time", type=float, required=True)
    add("--n-units", type=int, help="give this, or --test-time")
    add("--allowed-failures", type=int, help="default 0")
    add("--life-ratios", type=float, nargs="+", help="true lives, for the chance of passing")
    _add_numbers(
        command,
        "the test",
        test_time=None,
        confidence="default 0.95",
        acceleration_factor="default 1",
        time_step="the test's length is a multiple of this",
    )
    add_law(command, ("shape", "sigma"))


def _demonstration(arguments: Namespace) -> Document:
    return given(arguments, *api.DemonstrationRequest.model_fields)


class Planner(NamedTuple):
    operation: str
    text: str
    add_own: Callable[[ArgumentParser], None]
    request: Callable[[Namespace], Document]

    def add(self, command: ArgumentParser) -> None:
        self.add_own(command)
        add = command.add_argument
        add("--time-unit", help="such as hours, for figures and axes")
        add("--worksheet", type=Path, metavar="OUT.xlsx", help="save a sheet for the results")
        add_output(command, PLOTS[self.operation])


PLANNERS = {
    "plan": Planner("plans/optimize", "plan a constant-stress test", _add_constant, _constant),
    "plan-two-stress": Planner(
        "plans/two-stress", "plan a test with two stresses", _add_two_stress, _two_stress
    ),
    "plan-step-stress": Planner(
        "plans/step-stress", "plan a test whose stress is raised", _add_step_stress, _step_stress
    ),
    "plan-progressive": Planner(
        "plans/progressive", "plan when to withdraw survivors", _add_progressive, _progressive
    ),
    "plan-demonstration": Planner(
        "plans/demonstration", "plan a test of a requirement", _add_demonstration, _demonstration
    ),
}
