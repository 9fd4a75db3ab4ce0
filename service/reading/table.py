"""A header and its rows of data, with an account of every other row."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from service.problems import ProblemError, invalid, shortened
from service.reading.grid import Cell, Row, quoted
from service.reading.vocabulary import key


@dataclass
class Table:
    names: list[str]  # empty text where a column has no header
    rows: list[Row]
    header_row: int | None = None
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    is_list: bool = False
    footnotes: dict[str, str] = field(default_factory=dict)  # by their marks
    titles: list[str] = field(default_factory=list)  # all the text around the table
    is_turned: bool = False  # its rows were the file's columns

    def label(self, column: int) -> str:
        name = self.names[column]
        kind = "row" if self.is_turned else "column"
        return f'{kind} "{shortened(name)}"' if name else f"{kind} {column + 1}"

    def place(self, row: Row, column: int) -> str:
        label = f"item {int(row.cells[-1])}" if self.is_list else self.label(column)
        return f"{'column' if self.is_turned else 'row'} {row.number}, {label}"

    def bad_cell(self, row: Row, column: int, cause: str, remedy: str) -> ProblemError:
        cause = f"{quoted(row.at(column))} {cause}"
        return invalid("bad_cell", self.place(row, column), cause, remedy)

    def cells(self, column: int) -> list[Cell]:
        return [row.cells[column] if column < len(row.cells) else "" for row in self.rows]

    def reference(self, column: int) -> str:
        """How an option can name this column: by its header, if that is safe to type."""
        name = self.names[column]
        plain = 0 < len(name) <= 40 and name.isprintable() and not set(name) & set('"\\$`;=!')
        unique = Counter(map(key, self.names))[key(name)] == 1
        if plain and unique and key(name) != "none":
            return name
        return "#" * (str(column + 1) in self.names) + str(column + 1)

    def column_named(self, name: str, option: str) -> int:
        everything, names = range(len(self.names)), self.names
        found = [column for column in everything if key(names[column]) == key(name)]
        found = found or [c for c in everything if str(c + 1) == name.removeprefix("#")]
        found = found or [c for c in everything if key(names[c].partition("(")[0]) == key(name)]
        if len(found) != 1:
            cause = (
                f'{"several columns are" if found else "no column is"} named "{shortened(name)}"'
            )
            remedy = f"Give a column's number from 1, or one of {self.listed(list(everything))}"
            raise invalid("unknown_column", option, cause, remedy)
        return found[0]

    def listed(self, columns: list[int]) -> str:
        return ", ".join(self.label(each).removeprefix("column ") for each in columns[:12])
