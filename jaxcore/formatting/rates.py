"""Failure rates, and the test that equals a mission."""

from collections.abc import Iterator

from jaxcore.formatting.estimates import at_use, level_name, sureness
from jaxcore.formatting.stresses import (
    SENSITIVITY_TITLE,
    assumed_slopes,
    damage_table,
    phase_cells,
    sensitivity_table,
    share_cell,
)
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import counted, headed, in_unit, number, percent, rounded, set_point

_MOST_LOTS = 1000


def fit_cell(value: float | None) -> Cell:
    return shown(value, lambda each: rounded(each, 3, 1))


def mtbf_cell(value: float | None) -> Cell:
    return shown(value, lambda each: rounded(each, 3, -1))


def _enough(value: float | None) -> Cell:
    return shown(value, lambda each: rounded(each, 4, 1))


def _needed(answer: Document, asked: Document) -> str:
    needed, more = answer["needed"], " more" * bool(answer["lots"])
    is_mtbf = asked["target"].get("mtbf") is not None
    target = (
        f"an MTBF of {number(needed['mtbf'])} hours" if is_mtbf else f"{needed['fit_rate']:.6g} FIT"
    )
    if not needed["equivalent_hours"]:
        return f"The target of {target} is met."
    sure = f"{at_use(asked)} with {percent(answer['confidence'])} confidence" * (not more)
    where = f" at {level_name(asked['stresses'], needed['stress'])}" * bool(needed["stress"])
    allowed, hours = needed["allowed_failures"], _enough(needed["device_hours"]).text
    failures = f"at most {counted(allowed, 'failure')}" if allowed else "no failure"
    text = f"To show {target}{sure}, run {hours}{more} device-hours{where} with {failures}"
    if needed["n_units"] is None:
        return f"{text}."
    return f"{text}: {counted(needed['n_units'], 'unit')} for {_enough(needed['time']).text} hours."


def rate_sentence(answer: Document, asked: Document) -> str:
    parts = []
    if answer["lots"]:
        seen = f"{counted(answer['n_failures'], 'failure')} in {counted(answer['n_units'], 'unit')}"
        parts.append(
            f"With {percent(answer['confidence'])} confidence, the failure rate{at_use(asked)} is "
            f"at most {fit_cell(answer['fit_rate']).text} FIT, and the MTBF at least "
            f"{mtbf_cell(answer['mtbf']).text} hours, from {seen}."
        )
    parts += [_needed(answer, asked)] if answer.get("needed") else []
    constant = " The hazard is taken as constant, so this says nothing of wear-out."
    return " ".join(parts) + assumed_slopes(asked) + constant


def _grounds(rate: Document, asked: Document) -> str:
    seen = counted(rate["n_failures"], "failure")
    if rate["equivalent_time"] is None:
        allows = "and allows for the error in the fitted slopes"
        return f"That is a simulated bound for a constant hazard, from {seen}, {allows}."
    time = f"{number(rate['equivalent_time'])} unit-{asked.get('time_unit') or 'hours'}"
    where = " in use" * bool(asked["stresses"])
    return f"That is the χ² bound for a constant hazard, from {seen} in {time}{where}."


def rate_conclusion(found: Document, asked: Document, whose: str) -> str:
    """Of a report. Its bound is never rounded to the other side of what is required."""
    if found.get("fit_rate") is None:
        name, unit, toward = "MTBF", asked.get("time_unit"), -1
        required, bound = found["mtbf"], found["lower_bound"]
    else:
        name, unit, toward = "failure rate", "FIT", 1
        required, bound = found["fit_rate"], found["rate"]["fit_rate"]
    subject = f"the {name}{at_use(asked)}{whose}"
    needed = f"requirement of {in_unit(f'{required:,.10g}', unit)}"
    if not bound:
        return f"The {needed} is not demonstrated: no bound was found for {subject.rstrip(',')}."
    digits = max(3, len(f"{required:.9e}"[:11].replace(".", "").rstrip("0")))
    reached = (
        f"at {'most' if toward > 0 else 'least'} {in_unit(rounded(bound, digits, toward), unit)}"
    )
    sure = sureness(found["confidence"], asked.get("prior"))
    grounds = (
        "That takes the hazard as constant."
        if asked.get("prior")
        else _grounds(found["rate"], asked)
    )
    if found["demonstrated"]:
        return f"With {sure}, {subject} is {reached}, so the {needed} is demonstrated. {grounds}"
    shortfall = f"with {sure}, {subject} is only known to be {reached}"
    return f"The {needed} is not demonstrated: {shortfall}. {grounds}"


