"""What a process writes to a terminal or a pipe, and how Ctrl-C ends it."""

import codecs
import errno
import io
import os
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TextIO

_SPELLED = "lifecarlo_spelled"
_escaped = threading.Event()
_SIGNS = {
    "≥": ">=",
    "≤": "<=",
    "±": "+/-",
    "×": "x",
    "·": "*",
    "√": "sqrt",
    "∞": "infinity",
    "–": "-",
    "—": "-",
    "−": "-",
    "─": "-",
    "‘": "'",
    "’": "'",
    "“": '"',
    "”": '"',
    "°": "deg ",
    "µ": "u",
    "μ": "u",
    "Ω": "ohm",
    "•": "*",
    "⁻": "^-",
    "²": "^2",
    "³": "^3",
}


def _in_ascii(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK SMALL LETTER "):
        return name.split()[-1].lower()
    plain = "".join(
        each for each in unicodedata.normalize("NFKD", character) if not unicodedata.combining(each)
    )
    # Another script has no spelling here, but an escape at least loses nothing.
    return plain if plain and plain.isascii() else ascii(character)[1:-1]


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    spelled = "".join(map(_in_ascii, error.object[error.start : error.end]))
    if "\\" in spelled:
        _escaped.set()
    return spelled, error.end


codecs.register_error(_SPELLED, _spell)


def spell_missing_signs() -> None:
    """An old code page, as Windows uses for pipes, has no σ or ≥. They become sigma and >=."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLED)


def as_shown(text: str) -> str:
    """As standard output will spell it, so that a table can be laid out at its final widths."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELLED).decode(encoding)


def _written(stream: TextIO | None, text: str) -> bool:
    """False if the reader has gone. The stream then leads nowhere, so later writes are quiet."""
    if stream is None:
        return True
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        return False
    return True


def say(text: str = "", end: str = "\n") -> None:
    """To standard output. Raises BrokenPipeError if nobody reads it."""
    if not _written(sys.stdout, text + end):
        raise BrokenPipeError


def tell(text: str, end: str = "\n") -> None:
    """To standard error. The work goes on even if nobody reads it."""
    _written(sys.stderr, text + end)


def explain_escapes() -> None:
    if _escaped.is_set():
        _escaped.clear()
        tell("This output's code page lacks some letters. To keep them, set PYTHONUTF8=1.")


def end_at_next_interrupt() -> None:
    """The system then ends the process at once.

    Python would instead shut down around threads that are still inside XLA, which aborts.
    """
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@contextmanager
def interruptible() -> Iterator[None]:
    """A first Ctrl-C raises KeyboardInterrupt, so that work stops in order. A second ends it."""

    def interrupt(number: int, frame: FrameType | None) -> None:
        end_at_next_interrupt()
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if usual and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        if signal.getsignal(signal.SIGINT) is interrupt:
            signal.signal(signal.SIGINT, signal.default_int_handler)
