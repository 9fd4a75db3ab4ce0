"""The commands that compute."""

import json
import re
import sys
from argparse import Namespace
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import api_schemas as api
from service.cli import display, requests
from service.cli.arguments import flag
from service.cli.local import Local
from service.cli.requests import Document
from service.parsing import body_too_large, parse_json
from service.problems import invalid
from service.settings import Settings

if TYPE_CHECKING:
    from service.cli.remote import Remote

_OPTION = re.compile(rf"(?<![\w=\"-])({'|'.join(api.TableOptions.model_fields)})=")
_SAID_ELSEWHERE = ("no_sample", "several_stress_levels", "temperature_unit_unknown")
_PLOTS = {
    "tests": ("probability", "null"),
    "fits": ("levels", "life-stress"),
    "plans/optimize": ("plan",),
    "power": ("power",),
}


def with_flags(message: str) -> str:
    """The reader's advice names query options, which here are flags."""
    return _OPTION.sub(lambda match: f"{flag(match[1])} ", message)


def _read(name: str, settings: Settings) -> bytes:
    try:
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as file:
            data = file.read(settings.max_body_bytes + 1)
    except OSError as error:
        raise invalid(
            "unreadable_file", name, str(error.strerror).lower(), "Check the path"
        ) from None
    if len(data) > settings.max_body_bytes:
        raise body_too_large(settings)
    return data


def _plot_name(arguments: Namespace, operation: str) -> str | None:
    """Checked before the work, so that a mistake in it costs nothing."""
    path, offered = arguments.plot, _PLOTS.get(operation, ())
    if path is None:
        if arguments.plot_name:
            raise invalid("missing_field", "--plot", "--plot-name needs it", "Give a file to save")
        return None
    if path.suffix.lower() not in (".png", ".svg") or not path.parent.is_dir():
        cause = f"{path} is not a .png or .svg file in a folder that exists"
        raise invalid("invalid_value", "--plot", cause, "Correct it")
    if not offered:
        raise invalid(
            "unknown_plot", "--plot", f"{operation} has none", f"Plot {', '.join(_PLOTS)}"
        )
    if arguments.plot_name not in (None, *offered):
        raise invalid("unknown_plot", "--plot-name", "it is unknown", f"Use {' or '.join(offered)}")
    return str(arguments.plot_name or offered[0])


class _Commands:
    def __init__(self, arguments: Namespace, settings: Settings, place: "Local | Remote") -> None:
        self._arguments, self._settings, self._place = arguments, settings, place
        self._groups: list[Document] = []

    def _print(self, operation: str, answer: Document) -> None:
        if self._arguments.json:
            print(json.dumps(answer, indent=2))
        else:
            display.show(operation, answer | {"groups": self._groups})

    def _table(self) -> Document:
        data = _read(self._arguments.file, self._settings)
        table = self._place.table(data, requests.table_options(self._arguments))
        for notice in table["warnings"]:
            notice["message"] = (
                notice["message"] if self._arguments.json else with_flags(notice["message"])
            )
        return table

    def _echo(self, table: Document) -> None:
        display.note(table["summary"])
        apart = getattr(self._arguments, "by_group", False)
        for notice in table["warnings"]:
            if notice["code"] not in (*_SAID_ELSEWHERE, "groups_pooled" * apart):
                display.note(notice["message"])

    def _call(self, operation: str, request: Any) -> Document:
        with display.progress_bar() as progress:
            return self._place.call(operation, request, progress)

    def _answer(self, operation: str, request: Any, quiet: bool = False) -> Document:
        plot = _plot_name(self._arguments, operation)
        answer = self._call(operation, request)
        if not quiet:
            self._print(operation, answer)
        if plot:
            path = self._arguments.plot
            image = self._place.plot(plot, operation, request, answer, path.suffix[1:].lower())
            try:
                path.write_bytes(image)
            except OSError as error:
                raise invalid(
                    "unwritable_file", "--plot", str(error.strerror).lower(), "Choose another path"
                ) from None
        return answer

    def read(self) -> None:
        self._print("tables", self._table())

    def test(self) -> None:
        table = self._table()
        operation, request = requests.test_request(self._arguments, table)
        self._groups = table.get("groups", [])
        self._answer_about(table, operation, request)

    def fit(self) -> None:
        table = self._table()
        self._answer_about(table, "fits", requests.fit_request(self._arguments, table))

    def _answer_about(self, table: Document, operation: str, request: Document) -> None:
        _plot_name(self._arguments, operation)
        self._echo(table)
        self._answer(operation, request)

    def plan(self) -> None:
        arguments = self._arguments
        options = requests.simulation_options(arguments, "simulate")
        request = requests.plan_request(arguments)
        plan = self._answer("plans/optimize", request, quiet=arguments.simulate and arguments.json)
        if arguments.simulate:
            rehearsal = requests.plan_setting(arguments) | options | {"levels": plan["levels"]}
            answer = self._call("plans/simulate", rehearsal)
            if not arguments.json:
                print()
                answer["warnings"] = [w for w in answer["warnings"] if w not in plan["warnings"]]
            self._print("plans/simulate", answer)

    def run(self) -> None:
        document = parse_json(_read(self._arguments.request, self._settings), self._settings)
        self._answer(self._arguments.operation.removeprefix("/v1/"), document)


def compute(arguments: Namespace, settings: Settings) -> None:
    place: Local | Remote
    if arguments.url:
        from service.cli import remote

        place = remote.Remote(arguments.url)
    else:
        place = Local(settings)
    with closing(place):
        getattr(_Commands(arguments, settings, place), arguments.command)()
