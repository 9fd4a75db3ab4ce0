"""Plans at constant stress, and their rehearsals."""

import math
from collections.abc import Iterator

from jaxcore.formatting.estimates import level_name, stress_of
from jaxcore.formatting.stresses import damage_table
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import (
    counted,
    headed,
    in_unit,
    life_name,
    listed,
    number,
    percent,
    rounded,
    set_point,
    warranted,
)

PLAN_TITLES = {
    "optimum": "Optimum (two levels)",
    "fixed_allocation": "Fixed allocation",
    "compromise": "Compromise",
    "seo_chung": "Seo and Chung",
    "equal_failures": "Equal failures",
    "given_levels": "Your own stresses",
}
_QUANTITIES = {
    "log_quantile": "Log quantile",
    "intercept": "Intercept",
    "slope": "Slope",
    "sigma": "Sigma",
}
_VALUES = {
    "p_use": "Chance at use",
    "p_high": "Chance at high",
    "slope": "Slope",
    "sigma": "Sigma",
    "shape": "Shape",
}


def chance(value: float | None) -> Cell:
    return shown(value, lambda p: "< 0.1%" if p < 0.001 else "> 99.9%" if p > 0.999 else f"{p:.1%}")


def three(value: float | None) -> Cell:
    return shown(value, rounded)


def time_cell(value: float | None) -> Cell:
    return shown(value, set_point)


def _standardized(level: Document, asked: Document) -> str:
    if "stresses" in asked and isinstance(level["stress"], list):
        return level_name(asked["stresses"], level["stress"]).replace(" and ", " with ")
    return stress_of(asked["stress"]).label(level["stress"])


def promise(plan: Document, asked: Document) -> str:
    """What follows the instructions."""
    where = "under the mission" if asked.get("mission") else "at use"
    text, life = "", f"the {percent(asked['quantile'])} life {where}"
    if plan.get("cost") is not None:
        text = f" It costs {number(plan['cost'])}."
    if (trial := plan.get("simulated")) and trial["precision_factor"]:
        text += (
            f" In {percent(asked['confidence'])} of simulated tests, the estimate of {life} was "
            f"within a factor of {number(trial['precision_factor'], 3)} of the truth."
        )
    elif plan["precision_factor"] is None or trial:
        text += " That is too little to estimate life at use stress."
    elif asked["criterion"] == "reliability":
        when = in_unit(set_point(asked["time"]), asked.get("time_unit"))
        text += (
            f" If the planning values hold, reliability at {when} in use should have a standard "
            f"error of about {rounded(plan['reliability_se'], 2)}."
        )
    else:
        text += (
            f" If the planning values hold, the {percent(asked['confidence'])} interval for {life} "
            f"should reach a factor of about {number(plan['precision_factor'], 3)} to each side."
        )
    if usual := plan.get("large_sample_plan_simulated"):
        text += (
            f" {1 - plan['simulated']['estimable_share']:.1%} gave no estimate, against "
            f"{1 - usual['estimable_share']:.1%} with the large-sample plan."
        )
    return text


def sentence(plan: Document, asked: Document) -> str:
    placed = [f"{each['n_units']:,} at {_standardized(each, asked)}" for each in plan["levels"]]
    until = in_unit(set_point(plan["duration"]), asked.get("time_unit"))
    text = f"Test {counted(plan['n_units'], 'unit')}: {listed(placed)}. Stop at {until}."
    return text + promise(plan, asked)


def _levels(title: str, levels: list[Document], asked: Document) -> Table:
    rows = (
        {
            "Stress": Cell(each["stress"], _standardized(each, asked)),
            "Units": each["n_units"],
            "Expected failures": three(each["expected_failures"]),
            "Chance of none": chance(each["no_failure_probability"]),
            headed("Inspect at", asked.get("time_unit")): shown(
                each["inspection_times"], lambda times: "; ".join(map(set_point, times))
            ),
        }
        for each in levels
    )
    return Table.of(title, rows)


def precision_tables(plan: Document, asked: Document) -> Iterator[Table]:
    has_two = len(plan.get("effective_stress") or ()) == 2
    stresses = asked["stresses"] if has_two else [asked.get("stress") or {}]
    yield damage_table("The mission, under the planning values", plan, stresses)
    life, bound = life_name(asked["quantile"]), plan.get("efficiency_bound")
    figures = {
        f"Precision factor of {life}": three(plan["precision_factor"]),
        "Standard error of its log": three(plan["log_quantile_se"]),
        "Standard error of reliability": three(plan.get("reliability_se")),
        "Standardised variance": shown(plan["standardized_variance"], lambda v: rounded(v, 5)),
        "The same for the best constant-stress plan": shown(
            plan.get("constant_standardized_variance"), lambda v: rounded(v, 5)
        ),
        "Determinant": three(plan["determinant"] if asked["criterion"] == "determinant" else None),
        "Efficiency, at least": shown(bound, lambda each: f"{rounded(100 * each, 3, -1)}%"),
        "Change in variance from set points": shown(
            plan.get("rounding_cost"), lambda r: f"{r - 1:+z.1%}"
        ),
        "Chance of no estimate": chance(plan["no_estimate_probability"]),
    }
    rows = (
        {"Figure": name, "Value": cell} for name, cell in figures.items() if cell.value is not None
    )
    yield Table.of("Precision, by the large-sample formula", rows)
    trials = {
        "This plan": plan.get("simulated"),
        "Large-sample plan": plan.get("large_sample_plan_simulated"),
    }
    yield Table.of("In simulation", (_trial(name, each) for name, each in trials.items() if each))
    budgets = (
        {
            "Budget": shown(each["budget"], number),
            "Units": each["n_units"],
            headed("Duration", asked.get("time_unit")): time_cell(each["duration"]),
            "Precision factor": three(each["precision_factor"]),
        }
        for each in plan.get("by_budget") or ()
    )
    yield Table.of("What other budgets would buy", budgets)


