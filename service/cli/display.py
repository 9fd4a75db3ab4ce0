"""Tables as a terminal can show them, and the notes and progress that go to standard error."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING

from jaxcore.views import Table
from jaxcore.words import printable
from service.terminal import as_shown, tell

if TYPE_CHECKING:
    from jaxcore.runtime import Run

_QUIET_SECONDS, _REFRESH_SECONDS = 1.0, 0.1


def note(text: str) -> None:
    tell(printable(text))


def as_shown_table(table: Table) -> Table:
    rows = [list(map(as_shown, row)) for row in table.rows]
    return replace(table, columns=list(map(as_shown, table.columns)), rows=rows)


class Waiting:
    """`state` gives what is being done, and the share of it that is done, if that is known."""

    def __init__(self, activity: str) -> None:
        self.state: Callable[[], tuple[str, float | None]] = lambda: (activity, None)

    def follow(self, run: "Run") -> "Run":
        self.state = lambda: (run.activity, run.progress)
        return run


def _show(waiting: Waiting, quiet_seconds: float, ended: threading.Event) -> None:
    if ended.wait(quiet_seconds):
        return
    from rich import console, progress  # here, so that quick work need not wait for it

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    terminal = console.Console(stderr=True)
    with progress.Progress(
        *columns,
        console=terminal,
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        disable=not terminal.is_terminal,
    ) as bar:
        task = bar.add_task(waiting.state()[0], total=None)
        while not ended.wait(_REFRESH_SECONDS):
            activity, done = waiting.state()
            total = None if done is None else 1
            bar.update(task, description=activity, total=total, completed=done, refresh=True)


@contextmanager
def progress_bar(activity: str, since: float) -> Iterator[Waiting]:
    """It appears only on a terminal, once the user has waited a while `since` that moment."""
    waiting, ended = Waiting(activity), threading.Event()
    quiet_seconds = max(since + _QUIET_SECONDS - time.monotonic(), _QUIET_SECONDS / 10)
    shown = threading.Thread(target=_show, args=(waiting, quiet_seconds, ended), daemon=True)
    if is_shown := bool(os.environ.get("FORCE_COLOR") or (sys.stderr and sys.stderr.isatty())):
        shown.start()
    try:
        yield waiting
    finally:
        ended.set()
        if is_shown:
            shown.join()
