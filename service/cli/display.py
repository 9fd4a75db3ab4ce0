"""Tables as a terminal can show them, and the notes and progress that go to standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

from jaxcore.views import Table
from jaxcore.words import printable
from service.terminal import as_shown, tell

_QUIET_SECONDS = 1.5


def note(text: str) -> None:
    tell(printable(text))


def as_shown_table(table: Table) -> Table:
    rows = [list(map(as_shown, row)) for row in table.rows]
    return replace(table, columns=list(map(as_shown, table.columns)), rows=rows)


@contextmanager
def _bar() -> Iterator[Callable[[float], None]]:
    from rich.console import Console  # here, so that quick work need not wait for it
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Working", total=1)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], None]]:
    """It appears only on long work, and only on a terminal."""
    started, shown = time.monotonic(), None

    def update(done: float) -> None:
        nonlocal shown
        if time.monotonic() - started > _QUIET_SECONDS:
            shown = shown or stack.enter_context(_bar())
            shown(done)

    with ExitStack() as stack:
        yield update
