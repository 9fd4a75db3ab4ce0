"""Notes and progress, which go to standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress

from jaxcore.words import printable

_QUIET_SECONDS = 1.5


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
