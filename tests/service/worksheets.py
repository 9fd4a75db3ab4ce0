"""Runs a plan's test in plain NumPy, and fills in its worksheet as a technician would."""

import io

import numpy as np
import openpyxl


def seo_chung_life(rng, celsius):
    """Lognormal with sigma 0.7: by 5,000 h, 0.1% fail at 130 °C and 90% at 220 °C."""
    position = (1 / 403.15 - 1 / (celsius + 273.15)) / (1 / 403.15 - 1 / 493.15)
    return 5000 * np.exp(0.7 * (rng.normal() + 3.0902 - position * (3.0902 + 1.2816)))


def filled_in(blank, life, end=None):
    """`life` is given a generator and the unit's stresses. `end` is for a watched test."""
    book, rng = openpyxl.load_workbook(io.BytesIO(blank)), np.random.default_rng(0)
    heads, *rows = book["Results"].iter_rows()
    inspected = heads[-2].value == "Inspect at"
    for _, *stresses, first, second in (row[: -2 if inspected else -1] for row in rows):
        time = float(life(rng, *(each.value for each in stresses)))
        if inspected:
            listed = book["Results"].cell(first.row, len(heads) - 1).value
            times = [float(each.replace(",", "")) for each in listed.split("; ")]
            first.value = max([0, *(each for each in times if each < time)])
            second.value = min((each for each in times if each >= time), default=None)
        else:
            first.value, second.value = min(time, end), "Failed" if time < end else "Survived"
    book.save(saved := io.BytesIO())
    return saved.getvalue()
