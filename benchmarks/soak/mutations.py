"""Requests that are nearly right: an example, with a few changes that its schema guides."""

import copy
import random
from collections.abc import Iterator
from typing import Any

Schema = dict[str, Any]
_NUMBERS = (
    0,
    1,
    2,
    3,
    -1,
    0.5,
    0.1,
    0.9,
    5,
    20,
    1e-9,
    1 - 1e-12,
    1e9,
    1e300,
    1e-300,
    -1e300,
    5e-324,
)
_WHOLE = (0, 1, 2, 3, 5, 12, -1, 10**6, 10**18)
_TEXTS = ("", "celsius", "hours", "<b>=1+1</b>", "$\\x$", "시간", "\x00", "x" * 300)
_WRONG: tuple[Any, ...] = (None, True, "1", [], {}, [[1]], 10**400)


class Mutator:
    def __init__(self, schemas: dict[str, Schema], rng: random.Random) -> None:
        self._schemas, self._rng = schemas, rng

    def _options(self, schema: Schema) -> list[Schema]:
        if "$ref" in schema:
            return self._options(self._schemas[schema["$ref"].rpartition("/")[2]])
        branches = schema.get("anyOf") or schema.get("oneOf") or ()
        found = [each for branch in branches for each in self._options(branch)] or [schema]
        return [each for each in found if each.get("type") != "null"]

    def _made(self, schema: Schema) -> Any:
        rng, schema = self._rng, self._rng.choice(self._options(schema) or [{}])
        if "enum" in schema or "const" in schema:
            return rng.choice(schema.get("enum") or [schema["const"]])
        if schema.get("type") == "array":
            count = rng.randint(schema.get("minItems", 0), schema.get("minItems", 0) + 2)
            return [self._made(schema.get("items", {})) for _ in range(count)]
        if fields := schema.get("properties"):
            wanted = (k for k in fields if k in schema.get("required", ()) or rng.random() < 0.25)
            return {name: self._made(fields[name]) for name in wanted}
        pools: dict[Any, Any] = {"integer": _WHOLE, "string": _TEXTS, "boolean": (True, False)}
        return rng.choice(pools.get(schema.get("type"), _NUMBERS))

    def _places(self, value: Any, schema: Schema) -> Iterator[tuple[Any, Any, Schema]]:
        """Each container and key that is there, or could be. A long list gives only two items."""
        options = self._options(schema)
        if isinstance(value, dict):
            fields: Schema = max(
                (each.get("properties", {}) for each in options),
                key=lambda each: len(each.keys() & value),
                default={},
            )
            for name, inner in fields.items():
                yield value, name, inner
                yield from self._places(value.get(name), inner)
        elif isinstance(value, list):
            inner = next((each["items"] for each in options if "items" in each), {})
            for index in self._rng.sample(range(len(value)), min(2, len(value))):
                yield value, index, inner
                yield from self._places(value[index], inner)

    def mutated(self, example: Any, schema: Schema) -> Any:
        rng, request = self._rng, copy.deepcopy(example)
        for _ in range(rng.choice((1, 1, 2, 3))):
            holder, key, inner = rng.choice(list(self._places(request, schema)))
            old, draw = holder[key] if isinstance(holder, list) else holder.get(key), rng.random()
            if draw < 0.08:
                holder[key] = copy.deepcopy(rng.choice(_WRONG))
            elif draw < 0.16 and old is not None:
                del holder[key]
            elif draw < 0.45 and type(old) in (int, float) and abs(old) < 1e300:
                holder[key] = type(old)(old * 10 ** rng.uniform(-1.5, 1.5))
            else:
                holder[key] = self._made(inner)
        return request

    def damaged(self, text: str) -> bytes:
        data = bytearray(text.encode())
        for _ in range(self._rng.randint(0, 4)):
            at = self._rng.randrange(len(data))
            data[at : at + self._rng.randint(0, 3)] = self._rng.choice(
                (b"", b",", b"\n", b'"', b">", b"-", b"e999", b"\xff", b"\t", b"nan", b";")
            )
        return bytes(data)
