"""What a run has finished, so that another can carry on from there.

An analysis is a pure function of its request. Run again, it takes the same steps in the same order,
so a step is named by its position. Any entry may be lost, which only costs the time to redo it.
"""

import io
import pickle
import threading
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple

_NUMPY = ("dtype", "ndarray", "_frombuffer", "_reconstruct", "scalar")


class Entry(NamedTuple):
    """The result of `n_tasks` tasks of a step, from the `first`."""

    step: str
    first: int
    n_tasks: int
    payload: bytes


class Changes(NamedTuple):
    entries: list[Entry]
    outdated: list[str]  # the steps whose inner steps are no longer needed


class _DataOnly(pickle.Unpickler):
    """A store may have come from a backup, so it may name arrays and our own results alone."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.partition(".")[0]
        if package == "numpy" and name in _NUMPY:
            return super().find_class(module, name)
        if package == "jaxcore" and "." not in name:
            found = super().find_class(module, name)
            is_record = hasattr(found, "_fields") or hasattr(found, "__dataclass_fields__")
            if isinstance(found, type) and is_record:
                return found
        raise pickle.UnpicklingError(f"{module}.{name}")


def _packed(value: Any) -> bytes:
    data = pickle.dumps(value)
    return zlib.crc32(data).to_bytes(4) + data


def _unpacked(payload: bytes) -> Any:
    if zlib.crc32(payload[4:]).to_bytes(4) != payload[:4]:
        raise pickle.UnpicklingError("damaged")
    return _DataOnly(io.BytesIO(payload[4:])).load()


class Journal:
    def __init__(
        self, read: Callable[[str], Iterable[Entry]], on_first: Callable[[], None] = lambda: None
    ) -> None:
        """`read` gives a step's saved entries, in order."""
        self._read, self._on_first = read, on_first
        self._pending: dict[tuple[str, int], tuple[int, Any]] = {}
        self._outdated: list[str] = []
        self._lock, self._is_new = threading.Lock(), True

    def saved(self, step: str) -> tuple[int, list[Any]]:
        """How many of the step's tasks are done, and their results."""
        done, values = 0, []
        with suppress(pickle.UnpicklingError):
            for entry in self._read(step):
                if entry.first != done:
                    break
                values.append(_unpacked(entry.payload))
                done += entry.n_tasks
        return done, values

    def record(self, step: str, first: int, n_tasks: int, value: Any) -> None:
        with self._lock:
            self._pending[step, first] = n_tasks, value
        if self._is_new:
            self._is_new = False
            self._on_first()

    def replace_inner(self, step: str, value: Any) -> None:
        with self._lock:
            inner = f"{step}/"
            self._pending = {k: v for k, v in self._pending.items() if not k[0].startswith(inner)}
            self._pending[step, 0] = 1, value
            self._outdated.append(step)

    def take(self) -> Changes:
        """What has happened since this was last called."""
        with self._lock:
            pending, outdated = self._pending, self._outdated
            self._pending, self._outdated = {}, []
        entries = [Entry(*key, count, _packed(value)) for key, (count, value) in pending.items()]
        return Changes(entries, outdated)
