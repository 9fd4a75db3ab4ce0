"""The flags of `lifecarlo degradation` and `lifecarlo plan-degradation`, and their requests."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import get_args

from api_schemas.degradation import PathKind, TimeScale, ValueScale
from jaxcore.views import Document
from service.cli import fits, stresses
from service.cli.flags import PLOTS, add_file, add_output, add_simulation, flag, given
from service.drafts import degradation as drafts
from service.drafts.fits import needs_stresses
from service.drafts.stresses import with_mission

_OF_PATH = ("path", "value_scale", "time_scale", "acceleration_model", "confidence", "time_unit")
_GUESSES = {
    "intercept": "for a line: the mean scaled value at the start",
    "plateau": "for a plateau: its median",
    "rate": "the typical rate, at use",
    "sd_intercept": "for a line, between units; default 0",
    "sd_rate": "likewise",
    "sd_log_plateau": "for a plateau, between units; default 0",
    "sd_log_rate": "likewise",
    "correlation": "of those two; default 0",
    "sigma": "of the readings about a unit's path",
}


def _limit(text: str) -> Document:
    try:
        is_share = text.endswith("%")
        return {"limit": float(text[:-1] + "e-2" if is_share else text), "relative": is_share}
    except ValueError:
        raise ArgumentTypeError(
            "give a value such as 10, or a share of the start such as 70%"
        ) from None


def _level(text: str) -> Document:
    try:
        *stress, n_units = map(float, text.replace(":", "/").split("/"))
    except ValueError:
        raise ArgumentTypeError("write it as STRESS:UNITS, such as 85:10, or as UNITS") from None
    return {"stress": stress, "n_units": n_units}


def _times(text: str) -> list[float]:
    try:
        return [float(each) for each in text.split(",")]
    except ValueError:
        raise ArgumentTypeError("write them as 0,250,500,1000") from None


def _add_path(command: ArgumentParser, scales: str) -> None:
    add = command.add_argument
    text = "the value at which a unit has failed; or a share of its start, as in 70%%"
    add("--limit", type=_limit, required=True, help=text)
    add("--relative", action="store_true", help="the limit is a share of the start, such as 0.7")
    add("--path", choices=get_args(PathKind), help="default line")
    add("--value-scale", choices=get_args(ValueScale), help=scales)
    add("--time-scale", choices=get_args(TimeScale), help=scales)
    stresses.add_flags(command)
    text = "one for each stress: a known slope of log life, or free"
    add("--fixed-slope", action="append", type=stresses.slope, help=text)


def add_fit(command: ArgumentParser) -> None:
    _add_path(command, "left out, it is chosen")
    fits.add_predictions(command, "simulated")
    add_simulation(command)
    add = command.add_argument
    add("--require", type=fits.requirement, metavar="WHAT", help="such as 0.99@5000")
    add("-o", "--output", type=Path, metavar="OUT.html", help="write the report")
    fits.add_particulars(command)
    add_output(command, PLOTS["degradation"])
    add_file(command)


def add_plan(command: ArgumentParser) -> None:
    _add_path(command, "default linear")
    add = command.add_argument
    add(
        "--level",
        action="append",
        type=_level,
        required=True,
        metavar="STRESS:UNITS",
        help="such as 85:10",
    )
    add("--read-at", type=_times, required=True, metavar="TIMES", help="such as 0,250,500,1000")
    add("--destructive", action="store_true", help="each level's units are used up at each time")
    add("--quantile", type=float, help="default 0.1")
    add("--confidence", type=float, help="default 0.95")
    add("--time-unit", help="such as hours")
    add_simulation(command)
    add = command.add_argument_group("guesses, as a fit of degradation gives them").add_argument
    add("--slope", action="append", type=float, help="of log life, one for each stress")
    for name, text in _GUESSES.items():
        add(flag(name), type=float, help=text)
    add_output(command, PLOTS["plans/degradation"])


def _chosen(arguments: Namespace) -> Document:
    chosen: Document = arguments.limit | given(arguments, *_OF_PATH, "n_resamples", "seed")
    chosen["relative"] |= arguments.relative
    return chosen | ({"fixed": {"slopes": arguments.fixed_slope}} if arguments.fixed_slope else {})


def _is_described(arguments: Namespace) -> bool:
    return bool(given(arguments, "use", "relationship", "unit", "acceleration_model", "mission"))


def fit_request(arguments: Namespace, table: Document) -> Document:
    chosen = {"interval_method": "simulated"} | _chosen(arguments) | fits.particulars(arguments)
    renamed = {"quantiles": "quantile", "times": "reliability_at", "requirement": "require"}
    chosen |= given(arguments, "interval_method", "sides", "mission", **renamed)
    if _is_described(arguments) or needs_stresses(table):
        chosen["stresses"] = stresses.described(arguments, table["stresses"])
    return drafts.degradation_request(table, chosen)


def plan_request(arguments: Namespace) -> Document:
    columns = stresses.typed_columns(arguments, len(arguments.level[0]["stress"]))
    request = _chosen(arguments) | given(arguments, "destructive", "quantile", slopes="slope")
    request["stresses"] = stresses.described(arguments, columns)
    request["parameters"] = given(arguments, *_GUESSES)
    request["levels"] = [each | {"times": arguments.read_at} for each in arguments.level]
    return with_mission(request, arguments.mission) if arguments.mission else request
