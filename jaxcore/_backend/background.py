"""Keeps Python from shutting down while one of our threads is inside XLA, which would abort it."""

import atexit
import threading
from contextlib import suppress


class _Background:
    """Counts the work that has been handed to other threads and has not yet ended."""

    def __init__(self) -> None:
        self._count = 0
        self._changed = threading.Condition()

    def begin(self) -> None:
        with self._changed:
            self._count += 1

    def end(self) -> None:
        with self._changed:
            self._count -= 1
            self._changed.notify_all()

    def wait(self) -> None:
        """It takes at most a few chunks or a compilation, so Ctrl-C does not cut it short."""
        while self._count:
            with suppress(KeyboardInterrupt), self._changed:
                self._changed.wait_for(lambda: not self._count)


BACKGROUND = _Background()
atexit.register(BACKGROUND.wait)
