"""Life from degradation, and the rehearsal of such a test."""

from collections.abc import Iterator

from jaxcore.formatting.estimates import at_use, estimate_row, is_known, level_name, stated
from jaxcore.formatting.fits import life_table
from jaxcore.formatting.reports import reliability_conclusion, share_shown, verdict_cell
from jaxcore.formatting.stresses import assumed_slopes, damage_table, slope_names
from jaxcore.formatting.tests import p_value_cell
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import (
    capital,
    counted,
    headed,
    in_unit,
    life_name,
    number,
    percent,
    rounded,
    set_point,
)

# Cautions that bear on the conclusion itself, and so are shown beside it.
_URGENT = (
    "path_rejected",
    "depends_on_path",
    "far_extrapolation",
    "borderline",
    "model_unchecked",
    "limit_not_found",
    "past_limit",
    "life_rises_with_stress",
    "negative_activation_energy",
)
_TIME_SCALES = {"linear": "time", "sqrt": "the square root of time", "log": "the log of time"}
_PARAMETERS = {
    "intercept": "Mean intercept",
    "plateau": "Median plateau",
    "rate": "Typical rate",
    "sd_intercept": "Standard deviation of the intercepts",
    "sd_rate": "Standard deviation of the rates",
    "sd_log_plateau": "Standard deviation of ln(plateau)",
    "sd_log_rate": "Standard deviation of ln(rate)",
    "correlation": "Their correlation",
    "sigma": "Sigma of the readings",
}
_MISFITS = {
    "bend": "The readings do not bend away from the path",
    "levels": "The levels follow the life-stress line",
    "skew": "The units' rates are not skewed",
}
_MOST_LISTED = 200


def path_name(scales: Document, path: str = "line") -> str:
    if path == "plateau":
        return "a plateau"
    value = "the log of the value" if scales["value_scale"] == "log" else "the value"
    return f"{value} linear in {_TIME_SCALES[scales['time_scale']]}"


def limit_name(asked: Document) -> str:
    return (
        f"{percent(asked['limit'])} of the start"
        if asked["relative"]
        else set_point(asked["limit"])
    )


def _n_plausible(fit: Document) -> int:
    return sum(each["plausible"] for each in fit["paths"])


def conclusion(fit: Document, asked: Document) -> str:
    if not (found := fit["requirement"] or fit["life"]):
        return ""
    unit, where, bound = asked.get("time_unit"), at_use(asked), found["lower_bound"]
    sure, grounds = f"With {percent(found['confidence'])} confidence", ""
    if _n_plausible(fit) > 1:
        grounds = (
            f" That is the least bound among {_n_plausible(fit)} plausible paths, "
            f"set by that with {path_name(found)}."
        )
    if fit["life"]:
        life = f"the {life_name(found['probability'])}{where}"
        if not bound:
            return f"{sure}, no lower bound above zero was found for {life}."
        never = " Under the fitted path it is never reached." * (found["estimate"] is None)
        return f"{sure}, {life} is at least {in_unit(rounded(bound, 3, -1), unit)}.{never}{grounds}"
    return reliability_conclusion(found, asked, grounds)


def description(fit: Document, asked: Document) -> str:
    readings = counted(
        fit["n_readings"], "destructive reading" if fit["destructive"] else "reading"
    )
    units = f" of {counted(fit['n_units'], 'unit')}" * (not fit["destructive"])
    chosen = ", the best of those tried," * bool(fit["paths"][1:])
    text = f"Fitted a path with {path_name(fit, fit['path'])}{chosen} to {readings}{units}"
    text += f", {fit['direction']} toward {limit_name(asked)}"
    for life in [each for each in fit["quantiles"] if is_known(each) and each["estimate"]][:1]:
        found = stated(life, fit, asked.get("time_unit"))
        text += f": the {percent(life['probability'])} life{at_use(asked)} is {found}"
    text += f".{assumed_slopes(asked)}"
    if (factor := fit["extrapolation_factor"]) is not None:
        age = "the age of the last reading" + ", counted at use stress" * bool(asked["stresses"])
        text += f" The farthest prediction is {rounded(factor, 2)} times {age}."
    if check := fit["model_check"]:
        verdict = "reject" if check["reject"] else "do not reject"
        text += f" The data {verdict} the path (p = {check['p_value']:.2g})."
    return text


def sentence(fit: Document, asked: Document) -> str:
    """With one path and no requirement, the first quantile's limits say all there is."""
    concludes = fit["requirement"] or _n_plausible(fit) > 1
    parts = [conclusion(fit, asked) if concludes else "", description(fit, asked)]
    return " ".join(filter(None, parts if fit["requirement"] else parts[::-1]))


def path_table(fit: Document, asked: Document) -> Table:
    found = fit["requirement"] or fit["life"] or {"confidence": fit["confidence"]}
    needed = fit["requirement"]
    subject = (
        "Reliability"
        if needed
        else headed(capital(life_name(found.get("probability") or 0.5)), asked.get("time_unit"))
    )

    def cell(value: float | None, toward: int) -> Cell:
        if needed:
            return shown(value, lambda each: share_shown(each, toward, needed["reliability"]))
        return shown(value, lambda each: rounded(each, 3, toward))

    rows = (
        {
            "Path": capital(path_name(each)),
            "AIC above the lowest": shown(each["delta_aic"], "{:.1f}".format),
            subject: cell(each["estimate"], 0),
            f"{percent(found['confidence'])} lower bound": cell(each["lower_bound"], -1),
            "Requirement": verdict_cell(each["demonstrated"]),
        }
        for each in fit["paths"]
        if fit["paths"][1:] and each["delta_aic"] is not None
    )
    return Table.of("Paths", rows)


