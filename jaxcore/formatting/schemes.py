"""Step-stress, progressive and demonstration plans."""

from collections.abc import Iterator

from jaxcore.formatting.designs import label_of
from jaxcore.formatting.estimates import stress_of
from jaxcore.formatting.plans import chance, precision_tables, promise, three, time_cell
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import (
    as_set,
    counted,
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

_CRITERIA = {
    "determinant": "the determinant of the covariance",
    "trace": "the sum of the two variances",
    "mean_quantile_variance": "the mean variance of the log quantiles",
}


def step_sentence(plan: Document, asked: Document) -> str:
    (low, high) = plan["steps"]
    label = stress_of(asked["stress"]).label
    unit = asked.get("time_unit")
    return (
        f"Start {counted(plan['n_units'], 'unit')} at {label(low['stress'])}. At "
        f"{in_unit(set_point(high['start']), unit)} change to {label(high['stress'])}, and stop at "
        f"{in_unit(set_point(high['end']), unit)}.{promise(plan, asked)} The variance is "
        f"{number(plan['relative_to_constant'], 3)} times that of the best constant-stress plan."
    )


def step_tables(plan: Document, asked: Document) -> Iterator[Table]:
    unit = asked.get("time_unit")
    rows = (
        {
            "Stress": shown(each["stress"], stress_of(asked["stress"]).label),
            headed("From", unit): time_cell(each["start"]),
            headed("To", unit): time_cell(each["end"]),
            "Expected failures": three(each["expected_failures"]),
        }
        for each in plan["steps"]
    )
    yield Table.of("Steps", rows)
    yield from precision_tables(plan, asked)


def _withdrawals(removals: list[int]) -> list[str]:
    return [f"{count:,} at failure {i}" for i, count in enumerate(removals, 1) if count]


def _gain(plan: Document, asked: Document) -> str:
    usual, early = plan["type2"], any(plan["removals"][:-1])
    if plan.get("power") is not None:
        text = f" The power against {label_of(asked['alternative'])} is {plan['power']:.3f}"
        return text + f", and with no early withdrawal {usual['power']:.3f}" * early + "."
    of_life = f"the variance of log {life_name(asked['quantile'])}"
    what = _CRITERIA.get(asked["criterion"], of_life)
    share = plan["criterion_value"] / usual["criterion_value"]
    return f" That makes {what} {1 - share:.1%} less than with no early withdrawal." * early


def progressive_sentence(plan: Document, asked: Document) -> str:
    removals, lengths = plan["removals"], [e["expected_duration"] for e in (plan, plan["type2"])]
    units, early = counted(len(removals) + sum(removals), "unit"), _withdrawals(removals[:-1])
    text = f"Start {units}, and stop at failure {len(removals)}. Withdraw "
    text += f"survivors, chosen at random: {listed(early)}." if early else "none before then."
    text += _gain(plan, asked)
    if early and all(lengths):
        text += f" The test takes {number(lengths[0] / lengths[1], 3)} times as long."
    if plan["exhaustive"]:
        return f"{text} Every scheme was tried."
    return f"{text} This is the best found among {plan['n_searched']:,}, and a better may exist."


def progressive_tables(plan: Document, asked: Document) -> Iterator[Table]:
    length = headed(
        "Expected duration", asked.get("time_unit") if asked.get("scale") else "in scales"
    )
    rows = (
        {
            "Scheme": name,
            "Withdraw": Cell(each["removals"], "; ".join(_withdrawals(each["removals"])) or "none"),
            "Standardised variance": shown(each["standardized_variance"], lambda v: rounded(v, 4)),
            "Criterion": three(
                each["criterion_value"] if asked["criterion"] in _CRITERIA else None
            ),
            "Power": shown(each.get("power"), "{:.3f}".format),
            length: three(each["expected_duration"]),
        }
        for name, each in {"This plan": plan, "Plain Type II": plan["type2"]}.items()
    )
    yield Table.of("Schemes", rows)


def least_time(time: float) -> float:
    """Rounded up, since a shorter test would show less."""
    if as_set(time) == time:
        return time
    return float(rounded(time, max(4, len(f"{time:.0f}")), 1).replace(",", ""))


def demonstration_sentence(plan: Document, asked: Document) -> str:
    unit = asked.get("time_unit")
    allowed = plan["allowed_failures"]
    factor = asked["acceleration_factor"]
    length = f"{least_time(plan['test_time']):,.10g}"
    text = (
        f"Run {counted(plan['n_units'], 'unit')} for {in_unit(length, unit)}"
        f"{f' at an acceleration factor of {number(factor)}' * (factor != 1)}. If "
        f"{f'at most {allowed:,} fail' + 's' * (allowed == 1) if allowed else 'none fails'}, "
        f"reliability at {in_unit(set_point(asked['time']), unit)} is at least "
        f"{percent(asked['reliability'])}, with {percent(asked['confidence'])} confidence."
    )
    if ratio := plan["life_ratio_to_pass"]:
        text += f" To pass nine times in ten, true life must be {number(ratio, 3)} times "
        text += "what the requirement needs."
    return text


def demonstration_tables(plan: Document, asked: Document) -> Iterator[Table]:
    row = {
        "Units": plan["n_units"],
        headed("Test time", asked.get("time_unit")): time_cell(least_time(plan["test_time"])),
    }
    reached = shown(plan["actual_confidence"], lambda each: f"{rounded(100 * each, 4, -1)}%")
    yield Table.of(
        "Test", [row | {"Failures allowed": plan["allowed_failures"], "Confidence": reached}]
    )
    rows = (
        {
            "True life over required": shown(each["life_ratio"], number),
            "True reliability": shown(
                each["reliability"], lambda r: rounded(r, 1 + past_the_nines(r))
            ),
            "Chance of passing": chance(each["pass_probability"]),
        }
        for each in plan["pass_probabilities"]
    )
    yield Table.of("The chance of passing", rows)
