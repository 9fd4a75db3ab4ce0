"""Writes known life data with their meaning outside the cells, in a random mix of shapes."""

import csv
import io
import random
from dataclasses import dataclass

import openpyxl
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill

END = 3000
LOOKS = [PatternFill("solid", fgColor="FFC000"), Font(color="00B050"), Font(italic=True)]


@dataclass
class Styled:
    value: object
    look: object


@dataclass
class Unit:
    time: int
    failed: bool
    level: int | None
    is_spoilt: bool = False


def _names(rng, count):
    form = rng.choice(["U{}", "B{}", "SN-{:03}", "{}", "A{}"])
    return [form.format(each) for each in range(1, count + 1)]


def _timed(rng, units, titles):
    """The header, a row for each unit that is listed, and the true rows."""
    has_levels = units[0].level is not None
    ways = ["status", "status", "label", "look", "comment", *["title", "range"] * (not has_levels)]
    survivors, spoilt = rng.choice(ways), rng.choice(["struck", "remark", "comment"])
    form, look = rng.choice(["plain", "plain", "k", "meter"]), rng.choice(LOOKS)
    form = "plain" if survivors == "title" else form
    has_status, n_alive = survivors in ("status", "range"), sum(not each.failed for each in units)
    has_remarks = spoilt == "remark" and any(each.is_spoilt for each in units)
    header = [
        "Unit",
        *(["Install odometer (km)", "Removal odometer (km)"] if form == "meter" else ["Cycles"]),
    ]
    header += ["Status"] * has_status + ["Remarks"] * has_remarks
    listed = [e for e in units if e.failed or survivors not in ("title", "range")]
    rows, scale = [], 1000 if form == "k" else 1
    if survivors == "title":
        n_units = sum(not each.is_spoilt for each in units)
        titles.append(
            rng.choice(
                [f"{n_units} units on test; stopped at {END}", f"{n_alive} more survived to {END}"]
            )
        )
    elif survivors == "range":
        listed.append(Unit(END, False, None))
    for name, unit in zip(_names(rng, len(listed)), listed, strict=True):
        start = rng.randint(1, 90) * 100
        times = {"meter": [start, start + unit.time], "k": [f"{unit.time}k"]}.get(form, [unit.time])
        if not unit.failed and survivors in ("look", "comment"):
            times[-1] = Styled(times[-1], look if survivors == "look" else "still running")
        elif not unit.failed and survivors in ("label", "range"):
            name = f"{name} (suspended)" if survivors == "label" else f"101-{100 + n_alive}"
        if unit.is_spoilt and spoilt != "remark":
            times[-1] = Styled(times[-1], Font(strike=True) if spoilt == "struck" else "invalid")
        remarks = ["exclude: wrong load" * unit.is_spoilt] * has_remarks
        rows.append(
            (unit.level, [name, *times, *["F" if unit.failed else "S"] * has_status, *remarks])
        )
    true = [
        (e.time * scale, e.time * scale if e.failed else None, e.level)
        for e in units
        if not e.is_spoilt
    ]
    return header, rows, true


def _inspected(rng, units, titles):
    times, form = [500, 1000, 2000, END], rng.choice(["matrix", "rows", "last and first"])
    passed, failed = rng.choice([("P", "F"), ("Pass", "Fail"), ("OK", "NG")])
    header = {
        "matrix": ["Unit", *(f"{each} h" for each in times)],
        "rows": ["Unit", "Hours", "Result"],
    }.get(form, ["Unit", "Last pass (h)", "First fail (h)"])
    units, rows, true = [each for each in units if not each.is_spoilt], [], []
    for name, unit in zip(_names(rng, len(units)), units, strict=True):
        good = [each for each in times if each < unit.time or not unit.failed]
        results = [passed] * len(good) + [failed] * unit.failed
        lower, upper = max(good, default=0), times[len(good)] if unit.failed else None
        own = {
            "matrix": [[name, *results, *[""] * (len(times) - len(results))]],
            "rows": [[name, *each] for each in zip(times, results, strict=False)],
        }.get(form, [[name, lower, upper or ""]])
        rows += [(unit.level, each) for each in own]
        true.append((lower, upper, unit.level))
    return header, rows, true


def _arranged(rng, header, rows):
    levels = list(dict.fromkeys(level for level, _ in rows))
    blocks = [[row for level, row in rows if level == each] for each in levels]
    is_matrix = header[-1].endswith(" h")
    shape = rng.choice(
        ["column", *["turned"] * (not is_matrix), *["stacked", "beside"] * (len(levels) > 1)]
    )
    headings = [rng.choice(["{} °C", "Temperature: {} C", "Oven at {}°C"]).format] * len(levels)
    if shape == "stacked":
        parts = zip(headings, levels, blocks, strict=True)
        return [row for form, level, own in parts for row in ([form(level)], header, *own, [])]
    if shape == "beside" and not is_matrix:
        gap, empty = [""] * rng.randint(0, 1), [""] * len(header)
        tables = [
            [[f"{level} °C", *empty[1:]], header, *own]
            for level, own in zip(levels, blocks, strict=True)
        ]
        height = max(map(len, tables))
        return [
            [cell for own in tables for cell in (*(own + [empty] * height)[i], *gap)]
            for i in range(height)
        ]
    stress = ["Temp (C)"] * (len(levels) > 1)
    table = [[header[0], *stress, *header[1:]]]
    table += [[row[0], *[level] * len(stress), *row[1:]] for level, row in rows]
    if shape == "turned":
        return [list(each) for each in zip(*table, strict=True)]
    if header[1:] == ["Cycles"] and not stress and rng.random() < 0.5:
        table.insert(rng.choice([1, len(table)]), ["Requirement", 500])
    return table


def _saved(rng, table):
    if not any(isinstance(cell, Styled) for row in table for cell in row):
        csv.writer(text := io.StringIO(), delimiter=rng.choice(",;\t")).writerows(table)
        return text.getvalue().encode()
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for number, row in enumerate(table, 1):
        for column, each in enumerate(row, 1):
            value, look = (each.value, each.look) if isinstance(each, Styled) else (each, None)
            cell = book.active.cell(number, column, None if value == "" else value)
            if isinstance(look, str):
                cell.comment = Comment(look, "")
            elif look:
                setattr(cell, "font" if isinstance(look, Font) else "fill", look)
    book.save(saved)
    return saved.getvalue()


def random_sheet(seed):
    """The file, and its true rows."""
    rng, units, titles = random.Random(seed), [], []
    for level in rng.choice([[None], [None], [85, 125]]):
        units += [Unit(time, True, level) for time in rng.sample(range(12, END), rng.randint(4, 7))]
        units += [Unit(END, False, level) for _ in range(rng.randint(2, 4))]
    units[rng.randrange(4)].is_spoilt = rng.random() < 0.4
    header, rows, true = rng.choice([_timed, _timed, _inspected])(rng, units, titles)
    content = _saved(rng, [*([each] for each in titles), *_arranged(rng, header, rows)])
    return content, [(lower, upper, 1, *[level] * bool(level)) for lower, upper, level in true]
