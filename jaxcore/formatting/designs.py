"""P-values, critical values and power for a design."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import fmean

from jaxcore.distributions import LAWS
from jaxcore.distributions.alternatives import Alternative
from jaxcore.formatting.tests import p_value_cell
from jaxcore.inference.statistics.registry import STATISTICS
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import counted, listed, number, percent, rounded, warranted


def title_of(statistic: str | Document) -> str:
    return STATISTICS[statistic if isinstance(statistic, str) else statistic["name"]].title


def label_of(alternative: Document) -> str:
    return Alternative(alternative["name"], tuple(alternative["parameters"])).label


def size_of(design: Document) -> int:
    return int(design.get("n_units") or len(design["removals"]) + sum(design["removals"]))


def variant_of(row: Document, by_window: bool = True) -> str:
    """A statistic's title, with the options that set it apart."""
    usual = STATISTICS[row["statistic"]]
    tail: str = f", {row['tail'].replace('_', '-')}" * (row["tail"] != usual.tail)
    window = f", window {row.get('window')}" * bool(by_window and row.get("window"))
    return usual.title + tail + window


def _error(se: float | None) -> Cell:
    return shown(se, lambda each: rounded(each, 1) if each else "exact")


def p_value_sentence(answer: Document, asked: Document) -> str:
    p = answer["p_value"]
    return (
        f"Under the {LAWS[asked['distribution']].title} law and this design, "
        f"{title_of(asked['statistic'])} = {number(asked['value'])} "
        f"{'was given no p-value' if p is None else f'has p = {p:.3g}'}."
    )


def p_value_tables(answer: Document, asked: Document) -> Iterator[Table]:
    row = {"Statistic": title_of(asked["statistic"]), "Tail": answer["tail"].replace("_", "-")}
    found = {"p-value": p_value_cell(answer), "Monte Carlo error": _error(answer["p_value_se"])}
    yield Table.of("P-value", [row | found])


def critical_sentence(answer: Document, asked: Document) -> str:
    first = min(answer["results"][: len(asked["alphas"])], key=lambda row: abs(row["alpha"] - 0.05))
    limits = [
        f"{number(first[side])} or {word}"
        for side, word in (("lower", "less"), ("upper", "more"))
        if first[side] is not None
    ]
    return (
        f"At the {percent(first['alpha'])} level, {title_of(first['statistic'])} rejects the "
        f"{LAWS[asked['distribution']].title} law at {listed(limits) or 'no value found'}."
    )


def critical_tables(answer: Document, asked: Document) -> Iterator[Table]:
    def limit(row: Document, side: str) -> Cell:
        return shown(row[side], lambda each: rounded(each, warranted(each, row[f"{side}_se"])))

    rows = (
        {
            "Statistic": variant_of(row),
            "Level": shown(row["alpha"], percent),
            "Reject at or below": limit(row, "lower"),
            "Reject at or above": limit(row, "upper"),
        }
        for row in answer["results"]
    )
    yield Table.of("Critical values", rows)


def power_sentence(answer: Document, asked: Document) -> str:
    by_statistic = defaultdict(list)
    # The default window changes with the design, so a repeated statistic is told by its turn.
    turns: Counter[tuple[int, int, str]] = Counter()
    for row in answer["results"]:
        turns[case := (row["design_index"], row["alternative_index"], row["statistic"])] += 1
        by_statistic[row["statistic"], turns[case]].append(row["power"])
    # Only a statistic that applies to every design can be compared with the others.
    (name, _), powers = max(by_statistic.items(), key=lambda each: (len(each[1]), fmean(each[1])))
    title, level = title_of(name), f"At the {percent(asked['alpha'])} level"
    if len(powers) == 1:
        reach = f"{powers[0]:.3f}"
    else:
        reach = f"from {min(powers):.3f} to {max(powers):.3f} over {counted(len(powers), 'case')}"
    if len(by_statistic) == 1:
        return f"{level}, the power of {title} is {reach}."
    return f"{level}, {title} had the most power{' on average' * (len(powers) > 1)}: {reach}."


def power_tables(answer: Document, asked: Document) -> Iterator[Table]:
    cases: dict[tuple[int, int], Document] = {}
    for row in answer["results"]:
        which, size = row["alternative_index"], size_of(asked["designs"][row["design_index"]])
        first = {"True life": label_of(asked["alternatives"][which])}
        case = cases.setdefault((which, row["design_index"]), first)
        case |= {"Design": row["design_index"] + 1, "Units": size}
        name = title_of(row["statistic"])
        case[variant_of(row) if name in case else name] = shown(row["power"], "{:.3f}".format)
    error = rounded(max(row["power_se"] for row in answer["results"]), 1, 1)
    yield Table.of(
        f"Power (Monte Carlo error at most {error})", map(cases.__getitem__, sorted(cases))
    )


def size_sentence(answer: Document, asked: Document) -> str:
    goal = (
        f"{title_of(asked['statistic'])} a power of {asked['power']:g} against "
        f"{label_of(asked['alternative'])} at the {percent(asked['alpha'])} level"
    )
    if answer["n_units"] is None:
        return (
            f"No test of up to {asked['max_units']:,} units gives {goal}. That many reach "
            f"{answer['power']:.3f}; raise max_units, or try another statistic."
        )
    return f"It takes {answer['n_units']:,} units to give {goal}. They reach {answer['power']:.3f}."


def size_tables(answer: Document, asked: Document) -> Iterator[Table]:
    row = {"Units": answer["n_units"] or asked["max_units"]}
    row |= {"Power": shown(answer["power"], "{:.3f}".format)}
    yield Table.of("Size", [row | {"Monte Carlo error": _error(answer["power_se"])}])
