"""Who tells each kind of answer. The kinds are the names of the service's operations."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from jaxcore.formatting import (
    decisions,
    degradation,
    designs,
    fits,
    forecasts,
    plans,
    rates,
    reports,
    schemes,
    tests,
)
from jaxcore.views import Document, Table, View


class Teller(NamedTuple):
    sentence: Callable[[Document, Document], str]
    tables: Callable[[Document, Document], Iterable[Table]]
    # The answers inside this one, by name, whose warnings and assumptions are shown with it.
    parts: Callable[[Document, Document], dict[str, Document]] = lambda answer, asked: {}


FORMATTERS = {
    "tests": Teller(tests.sentence, tests.tables),
    "tests/batch": Teller(tests.batch_sentence, tests.batch_tables, tests.batch_parts),
    "rankings": Teller(tests.ranking_sentence, tests.ranking_tables),
    "p-values": Teller(designs.p_value_sentence, designs.p_value_tables),
    "critical-values": Teller(designs.critical_sentence, designs.critical_tables),
    "power": Teller(designs.power_sentence, designs.power_tables),
    "sample-size": Teller(designs.size_sentence, designs.size_tables),
    "fits": Teller(fits.sentence, fits.tables, lambda answer, _: fits.parts_of(answer)),
    "reports": Teller(reports.sentence, reports.tables, reports.parts),
    "plans/optimize": Teller(plans.sentence, plans.tables),
    "plans/evaluate": Teller(plans.sentence, plans.tables),
    "plans/two-stress": Teller(plans.sentence, plans.tables),
    "plans/compare": Teller(
        plans.comparison_sentence, plans.comparison_tables, plans.comparison_parts
    ),
    "plans/sensitivity": Teller(plans.sensitivity_sentence, plans.sensitivity_tables),
    "plans/simulate": Teller(plans.rehearsal_sentence, plans.rehearsal_tables),
    "plans/step-stress": Teller(schemes.step_sentence, schemes.step_tables),
    "plans/progressive": Teller(schemes.progressive_sentence, schemes.progressive_tables),
    "plans/demonstration": Teller(schemes.demonstration_sentence, schemes.demonstration_tables),
    "failure-rates": Teller(rates.rate_sentence, rates.rate_tables),
    "acceleration": Teller(rates.equivalence_sentence, rates.equivalence_tables),
    "degradation": Teller(degradation.sentence, degradation.tables),
    "plans/degradation": Teller(degradation.rehearsal_sentence, degradation.rehearsal_tables),
    "forecasts": Teller(forecasts.sentence, forecasts.tables, forecasts.parts),
    "interim": Teller(decisions.interim_sentence, decisions.interim_tables),
    "plans/assurance": Teller(decisions.assurance_sentence, decisions.assurance_tables),
}


def _cautions(answer: Document) -> list[str]:
    if answer.get("error"):
        return [answer["error"]["detail"]]
    return [each["message"] for each in answer["warnings"]]


def _notes(answer: Document) -> list[str]:
    checked = (answer.get("model_check") or {}).get("assumptions", ())
    return list(dict.fromkeys([*answer.get("assumptions", ()), *checked]))


def _gathered(
    lines: Callable[[Document], list[str]], answer: Document, parts: dict[str, Document]
) -> Iterator[str]:
    """What holds of every part is said once."""
    yield from (own := lines(answer))
    by_part = {name: lines(part) for name, part in parts.items()}
    for line in dict.fromkeys(line for each in by_part.values() for line in each):
        if line not in own:
            names = [name for name, each in by_part.items() if line in each]
            yield line if len(names) == len(parts) else f"{', '.join(names)}: {line}"


def view_of(kind: str, answer: Document, asked: Document) -> View:
    teller = FORMATTERS[kind]
    parts = teller.parts(answer, asked)
    return View(
        answer["summary"],
        [table for table in teller.tables(answer, asked) if table.rows],
        tuple(_gathered(_cautions, answer, parts)),
        tuple(_gathered(_notes, answer, parts)),
    )
