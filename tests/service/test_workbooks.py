"""Workbooks are read as they are shown."""

import io
import random
import warnings
import zipfile
from datetime import datetime

import pytest
import xlsxwriter
import xlwt

from service.problems import ProblemError
from tests.service.reading import questions, read, rows
from tests.support import THOROUGH


def xlsx(cells, hidden=()):
    """Each cell is a value, or a value with its number format."""
    book = xlsxwriter.Workbook(saved := io.BytesIO())
    sheet = book.add_worksheet()
    for r, row in enumerate(cells):
        sheet.set_row(r, options={"hidden": r + 1 in hidden})
        for c, cell in enumerate(row):
            value, form = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(r, c, value, book.add_format({"num_format": form}))
    book.close()
    return saved.getvalue()


def xls(cells, hidden=()):
    sheet = (book := xlwt.Workbook()).add_sheet("data")
    for r, row in enumerate(cells):
        sheet.row(r).hidden = r + 1 in hidden
        for c, cell in enumerate(row):
            value, form = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.write(r, c, value, xlwt.easyxf(num_format_str=form))
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def ods(*rows_in_xml):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = f'<office:document-content {spaces}><table:table table:name="data">'
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        closing = "</table:table></office:document-content>"
        archive.writestr("content.xml", content + "".join(rows_in_xml) + closing)
    return saved.getvalue()


def ods_row(text, value="", attributes=""):
    cell = f"<table:table-cell {value}><text:p>{text}</text:p></table:table-cell>"
    empty = '<table:table-cell table:number-columns-repeated="16383"/>'
    return f"<table:table-row {attributes}>{cell}{empty}</table:table-row>"


def ods_number(value):
    return f'office:value-type="float" office:value="{value}"'


@pytest.mark.parametrize("saved", [xlsx, xls])
class TestBothExcelFormats:
    def test_a_mark_in_a_number_format_is_seen(self, saved):
        forms = ['0" h"', '0"+"', '">"0.0', '[>=1000]0"+";0', '[>=1000]0"+";0', "#,##0.00"]
        values = [5, 500, 1.125, 1000, 999, 1234.567]
        found = rows(
            read(saved([["Hours"], *([each] for each in zip(values, forms, strict=True))]))
        )
        assert [row[:2] for row in found] == [
            (each, None if alive else each)
            for each, alive in zip(values, [0, 1, 1, 1, 0, 0], strict=True)
        ]

    def test_durations_and_dates(self, saved):
        hours = [["Hours"], [(155.5 / 24, "[h]:mm")], [(0.25, "h:mm")]]
        assert rows(read(saved(hours))) == [(155.5, 155.5, 1), (6, 6, 1)]
        days = [(datetime(2020, 1, day), "dd/mm/yy") for day in (1, 5, 2, 9)]
        assert rows(read(saved([["In", "Out"], days[:2], days[2:]]))) == [(4, 4, 1), (7, 7, 1)]

    def test_hidden_rows_are_asked_about(self, saved):
        content = saved([["Hours"], [5], [7], [9]], hidden=[3])
        assert [each.code for each in questions(content)] == ["hidden_rows"]
        assert rows(read(content, hidden_rows="drop")) == [(5, 5, 1), (9, 9, 1)]
        assert len(rows(read(content, hidden_rows="keep"))) == 3


def test_an_opendocument_sheet():
    content = ods(
        ods_row("Hours"),
        ods_row("5", ods_number(5.25), 'table:number-rows-repeated="2"'),
        ods_row("500+", ods_number(500)),
        ods_row("7", ods_number(7), 'table:visibility="filter"'),
        '<table:table-row table:number-rows-repeated="1048570"/>',
    )
    assert rows(read(content, hidden_rows="drop")) == [(5.25, 5.25, 1)] * 2 + [(500, None, 1)]
    with pytest.raises(ProblemError, match="more than"):
        read(ods(ods_row("5", ods_number(5) + ' table:number-columns-repeated="999999999"')))


@pytest.mark.parametrize("header", ["Censored", "Zork"])
def test_formulas_that_were_stored_as_zero_are_not_believed(header):
    content = xlsx([["Hours", header], [5, "=IF(A2>=9,1,0)"], [9, "=IF(A3>=9,1,0)"]])
    with pytest.raises(ProblemError, match=r"not calculated.*save it again") as caught:
        read(content)
    assert "failure_value" not in caught.value.problem.detail


def test_no_cell_reaches_the_log(capfd):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        with pytest.raises(ProblemError):
            read(xlsx([["Hours"], [5], [(987654321, "yyyy-mm-dd")]]))
    assert "987654321" not in "".join([*map(str, seen), *capfd.readouterr()])


def _damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 6)):
        data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256), *b"0<9"])
    return bytes(data[: rng.choice([None, None, rng.randrange(len(data))])])


def _with_a_damaged_member(rng, data):
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(saved := io.BytesIO(), "w") as new,
    ):
        victim = rng.choice([n for n in old.namelist() if "sheet" in n or "content" in n])
        for name in old.namelist():
            new.writestr(name, _damaged(rng, old.read(name)) if name == victim else old.read(name))
    return saved.getvalue()


def test_arbitrary_bytes_and_damaged_workbooks_get_a_table_or_a_4xx():
    rng, cells = random.Random(0), [["Hours", "failed"], [5, 1], [(9, '0"+"'), 0]]
    books = [xlsx(cells), xls(cells), ods(ods_row("Hours"), ods_row("5", ods_number(5)))]
    statuses = set()
    for _ in range(3000 if THOROUGH else 100):
        contents = [rng.randbytes(rng.randrange(200)), *(_damaged(rng, each) for each in books)]
        for content in contents + [_with_a_damaged_member(rng, each) for each in books[::2]]:
            try:
                read(content)
            except ProblemError as error:
                statuses.add(error.problem.status)
    assert statuses - {413} == {422}


def test_a_conditional_number_format_in_ods_is_asked_about():
    rule = (
        '<table:style table:name="plus" table:data-style-name="N1"/>'
        '<table:conditional-format table:target-range-address="data.A2:data.A4">'
        '<table:condition table:apply-style-name="plus" table:value="&gt;=9"/>'
        "</table:conditional-format>"
    )
    content = ods(ods_row("Hours"), *(ods_row(t, ods_number(t)) for t in (5, 7, 9)), rule)
    (question,) = questions(content)
    assert rows(read(content, mark=[question.choices[0].options[0][1]]))[-1] == (9, None, 1)
