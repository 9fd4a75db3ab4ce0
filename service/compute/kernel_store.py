"""Compiled kernels on disk. A damaged or half-written entry is only a miss, and is replaced."""

import hashlib
import logging
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path

_DIGEST_BYTES = 32
# The last two are the entries of JAX's own cache, which earlier releases kept here.
_SUFFIXES = (".kernel", ".partial", "-cache", "-atime")
_log = logging.getLogger("lifecarlo")


class KernelStore:
    """Several processes may share the directory. The entries least recently used go first."""

    def __init__(self, directory: Path, most_bytes: int) -> None:
        self._directory, self._most_bytes = directory, most_bytes
        self._room = 0  # what may be written before the directory is measured again
        self._warned_at = -float("inf")

    def get(self, key: str) -> bytes | None:
        path = self._directory / f"{key}.kernel"
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        with suppress(OSError):
            os.utime(path)
        digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        return payload if hashlib.sha256(payload).digest() == digest else None

    def put(self, key: str, payload: bytes) -> None:
        partial = None
        try:
            if (room := self._room - len(payload)) < 0:
                room = self._make_room(len(payload))
            self._room = room
            handle, partial = tempfile.mkstemp(".partial", dir=self._directory)
            with os.fdopen(handle, "wb") as file:
                file.write(hashlib.sha256(payload).digest() + payload)
            os.replace(partial, self._directory / f"{key}.kernel")
        except OSError as error:
            if partial:
                Path(partial).unlink(missing_ok=True)
            if time.monotonic() - self._warned_at > 3600:
                self._warned_at = time.monotonic()
                _log.warning("A compiled kernel was not saved, which only costs time: %s", error)

    def _make_room(self, needed: int) -> int:
        entries = []
        for path in self._directory.iterdir():
            with suppress(FileNotFoundError):
                if path.name.endswith(_SUFFIXES):
                    found = path.stat()
                    entries.append((found.st_mtime, found.st_size, path))
        # Other processes write too, so only a tenth is claimed at a time.
        room, used = self._most_bytes // 10, sum(size for _, size, _ in entries) + needed
        for _, size, path in sorted(entries):
            if used + room <= self._most_bytes:
                break
            path.unlink(missing_ok=True)
            used -= size
        return room
