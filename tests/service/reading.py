"""Reads files as a caller would, and answers the reader's questions."""

import io
from collections import Counter
from typing import get_origin

import openpyxl

from api_schemas import TableOptions
from service.problems import ProblemError
from service.reading.reader import read_table
from service.settings import Settings

SETTINGS = Settings()


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_table(data, TableOptions(**options), SETTINGS)


def rows(table):
    return [(each.lower, each.upper, each.count, *each.stress) for each in table.observations]


def units(found):
    """Rows in any order, with equal ones added up."""
    counts = Counter()
    for lower, upper, count, *stress in found:
        counts[round(lower, 6), upper and round(upper, 6), *stress] += count
    return +counts


def questions(content, **options):
    try:
        read(content, **options)
    except ProblemError as error:
        if error.problem.questions:
            return error.problem.questions
        raise
    return []


def with_choice(options, choice):
    found = dict(options)
    for name, value in choice.options:
        is_list = get_origin(TableOptions.model_fields[name].annotation) is list
        found[name] = list(dict.fromkeys([*found.get(name, []), value])) if is_list else value
    return found


def readings_offered(content, depth=3, **options):
    """The rows that each way of answering the questions leads to."""
    try:
        return [units(rows(read(content, **options)))]
    except ProblemError as error:
        choices = error.problem.questions[0].choices if depth and error.problem.questions else []
    answers = (with_choice(options, choice) for choice in choices)
    return [each for answer in answers for each in readings_offered(content, depth - 1, **answer)]


def workbook(**sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()
