"""Checks a document against a schema, and words the first fault as field, cause and remedy."""

import json
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from service.problems import ProblemError, invalid, shortened

M = TypeVar("M", bound=BaseModel)

_WANTED = {
    "float_type": "a number, without quotes",
    "float_parsing": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "int_parsing": "a whole number",
    "bool_type": "true or false, without quotes",
    "string_type": "text",
    "string_too_long": "text of at most {max_length} characters",
    "list_type": "a list in square brackets, even for one value",
    "model_type": "an object in braces",
    "model_attributes_type": "an object in braces",
    "dict_type": "an object in braces",
    "literal_error": "{expected}",
    "greater_than": "a number above {gt:g}",
    "greater_than_equal": "a number of at least {ge:,}",
    "less_than": "a number below {lt:g}",
    "less_than_equal": "a number of at most {le:,}",
    "too_short": "at least {min_length} value(s)",
    "too_long": "at most {max_length} values",
}


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for each in get_args(annotation):
        yield from _models_in(each)


def _kinds(model: type[BaseModel]) -> tuple[str, ...]:
    return get_args(model.model_fields["kind"].annotation)


def _locate(
    model: type[BaseModel], location: tuple[int | str, ...]
) -> tuple[str, type[BaseModel], list[type[BaseModel]]]:
    """The field's path, the model that should hold it, and the models that it may be."""
    path, candidates = "", [model]
    for part in location:
        if isinstance(part, int):
            path += f"[{part}]"
        elif len(candidates) > 1:  # pydantic names the member of a union, which is not a field
            candidates = [each for each in candidates if part in _kinds(each)]
        else:
            path += f".{shortened(part)}"
            model = candidates[0] if candidates else model
            field = model.model_fields.get(part)
            candidates = list(_models_in(field.annotation)) if field else []
    return path.removeprefix(".") or "body", model, candidates


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value):,}" if value else "an empty list"
    return "an object" if isinstance(value, dict) else shortened(json.dumps(value, default=str))


def _problem(model: type[BaseModel], error: ErrorDetails) -> ProblemError:
    field, owner, candidates = _locate(model, error["loc"])
    kind, name = error["type"], str(error["loc"][-1]) if error["loc"] else ""
    if kind == "extra_forbidden":
        known = list(owner.model_fields)
        close = get_close_matches(shortened(name).lower(), known, 1)
        remedy = f"Use {close[0]}, or remove it" if close else f"Use only {', '.join(known)}"
        return invalid("unknown_field", field, "there is no such field here", remedy)
    if kind == "missing":
        hint = (owner.model_fields[name].description or "").rstrip(".")
        remedy = f"Give it ({hint[0].lower()}{hint[1:]})" if hint else "Give it"
        return invalid("missing_field", field, "it is missing", remedy)
    if kind.startswith("union_tag"):
        remedy = f"Give one of {', '.join(_kinds(each)[0] for each in candidates)}"
        if kind == "union_tag_not_found":
            return invalid("missing_field", f"{field}.kind", "it is missing", remedy)
        cause = f"{_shown(error['input'].get('kind'))} is not a kind that is taken here"
        return invalid("invalid_value", f"{field}.kind", cause, remedy)
    wanted = _WANTED.get(kind)
    remedy = f"Give {wanted.format(**error.get('ctx', {}))}" if wanted else error["msg"]
    return invalid("invalid_value", field, f"{_shown(error['input'])} is not allowed", remedy)


def validated(model: type[M], document: Any) -> M:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    # A misspelt name also makes the right one missing, and the misspelling is the cause.
    first = next((each for each in faults if each["type"] == "extra_forbidden"), faults[0])
    raise _problem(model, first)
