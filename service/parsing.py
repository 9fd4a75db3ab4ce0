"""From the bytes of a request to JSON, within the limits on its size."""

import json
import re
from itertools import accumulate
from typing import Any

from service.problems import ProblemError, invalid, shortened, too_much
from service.settings import Settings

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_MOST_FIELDS = 64
_DEEPEST_ROWS = 3  # as in request.sample.times


def body_too_large(settings: Settings) -> ProblemError:
    cause = f"it is larger than the limit of {settings.max_body_bytes:,} bytes"
    remedy = "Merge equal rows with a count, or have the operator raise LIFECARLO_MAX_BODY_BYTES"
    return too_much("body_too_large", "body", cause, remedy)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > _MOST_FIELDS:
        cause = f"an object has {len(pairs):,} fields, more than any request takes"
        raise invalid("unknown_field", "body", cause, "Give rows and times as lists")
    fields = dict(pairs)
    if len(fields) < len(pairs):
        names = [name for name, _ in pairs]
        name = shortened(max(names, key=names.count))
        raise invalid("duplicate_field", name, "it is given twice", "Give it once")
    return fields


def _check_nesting(text: str, limit: int) -> None:
    brackets = _STRING.sub("", text).encode().translate(None, _NOT_BRACKETS)
    if any(depth > limit for depth in accumulate(1 if each in b"[{" else -1 for each in brackets)):
        cause = f"lists and objects are nested more than {limit} deep"
        raise too_much("nesting_limit", "body", cause, "Follow the schema at /docs")


def _check_rows(value: Any, limit: int, path: tuple[str, ...] = ()) -> None:
    if isinstance(value, list) and len(value) > limit:
        cause = f"there are {len(value):,} rows, and the limit is {limit:,}"
        remedy = "Merge equal rows with a count, or have the operator raise LIFECARLO_MAX_ROWS"
        raise too_much("row_limit", ".".join(path) or "body", cause, remedy)
    if isinstance(value, dict) and len(path) < _DEEPEST_ROWS:
        for name, each in value.items():
            _check_rows(each, limit, (*path, shortened(name)))


def parse_json(body: bytes, settings: Settings) -> Any:
    try:
        text = body.decode(json.detect_encoding(body))
        _check_nesting(text, settings.max_nesting)
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cause = f"it is not JSON ({error.msg}, at line {error.lineno}, column {error.colno})"
        remedy = "Send one JSON object, with double quotes and no trailing commas"
        raise invalid("malformed_json", "body", cause, remedy) from None
    except ValueError:
        cause = "it is not UTF-8 text, or it holds a number thousands of digits long"
        raise invalid("malformed_json", "body", cause, "Send JSON in UTF-8") from None
    _check_rows(document, settings.max_rows)
    return document
