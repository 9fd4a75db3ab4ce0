"""Keeps Python from shutting down while another thread is inside JAX, which would abort it."""

import atexit
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import jax  # noqa: F401  (for the order of exit handlers)

from jaxcore.errors import CancelledError

_LONGEST_WAIT_SECONDS = 60
_LONGEST_UNWINDING_SECONDS = 2


class Worker(threading.Thread):
    """A thread that runs others' chunks. It is never stopped, as an exit handler may need it."""


class _Background:
    """Knows the threads that are in JAX, and counts the work that has been handed to workers."""

    def __init__(self) -> None:
        self._exiting: threading.Thread | None = None
        self._inside: list[threading.Thread] = []  # once for each nested entry
        self._n_handed_over = 0
        # A bare lock cannot be left held by a Ctrl-C, as a condition can when it is entered.
        self._lock = threading.RLock()
        self._changed = threading.Condition(self._lock)

    def begin(self) -> None:
        with self._lock:
            self._n_handed_over += 1

    def end(self) -> None:
        with self._lock:
            self._n_handed_over -= 1
            self._changed.notify_all()

    def stop_if_exiting(self) -> None:
        thread = threading.current_thread()
        if self._exiting not in (None, thread) and not isinstance(thread, Worker):
            raise CancelledError

    @contextmanager
    def using_jax(self) -> Iterator[None]:
        """Python's exit waits for this block. Once that has begun, no other caller may enter."""
        thread = threading.current_thread()
        with self._lock:
            self.stop_if_exiting()
            self._inside.append(thread)
        try:
            yield
        finally:
            with self._lock:
                self._inside.remove(thread)
                self._changed.notify_all()

    def _others(self) -> set[threading.Thread]:
        return set(self._inside) - {self._exiting}

    def wait(self) -> None:
        """It takes at most a few chunks or a compilation, so Ctrl-C does not cut it short."""
        with self._lock:
            self._exiting = threading.current_thread()
            callers = [each for each in self._others() if not isinstance(each, Worker)]
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        while (left := deadline - time.monotonic()) > 0:
            with suppress(KeyboardInterrupt), self._lock:
                self._changed.wait_for(lambda: not (self._n_handed_over or self._others()), left)
                break
        # A stopped caller still frees its arrays and prints its error. Joining a foreign one fails.
        for caller in callers:
            with suppress(KeyboardInterrupt, RuntimeError, AssertionError):
                caller.join(_LONGEST_UNWINDING_SECONDS)


BACKGROUND = _Background()
# Exit handlers run last to first, and the wait must come before two others. JAX's closes its
# devices. The first finalizer brings one that runs them all, which spoils a trace under way.
weakref.finalize(BACKGROUND, lambda: None)
atexit.register(BACKGROUND.wait)
