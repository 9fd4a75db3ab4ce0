"""Refusals and cautions, in words that an engineer can act on."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple


class InputError(ValueError):
    """Input that is invalid or has no estimate. `code` is stable; the wording is not."""

    def __init__(self, code: str, field: str, cause: str, remedy: str) -> None:
        super().__init__(code, field, cause, remedy)
        self.code = code
        self.field = field
        self.cause = cause
        self.remedy = remedy

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}. {self.remedy}."


class LimitError(InputError):
    """Valid input that asks for more than a limit allows."""


class CancelledError(Exception):
    """The caller no longer wants the result."""


class UnavailableError(Exception):
    """The place where chunks run cannot be reached."""


class Caution(NamedTuple):
    """Something to know before relying on a result."""

    code: str
    message: str


@contextmanager
def within(parent: str) -> Iterator[None]:
    """Report errors raised inside as belonging to the field `parent`."""
    try:
        yield
    except InputError as error:
        error.field = f"{parent}.{error.field}" if parent else error.field
        raise
