"""Keeps Python from shutting down while one of our threads is inside XLA, which would abort it."""

import atexit
import threading
import time
from contextlib import suppress

_LONGEST_WAIT_SECONDS = 60


class _Background:
    """Counts the work that has been handed to other threads and has not yet ended."""

    def __init__(self) -> None:
        self.is_closing = False  # a run on a daemon thread then stops, and hands over no more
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
        self.is_closing, deadline = True, time.monotonic() + _LONGEST_WAIT_SECONDS
        while self._count and (left := deadline - time.monotonic()) > 0:
            with suppress(KeyboardInterrupt), self._changed:
                self._changed.wait_for(lambda: not self._count, left)
        self.is_closing = False


BACKGROUND = _Background()
atexit.register(BACKGROUND.wait)
