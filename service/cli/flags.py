"""The flags that several commands share."""

from argparse import ArgumentParser, Namespace
from functools import cache
from pathlib import Path
from typing import get_args, get_origin

import api_schemas as api
from api_schemas.base import Distribution
from api_schemas.plans import Relationship
from jaxcore.views import Document

LAWS = get_args(Distribution)
RELATIONSHIPS = get_args(Relationship)
# The first is the default.
PLOTS = {
    "tests": ("probability", "null"),
    "fits": (
        "levels",
        "life-stress",
        "reliability",
        "threshold",
        "stress-profile",
        "mission",
        "laws",
        "hazard",
        "density",
        "contours",
        "s-n",
        "subpopulations",
        "prior",
    ),
    "power": ("power",),
    "plans/optimize": ("plan", "budget"),
    "plans/two-stress": ("two-stress", "two-stress-budget"),
    "plans/step-stress": ("step-stress", "step-stress-budget"),
    "plans/progressive": ("progressive",),
    "plans/demonstration": ("demonstration",),
    "failure-rates": ("failure-rate",),
    "acceleration": ("acceleration",),
    "degradation": ("degradation", "degradation-residuals", "degradation-life"),
    "plans/degradation": ("degradation-plan",),
    "forecasts": ("forecast",),
    "plans/assurance": ("assurance",),
    "interim": ("outlook",),
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def given(arguments: Namespace, *names: str, **renamed: str) -> Document:
    """The fields whose flags were given. `renamed` is field=flag."""
    pairs = {name: name for name in names} | renamed
    values = {field: getattr(arguments, name) for field, name in pairs.items()}
    return {field: value for field, value in values.items() if value is not None}


def add_output(command: ArgumentParser, plots: tuple[str, ...] | None) -> None:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print what the HTTP route would answer")
    add("--url", help="use this server; the key comes from LIFECARLO_API_KEY")
    if plots is not None:
        add("--plot", type=Path, metavar="OUT.png", help="save a plot, as .png or .svg")
        add("--plot-name", choices=plots or None, help="which plot; the default is the first")


@cache
def _table_options() -> Document:
    return dict(api.TableOptions.model_json_schema()["properties"])


def add_file(command: ArgumentParser, is_needed: bool = True) -> None:
    text = "a CSV or TSV file, a workbook, or - for standard input"
    command.add_argument("file", nargs=None if is_needed else "?", help=text)
    group = command.add_argument_group("reading the file", api.TableOptions.__doc__)
    for name, schema in _table_options().items():
        is_list = get_origin(api.TableOptions.model_fields[name].annotation) is list
        group.add_argument(
            flag(name),
            action="append" if is_list else "store",
            choices=schema.get("anyOf", [schema])[0].get("enum"),
            help=schema.get("description"),
        )


def add_simulation(command: ArgumentParser) -> None:
    command.add_argument(
        "--n-resamples", type=float, help="replicates (default 100,000; for bounds, 10,000)"
    )
    command.add_argument("--seed", type=int, help="default 0")
