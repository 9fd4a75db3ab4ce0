"""The commands and their flags."""

import argparse
from importlib import metadata
from pathlib import Path
from typing import Any, NoReturn, get_args, get_origin

import api_schemas as api
from api_schemas.base import Distribution
from api_schemas.fits import IntervalMethod, Sides
from api_schemas.goodness import Rounding
from api_schemas.plans import PlanType
from jaxcore.words import printable

_LAWS = get_args(Distribution)
_RELATIONSHIPS = get_args(api.Stress.model_fields["relationship"].annotation)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could be claimed by a later flag.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {printable(message)}. See {self.prog} --help.\n")


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _add_output(command: argparse.ArgumentParser, plots: tuple[str, ...] | None) -> None:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print what the HTTP route would answer")
    add("--url", help="use this server; the key comes from LIFECARLO_API_KEY")
    if plots is not None:
        add("--plot", type=Path, metavar="OUT.png", help="save a plot, as .png or .svg")
        add("--plot-name", choices=plots or None, help="which plot; the default is the first")


def _add_file(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", help="a CSV or TSV file, a workbook, or - for standard input")
    group = command.add_argument_group("reading the file", api.TableOptions.__doc__)
    for name, schema in api.TableOptions.model_json_schema()["properties"].items():
        is_list = get_origin(api.TableOptions.model_fields[name].annotation) is list
        group.add_argument(
            flag(name),
            action="append" if is_list else "store",
            choices=schema.get("anyOf", [schema])[0].get("enum"),
            help=schema.get("description"),
        )


def _add_simulation(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        "--n-resamples", type=float, help="replicates (default 100,000; for bounds, 10,000)"
    )
    command.add_argument("--seed", type=int, help="default 0")


def _add_test(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--distribution",
        choices=(*_LAWS, "all"),
        help="default exponential; all ranks the first three",
    )
    add("--statistic", action="append", help="repeat it for several; the first decides")
    add("--alpha", type=float, help="the significance level (default 0.05)")
    add("--by-group", action="store_true", help="test each group, or each level of stress")
    add("--known-rate", type=float, help="test this exponential rate")
    add("--resolution", type=float, help="times were rounded to multiples of this")
    add("--rounding", choices=get_args(Rounding), help="which way; default nearest")
    _add_simulation(command)
    _add_output(command, ("probability", "null"))
    _add_file(command)


def _add_fit(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--distribution", choices=_LAWS, help="default weibull")
    add("--relationship", action="append", choices=_RELATIONSHIPS, help="one for each stress")
    add("--use", action="append", type=float, help="the value in use, one for each stress")
    add("--unit", action="append", help="celsius, kelvin or fahrenheit, if the header does not say")
    add("--quantile", action="append", type=float, help="default 0.1 and 0.5")
    add("--reliability-at", action="append", type=float, metavar="TIME", help="at use stress")
    add("--confidence", type=float, help="default 0.95")
    methods = get_args(IntervalMethod)
    add("--interval-method", choices=methods, help="default wald; simulated bounds hold best")
    add("--sides", choices=get_args(Sides), help="lower gives one-sided lower bounds")
    add("--stopped-at", type=float, metavar="TIME", help="every level was to stop at this time")
    add("--model-check", action="store_true", help="simulate a p-value for the whole model")
    _add_simulation(command)
    _add_output(command, ("levels", "life-stress"))
    _add_file(command)


def _add_plan(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("planning values", "Give two of the last three.").add_argument
    add("--distribution", choices=_LAWS, required=True)
    for name, field in api.Values.model_fields.items():
        add(flag(name), type=float, help=field.description)
    add = command.add_argument_group("the test").add_argument
    add("--relationship", choices=_RELATIONSHIPS, required=True)
    add("--unit", help="celsius, kelvin or fahrenheit for arrhenius; otherwise a label")
    add("--use", type=float, required=True, help="the stress in use")
    add("--high", type=float, required=True, help="the harshest stress allowed")
    add("--duration", type=float, required=True)
    add("--n-units", type=int)
    add("--target-precision-factor", type=float, help="in place of --n-units")
    add("--quantile", type=float, help="default 0.1")
    add("--confidence", type=float, help="default 0.95")
    add = command.add_argument_group("the plan").add_argument
    add("--plan-type", choices=get_args(PlanType), help="default compromise")
    add("--inspections", type=int, metavar="COUNT", help="left out, watching is continuous")
    schemes = get_args(api.Inspections.model_fields["scheme"].annotation)
    add("--scheme", choices=schemes, help="default equal_probability")
    add("--inspection-times", type=float, nargs="+", metavar="TIME")
    add("--first-time", type=float, help="for equal_log_spacing")
    add("--allocation", type=float, nargs=3, metavar=("LOW", "MIDDLE", "HIGH"))
    add("--middle-share", type=float, help="for compromise")
    add("--stresses", type=float, nargs="+", metavar="STRESS", help="for given_levels")
    add("--min-share", type=float, help="for given_levels")
    add("--min-expected-failures", type=float, help="at every level")
    for name in api.Values.model_fields:
        add(
            flag(f"{name}_range"),
            type=float,
            nargs=2,
            metavar=("LOW", "HIGH"),
            help="be robust to it",
        )
    add("--criterion", choices=("worst_case", "average"), help="over the ranges")
    add("--simulate", action="store_true", help="rehearse the plan as well")
    _add_simulation(command)
    _add_output(command, ("plan",))


def parser() -> argparse.ArgumentParser:
    root = _Parser(prog="lifecarlo", description="Plan, fit and check accelerated life tests.")
    root.add_argument("--version", action="version", version=metadata.version("lifecarlo"))
    commands = root.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=f"{text[0].upper()}{text[1:]}.")

    serve = command("serve", "start the server and its workbench")
    serve.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1")
    serve.add_argument("--port", type=int, default=8000, help="default 8000; 0 picks a free one")
    _add_test(command("test", "test a file's sample against a life distribution"))
    _add_fit(command("fit", "fit a file's life data, and predict life at use stress"))
    _add_plan(command("plan", "plan a constant-stress test"))
    run = command("run", "run any operation on a JSON request")
    run.add_argument("operation", help="a path after /v1/, such as power or plans/simulate")
    run.add_argument("request", help="a JSON file, or - for standard input")
    _add_output(run, ())
    read = command("read", "show what is understood of a file")
    _add_output(read, None)
    _add_file(read)
    command("doctor", "check each device against known answers, and print its rate")
    return root
