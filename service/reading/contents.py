"""What a column's cells say about it, whatever its header."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

from service.reading.dates import is_date
from service.reading.forms import CLOCK, RANGE, RATIO, is_number, stress_labels, unmarked
from service.reading.grid import Cell, text_of
from service.reading.numbers import either
from service.reading.vocabulary import NO, NOTHING, YES, key

_SAMPLED = 2000  # distinct cells are enough to tell a column's kind; every one is checked when read


def mark_of(cell: Cell) -> str:
    return re.sub(r"^(-?\d+)[.,]0*$", r"\1", key(text_of(cell)))


def is_flag(marks: set[str]) -> bool:
    return marks <= YES | NO and marks != {"f"}


@dataclass
class Contents:
    cells: list[Cell]

    @cached_property
    def counts(self) -> Counter[Cell]:
        """Of the cells that are not empty."""
        counts = Counter(self.cells)
        del counts[""]
        return counts

    @cached_property
    def sample(self) -> list[Cell]:
        return list(islice(self.counts, _SAMPLED))

    @cached_property
    def marks(self) -> list[str]:
        """The distinct values, the commonest first."""
        marks = (mark_of(cell) for cell, _ in self.counts.most_common(_SAMPLED))
        return list(dict.fromkeys([*marks, *[""] * self.has_blanks]))

    @cached_property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.sample if key(text_of(cell)) not in NOTHING]

    @property
    def has_blanks(self) -> bool:
        return self.counts.total() < len(self.cells)

    @property
    def has_gaps(self) -> bool:
        """Empty cells, or dashes and the like."""
        return self.has_blanks or len(self.filled) < len(self.sample)

    @property
    def all_differ(self) -> bool:
        return len(self.counts) == self.counts.total()

    @cached_property
    def has_numbers(self) -> bool:
        """In most of its cells, if only as a range or under a mark that is not yet understood."""
        numbers = sum(is_number(c) or bool(RANGE.fullmatch(str(c))) for c in self.filled)
        return numbers > 0 and 4 * numbers >= len(self.filled)

    @cached_property
    def numbers(self) -> list[float] | None:
        """None unless every value is a bare number."""
        found = [either(cell) for cell in self.filled]
        return None if None in found or not found else [each or 0.0 for each in found]

    @property
    def is_whole(self) -> bool:
        return self.numbers is not None and all(n.is_integer() and n >= 0 for n in self.numbers)

    @property
    def is_flag(self) -> bool:
        return bool(self.filled) and is_flag(set(self.marks) - {""})

    @cached_property
    def is_dates(self) -> bool:
        return 2 * sum(map(is_date, self.filled)) > len(self.filled)

    @cached_property
    def is_ratios(self) -> bool:
        return bool(self.filled) and all(RATIO.fullmatch(text_of(cell)) for cell in self.filled)

    @cached_property
    def is_times_of_day(self) -> bool:
        clocks = (CLOCK.fullmatch(text_of(unmarked(cell).bare)) for cell in self.filled)
        return bool(self.filled) and all(each and int(each[1]) < 24 for each in clocks)

    @cached_property
    def is_stresses(self) -> bool:
        """Numbers that each carry a unit of stress."""
        return bool(self.filled) and all(len(stress_labels(cell)) == 1 for cell in self.filled)

    @cached_property
    def _steps(self) -> list[tuple[float, float]]:
        values = (either(cell) or 0.0 for cell in self.cells[:_SAMPLED])
        return list(pairwise(values)) if self.is_whole and not self.has_gaps else []

    @property
    def is_row_number(self) -> bool:
        """Whole numbers, one for each row, with none missing."""
        if not (self._steps and self.all_differ and self.numbers):
            return False
        if len(self.counts) > _SAMPLED:
            return all(after == before + 1 for before, after in self._steps)
        unbroken = max(self.numbers) - min(self.numbers) == len(self.cells) - 1
        in_order = all(after > before for before, after in self._steps)
        from_one = min(self.numbers) <= 1
        return unbroken and len(self.cells) >= 10 - 3 * in_order - 3 * from_one

    @property
    def counts_up_in_blocks(self) -> bool:
        """As in 1, 2, 3, 1, 2, 3."""
        steps = self._steps
        rising = sum(after == before + 1 for before, after in steps)
        return rising > 1 and all(b in (a + 1, 1) for a, b in steps) and 2 * rising >= len(steps)

    @property
    def is_typed_once(self) -> bool:
        """Whether each value seems to stand for the block of empty cells below it."""
        if self.cells[0] == "" or 2 * self.counts.total() > len(self.cells):
            return False
        return not any(a != "" and b != "" for a, b in pairwise(self.cells))
