"""Writes known life data in a random mix of the layouts that labs use, with made-up words."""

import csv
import io
import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from statistics import mean, stdev

from tests.service.reading import workbook

RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
STATUS_WORDS = [("F", "S"), ("Fail", "Pass"), ("NG", "OK"), ("Failed", "Censored"), ("f", "c")]


@dataclass
class File:
    """`true` holds the options that describe the file rightly, as (name, value)."""

    rng: random.Random
    columns: dict = field(default_factory=dict)
    foot: list = field(default_factory=list)
    rows: list = field(default_factory=list)  # lower, upper, count and stresses
    true: set = field(default_factory=set)

    def word(self):
        """It ends in a way that no real header does."""
        syllables = (self.rng.choice("bdgklmprvz") + self.rng.choice("aeiouäé") for _ in "123")
        return "".join(syllables).title() + "x"

    def add(self, role, headers, cells):
        name = self.rng.choice([*headers, self.word()])
        self.columns[name] = list(cells)
        self.true.add((role, name))
        return name

    def times(self, count):
        return [self.rng.randint(12, 3000) for _ in range(count)]

    def saved(self):
        rng, names = self.rng, list(self.columns)
        if not self.foot and not {"start", "since"} & {name for name, _ in self.true}:
            rng.shuffle(names)
        height = max(map(len, self.columns.values()))
        body = [[(self.columns[n] + [""] * height)[i] for n in names] for i in range(height)]
        title = [["Life test of lot 7"], []] * (rng.random() < 0.2)
        table = [*title, names, *body, *self.foot]
        for number in range(len(table) - len(self.foot), len(table)):
            self.true.add(("skip_rows", str(number + 1)))
        self.true |= {("keep_rows", str(n + 1)) for n in range(len(table) - len(self.foot))}
        if rng.random() < 0.08:
            return workbook(data=[[None if c == "" else c for c in row] for row in table])
        delimiter = rng.choice(",;\t")
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(table)
        self.true |= {("decimal", "point"), ("delimiter", "none" if len(names) == 1 else "comma")}
        for encoding in (rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]), "utf-8"):
            try:
                self.true.add(("encoding", encoding))
                return text.getvalue().encode(encoding)
            except UnicodeError:
                continue
        raise AssertionError


def _status(file, failed):
    rng, style = file.rng, file.rng.choice(["words", "words", "made up", "codes", "mode", "blank"])
    yes, no = {
        "words": rng.choice(STATUS_WORDS),
        "made up": (file.word(), file.word()),
        "codes": rng.choice([(1, 0), (0, 1), (2, 1), ("Y", "N"), ("no", "yes")]),
        "mode": (None, rng.choice(["", "-"])),
        "blank": rng.choice([("x", ""), ("", "susp"), ("F", "")]),
    }[style]
    modes = [file.word() for _ in "123"]
    cells = [(rng.choice(modes) if yes is None else yes) if each else no for each in failed]
    file.add("status", ["Status", "Censor", "Result"] if yes is not None else ["Cause"], cells)
    for marks, option, state in (
        (set(cells) - {no}, "failure_value", "failure"),
        ([no], "censored_value", "survivor"),
    ):
        for mark in (str(each).lower() or "(blank)" for each in marks):
            file.true |= {("mark", f"{mark}={state}")}
            file.true |= {(option, mark)} if len(marks) == 1 else set()


def _extras(file, count):
    """Each row's count and stresses, with columns that mean nothing."""
    rng, counts, stresses = file.rng, [1] * count, [()] * count
    if rng.random() < 0.3:
        counts = [rng.choice([1, 1, 2, 3, 7, 12]) for _ in range(count - 2)] + [4, 4]
        file.add("count", ["Count", "Qty", "Number in State", "n"], counts)
    if rng.random() < 0.4:
        levels = rng.sample(range(40, 200, 5), 2)
        values = [levels[2 * index >= count] for index in range(count)]
        stresses, once = [(each,) for each in values], rng.random() < 0.4
        if rng.random() < 0.3:
            values = [f"{each} °C" for each in values]
        typed = [v if not (once and i and v == values[i - 1]) else "" for i, v in enumerate(values)]
        file.true.add(("fill_down", file.add("stress", ["Temp (C)", "Oven", "온도"], typed)))
    if rng.random() < 0.15:
        name = rng.choice(["Weight (g)", "Frequency (Hz)", "Freq [Hz]", "weight_kg"])
        file.columns[name] = [rng.choice([30, 30, 50]) for _ in range(count)]
        file.true.add(("ignore", name))
    if rng.random() < 0.15:
        file.add("ignore", ["Notes"], [f"seen by shift {i} this week" for i in range(count)])
    return counts, stresses


def _written(rng, time, style):
    if style == "clock":
        return f"{int(time)}:{round(time % 1 * 60):02}"
    power = len(str(int(time))) - 1
    forms = {
        "power": f"{time / 10**power:.4f}×10{str(power).translate(RAISED)}",
        "exponent": f"{time:.4E}",
        "unit": f"{time} h",
    }
    return forms.get(style, time)


