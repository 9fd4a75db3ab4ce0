"""Conditional formats. A plain comparison is worked out, and any other rule is asked about."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from service.reading.styles import UNKNOWN_RULE
from service.reading.workbooks.shown import COMPARE

MOST_RULES = 100
Test = Callable[[Any, Sequence[Any]], bool]  # of a cell's value, and its row's
Area = tuple[int, int, int, int]  # the first and last row, from 1, and column, from 0
_CONSTANT = r'"[^"]*"|-?[\d.]+(?:[eE][-+]?\d+)?'
_COMPARISON = re.compile(rf"(?:(\$?)([A-Z]{{1,3}})(\d+))? ?(<>|[<>]=?|=) ?({_CONSTANT})")


class Rule(NamedTuple):
    areas: list[Area]
    test: Test | None  # None if it could not be worked out
    looks: frozenset[str]
    number_format: str | None = None

    def covers(self, number: int, column: int) -> bool:
        return any(a <= number <= b and c <= column <= d for a, b, c, d in self.areas)


def column_number(letters: str) -> int:
    return sum((ord(each) - 64) * 26**power for power, each in enumerate(letters[::-1])) - 1


def areas_in(text: str) -> list[Area]:
    """Of references such as A2:B9, C:C or Sheet1.A2:Sheet1.B9."""
    found, bare = [], re.sub(r"('[^']*'|[^\s:.']+)\.|\$", "", text[:2000])
    for each in bare.split()[:20]:
        if corners := re.fullmatch(r"([A-Z]{0,3})(\d{0,9})(?::([A-Z]{0,3})(\d{0,9}))?", each):
            left, top = corners[1], corners[2]
            right, bottom = (left, top) if corners[3] is None else (corners[3], corners[4])
            rows = int(top or 1), int(bottom or 10**9)
            found.append((*rows, column_number(left or "A"), column_number(right or "ZZZ")))
    return found


def comparison(formula: str, areas: Sequence[Area]) -> Test | None:
    """Of the cell itself, as in >=1000, or of another in its row, as in $C2="S"."""
    if not (areas and (found := _COMPARISON.fullmatch(formula.strip()))):
        return None
    is_fixed, letters, number, sign, constant = found.groups()
    own = not letters or (not is_fixed and column_number(letters) == areas[0][2])
    if letters and (int(number[:10]) != areas[0][0] or not (own or is_fixed)):
        return None
    column = column_number(letters or "A")

    def test(value: Any, row: Sequence[Any]) -> bool:
        value = value if own else row[column] if column < len(row) else None
        if constant.startswith('"'):
            return bool(COMPARE[sign](str(value or "").casefold(), constant[1:-1].casefold()))
        with suppress(ValueError):
            return isinstance(value, int | float) and COMPARE[sign](value, float(constant))
        return False

    return test


def is_decoration(formula: str) -> bool:
    """Stripes, which depend only on a row's place."""
    return bool(re.fullmatch(r"(MOD|ISEVEN|ISODD)\((ROW|COLUMN)\(\)[\d,;)=<> ]*", formula.strip()))


def applied(
    rules: Sequence[Rule], number: int, column: int, values: Sequence[Any]
) -> tuple[frozenset[str], str | None]:
    """The looks that a cell gains, and any number format."""
    looks, number_format = frozenset[str](), None
    for rule in rules:
        if not rule.covers(number, column):
            continue
        if rule.test is None:
            looks |= {UNKNOWN_RULE}
        elif rule.test(values[column], values):
            looks, number_format = looks | rule.looks, number_format or rule.number_format
    return looks, number_format


def limited(rules: list[Rule]) -> list[Rule]:
    """Too many would take too long, and so stand as one that is not known."""
    everywhere = Rule([(1, 10**9, 0, 10**9)], None, frozenset())
    return rules if len(rules) <= MOST_RULES else [everywhere]
