"""The table of outcomes."""

from collections.abc import Iterator, Sequence

from jaxcore.selfcheck.check import Outcome

_ROW = "{:6} {:42} {:>10} {:>10} {:>8} {:>7} {:>7}  {}"
HEADER = _ROW.format("", "Check", "Found", "Expected", "Allowed", "First s", "Again s", "Oracle")


def row(outcome: Outcome) -> str:
    """Of a check's numbers, the one that came nearest to failing."""
    numbers = zip(outcome.worst or (None,) * 3, (".6g", ".6g", ".1g"), strict=True)
    cells = [*numbers, (outcome.first_seconds, ".1f"), (outcome.seconds, ".3f")]
    shown = ("-" if value is None else format(value, form) for value, form in cells)
    return _ROW.format("ok" if outcome.passed else "FAILED", outcome.name, *shown, outcome.oracle)


def conclusion(outcomes: Sequence[Outcome]) -> Iterator[str]:
    failed = [each for each in outcomes if not each.passed]
    for each in failed:
        wrong = (
            f"Found {c.found:.9g}, but expected {c.expected:.9g} within {c.allowed:.2g}."
            for c in each.comparisons
            if c.distance > 1
        )
        yield f"{each.name}: {each.fault.strip() or ' '.join(wrong) or 'It gave no number.'}"
    if failed:
        yield f"Some checks FAILED ({len(failed)} of {len(outcomes)}). Do not rely on this device."
    else:
        yield "All checks passed."
