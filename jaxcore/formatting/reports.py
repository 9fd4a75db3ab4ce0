"""What a test has shown."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from jaxcore.distributions import LAWS
from jaxcore.formatting import fits
from jaxcore.formatting.estimates import at_use, level_name
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import (
    capital,
    headed,
    in_unit,
    life_name,
    listed,
    number,
    past_the_nines,
    percent,
    rounded,
    set_point,
)

# Cautions that bear on the conclusion itself, and so are shown beside it.
_URGENT = (
    "line_rejected",
    "shape_differs",
    "better_law",
    "borderline",
    "model_unchecked",
    "no_failures",
)
_MOST_ROWS = 300


def _share(value: float, toward: int, required: float = 0.0) -> str:
    """Never rounded to the other side of what is required."""
    digits = max(3, past_the_nines(value), len(f"{required:.10g}".lstrip("0.")))
    return f"{rounded(100 * value * (1 + 1e-12), digits, toward)}%"


def conclusion(report: Document, asked: Document) -> str:
    unit, where = asked.get("time_unit"), at_use(asked["stresses"])
    found = report["requirement"] or report["life"]
    sure, bound = f"With {percent(found['confidence'])} confidence", found["lower_bound"]
    whose = f' of the weakest group, "{found["group"]}",' if found.get("group") is not None else ""
    if report["life"]:
        life = f"the {life_name(found['probability'])}{where}{whose}"
        if bound is None or bound <= 0:
            return f"{sure}, these data put no lower bound on {life.rstrip(',')}."
        return f"{sure}, {life} is at least {in_unit(rounded(bound, 3, -1), unit)}."
    subject = f"the reliability over {in_unit(set_point(found['time']), unit)}{where}{whose}"
    reached, needed = _share(bound or 0.0, -1, found["reliability"]), percent(found["reliability"])
    if found["demonstrated"]:
        verdict = f"the requirement of {needed} is demonstrated"
        return f"{sure}, {subject} is at least {reached}, so {verdict}."
    shortfall = f"{sure.lower()}, {subject} is only known to be at least {reached}"
    return f"The requirement of {needed} is not demonstrated: {shortfall}."


def doubts(report: Document, asked: Document) -> list[str]:
    """What must be read with the conclusion."""
    found, title = [], LAWS[report["distribution"]].title
    if report["model_rejected"]:
        found.append(f"The data reject the {title} model that this rests on, so do not rely on it.")
    if report["depends_on_law"]:
        others = [
            each
            for each in report["laws"]
            if each["estimate"] is not None and each["distribution"] != report["distribution"]
        ]
        if needed := report["requirement"]:
            names = listed(
                [
                    LAWS[e["distribution"]].title
                    for e in others
                    if e["demonstrated"] != needed["demonstrated"]
                ]
            )
            outcome = f"under {names} life it is {'not ' * needed['demonstrated']}demonstrated"
        else:
            worst = min(others, key=lambda each: each["lower_bound"] or 0)
            bound = in_unit(rounded(worst["lower_bound"] or 0, 3, -1), asked.get("time_unit"))
            outcome = f"under {LAWS[worst['distribution']].title} life the bound is {bound}"
        found.append(f"The conclusion depends on which of the plausible laws is used: {outcome}.")
    return found


def alerts(report: Document, asked: Document) -> list[str]:
    # With parts, the fit's own warnings about its levels are those of all the rows pooled.
    own = {f"{name}: ": part for name, part in fits.parts_of(report["fit"]).items()} | {"": report}
    urgent = [
        name + each["message"]
        for name, part in own.items()
        for each in part["warnings"]
        if each["code"] in _URGENT
    ]
    return doubts(report, asked) + urgent


def sentence(report: Document, asked: Document) -> str:
    return " ".join([conclusion(report, asked), *doubts(report, asked)])


def law_table(report: Document, asked: Document) -> Table:
    needed, found = report["requirement"], report["requirement"] or report["life"]
    name = (
        "Reliability"
        if needed
        else headed(capital(life_name(found["probability"])), asked.get("time_unit"))
    )

    def cell(value: float | None, toward: int) -> Cell:
        return shown(
            value,
            lambda v: _share(v, toward, needed["reliability"]) if needed else rounded(v, 3, toward),
        )

    rows = (
        {
            "Law": capital(LAWS[each["distribution"]].title)
            + " (used)" * (each["distribution"] == report["distribution"]),
            "AIC above the lowest": shown(
                each["delta_aic"] if report["laws"][1:] else None, "{:.1f}".format
            ),
            name: cell(each["estimate"], 0),
            f"{percent(found['confidence'])} lower bound": cell(each["lower_bound"], -1),
            "Requirement": shown(
                each["demonstrated"], lambda met: "Demonstrated" if met else "Not demonstrated"
            ),
            "Not fitted because": each.get("reason"),
        }
        for each in report["laws"]
    )
    return Table.of("Laws", rows)


def _labels(row: Document, asked: Document) -> Document:
    stress = level_name(asked["stresses"], row["stress"]) if row["stress"] else None
    return {"Group": row.get("group") or None, "Stress": stress, "Profile": row.get("profile")}


def status_of(row: Document) -> str:
    if row["upper"] is None:
        return "Survived"
    return (
        "Failed"
        if row["upper"] == row["lower"]
        else "Failed between"
        if row["lower"]
        else "Failed before"
    )


def _time(row: Document) -> Cell:
    times = dict.fromkeys(each for each in (row["lower"], row["upper"]) if each)
    return Cell(
        row["upper"] or row["lower"], " and ".join(f"{each:,.10g}" for each in times) or "0"
    )


def data_tables(asked: Document) -> Iterator[Table]:
    rows, unit = [row for row in asked["observations"] if row["count"]], asked.get("time_unit")
    levels, longest = (
        defaultdict[tuple[object, ...], Counter[bool]](Counter),
        defaultdict[object, float](float),
    )
    for row in rows:
        key = row.get("group"), tuple(row["stress"]), row.get("profile")
        levels[key][row["upper"] is None] += row["count"]
        longest[key] = max(longest[key], row["upper"] or row["lower"])
    totals = (
        _labels(dict(zip(("group", "stress", "profile"), key, strict=True)), asked)
        | {"Units": counts.total(), "Failed": counts[False], "Survived": counts[True]}
        | {headed("Longest time", unit): shown(longest[key], lambda t: number(t, 6))}
        for key, counts in list(levels.items())[:_MOST_ROWS]
    )
    yield Table.of("Units tested", totals)
    listing = (
        {
            "Status": status_of(row),
            headed("Time", unit): _time(row),
            "Units": row["count"],
            **_labels(row, asked),
        }
        | {
            headed("Entered at", unit): shown(row.get("entry") or None, "{:,.10g}".format),
            "Mode": row.get("mode") or None,
        }
        for row in rows[:_MOST_ROWS]
    )
    cut = f"the first {_MOST_ROWS} of " * (len(rows) > _MOST_ROWS)
    yield Table.of(f"Rows ({cut}{len(rows):,})", listing)


def tables(report: Document, asked: Document) -> Iterator[Table]:
    yield law_table(report, asked)
    yield from fits.tables(report["fit"], asked)


def parts(report: Document, asked: Document) -> dict[str, Document]:
    return fits.parts_of(report["fit"])
