"""What a test has shown."""

from collections.abc import Iterator
from functools import partial

from jaxcore.distributions import LAWS
from jaxcore.formatting import fits
from jaxcore.formatting.decisions import at_looks, outlook_table, running_on
from jaxcore.formatting.estimates import at_use, sureness
from jaxcore.formatting.extensions import NESTED_TESTS
from jaxcore.formatting.priors import assumed_prior
from jaxcore.formatting.rates import fit_cell, mtbf_cell, rate_conclusion
from jaxcore.formatting.schemes import least_time
from jaxcore.formatting.stresses import SENSITIVITY_TITLE, assumed_slopes, sensitivity_table
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import (
    FIT_HOURS,
    capital,
    counted,
    headed,
    hours_in,
    in_unit,
    life_name,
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
    "hazard_not_constant",
    "rate_is_exponential",
    "unusual_slope",
    "line_turns_back",
    "no_plateau",
    "no_mixture",
    "no_fatigue_limit",
    "small_component",
    "prior_conflict",
    "few_effective_draws",
    "unplanned_look",
    "below_tested_stresses",
    *(name.replace("_test", "_not_shown") for name in NESTED_TESTS),
)


def share_shown(value: float, toward: int, required: float = 0.0) -> str:
    """Never rounded to the other side of what is required."""
    if toward < 0 and value > 1 - 1e-11:  # no test shows that every unit survives
        value = max(0.999999, required)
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


def _unmet(found: Document) -> str:
    return f"The requirement of {percent(found['reliability'])} is not demonstrated"


def reliability_conclusion(found: Document, asked: Document, grounds: str, whose: str = "") -> str:
    time = in_unit(set_point(found["time"]), asked.get("time_unit"))
    subject = f"the reliability over {time}{at_use(asked)}{whose}"
    if found["lower_bound"] is None:
        return f"{_unmet(found)}: no lower bound was found for {subject.rstrip(',')}."
    sure = f"{sureness(found['confidence'], asked.get('prior'))}, {subject}"
    reached = share_shown(found["lower_bound"], -1, found["reliability"])
    if found["demonstrated"]:
        verdict = f"the requirement of {percent(found['reliability'])} is demonstrated"
        return f"With {sure} is at least {reached}, so {verdict}.{grounds}"
    return f"{_unmet(found)}: with {sure} is only known to be at least {reached}.{grounds}"


def conclusion(report: Document, asked: Document) -> str:
    unit, where = asked.get("time_unit"), at_use(asked)
    found = report["requirement"] or report["life"]
    sure, bound = f"With {sureness(found['confidence'], asked.get('prior'))}", found["lower_bound"]
    whose = f' of the weakest group, "{found["group"]}",' if found.get("group") is not None else ""
    if report["life"]:
        life = f"the {life_name(found['probability'])}{where}{whose}"
        if bound is None or bound <= 0:
            return f"{sure}, no lower bound above zero was found for {life.rstrip(',')}."
        text = f"{sure}, {life} is at least {in_unit(rounded(bound, 3, -1), unit)}."
        if (
            any(each["code"] == "quantile_not_reached" for each in report["warnings"])
            and found["estimate"] is None
        ):
            text += " Under the fitted model it is never reached."
        return text + _grounds(report, asked)
    if found.get("rate"):
        return rate_conclusion(found, asked, whose)
    count, is_enough = found.get("count"), (bound or 0.0) >= found["reliability"]
    if count and is_enough and not found["demonstrated"]:
        allowed, seen = count["allowed_failures"], counted(count["n_failures"], "unit")
        return (
            f"{_unmet(found)}: {seen}{whose.rstrip(',')} failed, and the plan allows {allowed:,}."
        )
    return reliability_conclusion(found, asked, _grounds(report, asked), whose)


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
    moved = {each["demonstrated"] for each in report.get("sensitivity") or ()}
    if needed and moved - {needed["demonstrated"]}:
        found.append("The verdict changes within the plausible range of a slope that is assumed.")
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


def what_would_settle(report: Document, asked: Document) -> str | None:
    if not (more := report.get("further_testing")):
        return None
    longer = more.get("outlook") and running_on(more["outlook"], asked)
    return " ".join(filter(None, [_more_units_or_time(report, more, asked), longer])) or None


