"""Answers as tables for a terminal."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from jaxcore.words import number, printable
from service.cli.requests import Document

_QUIET_SECONDS = 1.5
_UNBOUNDED_WIDTH = 10_000


def _console(stderr: bool = False) -> Console:
    """A caller's text is never markup, and no number is ever cut to fit."""
    return Console(
        stderr=stderr, markup=False, emoji=False, highlight=False, width=_UNBOUNDED_WIDTH
    )


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number(value, 6)
    if isinstance(value, list):
        return "; ".join(map(_cell, value))
    if isinstance(value, dict):
        return ", ".join(f"{name} {_cell(each)}" for name, each in value.items())
    return "-" if value is None else printable(str(value))


def _table(rows: Sequence[Document], *without: str) -> Table | None:
    names = [
        name
        for name in dict.fromkeys(name for row in rows for name in row)
        if name not in without and any(row.get(name) is not None for row in rows)
    ]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in names:
        is_text = any(isinstance(row.get(name), str | list | dict) for row in rows)
        table.add_column(
            name.replace("_", " ").replace(" ", "\n", len(name) > 16),
            justify="left" if is_text else "right",
        )
    for row in rows:
        table.add_row(*(_cell(row.get(name)) for name in names))
    return table if rows else None


def _scalars(answer: Document) -> str:
    shown = {
        k: v for k, v in answer.items() if isinstance(v, int | float) or k in ("tail", "method")
    }
    return "\n".join(f"{name.replace('_', ' ')}: {_cell(value)}" for name, value in shown.items())


def _fit(answer: Document) -> Iterator[Table | str | None]:
    estimates = {
        "intercept": answer["intercept"],
        **{f"slope {index}": each for index, each in enumerate(answer["slopes"], 1)},
        **{
            name.replace("_", " "): answer.get(name)
            for name in ("sigma", "shape", "scale", "mean_life")
        },
        **{f"{100 * each['probability']:g}% life": each for each in answer["quantiles"]},
        **{f"reliability at {each['time']:g}": each for each in answer["reliability"]},
    }
    yield _table(
        [{"": name, **each} for name, each in estimates.items() if each], "probability", "time"
    )
    yield _scalars(answer)
    yield _table(
        [
            each | {"acceleration_factor": (each["acceleration_factor"] or {}).get("estimate")}
            for each in answer["levels"]
        ]
    )
    tests = [name for name in ("common_shape", "life_stress_line") if answer[name]]
    yield _table([{"likelihood ratio": name.replace("_", " "), **answer[name]} for name in tests])
    if check := answer["model_check"]:
        yield _table(check["results"])
    assumptions = [*answer.get("assumptions", ()), *(check["assumptions"] if check else ())]
    yield "\n".join(map(printable, dict.fromkeys(assumptions)))
    if answer["interval_method"] != "simulated":
        yield "These limits are approximate. For limits that hold, add --interval-method simulated."


def _plan(answer: Document) -> Iterator[Table | str | None]:
    yield _table(answer["levels"], "standardized_stress")
    yield _scalars(answer)
    if robust := answer.get("robust"):
        yield _table(
            [
                {"loss": "this plan", **robust["loss"]},
                {"loss": "ordinary plan", **robust["ordinary_loss"]},
            ]
        )


def _rehearsal(answer: Document) -> Iterator[Table | str | None]:
    columns = ("bias", "bias_se", "mse", "mse_se", "large_sample_mse", "coverages", "coverages_se")
    yield _table([{"over sigma": q, **{c: answer[c][q] for c in columns}} for q in answer["bias"]])
    yield _scalars(answer)
    yield _table(answer["quantile_spread"])


def _comparison(answer: Document) -> Iterator[Table | str | None]:
    shown = (
        "plan_type",
        "n_units",
        "standardized_variance",
        "precision_factor",
        "relative_to_best",
        "relative_to_continuous",
    )
    yield _table([{name: plan[name] for name in shown} for plan in answer["plans"]])
    for plan in answer["plans"]:
        yield "\n".join([printable(plan["summary"]), *_warnings(plan)])


def _results(answer: Document) -> Iterator[Table | str | None]:
    if "fit" in answer:
        yield "fit: " + _cell(
            {k: v for k, v in answer["fit"].items() if k != "use_condition_times"}
        )
    yield _table(answer["results"], "results", "error") if "results" in answer else _scalars(answer)


def _batch(answer: Document) -> Iterator[Table | str | None]:
    rows, notes = [], []
    for index, each in enumerate(answer["results"]):
        group = (answer.get("groups") or [{}] * (index + 1))[index]
        name = group.get("group", str(index + 1))
        found = (v for v in each.get("results", ()) if v["statistic"] == each["decided_by"])
        verdict = {
            k: v for k, v in next(found, {}).items() if k in ("statistic", "p_value", "reject")
        }
        fit = {k: v for k, v in each.get("fit", {}).items() if isinstance(v, float)}
        rows.append({"group": name, **verdict, **fit})
        messages = (
            [group.get("reason") or each["error"]["detail"]] if "error" in each else _warnings(each)
        )
        notes += [printable(f"{name}: {message}") for message in messages]
    yield _table(rows, "log_likelihood", "aic", "rate")
    yield "\n".join(notes)


def _file(answer: Document) -> Iterator[Table | str | None]:
    yield _table(answer["columns"])
    yield _table(answer["stresses"])


_LAYOUTS = {
    "fits": _fit,
    "plans/optimize": _plan,
    "plans/evaluate": _plan,
    "plans/simulate": _rehearsal,
    "plans/compare": _comparison,
    "tables": _file,
    "tests/batch": _batch,
}


def _in_flags(message: str) -> str:
    return message.replace('interval_method "simulated"', "--interval-method simulated")


def _warnings(answer: Document) -> list[str]:
    return [f"Warning: {printable(_in_flags(each['message']))}" for each in answer["warnings"]]


def show(operation: str, answer: Document) -> None:
    console = _console()
    console.print(printable(answer["summary"]))
    for block in (*_LAYOUTS.get(operation, _results)(answer), "\n".join(_warnings(answer))):
        if block:
            console.print()
            console.print(block)


def note(text: str) -> None:
    print(printable(text), file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """It appears only on long work, and only on a terminal."""
    console, started = Console(stderr=True), time.monotonic()
    bar = Progress(console=console, transient=True)
    task = bar.add_task("Working", total=1)

    def update(done: float) -> None:
        bar.update(task, completed=done)
        if console.is_terminal and time.monotonic() - started > _QUIET_SECONDS:
            bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
