"""What makes a result readable."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np

from jaxcore.formatting.registry import FORMATTERS, view_of
from jaxcore.views import Document, Table, View

_PLAIN = str, int, float


def plain(value: Any) -> Any:
    """Lists and dictionaries alone, with no private field."""
    if value is None or isinstance(value, _PLAIN):
        return value
    if isinstance(value, list):
        return list(map(plain, value))
    if isinstance(value, Result):
        return answer_of(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if is_dataclass(value):
        return public(value)
    if isinstance(value, Mapping) or hasattr(value, "_asdict"):
        pairs = value if isinstance(value, Mapping) else value._asdict()
        return {name: plain(each) for name, each in pairs.items()}
    return [plain(each) for each in value]


@cache
def _public_names(kind: Any) -> list[str]:
    return [each.name for each in fields(kind) if not each.name.startswith("_")]


def public(result: Any, *without: str) -> Document:
    names = _public_names(result.__class__)
    return {name: plain(getattr(result, name)) for name in names if name not in without}


class Result:
    """A frozen result. What it was asked is kept beside its fields, and is not one of them."""

    _kind: ClassVar[str]
    _asked: Document
    _source: Any  # what its plots are drawn from

    def _with_source(self, source: Any = None, **asked: Any) -> Self:
        vars(self).update(_asked=plain(asked), _source=source)
        return self

    def _but(self, **changes: Any) -> Self:
        changed: Self = replace(self, **changes)  # type: ignore[type-var]
        vars(changed).update(_asked=self._asked, _source=self._source)
        return changed

    def _answer(self) -> Document:
        """In the form of the service's answer."""
        return public(self)

    def _view(self) -> View:
        return view_of(self._kind, answer_of(self), self._asked)

    @property
    def summary(self) -> str:
        """The answer in a sentence or two."""
        return str(answer_of(self)["summary"])

    @property
    def tables(self) -> dict[str, Table]:
        """By title. Each has `records` and `to_pandas()`."""
        return {table.title: table for table in self._view().tables}

    def __str__(self) -> str:
        return self._view().text() if "_asked" in vars(self) else repr(self)

    def _repr_html_(self) -> str | None:
        return self._view().html() if "_asked" in vars(self) else None


def with_warnings(answer: Document) -> Document:
    cautions = answer.pop("cautions")
    return answer | {"warnings": list({tuple(each.values()): each for each in cautions}.values())}


def answer_of(result: Result) -> Document:
    answer = with_warnings(result._answer())
    return answer | {"summary": FORMATTERS[result._kind].sentence(answer, result._asked)}
