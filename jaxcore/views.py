"""An answer as people read it. The terminal, a notebook, the workbench and a report share it."""

import io
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from jaxcore.words import printable

if TYPE_CHECKING:
    import jinja2

Document = dict[str, Any]  # a request or an answer, in the form that JSON would give it
_UNBOUNDED_WIDTH = 10_000
_NOTHING = "–"
# A field's name where it stands out from plain words, perhaps with a value: n_units, sides "lower".
_FIELD = re.compile(r'(?<![\w"=-])([a-z]+(?:_[a-z]+)+|[a-z]+(?:\.[a-z_]+)+)(?![\w=])(?: "(\w+)")?')


class Cell(NamedTuple):
    value: Any
    text: str


def shown(value: Any, write: Callable[[Any], str]) -> Cell:
    return Cell(value, _NOTHING if value is None else write(value))


def _cell(value: Any) -> Cell:
    if isinstance(value, Cell):
        return value
    return shown(value, "{:,}".format if isinstance(value, int) else str)


@dataclass(frozen=True)
class Table:
    """`records` holds the full numbers, and `rows` the same as they are printed."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    records: list[Document]

    @classmethod
    def of(cls, title: str, rows: Iterable[Mapping[str, Any]]) -> "Table":
        """A column with nothing in it is left out."""
        cells = [{name: _cell(value) for name, value in row.items()} for row in rows]
        filled = {name for row in cells for name, cell in row.items() if cell.text != _NOTHING}
        columns = list(dict.fromkeys(name for row in cells for name in row if name in filled))
        full = [[row.get(name, _cell(None)) for name in columns] for row in cells]
        return cls(
            title,
            columns,
            [[cell.text for cell in row] for row in full],
            [{name: cell.value for name, cell in zip(columns, row, strict=True)} for row in full],
        )

    def to_pandas(self) -> Any:
        """This needs pandas, which nothing else does."""
        import pandas

        return pandas.DataFrame(self.records)

    def __str__(self) -> str:
        from rich import box
        from rich.console import Console
        from rich.table import Table as Drawn

        table = Drawn(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for index, name in enumerate(self.columns):
            table.add_column(printable(name), justify="right" if index else "left")
        for row in self.rows:
            table.add_row(*map(printable, row))
        # A caller's text is never markup, and no number is ever cut to fit.
        plain: Document = dict.fromkeys(("markup", "emoji", "highlight", "force_jupyter"), False)
        text = io.StringIO()
        Console(file=text, width=_UNBOUNDED_WIDTH, color_system=None, **plain).print(table)
        return "\n".join([printable(self.title), *map(str.rstrip, text.getvalue().splitlines())])

    def _repr_html_(self) -> str:
        return View("", [self]).html()


@dataclass(frozen=True)
class View:
    summary: str
    tables: list[Table]
    cautions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # what was assumed

    def reworded(self, name_of: Callable[[str, str | None], str | None]) -> "View":
        cautions = tuple(reworded(each, name_of) for each in self.cautions)
        return replace(self, cautions=cautions)

    def text(self) -> str:
        blocks = [
            printable(self.summary),
            *map(str, self.tables),
            "\n".join(map(printable, self.notes)),
            "\n".join(f"Warning: {printable(each)}" for each in self.cautions),
        ]
        return "\n\n".join(filter(None, blocks))

    def html(self) -> str:
        return templates().get_template("view.html").render(view=self)


def reworded(message: str, name_of: Callable[[str, str | None], str | None]) -> str:
    """With each field, and any value after it, under the name that the reader knows it by."""
    return _FIELD.sub(lambda match: name_of(match[1], match[2]) or match[0], message)


@cache
def templates(*folders: Path) -> "jinja2.Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