def _trial(name: str, trial: Document) -> Document:
    factor, se = trial["precision_factor"], trial["precision_factor_se"]
    return {
        "Plan": name,
        "No estimate": chance(1 - trial["estimable_share"]),
        "Precision factor": Cell(
            factor, rounded(factor, min(warranted(factor, se), 3)) if factor else "none"
        ),
    }


def tables(plan: Document, asked: Document) -> Iterator[Table]:
    yield _levels("Levels", plan["levels"], asked)
    yield from precision_tables(plan, asked)
    yield _levels("Levels of the large-sample plan", plan.get("large_sample_levels") or [], asked)
    robust = plan.get("robust") or {}
    losses = (
        {
            "Plan": name,
            "At worst": three(robust[key]["worst_case"]),
            "On average": three(robust[key]["average"]),
        }
        for key, name in {"loss": "This plan", "ordinary_loss": "Ordinary plan"}.items()
        if robust
    )
    yield Table.of("Variance over that of the best plan for each true value", losses)


def comparison_sentence(answer: Document, asked: Document) -> str:
    plans, best = answer["plans"], answer["best_index"]
    name = PLAN_TITLES[plans[best]["plan_type"]]
    text = f"Plan {best + 1}, {name}, has the least variance for each unit."
    worst = number(max(each["relative_to_best"] for each in plans), 3)
    return text + f" The others have up to {worst} times as much." * (len(plans) > 1)


def comparison_parts(answer: Document, asked: Document) -> dict[str, Document]:
    return {
        f"{i}. {PLAN_TITLES[each['plan_type']]}": each for i, each in enumerate(answer["plans"], 1)
    }


def comparison_tables(answer: Document, asked: Document) -> Iterator[Table]:
    parts = comparison_parts(answer, asked)
    rows = (
        {
            "Plan": name,
            "Units": each["n_units"],
            "Precision factor": three(each["precision_factor"]),
            "Standardised variance": shown(each["standardized_variance"], lambda v: rounded(v, 5)),
            "Against the best": three(each["relative_to_best"]),
            "Against continuous": three(each["relative_to_continuous"]),
        }
        for name, each in parts.items()
    )
    yield Table.of("Plans side by side", rows)
    for (name, plan), own in zip(parts.items(), asked["plans"], strict=True):
        yield _levels(name, plan["levels"], own)


def sensitivity_sentence(answer: Document, asked: Document) -> str:
    worst = max(answer["results"], key=lambda row: row["ratio"])
    values = listed([f"{name} {value:g}" for name, value in worst["values"].items()])
    return (
        f"Over {counted(len(answer['results']), 'set')} of true values, the plan's variance is at "
        f"most {number(worst['ratio'], 3)} times that of a plan built for them "
        f"(at {values or 'the planning values'})."
    )


def sensitivity_tables(answer: Document, asked: Document) -> Iterator[Table]:
    rows = (
        {_VALUES[name]: shown(value, number) for name, value in each["values"].items()}
        | {
            "Standardised variance": three(each["standardized_variance"]),
            "Over the best": three(each["ratio"]),
            "Standard error of log life": three(each["log_quantile_se"]),
        }
        for each in answer["results"]
    )
    yield Table.of("If the true values were other", rows)
    yield _levels("Levels", answer["plan"]["levels"], asked["plan"])


def rehearsal_sentence(answer: Document, asked: Document) -> str:
    share = math.floor(1000 * answer["estimable_share"] + 1e-9) / 1000  # never rounded up to 100%
    return (
        f"{percent(share)} of the simulated tests gave an estimate. In those, the log quantile had "
        f"a standard deviation of {number(answer['log_quantile_sd'], 3)}, against "
        f"{number(answer['plan']['log_quantile_se'], 3)} by the large-sample formula, and its "
        f"{percent(asked['confidence'])} interval covered the truth "
        f"{answer['coverage']:.1%} of the time."
    )


def rehearsal_tables(answer: Document, asked: Document) -> Iterator[Table]:
    def simulated(value: float | None, se: float | None) -> Cell:
        return shown(value, lambda each: rounded(each, min(3, warranted(each, se))))

    errors = (
        {
            "Quantity": name,
            "Bias": simulated(answer["bias"][key], answer["bias_se"][key]),
            "Mean squared error": simulated(answer["mse"][key], answer["mse_se"][key]),
            "By the formula": three(answer["large_sample_mse"][key]),
            "Coverage": chance(answer["coverages"][key]),
        }
        for key, name in _QUANTITIES.items()
        if answer["mse"][key]
    )
    yield Table.of("Errors, in units of sigma", errors)
    spread = (
        {
            "Percentile": shown(each["probability"], percent),
            "Simulated": simulated(each["ratio"], each["ratio_se"]),
            "By the formula": three(each["large_sample_ratio"]),
        }
        for each in answer["quantile_spread"]
    )
    yield Table.of(f"Estimated {life_name(asked['quantile'])} over the true one", spread)
