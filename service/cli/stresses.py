"""The flags that describe stresses, missions and known slopes."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from typing import get_args

from api_schemas.plans import AccelerationModel
from jaxcore import catalogue
from jaxcore.views import Document
from jaxcore.words import counted, listed
from service.cli.flags import RELATIONSHIPS
from service.problems import invalid

_MODELS = get_args(get_args(get_args(AccelerationModel)[0])[0])
_TYPED_PHASE = re.compile(r"[-+.\de/]+:[+.\de]+%?")


def slope(text: str) -> float | None:
    above, _, below = text.partition("/")
    try:
        return None if text == "free" else float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):
        raise ArgumentTypeError("give a number such as 0.7 or 1/3, or in a fit free") from None


def low_to_high(text: str) -> list[float] | None:
    try:
        return None if text == "none" else [float(each) for each in text.split(":")]
    except ValueError:
        raise ArgumentTypeError("write it as 0.5:0.9, or none") from None


def rate(text: str) -> Document | None:
    """From text such as 100FIT or MTBF=50000."""
    with suppress(ValueError):
        if found := re.fullmatch(r"(.*?)\s*(fit|mtbf)\s*=?(.*)", text, re.IGNORECASE):
            name = "mtbf" if found[2].lower() == "mtbf" else "fit_rate"
            return {name: float(f"{found[1]} {found[3]}")}
    return None


def typed_mission(text: str) -> bytes | None:
    """As a table with no header, from text such as 25:30%,85:70%. None if it is a file's name."""
    if not all(map(_TYPED_PHASE.fullmatch, phases := text.replace(" ", "").split(","))):
        return None
    return "\n".join(re.sub("[:/]", "\t", each) for each in phases).encode()


def add_mission(command: ArgumentParser) -> None:
    text = "in place of --use: a file, or stresses with times or shares, as in 25:30%%,85:70%%"
    command.add_argument("--mission", metavar="PHASES", help=text)


def add_ranges(command: ArgumentParser) -> None:
    text = "what is plausible for each known slope; default 30%% each way"
    command.add_argument(
        "--slope-range", action="append", type=low_to_high, metavar="LOW:HIGH", help=text
    )


def add_flags(command: ArgumentParser) -> None:
    add = command.add_argument
    add("--relationship", action="append", choices=RELATIONSHIPS, help="one for each stress")
    add("--acceleration-model", choices=_MODELS, help="in place of --relationship")
    add("--use", action="append", type=float, help="the value in use, one for each stress")
    add_mission(command)
    add("--unit", action="append", help="celsius, kelvin or fahrenheit, if the header does not say")


def one_for_each(arguments: Namespace, name: str, columns: list[Document]) -> list[object]:
    """The values of a flag that is given once for each of `columns`."""
    if len(values := getattr(arguments, name) or []) != len(columns):
        names = listed([f'"{each["column"]}"' for each in columns if each["column"]])
        cause = f"it is given {counted(len(values), 'time')}, but "
        remedy = "Give it once for each, in order"
        if names or not columns:
            cause += f"the file has {counted(len(columns), 'stress column')}"
            cause += f" ({names})" * bool(names)
            remedy += "; or name the columns with stress=COLUMN or stress=none"
        else:
            cause += f"{len(columns)} stress(es) are described"
        raise invalid("stress_mismatch", f"--{name.replace('_', '-')}", cause, remedy)
    return list(values)


def _give_units(stresses: list[Document], units: list[str]) -> None:
    thermal = [each for each in stresses if each["relationship"] in catalogue.THERMAL_RELATIONSHIPS]
    takers = stresses if len(units) == len(stresses) else thermal
    if units and len(units) != len(takers):
        cause = f"it is given {counted(len(units), 'time')}"
        remedy = "Give it once for each stress, or once for each Arrhenius stress"
        raise invalid("stress_mismatch", "--unit", cause, remedy)
    for stress, unit in zip(takers, units, strict=False):
        if stress["unit"] and stress["unit"].casefold().strip("%") != unit.casefold().strip("%"):
            cause = f"the column's header says {stress['unit']}"
            raise invalid(
                "conflicting_fields", "--unit", cause, "Leave it out, or correct the header"
            )
        stress["unit"] = unit


def described(arguments: Namespace, columns: list[Document]) -> list[Document]:
    """A stress for each of a table's columns. One with no `column` is only typed."""
    nothing = [None] * len(columns)
    if (model := arguments.acceleration_model) and not arguments.relationship:
        from service.compute.engine import problems_from_core  # which is slow to import

        with problems_from_core():
            terms = catalogue.terms_of(model, len(columns))
        relationships: list[object] = [each.relationship for each in terms if each]
    else:
        relationships = one_for_each(arguments, "relationship", columns)
    uses = (
        nothing
        if arguments.mission and not arguments.use
        else one_for_each(arguments, "use", columns)
    )
    stresses = [
        {
            "relationship": relationship,
            "use": use,
            "unit": column["unit"],
            "name": column.get("name"),
        }
        for column, relationship, use in zip(columns, relationships, uses, strict=True)
    ]
    _give_units(stresses, arguments.unit or [])
    for stress, column in zip(stresses, columns, strict=True):
        is_thermal = stress["relationship"] in catalogue.THERMAL_RELATIONSHIPS
        if is_thermal and not stress["unit"]:
            cause = f'"{column["column"]}" does not state the unit of temperature'
            cause = cause if column["column"] else "a temperature needs it"
            raise invalid(
                "temperature_unit_needed", "--unit", cause, "Give celsius, kelvin or fahrenheit"
            )
    return stresses


def typed_columns(arguments: Namespace, count: int) -> list[Document]:
    """With no file of data, a mission's headers may still give the units."""
    columns = (arguments.mission or {}).get("stresses", [])
    units = [each["unit"] for each in columns] if len(columns) == count else [None] * count
    return [{"column": "", "unit": unit} for unit in units]
