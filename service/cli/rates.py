"""The flags of `lifecarlo failure-rate` and `lifecarlo acceleration`, and their requests."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from jaxcore.views import Document
from service.cli import stresses
from service.cli.flags import PLOTS, add_file, add_output, given
from service.drafts import rates as drafts
from service.drafts.stresses import with_mission
from service.problems import invalid


def _lot(text: str) -> Document:
    try:
        n_units, time, n_failures, *stress = map(float, text.split(","))
    except ValueError:
        raise ArgumentTypeError("write it as UNITS,HOURS,FAILURES,STRESS: 77,1000,0,125") from None
    return {"n_units": n_units, "time": time, "n_failures": n_failures, "stress": stress}


def _target(text: str) -> Document:
    if found := stresses.rate(text):
        return found
    raise ArgumentTypeError("write it as 10FIT or MTBF=50000")


def _add_known(command: ArgumentParser) -> None:
    stresses.add_flags(command)
    text = "of log life, one for each stress; for Arrhenius, the activation energy in eV"
    command.add_argument("--slope", action="append", type=stresses.slope, help=text)
    stresses.add_ranges(command)


def add_failure_rate(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--lot",
        action="append",
        type=_lot,
        metavar="UNITS,HOURS,FAILURES,STRESS",
        help="in place of a file",
    )
    _add_known(command)
    add("--confidence", type=float, help="default 0.6")
    add = command.add_argument_group(
        "the testing that a target needs, beyond any lots"
    ).add_argument
    add("--target", type=_target, metavar="RATE", help="such as 10FIT or MTBF=50000")
    add("--target-units", type=int, help="the units, to find the hours")
    add("--target-time", type=float, help="or the hours, to find the units")
    add("--target-stress", action="append", type=float, help="default that of the last lot")
    add("--allowed-failures", type=int, help="default 0")
    add_output(command, PLOTS["failure-rates"])
    add_file(command, is_needed=False)


def add_acceleration(command: ArgumentParser) -> None:
    _add_known(command)
    add = command.add_argument
    add(
        "--test", action="append", type=float, required=True, help="each stress's value in the test"
    )
    add("--time", type=float, help="the whole time in use, unless the phases give theirs")
    add("--time-unit", help="such as hours or cycles")
    add_output(command, PLOTS["acceleration"])


def _known(arguments: Namespace, columns: list[Document]) -> Document:
    found = stresses.described(arguments, columns)
    for name in ("slope", "slope_range", "test"):
        if getattr(arguments, name, None):
            values = stresses.one_for_each(arguments, name, columns)
            found = [each | {name: value} for each, value in zip(found, values, strict=True)]
    return {"stresses": found} | given(arguments, "acceleration_model")


def failure_rate_request(arguments: Namespace, table: Document | None) -> Document:
    if table and arguments.lot:
        raise invalid(
            "conflicting_fields", "--lot", "the file gives the lots", "Give only one of them"
        )
    lots = drafts.lots_in_hours(table) if table else arguments.lot or []
    count = len(lots[0]["stress"] if lots else arguments.target_stress or ())
    request = _known(
        arguments, table["stresses"] if table else stresses.typed_columns(arguments, count)
    )
    request |= {"lots": lots} | given(arguments, "confidence")
    sizes = {"n_units": "target_units", "time": "target_time", "stress": "target_stress"}
    if target := (arguments.target or {}) | given(arguments, "allowed_failures", **sizes):
        request["target"] = target
    return with_mission(request, arguments.mission) if arguments.mission else request


def acceleration_request(arguments: Namespace) -> Document:
    chosen = _known(arguments, stresses.typed_columns(arguments, len(arguments.test)))
    return drafts.acceleration_request(
        chosen | given(arguments, "time", "time_unit"), arguments.mission
    )
