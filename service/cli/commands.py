"""The commands that compute."""

import json
import sys
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import api_schemas as api
from jaxcore.views import Document, View
from service.cli import decisions, degradation, display, fits, plans, rates, samples, stresses
from service.cli.flags import PLOTS, flag, given
from service.cli.local import Local
from service.cli.wording import with_flags
from service.drafts.fits import unused_stress_note
from service.drafts.samples import OBSTACLES
from service.parsing import body_too_large, parse_json
from service.problems import ProblemError, invalid
from service.reading.view import view_of_file
from service.settings import Settings
from service.terminal import say

if TYPE_CHECKING:
    from service.cli.remote import Remote

_SAID_ELSEWHERE = (*OBSTACLES, "temperature_unit_unknown")
_POINTER = "These limits are approximate. For limits that hold, add --interval-method simulated."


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


def _check_path(option: str, path: Path, *suffixes: str) -> None:
    """Before the work, so that a mistake in it costs nothing."""
    if path.suffix.lower() not in suffixes or not path.parent.is_dir():
        cause = f"{path} is not a {' or '.join(suffixes)} file in a folder that exists"
        raise invalid("invalid_value", option, cause, "Correct it")


def _write(option: str, path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        cause = str(error.strerror).lower()
        raise invalid("unwritable_file", option, cause, "Choose another path") from None


def _plot_name(arguments: Namespace, operation: str) -> str | None:
    path, offered = arguments.plot, PLOTS.get(operation, ())
    if path is None:
        if arguments.plot_name:
            raise invalid("missing_field", "--plot", "--plot-name needs it", "Give a file to save")
        return None
    _check_path("--plot", path, ".png", ".svg")
    if not offered:
        raise invalid("unknown_plot", "--plot", f"{operation} has none", f"Plot {', '.join(PLOTS)}")
    if arguments.plot_name not in (None, *offered):
        raise invalid("unknown_plot", "--plot-name", "it is unknown", f"Use {' or '.join(offered)}")
    return str(arguments.plot_name or offered[0])


class _Commands:
    def __init__(self, arguments: Namespace, settings: Settings, place: "Local | Remote") -> None:
        self._arguments, self._settings, self._place = arguments, settings, place
        self._groups: list[Document] = []
        self._while = partial(display.progress_bar, since=time.monotonic())

    def _show(self, view: View) -> None:
        cautions = tuple(with_flags(self._arguments, each) for each in view.cautions)
        tables = [display.as_shown_table(each) for each in view.tables]
        say(replace(view, tables=tables, cautions=cautions).text())

    def _print(self, name: str, request: Document, answer: Document) -> None:
        if self._arguments.json:
            say(json.dumps(answer, indent=2))
            return
        from jaxcore.answers import view_of
        from service.operations.registry import operation_named

        checked = operation_named(name).checked(request)
        asked = checked.model_dump(exclude={"samples", "readings"})
        if self._groups:
            asked["names"] = [each["group"] for each in self._groups]
            for group, result in zip(self._groups, answer["results"], strict=True):
                if group["reason"]:
                    result["error"]["detail"] = group["reason"]
        view = view_of(name, answer, asked)
        is_rough = name == "fits" and answer["interval_method"] in ("wald", "likelihood_ratio")
        if is_rough and answer["n_failures"]:
            view = replace(view, notes=(*view.notes, _POINTER))
        self._show(view)

    def _table(self, **usual: str) -> Document:
        data = _read(self._arguments.file, self._settings)
        options = usual | given(self._arguments, *api.TableOptions.model_fields)
        with self._while("Reading the file"):
            return self._place.table(data, options)

    def read_mission(self) -> None:
        """What was read takes the place of the flag's text."""
        if not (text := getattr(self._arguments, "mission", None)):
            return
        typed = stresses.typed_mission(text)
        options = {"holds": "mission"} | ({"header_row": "0", "decimal": "point"} if typed else {})
        try:
            table = self._place.table(typed or _read(text, self._settings), options)
        except ProblemError as error:
            if not error.problem.questions:
                raise error.under("--mission") from None
            remedy = "Keep to a column for each stress, one of Hours, Cycles or Share, and names"
            raise invalid(
                error.problem.code, "--mission", error.problem.questions[0].text, remedy
            ) from None
        for line in () if typed else (table["summary"], *(e["message"] for e in table["warnings"])):
            display.note(line)
        self._arguments.mission = table

    def _echo(self, table: Document, request: Document) -> None:
        display.note(table["summary"])
        apart = getattr(self._arguments, "by_group", None) or False
        by_mode = getattr(self._arguments, "by_mode", None) or False
        said = (*_SAID_ELSEWHERE, "groups_pooled" * apart, "modes_pooled" * by_mode)
        for notice in table["warnings"]:
            if notice["code"] not in said:
                display.note(with_flags(self._arguments, notice["message"]))
        if request.keys() & {"observations", "readings"} and (
            note := unused_stress_note(table, request)
        ):
            display.note(with_flags(self._arguments, note))

    def _call(self, operation: str, request: Any) -> Document:
        asked = (getattr(self._arguments, name, None) for name in ("plot", "output"))
        will_draw = operation == "reports" or any(asked)
        with self._while("Computing") as waiting:
            return self._place.call(operation, request, waiting, will_draw)

    def _rendition(self, format: str, operation: str, request: Any, answer: Document) -> bytes:
        with self._while(f"Writing the {'report' if format == 'html' else 'worksheet'}") as waiting:
            return self._place.rendition(format, operation, request, answer, waiting)

    def _answer(self, operation: str, request: Any, quiet: bool = False) -> Document:
        plot = _plot_name(self._arguments, operation)
        answer = self._call(operation, request)
        if not quiet:
            self._print(operation, request, answer)
        if plot:
            path = self._arguments.plot
            with self._while("Drawing the plot"):
                image = self._place.plot(plot, operation, request, answer, path.suffix[1:].lower())
            _write("--plot", path, image)
        return answer

    def _answer_about(self, table: Document, operation: str, request: Document) -> Document:
        _plot_name(self._arguments, operation)
        self._echo(table, request)
        return self._answer(operation, request)

    def read(self) -> None:
        if self._arguments.json:
            say(json.dumps(self._table(), indent=2))
        else:
            self._show(view_of_file(self._table()))

    def test(self) -> None:
        table = self._table()
        operation, request = samples.test_request(self._arguments, table)
        self._groups = table["groups"] if self._arguments.by_group else []
        self._answer_about(table, operation, request)

    def fit(self) -> None:
        table = self._table()
        self._answer_about(table, "fits", fits.fit_request(self._arguments, table))

    def _check_output(self, path: Path) -> None:
        _check_path("--output", path, ".html", ".htm")
        if path.resolve() == Path(self._arguments.file).resolve():
            raise invalid("invalid_value", "--output", "it is the data's file", "Name another")

    def _with_any_report(
        self, operation: str, request_of: Callable[[Namespace, Document], Document], **usual: str
    ) -> None:
        if path := self._arguments.output:
            self._check_output(path)
        request = request_of(self._arguments, table := self._table(**usual))
        answer = self._answer_about(table, operation, request)
        if path:
            _write("--output", path, self._rendition("html", operation, request, answer))
            display.note(f"The report is in {path}.")

    def degradation(self) -> None:
        self._with_any_report("degradation", degradation.fit_request, holds="degradation")

    def plan_degradation(self) -> None:
        self._answer("plans/degradation", degradation.plan_request(self._arguments))

    def report(self) -> None:
        source = "report" if self._arguments.file == "-" else self._arguments.file
        self._check_output(path := self._arguments.output or Path(f"{Path(source).stem}.html"))
        table = self._table()
        request = fits.report_request(self._arguments, table)
        self._echo(table, request)
        answer = self._call("reports", request)
        _write("--output", path, self._rendition("html", "reports", request, answer))
        self._print("reports", request, answer)
        display.note(f"The report is in {path}.")

    def forecast(self) -> None:
        self._with_any_report("forecasts", decisions.forecast_request)

    def interim(self) -> None:
        table = self._table()
        self._answer_about(table, "interim", decisions.interim_request(self._arguments, table))

    def plan_assurance(self) -> None:
        self._answer("plans/assurance", decisions.assurance_request(self._arguments))

    def failure_rate(self) -> None:
        if self._arguments.file is None:
            for name in given(self._arguments, *api.TableOptions.model_fields):
                cause, remedy = "it says how to read a file", "Name a file, or give each --lot"
                raise invalid("missing_field", flag(name), cause, remedy)
            self._answer("failure-rates", rates.failure_rate_request(self._arguments, None))
        elif (table := self._table(holds="lots"))["holds"] == "lots":
            request = rates.failure_rate_request(self._arguments, table)
            self._answer_about(table, "failure-rates", request)
        else:
            raise invalid(
                "conflicting_fields", "--holds", "a failure rate is of lots", "Leave it out"
            )

    def acceleration(self) -> None:
        self._answer("acceleration", rates.acceleration_request(self._arguments))

    def plan(self) -> None:
        arguments, planner = self._arguments, plans.PLANNERS[self._arguments.command]
        request, path = planner.request(arguments), arguments.worksheet
        if path:
            _check_path("--worksheet", path, ".xlsx")
            if path.exists():
                cause, remedy = f"{path} exists, and may hold results", "Name a new file"
                raise invalid("file_exists", "--worksheet", cause, remedy)
        rehearsed = arguments.command == "plan" and arguments.simulate
        plan = self._answer(planner.operation, request, quiet=rehearsed and arguments.json)
        if path:
            sheet = self._rendition("xlsx", planner.operation, request, plan)
            _write("--worksheet", path, sheet)
        if rehearsed:
            answer = self._call("plans/simulate", request := plans.rehearsal(arguments, plan))
            if not arguments.json:
                say()
                answer["warnings"] = [w for w in answer["warnings"] if w not in plan["warnings"]]
            self._print("plans/simulate", request, answer)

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
        commands, name = _Commands(arguments, settings, place), arguments.command
        commands.read_mission()
        getattr(commands, "plan" if name in plans.PLANNERS else name.replace("-", "_"))()
