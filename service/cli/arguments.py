"""The commands."""

import argparse
from importlib import metadata
from pathlib import Path
from typing import Any, NoReturn

from jaxcore.words import capital, printable
from service.cli import decisions, degradation
from service.cli.fits import add_fit, add_report
from service.cli.flags import add_file, add_output
from service.cli.plans import PLANNERS
from service.cli.rates import add_acceleration, add_failure_rate
from service.cli.samples import add_test
from service.terminal import say, tell

_QUESTIONS = {
    "Plan a test: how many units, how hard and for how long?": (
        "plan plan-demonstration plan-assurance acceleration plan-two-stress plan-step-stress "
        "plan-progressive plan-degradation"
    ),
    "Analyse results: what has the test shown?": "report fit interim failure-rate degradation",
    "Check a law: is life really Weibull, or exponential?": "test",
    "Forecast: how many more will fail?": "forecast",
    "Everything else:": "serve read run doctor backup",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could be claimed by a later flag.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        tell(f"{self.prog}: {printable(message)}. See {self.prog} --help.")
        self.exit(2)

    def print_help(self, file: Any = None) -> None:
        say(self.format_help(), end="")

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        say(end="")  # a closed pipe shows here, and not while Python shuts down
        super().exit(status, message)


def _by_question(texts: dict[str, str]) -> str:
    blocks = (
        "\n".join([question, *(f"  {name:<20}{texts[name]}" for name in names.split())])
        for question, names in _QUESTIONS.items()
    )
    return "\n\n".join([*blocks, "For a command's own flags, run: lifecarlo COMMAND --help"])


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="lifecarlo",
        description="Plan life tests, analyse their results, check a law, and forecast failures.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    root.add_argument("--version", action="version", version=metadata.version("lifecarlo"))
    commands = root.add_subparsers(
        dest="command", required=True, metavar="COMMAND", help="one of those below"
    )
    texts = {}

    def command(name: str, text: str) -> argparse.ArgumentParser:
        texts[name] = text
        return commands.add_parser(name, description=f"{capital(text)}.")

    serve = command("serve", "start the server and its workbench")
    serve.add_argument("--host", default="127.0.0.1", help="default 127.0.0.1")
    serve.add_argument("--port", type=int, default=8000, help="default 8000; 0 picks a free one")
    add_test(command("test", "test a file's sample against a life distribution"))
    add_fit(command("fit", "fit a file's life data, and predict life at use stress"))
    add_report(command("report", "write a page that says what a file's test has shown"))
    add_failure_rate(command("failure-rate", "state a failure rate in FIT, and an MTBF, from lots"))
    add_acceleration(command("acceleration", "find the test that equals a mission"))
    degradation.add_fit(command("degradation", "predict life from measurements that drift"))
    for name, planner in PLANNERS.items():
        planner.add(command(name, planner.text))
    degradation.add_plan(command("plan-degradation", "rehearse a test of degradation"))
    text = "find the chance that a planned test will pass"
    decisions.add_assurance(command("plan-assurance", text))
    decisions.add_interim(command("interim", "decide whether to stop a running test, or go on"))
    text = "forecast failures and their cost, from field data or returns"
    decisions.add_forecast(command("forecast", text))
    run = command("run", "run any operation on a JSON request")
    run.add_argument("operation", help="a path after /v1/, such as power or plans/simulate")
    run.add_argument("request", help="a JSON file, or - for standard input")
    add_output(run, ())
    read = command("read", "show what is understood of a file")
    add_output(read, None)
    add_file(read)
    doctor = command("doctor", "check each device against known answers, and print its rate")
    doctor.add_argument("--all", action="store_true", help="check every kind of kernel")
    backup = command("backup", "copy the job store, even while the server runs")
    backup.add_argument("destination", type=Path, help="a new file")
    root.epilog = _by_question(texts)
    return root
