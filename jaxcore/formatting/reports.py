"""What a test has shown."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from jaxcore.distributions import LAWS
from jaxcore.formatting import fits
from jaxcore.formatting.estimates import at_use, level_name
from jaxcore.formatting.schemes import least_time
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import (
    capital,
    counted,
    headed,
    in_unit,
    life_name,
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
    "law_not_fitted",
    "limit_not_found",
    "no_whole_unit",
    "no_estimate",
    "data_bend",
    "data_level_off",
    "life_rises_with_stress",
    "negative_activation_energy",
    "unwatched_ages",
)
_MOST_ROWS = 300


def _share(value: float, toward: int, required: float = 0.0) -> str:
    """Never rounded to the other side of what is required."""
    digits = max(3, past_the_nines(value), len(f"{required:.10g}".lstrip("0.")))
    return f"{rounded(100 * value * (1 + 1e-12), digits, toward)}%"


def _judged_laws(report: Document) -> list[Document]:
    found = report["requirement"] or report["life"]
    return [
        each
        for each in report["laws"]
        if each["estimate"] is not None or each["distribution"] == found["limiting_distribution"]
    ]


def takes_least_bound(report: Document) -> bool:
    """With no law named it does, unless it was stored when the best law's bound decided."""
    bound = (report["requirement"] or report["life"])["lower_bound"] or 0
    others = (each["lower_bound"] or 0 for each in _judged_laws(report))
    return report["chosen_by"] == "aic" and all(bound <= each for each in others)


def _grounds(report: Document, asked: Document) -> str:
    """What sets the bound, unless it is simply the law that was named."""
    found = report["requirement"] or report["life"]
    law = found["limiting_distribution"]
    if count := found.get("count"):
        time = in_unit(set_point(least_time(count["test_time"])), asked.get("time_unit"))
        seen = f"{count['n_failures']:,} of {counted(count['n_units'], 'unit')} failed by {time}"
        seen = seen if count["n_units"] else f"no unit is known to have run for {time}"
        assumed = f"carried over by the {LAWS[law].title} law" if law else "with no law assumed"
        return f" That is the binomial bound, {assumed}: {seen}."
    if law is None:
        return " That bound assumes no law." * (found["lower_bound"] is not None)
    if not takes_least_bound(report):
        return ""
    if _judged_laws(report)[1:]:
        return f" That is the least bound among the plausible laws, set by {LAWS[law].title} life."
    return f" That is for {LAWS[law].title} life, the only plausible law of those tried."


def conclusion(report: Document, asked: Document) -> str:
    unit, where = asked.get("time_unit"), at_use(asked["stresses"])
    found = report["requirement"] or report["life"]
    sure, bound = f"With {percent(found['confidence'])} confidence", found["lower_bound"]
    whose = f' of the weakest group, "{found["group"]}",' if found.get("group") is not None else ""
    if report["life"]:
        life = f"the {life_name(found['probability'])}{where}{whose}"
        if bound is None or bound <= 0:
            return f"{sure}, no lower bound above zero was found for {life.rstrip(',')}."
        text = f"{sure}, {life} is at least {in_unit(rounded(bound, 3, -1), unit)}."
        return text + _grounds(report, asked)
    subject = f"the reliability over {in_unit(set_point(found['time']), unit)}{where}{whose}"
    reached, needed = _share(bound or 0.0, -1, found["reliability"]), percent(found["reliability"])
    if found["demonstrated"]:
        verdict = f"the requirement of {needed} is demonstrated"
        return f"{sure}, {subject} is at least {reached}, so {verdict}.{_grounds(report, asked)}"
    unmet, count = f"The requirement of {needed} is not demonstrated", found.get("count")
    if bound is None:
        return f"{unmet}: no lower bound was found for {subject.rstrip(',')}."
    if count and bound >= found["reliability"]:
        allowed, seen = count["allowed_failures"], counted(count["n_failures"], "unit")
        return f"{unmet}: {seen}{whose.rstrip(',')} failed, and the plan allows {allowed:,}."
    shortfall = f"{sure.lower()}, {subject} is only known to be at least {reached}"
    return f"{unmet}: {shortfall}.{_grounds(report, asked)}"


def _under_other_laws(report: Document, asked: Document) -> str:
    laws, is_named = _judged_laws(report), not takes_least_bound(report)
    if needed := report["requirement"]:
        laws = [each for each in laws if each["demonstrated"] != needed["demonstrated"]]
        outcome = f"it is {'not ' * needed['demonstrated']}demonstrated"
    else:
        laws = [(min if is_named else max)(laws, key=lambda each: each["lower_bound"] or 0)]
        bound = rounded(laws[0]["lower_bound"] or 0, 3, -1)
        outcome = f"the bound is {in_unit(bound, asked.get('time_unit'))}"
    names = " or ".join(LAWS[each["distribution"]].title for each in laws)
    text = f"The conclusion depends on which of the plausible laws is used: under {names} life"
    changed = "verdict" if needed else "bound"
    advice = f" Naming that law, if physics or history justifies it, would change the {changed}."
    return f"{text} {outcome}.{advice * (not is_named)}"


def doubts(report: Document, asked: Document) -> list[str]:
    """What must be read with the conclusion."""
    found, needed = [], report["requirement"] or {}
    is_unplanned = needed.get("count") and needed["count"]["allowed_failures"] is None
    if is_unplanned and not (needed["demonstrated"] or report["fit"]["n_failures"]):
        found.append(
            "If units ran for longer than is required, naming a law and giving its shape in fixed "
            "could change the verdict."
        )
    if report["model_rejected"]:
        role = (
            ", the best of those tried" if report["chosen_by"] == "aic" else " that this rests on"
        )
        title = LAWS[report["distribution"]].title
        found.append(f"The data reject the {title} model{role}, so do not rely on it.")
    return found + ([_under_other_laws(report, asked)] if report["depends_on_law"] else [])


def alerts(report: Document, asked: Document) -> list[str]:
    if report["chosen_by"] == "none":  # the conclusion does not rest on the fit
        return doubts(report, asked)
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
            + " (fitted)" * (each["distribution"] == report["distribution"])
            + " (sets the bound)" * (each["distribution"] == found["limiting_distribution"]),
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
