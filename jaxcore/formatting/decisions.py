"""The chance that a test will pass: before it begins, and while it runs."""

from collections.abc import Iterator

from jaxcore.distributions import LAWS
from jaxcore.formatting.estimates import stress_of
from jaxcore.views import Document, Table, shown
from jaxcore.words import (
    counted,
    headed,
    in_unit,
    listed,
    past_the_nines,
    percent,
    rounded,
    set_point,
)

_LIKELY = 0.8


def chance(probability: float) -> str:
    """No simulation shows that a thing is certain."""
    if not 0.005 <= probability < 0.995:
        return "over 99%" if probability > 0.5 else "under 1%"
    return f"{probability:.0%}"


def _time(time: float, asked: Document) -> str:
    return in_unit(set_point(time), asked.get("time_unit"))


def _reliability(value: float) -> str:
    value = min(value * (1 + 1e-12), 1 - 1e-9)
    return f"{rounded(100 * value, max(past_the_nines(value), 3), -1)}%"


def at_looks(looks: Document | None, asked: Document) -> str:
    """A sentence after a space, or nothing."""
    if not looks or len(looks["times"]) < 2:
        return ""
    times = in_unit(listed(list(map(set_point, looks["times"]))), asked.get("time_unit"))
    return (
        f" The test may stop at looks at {times}, so each takes its bound at "
        f"{rounded(100 * looks['confidence'], past_the_nines(looks['confidence']) + 1)}%, and "
        f"together they keep {percent(asked['confidence'])}."
    )


def running_on(outlook: list[Document], asked: Document) -> str:
    """It names the first end time that is likely to pass, or else the best."""
    likely = (each for each in outlook if each["probability"] >= _LIKELY)
    best = next(likely, max(outlook, key=lambda each: each["probability"]))
    told = [outlook[0], best] if best is not outlook[0] else [best]
    found = listed([f"{chance(e['probability'])} by {_time(e['end_time'], asked)}" for e in told])
    return f"If the survivors run on, the chance of demonstrating it is {found}."


def outlook_table(
    outlook: list[Document], asked: Document, title: str = "If the survivors run on"
) -> Table:
    rows = (
        {
            headed("Until", asked.get("time_unit")): shown(each["end_time"], set_point),
            "Chance of demonstrating it": shown(each["probability"], chance),
            "Simulation error": shown(each["probability_se"], "{:.1%}".format),
            "Failures expected, in all": shown(each["expected_failures"], "{:,.1f}".format),
        }
        for each in outlook
    )
    return Table.of(title, rows)


def interim_sentence(answer: Document, asked: Document) -> str:
    text = (
        f"At {_time(answer['time'], asked)}, {counted(answer['n_failures'], 'unit')} "
        f"{'has' if answer['n_failures'] == 1 else 'have'} failed and {answer['n_running']:,} "
        f"{'is' if answer['n_running'] == 1 else 'are'} running."
    )
    looks, is_met = (
        at_looks(answer.get("looks"), asked),
        (answer["requirement"] or {}).get("demonstrated"),
    )
    if is_met and answer.get("looks"):
        return f"{text} The requirement is demonstrated at this look, so the test can stop.{looks}"
    now = (
        "would be demonstrated if this were the planned end"
        if is_met
        else "is not yet demonstrated"
    )
    if answer.get("looks") and not answer["requirement"]:
        now = "is judged only at a look that gives a bound"
    return f"{text} The requirement {now}. {running_on(answer['outlook'], asked)}{looks}"


def interim_tables(answer: Document, asked: Document) -> Iterator[Table]:
    yield outlook_table(answer["outlook"], asked)


def assurance_sentence(answer: Document, asked: Document) -> str:
    needed, units = asked["requirement"], sum(each["n_units"] for each in asked["levels"])
    law = LAWS[asked["model"]["distribution"]].title
    how = f"names the {law} law" if asked["law_named"] else "names no law"
    text = (
        f"If the planning values are true, this test of {counted(units, 'unit')} has a chance of "
        f"{chance(answer['probability'])} of demonstrating {percent(needed['reliability'])} "
        f"reliability over {_time(needed['time'], asked)} with {percent(asked['confidence'])} "
        f"confidence, in a report that {how}. Those values make the true reliability "
        f"{_reliability(answer['true_reliability'])}."
    )
    if answer["n_units"]:
        target = percent(asked["target_probability"])
        text += f" A chance of {target} takes about {counted(answer['n_units'], 'unit')}."
    if answer.get("looks"):
        saved = 1 - answer["expected_duration"] / asked["duration"]
        text += (
            f"{at_looks(answer['looks'], asked)} On average that saves {saved:.0%} of its length."
        )
    return text


def assurance_tables(answer: Document, asked: Document) -> Iterator[Table]:
    if answer.get("looks"):
        yield outlook_table(answer["by_look"], asked, "By each look")
    label = stress_of(asked["stress"]).label
    levels = ({"Stress": label(e["stress"]), "Units": e["n_units"]} for e in answer["levels"] or ())
    yield Table.of("The levels that reach the target", levels)
    rows = (
        {
            "True life, over one that just meets it": shown(each["life_ratio"], rounded),
            "True reliability": shown(each["reliability"], _reliability),
            "Chance of demonstrating it": shown(each["pass_probability"], chance),
        }
        for each in answer["pass_probabilities"]
    )
    yield Table.of("If life is otherwise", rows)
