"""Forecasts of failures, and of their cost."""

from collections.abc import Iterator

from jaxcore.distributions import LAWS
from jaxcore.formatting import fits
from jaxcore.formatting.priors import assumed_prior
from jaxcore.formatting.stresses import assumed_slopes
from jaxcore.views import Document, Table, shown
from jaxcore.words import counted, headed, in_unit, number, percent, set_point


def _count(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.95 or value == int(value) else number(value, 3)


def _limits(row: Document, suffix: str) -> str:
    lower, upper = row.get(f"lower{suffix}"), row.get(f"upper{suffix}")
    if lower is None or upper is None:
        return f"at most {_count(upper or 0)}" if lower is None else f"at least {_count(lower)}"
    return f"{_count(lower)} to {_count(upper)}"


def sentence(answer: Document, asked: Document) -> str:
    last, unit, fit = answer["forecast"][-1], asked.get("time_unit"), answer["fit"]
    among = f"Among {counted(answer['n_in_service'], 'unit')} in service"
    among += f" and {answer['n_to_ship']:,} still to be shipped" * bool(answer["n_to_ship"])
    if not answer["n_in_service"]:
        among = f"Among {counted(answer['n_to_ship'], 'unit')} still to be shipped"
    when = f"in the next {in_unit(set_point(last['horizon']), unit)}"
    if asked.get("warranty") is not None:
        when += f", within a warranty of {in_unit(set_point(asked['warranty']), unit)}"
    level = (
        f"{percent(answer['confidence'])} prediction limit{'s' * (answer['sides'] == 'two_sided')}"
    )
    limits, law = _limits(last, ""), LAWS[fit["distribution"]].title
    if last["expected"] is None:
        text = f"{among}, the failures {when} will number {limits} ({level})."
    else:
        text = (
            f"{among}, {_count(last['expected'])} are expected to fail {when} ({level}: {limits})."
        )
    if asked.get("cost_per_failure") is not None:
        cost = last.get("expected_cost")
        about = "" if cost is None else f"about {_count(cost)}, and by those limits "
        text += f" That will cost {about}{_limits(last, '_cost')}."
    text += f" It takes {law} life, and {counted(fit['n_failures'], 'failure')} so far."
    return text + assumed_slopes(asked) + assumed_prior(asked)


def tables(answer: Document, asked: Document) -> Iterator[Table]:
    columns = {"expected": "Expected", "lower": "At least", "upper": "At most"}
    level, first = percent(answer["confidence"]), headed("From now until", asked.get("time_unit"))
    for suffix, title in (("", "Failures"), ("_cost", "Cost")):
        if not suffix or asked.get("cost_per_failure") is not None:
            rows = (
                {first: shown(row["horizon"], set_point)}
                | {name: shown(row.get(key + suffix), _count) for key, name in columns.items()}
                for row in answer["forecast"]
            )
            yield Table.of(f"{title}, with {level} prediction limits", rows)
    fit = answer["fit"] | {"mean_life": None}
    yield from fits.estimate_tables(
        fit | {"nonparametric": None} if fit["aic"] is None else fit, asked
    )
    yield from fits.check_tables(fit)


def parts(answer: Document, asked: Document) -> dict[str, Document]:
    """With only those of their warnings that doubt the model."""
    doubts = ("data_bend", "data_level_off", "prior_conflict", "line_rejected", "shape_differs")
    return {
        name: part | {"warnings": [each for each in part["warnings"] if each["code"] in doubts]}
        for name, part in fits.parts_of(answer["fit"]).items()
    }