def _lot_rows(answer: Document, asked: Document) -> Iterator[Document]:
    for index, lot in enumerate(answer["lots"][:_MOST_LOTS], 1):
        yield {
            "Lot": lot.get("name") or str(index),
            "Stress": level_name(asked["stresses"], lot["stress"]) or None,
            "Units": lot["n_units"],
            "Hours": shown(lot["time"], set_point),
            "Failures": lot["n_failures"],
            "Device-hours": shown(lot["device_hours"], number),
            "Acceleration factor": shown(lot["acceleration_factor"], number),
            "Equivalent hours": shown(lot["equivalent_hours"], number),
        }
    if answer["lots"][1:]:
        yield {
            "Lot": f"All {len(answer['lots']):,}",
            "Units": answer["n_units"],
            "Failures": answer["n_failures"],
            "Device-hours": shown(answer["device_hours"], number),
            "Equivalent hours": shown(answer["equivalent_hours"], number),
        }


def _bound_cells(row: Document) -> Document:
    return {
        "FIT, at most": fit_cell(row["fit_rate"]),
        "MTBF in hours, at least": mtbf_cell(row["mtbf"]),
    }


def rate_tables(answer: Document, asked: Document) -> Iterator[Table]:
    yield Table.of("Lots", _lot_rows(answer, asked))
    bounds = (
        {
            "Confidence": shown(each["confidence"], percent),
            f"χ² with {answer['df']:,} df": shown(
                2 * answer["equivalent_hours"] / each["mtbf"], number
            ),
        }
        | _bound_cells(each)
        for each in answer["by_confidence"]
    )
    yield Table.of("FIT = 10⁹ × χ² / (2 × equivalent hours)", bounds)
    yield damage_table("The mission", answer, asked["stresses"])
    yield sensitivity_table(
        SENSITIVITY_TITLE,
        answer["sensitivity"],
        asked,
        lambda row: _bound_cells(row) | {"Device-hours needed": _enough(row["device_hours"])},
    )


def equivalence_sentence(answer: Document, asked: Document) -> str:
    unit, stresses = asked.get("time_unit"), asked["stresses"]
    test = level_name(stresses, [each["test"] for each in stresses])
    text = (
        f"A test of {in_unit(_enough(answer['test_time']).text, unit)} at {test} equals "
        f"{in_unit(set_point(answer['mission_time']), unit)}{at_use(asked)}. The acceleration "
        f"factor is {number(answer['acceleration_factor'])}."
    )
    return text + assumed_slopes(asked)


def equivalence_tables(answer: Document, asked: Document) -> Iterator[Table]:
    unit = asked.get("time_unit")
    test_time = headed("Test time", unit)
    phases = (
        phase_cells(index, each, asked["stresses"])
        | {
            headed("Time", unit): shown(each["time"], set_point),
            "Acceleration factor": shown(each["acceleration_factor"], number),
            test_time: shown(each["test_time"], number),
            "Share of damage": share_cell(each["damage_share"]),
        }
        for index, each in enumerate(answer["phases"])
    )
    yield Table.of("The mission", phases)
    yield sensitivity_table(
        SENSITIVITY_TITLE,
        answer["sensitivity"],
        asked,
        lambda row: {test_time: _enough(row["test_time"])},
    )