def _model_table(fit: Document, asked: Document) -> Table:
    named = {
        title + at_use(asked) * (name == "rate"): fit["parameters"].get(name)
        for name, title in _PARAMETERS.items()
    }
    for index, (name, slope) in enumerate(zip(slope_names(asked), fit["slopes"], strict=False)):
        named[name + ", of life" * (fit["time_scale"] == "sqrt")] = slope
        if fit["time_scale"] == "sqrt":
            named[f"{name}, of the rate"] = fit["rate_slopes"][index]
    title = f"Model (log-likelihood {fit['log_likelihood']:.1f}, AIC {fit['aic']:.1f})"
    return Table.of(title, (row for each in named.items() for row in estimate_row(*each, fit)))


def _level_table(fit: Document, asked: Document) -> Table:
    rows = (
        {
            "Stress": level_name(asked["stresses"], each["stress"]),
            "Units": each["n_units"],
            "Readings": each["n_readings"],
            "Acceleration factor": shown(each["acceleration_factor"], rounded),
        }
        for each in fit["levels"]
    )
    return Table.of("Levels", rows)


def check_table(fit: Document) -> Table:
    check = fit["model_check"]
    rows = (
        [
            {"Assumption": _MISFITS[each["statistic"]], "p-value": p_value_cell(each)}
            for each in check["results"]
        ]
        if check
        else []
    )
    whole = [{"Assumption": "All of these", "p-value": p_value_cell(check)}] if rows[1:] else []
    return Table.of("Check of the path", rows + whole)


def pseudo_failure_table(fit: Document, asked: Document) -> Table:
    unit, found = asked.get("time_unit"), fit["pseudo_failures"]
    rows = (
        {
            "Unit": each["unit"],
            "Stress": level_name(asked["stresses"], each["stress"]) or None,
            headed("Crossing", unit): Cell(None, "never")
            if each["time"] is None
            else shown(each["time"], number),
            headed("The same in use", unit): shown(
                each["time_in_use"] if each["stress"] else None, number
            ),
            "Found by": "interpolation" if each["crossed"] else "extrapolation",
        }
        for each in found[:_MOST_LISTED]
    )
    first = f", of the first {_MOST_LISTED} units" * (len(found) > _MOST_LISTED)
    return Table.of(f"Pseudo failure times{first}, on which no bound rests", rows)


def estimate_tables(fit: Document, asked: Document) -> Iterator[Table]:
    yield life_table("Life", fit, fit, asked)
    yield _model_table(fit, asked)
    yield _level_table(fit, asked)
    yield damage_table("The mission", fit, asked["stresses"])


def tables(fit: Document, asked: Document) -> Iterator[Table]:
    yield from estimate_tables(fit, asked)
    yield path_table(fit, asked)
    yield check_table(fit)
    yield pseudo_failure_table(fit, asked)


def rehearsal_sentence(found: Document, asked: Document) -> str:
    unit, life = asked.get("time_unit"), f"the {life_name(found['probability'])}{at_use(asked)}"
    text = f"If the guesses are true, {life} is {in_unit(rounded(found['true_life']), unit)}. "
    text += (
        f"With {counted(found['n_readings'], 'reading')} of {counted(found['n_units'], 'unit')}, "
    )
    if found["precision_factor"] is None:
        return text + "its estimate would often be zero or never reached. Test more, or for longer."
    ends = " and ".join(rounded(found[name]) for name in ("lowest", "highest"))
    factor = f"{found['precision_factor']:.3g}"
    text += f"{percent(asked['confidence'])} of its estimates lie between {in_unit(ends, unit)}"
    return f"{text}: a factor of {factor} each way."


def rehearsal_tables(found: Document, asked: Document) -> Iterator[Table]:
    unit = asked.get("time_unit")
    rows = {
        headed("True life", unit): found["true_life"],
        headed("Median estimate", unit): found["median"],
        "Precision factor": found["precision_factor"],
        "Standard error of ln(life)": found["log_quantile_se"],
        "Life over the age of the last reading": found["extrapolation_factor"],
        "Share of tests with an estimate": found["share_fitted"],
    }
    yield Table.of(
        "Rehearsal", ({"Figure": k, "Value": shown(v, rounded)} for k, v in rows.items())
    )


def degradation_report(fit: Document, asked: Document) -> Document:
    """The sentences and tables of its page."""
    return {
        "conclusion": conclusion(fit, asked) or description(fit, asked),
        "description": description(fit, asked),
        "alerts": [each["message"] for each in fit["warnings"] if each["code"] in _URGENT],
        "path": path_name(fit, fit["path"]),
        "paths": path_table(fit, asked),
        "check": check_table(fit),
        "estimates": [each for each in estimate_tables(fit, asked) if each.rows],
        "pseudo_failures": pseudo_failure_table(fit, asked),
    }
