"""Tests of fit."""

from collections.abc import Iterator

from jaxcore.distributions import LAWS
from jaxcore.inference.statistics.registry import STATISTICS
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import counted, headed, in_unit, listed, number, percent, rounded, warranted

# Laws closer than this in AIC are commonly read as equally well supported.
_CLOSE_AIC = 2.0
_PARAMETERS = {"mean_life": "Mean life", "shape": "Shape", "scale": "Scale", "mu": "Mu"}
_PARAMETERS |= {"sigma": "Sigma", "lambda": "Lambda", "theta": "Theta", "beta": "Beta"}


def deciding(test: Document) -> Document | None:
    return next((v for v in test["results"] if v["statistic"] == test["decided_by"]), None)


def verdict_sentence(subject: str, test: Document, alpha: float) -> str:
    if (first := deciding(test)) is None:
        return f"No statistic could test {subject}; see the warnings."
    evidence = f"{STATISTICS[first['statistic']].title} = {number(first['value'])}"
    if first["p_value"] is None:
        return f"No p-value was simulated for {subject} ({evidence})."
    evidence = f"at the {percent(alpha)} level ({evidence}, p = {first['p_value']:.3g})"
    return f"The data {'' if first['reject'] else 'do not '}reject {subject} {evidence}."


def p_value_cell(test: Document) -> Cell:
    return shown(
        test["p_value"], lambda p: rounded(p, min(3, warranted(p, test.get("p_value_se"))))
    )


def verdict_cell(reject: bool | None) -> Cell:
    return shown(reject, lambda each: "Rejected" if each else "Not rejected")


def verdict_table(title: str, test: Document) -> Table:
    decider = f" ({STATISTICS[test['decided_by']].title} decides)" if test["decided_by"] else ""
    rows = (
        {
            "Statistic": STATISTICS[each["statistic"]].title,
            "Value": shown(each["value"], number),
            "p-value": p_value_cell(each),
            "Monte Carlo error": Cell(0.0, "exact")
            if each["method"] == "exact"
            else shown(each["p_value_se"], lambda se: rounded(se, 1)),
            "Verdict": verdict_cell(each["reject"]),
        }
        for each in test["results"]
    )
    return Table.of(title + decider, rows)


def _unit_of(name: str, law: str, asked: Document) -> str | None:
    is_time = name in ("mean_life", "scale", "theta") or not LAWS[law].time_transform.logged
    return asked.get("time_unit") if is_time else None


def _parameters(test: Document, asked: Document) -> Document:
    fit, law = test["fit"], test["distribution"]
    return {
        headed(title, _unit_of(name, law, asked)): shown(fit.get(name), rounded)
        for name, title in _PARAMETERS.items()
    }


def sentence(answer: Document, asked: Document) -> str:
    fit, law = answer["fit"], answer["distribution"]
    verdict = verdict_sentence(f"the {LAWS[law].title} law", answer, asked["alpha"])
    if asked.get("known_rate") is not None:
        return f"{verdict} The rate was given as {number(asked['known_rate'])}."
    parameters = [
        f"{title.lower()} {in_unit(number(fit[name]), _unit_of(name, law, asked))}"
        for name, title in _PARAMETERS.items()
        if name in fit
    ]
    where = " at the first stress" if "tampering_coefficients" in fit else ""
    return f"{verdict} The fit{where} has {listed(parameters)}."


def tables(answer: Document, asked: Document) -> Iterator[Table]:
    yield verdict_table("Statistics", answer)
    fit, tenths = answer["fit"], "{:.1f}".format
    steps = shown(fit.get("tampering_coefficients"), lambda each: "; ".join(map(rounded, each)))
    row = {"Law": LAWS[answer["distribution"]].title, **_parameters(answer, asked)}
    row |= {"Tampering coefficients": steps, "AIC": shown(fit["aic"], tenths)}
    yield Table.of("Fit", [row | {"Log-likelihood": shown(fit["log_likelihood"], tenths)}])


def batch_parts(answer: Document, asked: Document) -> dict[str, Document]:
    names = asked.get("names") or [f"Sample {i + 1}" for i in range(len(answer["results"]))]
    return dict(zip(names, answer["results"], strict=True))


def batch_sentence(answer: Document, asked: Document) -> str:
    tested = [each for each in answer["results"] if "error" not in each]
    n_rejecting, alpha = sum(bool(each["reject"]) for each in tested), asked["alpha"]
    summary = (
        f"Of {counted(len(tested), 'sample')} tested, {n_rejecting:,} reject the "
        f"{LAWS[asked['distribution']].title} law at the {percent(alpha)} level. If it held for "
        f"all, about {number(alpha * len(tested), 2)} would."
    )
    n_failed = len(answer["results"]) - len(tested)
    return summary + f" {counted(n_failed, 'sample')} could not be tested." * bool(n_failed)


def _in_brief(test: Document, asked: Document) -> Document:
    if not test.get("fit"):
        return {"Verdict": "Not tested"}
    p_value = p_value_cell(deciding(test) or {"p_value": None})
    return {"p-value": p_value, "Verdict": verdict_cell(test["reject"])} | _parameters(test, asked)


def batch_tables(answer: Document, asked: Document) -> Iterator[Table]:
    parts = batch_parts(answer, asked).items()
    yield Table.of("Samples", ({"Sample": name} | _in_brief(each, asked) for name, each in parts))


def ranking_sentence(answer: Document, asked: Document) -> str:
    rows = {LAWS[row["distribution"]].title: row for row in answer["results"] if row.get("fit")}
    best, *close = (title for title, row in rows.items() if row["delta_aic"] < _CLOSE_AIC)
    summary = f"The {best} law has the lowest AIC"
    summary += f", but the data hardly separate it from the {listed(close)}." if close else "."
    if any(row["reject"] is None for row in rows.values()):
        return summary
    rejected = [title for title, row in rows.items() if row["reject"]]
    which = f"the {listed(rejected)}" if rejected else "none of the laws tested"
    return f"{summary} At the {percent(asked['alpha'])} level the data reject {which}."


def ranking_tables(answer: Document, asked: Document) -> Iterator[Table]:
    rows = (
        {
            "Law": LAWS[each["distribution"]].title,
            "AIC": shown(each.get("aic"), "{:.1f}".format),
            "Above the lowest": shown(each.get("delta_aic"), "{:.1f}".format),
            **_in_brief(each, asked),
        }
        for each in answer["results"]
    )
    yield Table.of("Laws, from the lowest AIC", rows)
