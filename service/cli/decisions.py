"""The flags of `lifecarlo forecast`, `interim` and `plan-assurance`, and their requests."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from jaxcore.views import Document
from service.cli import fits, plans
from service.cli.flags import PLOTS, add_file, add_output, add_simulation, given
from service.drafts import fits as drafts


def _pair(text: str, example: str) -> tuple[float, float]:
    try:
        first, second = map(float, text.split(":"))
    except ValueError:
        raise ArgumentTypeError(f"write it as {example}") from None
    return first, second


def _shipment(text: str) -> Document:
    group, _, numbers = text.rpartition("=")
    time, count = _pair(numbers, "TIME:COUNT, such as 0:1000")
    return {"time": time, "count": count} | ({"group": group} if group else {})


def _level(text: str) -> Document:
    stress, n_units = _pair(text, "STRESS:UNITS, such as 125:20")
    return {"stress": stress, "n_units": n_units}


def add_forecast(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--horizons", type=float, nargs="+", required=True, metavar="TIME", help="times from now")
    text = "new units, and their time from now"
    add("--shipments", type=_shipment, nargs="+", metavar="[GROUP=]TIME:COUNT", help=text)
    add("--warranty", type=float, metavar="AGE", help="a failure past this age is not counted")
    add("--cost-per-failure", type=float, metavar="COST")
    add("-o", "--output", type=Path, metavar="OUT.html", help="write a report too")
    fits.add_model(command, "weibull", "wald")
    add_output(command, PLOTS["forecasts"])
    add_file(command)


def forecast_request(arguments: Namespace, table: Document) -> Document:
    own = given(arguments, "horizons", "shipments", "warranty", "cost_per_failure")
    return drafts.fit_request(table, fits.chosen_by_flags(arguments, table) | own)


def add_interim(command: ArgumentParser) -> None:
    add, text = command.add_argument, "when the test might be ended, counted from its start"
    add("--end-times", type=float, nargs="+", required=True, metavar="TIME", help=text)
    text = "which are still running; default all"
    add("--still-running", choices=("all", "latest"), help=text)
    fits.add_requirement(command)
    fits.add_model(command, "the least bound among the plausible laws", "simulated")
    add_output(command, PLOTS["interim"])
    add_file(command)


def interim_request(arguments: Namespace, table: Document) -> Document:
    return fits.report_request(arguments, table) | given(arguments, "end_times", "still_running")


def add_assurance(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--require", type=fits.requirement, required=True, metavar="WHAT", help="such as 99%%@5000")
    add("--levels", type=_level, nargs="+", required=True, metavar="STRESS:UNITS")
    add("--duration", type=float, required=True)
    text = "of every level; left out, watching is continuous"
    add("--inspection-times", type=float, nargs="+", metavar="TIME", help=text)
    add("--confidence", type=float, help="default 0.95")
    add("--target-probability", type=float, help="find the units that pass this often")
    add("--no-law", action="store_true", help="the report will name no law")
    fits.add_looks(command)
    add("--time-unit", help="such as hours, for figures and axes")
    plans.add_law(command, plans.VALUES, "Give two of the last three.")
    plans.add_stress(command, stepped=False)
    add_simulation(command)
    add_output(command, PLOTS["plans/assurance"])


def assurance_request(arguments: Namespace) -> Document:
    names = "duration", "confidence", "time_unit", "target_probability", "looks"
    own = given(arguments, *names, "n_resamples", "seed", requirement="require")
    levels = [each | given(arguments, "inspection_times") for each in arguments.levels]
    return plans.setting(arguments, own) | {"levels": levels, "law_named": not arguments.no_law}