def timed(file):
    rng, count = file.rng, file.rng.randint(6, 14)
    if serial := rng.random() < 0.5:
        labels = rng.choice([range(1, count + 1), [f"U{i:02}" for i in range(count)]])
        file.add("ignore", ["Unit", "Serial"], labels)
    style = rng.choice([None, None, None, "clock", "power", "exponent", "unit"])
    times = [t + rng.choice([0, 0.25, 0.5]) * (style == "clock") for t in file.times(count)]
    failed = [True, True, *(rng.random() < 0.7 for _ in range(count - 3)), False]
    cells, how = [_written(rng, t, style) for t in times], rng.choice(["column", "mark", "none"])
    if how == "mark":
        form = rng.choice([">{}", "≥{}", "> {}", "{}+", "{}*", "{}†", "({})"])
        cells = [each if f else form.format(each) for each, f in zip(cells, failed, strict=True)]
        file.true.add(("mark", f"{form.format('')}=survivor"))
    file.add("time", ["Hours", "Time (h)", "Stunden"], cells)
    if how == "column":
        _status(file, failed)
    counts, stresses = _extras(file, count)
    file.rows = [
        (t, t if f or how == "none" else None, n, *stress)
        for t, f, n, stress in zip(times, failed, counts, stresses, strict=True)
    ]
    if serial and style is None and rng.random() < 0.4:
        figures = [("Mean", round(mean(times), 1)), ("Std Dev", round(stdev(times), 1))]
        figures = rng.choice([figures, [("Total", sum(times))]])
        made_up = rng.choice([None, file.word, str])
        file.foot = [[made_up() if made_up else name, value] for name, value in figures]


def left_and_right(file):
    rng, count = file.rng, file.rng.randint(6, 10)
    words = rng.choice([("Left", "Failed", "Right"), ("L", "F", "R"), (2, 1, 0), "made up"])
    words = [file.word() for _ in "123"] if words == "made up" else words
    kinds, times = [0, 1, 2, *(rng.randrange(3) for _ in range(count - 3))], file.times(count)
    file.add("time", ["Days", "Time"], times)
    file.add("status", ["Event", "Censoring", "Status"], [words[each] for each in kinds])
    states = ("left", "failure", "survivor")
    file.true |= {("mark", f"{w}={s}".lower()) for w, s in zip(words, states, strict=True)}
    for t, kind, n, stress in zip(times, kinds, *_extras(file, count), strict=True):
        file.rows.append((t * (kind > 0), None if kind == 2 else t, n, *stress))


def beside(file):
    failures, survivors = file.times(file.rng.randint(4, 9)), file.times(file.rng.randint(1, 12))
    file.add("time", ["Failures", "Failure times"], failures)
    file.add("survivors", ["Suspensions", "Censored times"], survivors)
    file.rows = [(t, t, 1) for t in failures] + [(t, None, 1) for t in survivors]


def by_stress(file):
    rng, form = file.rng, file.rng.choice(["{} °C", "{}C", "T = {}°C", "{} kV", "Hours at {} V"])
    for level in rng.sample(range(40, 200, 5), rng.randint(2, 4)):
        times = file.times(rng.randint(4, 8))
        file.columns[form.format(level)] = [*times, ">3000"]
        file.rows += [*((t, t, 1, level) for t in times), (3000, None, 1, level)]


def read_outs(file):
    rng, size = file.rng, file.rng.randint(60, 99)
    times = sorted(rng.sample(range(24, 3000, 24), rng.randint(3, 6)))
    new = [rng.randint(1, 9), *(rng.randint(0, 9) for _ in times[1:])]
    so_far = [sum(new[: i + 1]) for i in range(len(new))]
    file.rows = [*zip([0, *times], times, new, strict=False), (times[-1], None, size - so_far[-1])]
    form, cumulative = rng.choice(["from to", "size", "ratio", "across"]), rng.random() < 0.5
    counts = so_far if cumulative else new
    file.true.add(("counting", "cumulative" if cumulative else "new"))
    if form == "from to":
        file.columns |= {"From": [0, *times], "To": [*times, ""]}
        file.true |= {("start", "From"), ("end", "To")}
        file.add("count", ["Failures", "Count"], [*new, size - so_far[-1]])
    elif form == "across":
        file.columns = {f"{t} h": [f"{n}/{size}"] for t, n in zip(times, counts, strict=True)}
        file.foot, file.true = [[]], file.true  # which keeps the columns in order
    else:
        file.add("time", ["Read-out (h)", "Inspection", "Hours"], times)
        cells = counts if form == "size" else [f"{n}/{size}" for n in counts]
        file.add("failures", ["Failures", "Fails", *["Cum. failures"] * cumulative], cells)
        if form == "size":
            file.add("size", ["Sample size", "Units on test"], [size] * len(times))


def dates(file):
    rng, count = file.rng, file.rng.randint(4, 9)
    order, form = rng.choice(
        [("ymd", "%Y-%m-%d"), ("dmy", "%d/%m/%Y"), ("mdy", "%m/%d/%Y"), ("dmy", "%d %b %Y")]
    )
    last_day, lives = rng.choice([12, 28]), []
    starts = [date(2015, rng.randint(1, 12), rng.randint(1, last_day)) for _ in range(count)]
    for start in starts:
        lives.append(date(2017, rng.randint(1, 12), rng.randint(1, last_day)) - start)
    failed = [True, *(rng.random() < 0.7 for _ in range(count - 2)), False]
    file.add("since", ["Installed", "Start"], [each.strftime(form) for each in starts])
    ends = [(start + life).strftime(form) for start, life in zip(starts, lives, strict=True)]
    file.add("until", ["Last date", "End"], ends)
    _status(file, failed)
    file.true.add(("date_order", order))
    days = [life / timedelta(1) for life in lives]
    file.rows = [(t, t if f else None, 1) for t, f in zip(days, failed, strict=True)]


def random_file(seed):
    file = File(random.Random(seed))
    file.rng.choice([*[timed] * 5, left_and_right, beside, by_stress, read_outs, dates])(file)
    return file.saved(), file