def _more_units_or_time(report: Document, more: Document, asked: Document) -> str | None:
    needed, law = report["requirement"], more["distribution"]
    under = f"under {LAWS[law].title} life " if law and report["chosen_by"] == "aic" else ""
    if more["basis"] == "plan_failed":
        return "More testing cannot undo those failures. Find their cause, and run a new plan."
    if more["basis"] == "estimate_short":
        return capital(
            f"{under}the estimate itself does not exceed the requirement, so more of the same "
            "testing is not expected to demonstrate it. Improve the product, or require less."
        )
    units = more["n_units"] and f"{more['n_units']:,} more unit{'s' * (more['n_units'] > 1)}"
    if more["basis"] == "estimate":
        return (
            f"If the estimate {under}is true, about {units}, tested in the same way, would give an "
            "even chance of demonstrating it. Plan for more than that."
        )
    as_long = "counted in the same way" if needed.get("count") else "tested like the oldest so far"
    ways = [f"{units} {as_long}"] * bool(units)
    if more["time"]:
        time = in_unit(rounded(more["time"], 3, 1), asked.get("time_unit"))
        ways.append(f"{time} more for every survivor")
    if not ways:
        return None
    required = needed["mtbf"] if needed.get("rate") else needed["reliability"]
    unlikely = " At the rate seen so far, that is unlikely." * (
        (needed["estimate"] or required) < required
    )
    return (
        f"With no further failure, it would be demonstrated by {', or by '.join(ways)}.{unlikely}"
    )


def assumed(report: Document, asked: Document) -> str:
    """Sentences that each follow a space."""
    return assumed_slopes(asked) + assumed_prior(asked) + at_looks(report.get("looks"), asked)


def sentence(report: Document, asked: Document) -> str:
    first = conclusion(report, asked) + assumed(report, asked)
    return " ".join(filter(None, [first, *doubts(report, asked), what_would_settle(report, asked)]))


def _bounded(report: Document, asked: Document) -> str:
    if report["requirement"]:
        return "Reliability"
    return headed(capital(life_name(report["life"]["probability"])), asked.get("time_unit"))


def _bound_cell(report: Document, value: float | None, toward: int) -> Cell:
    if needed := report["requirement"]:
        return shown(value, lambda each: share_shown(each, toward, needed["reliability"]))
    return shown(value, lambda each: rounded(each, 3, toward))


def verdict_cell(is_met: bool | None) -> Cell:
    return shown(is_met, lambda met: "Demonstrated" if met else "Not demonstrated")


def law_table(report: Document, asked: Document) -> Table:
    found, cell = report["requirement"] or report["life"], partial(_bound_cell, report)
    kind = "posterior lower bound" if asked.get("prior") else "lower bound"
    rows = (
        {
            "Law": capital(LAWS[each["distribution"]].title)
            + " (fitted)" * (each["distribution"] == report["distribution"])
            + " (sets the bound)" * (each["distribution"] == found["limiting_distribution"]),
            "AIC above the lowest": shown(
                each["delta_aic"] if report["laws"][1:] else None, "{:.1f}".format
            ),
            _bounded(report, asked): cell(each["estimate"], 0),
            f"{percent(found['confidence'])} {kind}": cell(each["lower_bound"], -1),
            "Requirement": verdict_cell(each["demonstrated"]),
            "Not fitted because": each.get("reason"),
        }
        for each in report["laws"]
    )
    return Table.of("Laws", rows)


def bound_sensitivity_table(report: Document, asked: Document) -> Table:
    needed, unit = report["requirement"], asked.get("time_unit")

    def cells(row: Document) -> Document:
        bound, verdict = row["lower_bound"], {"Requirement": verdict_cell(row["demonstrated"])}
        if needed and needed.get("rate"):
            in_fit = FIT_HOURS / bound / hours if bound and (hours := hours_in(unit)) else None
            rates = {
                "FIT, at most": fit_cell(in_fit),
                headed("MTBF at least", unit): mtbf_cell(bound),
            }
            return rates | verdict
        return {f"{_bounded(report, asked)}, at least": _bound_cell(report, bound, -1)} | verdict

    return sensitivity_table(SENSITIVITY_TITLE, report.get("sensitivity"), asked, cells)


def further_table(report: Document, asked: Document) -> Table:
    return outlook_table((report.get("further_testing") or {}).get("outlook") or [], asked)


def tables(report: Document, asked: Document) -> Iterator[Table]:
    yield law_table(report, asked)
    yield further_table(report, asked)
    yield bound_sensitivity_table(report, asked)
    yield from fits.estimate_tables(report["fit"], asked)
    yield from fits.damage_tables(report["fit"], asked)
    yield from fits.check_tables(report["fit"])


def parts(report: Document, asked: Document) -> dict[str, Document]:
    return fits.parts_of(report["fit"])
