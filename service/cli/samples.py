"""The flags of `lifecarlo test`, and its request."""

from argparse import ArgumentParser, Namespace
from typing import get_args

from api_schemas.goodness import Rounding
from jaxcore.views import Document
from service.cli.flags import LAWS, PLOTS, add_file, add_output, add_simulation, given
from service.drafts.samples import sample_in
from service.problems import invalid


def add_test(command: ArgumentParser) -> None:
    add = command.add_argument
    add(
        "--distribution",
        choices=(*LAWS, "all"),
        help="default exponential; all ranks the first three",
    )
    add("--statistic", action="append", help="repeat it for several; the first decides")
    add("--alpha", type=float, help="the significance level (default 0.05)")
    add("--by-group", action="store_true", help="test each group, or each level of stress")
    add("--known-rate", type=float, help="test this exponential rate")
    add("--resolution", type=float, help="times were rounded to multiples of this")
    add("--rounding", choices=get_args(Rounding), help="which way; default nearest")
    add_simulation(command)
    add_output(command, PLOTS["tests"])
    add_file(command)


def _by_group(arguments: Namespace, table: Document) -> Document:
    if arguments.distribution == "all":
        cause = "groups are tested against one law"
        raise invalid("conflicting_fields", "--distribution", cause, "Name it")
    if not table.get("groups"):
        cause = "the file has no column of groups or stresses"
        raise invalid("column_needed", "--by-group", cause, "Name it with group=COLUMN")
    # A group with no sample keeps its place, and gets an error of its own.
    samples = [each["sample"] or {"kind": "complete", "times": []} for each in table["groups"]]
    return {"samples": samples} | given(arguments, "distribution")


def test_request(arguments: Namespace, table: Document) -> tuple[str, Document]:
    names = ("alpha", "n_resamples", "seed", "known_rate", "resolution", "rounding")
    options = given(arguments, *names, statistics="statistic")
    if arguments.by_group:
        return "tests/batch", _by_group(arguments, table) | options
    request = {"sample": sample_in(table), **options}
    if arguments.distribution == "all":
        return "rankings", request
    return "tests", request | given(arguments, "distribution")
