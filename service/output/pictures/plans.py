"""Pictures of plans."""

from dataclasses import replace
from functools import partial

import numpy as np

import api_schemas as api
import jaxcore as core
from jaxcore.answers import (
    chance_of_passing,
    real_stress,
    shortened,
    stress_of,
    variance_by_low_stress,
)
from jaxcore.runtime import Budget, Run
from jaxcore.views import Document
from jaxcore.words import counted, in_unit, number, printable
from service.operations.plans import request_of
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, plans
from service.problems import invalid

_HOPELESS = 1000  # a precision factor beyond this would flatten the rest of the curve


def planned(request: api.OptimizeRequest, *_: object) -> object:
    asked = request_of(request)
    return asked.setting, asked


def marginal(request: api.DemonstrationRequest, budget: Budget, run: Run) -> object:
    return core.plan_demonstration.prepare(budget, **dict(request))(run)._source


def _expected(level: Document) -> str:
    return f"{number(level['expected_failures'], 3)} expected to fail"


def plan(of: Subject) -> Drawing:
    (setting, asked), levels, profile = of.source, of.answer["levels"], None
    setting = shortened(setting, of.answer.get("duration") or setting.duration)
    if asked and len(levels) > 1:
        stress, shares = np.array([[e["standardized_stress"], e["share"]] for e in levels]).T
        times = [each["inspection_times"] and np.array(each["inspection_times"]) for each in levels]
        lows, variances = variance_by_low_stress(
            replace(asked, setting=setting), stress, shares, times
        )
        real = np.array([real_stress(setting, low) for low in lows])
        profile = real, variances, float(np.interp(stress[0], lows, variances))
    lanes = [
        plans.Lane(
            each["stress"],
            printable(
                f"{counted(each['n_units'], 'unit')} at {setting.stress.label(each['stress'])}, "
                + _expected(each)
            ),
            each["inspection_times"],
        )
        for each in levels
    ]
    return partial(
        plans.plan,
        lanes=lanes,
        duration=setting.duration,
        use=real_stress(setting, 0.0),
        stress_label=printable(setting.stress.heading),
        time_label=of.timed(),
        profile=profile,
    )


def budget(of: Subject) -> Drawing:
    rows = [each for each in of.answer.get("by_budget") or () if each["precision_factor"]]
    if not rows:
        raise invalid(
            "nothing_to_plot", "cost", "this plot needs a budget", "Give one, with prices"
        )
    rows = [each for each in rows if each["precision_factor"] < _HOPELESS] or rows
    budgets, factors = np.array([[each["budget"], each["precision_factor"]] for each in rows]).T
    unit = of.asked.get("time_unit")
    labels = [
        f"{e['n_units']:,} units\n{printable(in_unit(number(e['duration'], 3), unit))}"
        for e in rows
    ]
    own = float(min(budgets[budgets >= of.answer["cost"]], default=of.answer["cost"]))
    return partial(plans.by_budget, budgets=budgets, factors=factors, labels=labels, own=own)


def two_stress(of: Subject) -> Drawing:
    stresses, levels = of.asked["stresses"], of.answer["levels"]
    use = of.answer.get("effective_stress") or [each["use"] for each in stresses]
    lows = [own if e["low"] is None else e["low"] for e, own in zip(stresses, use, strict=True)]
    return partial(
        plans.two_stress,
        levels=np.array([each["stress"] for each in levels]),
        labels=[f"{counted(each['n_units'], 'unit')}\n{_expected(each)}" for each in levels],
        box=np.column_stack([lows, [each["high"] for each in stresses]]),
        use=np.array(use),
        names=[printable(stress_of(each).heading) for each in stresses],
    )


def step_stress(of: Subject) -> Drawing:
    steps, stress = of.answer["steps"], stress_of(of.asked["stress"])
    lanes = [
        plans.Lane(
            each["stress"], printable(f"{stress.label(each['stress'])}, {_expected(each)}"), None
        )
        for each in steps
    ]
    edges, names = [0, *(each["end"] for each in steps)], (of.timed(), printable(stress.heading))
    (use,) = of.answer.get("effective_stress") or [stress.use]
    return partial(plans.steps, edges=edges, lanes=lanes, use=use, names=names)


def progressive(of: Subject) -> Drawing:
    schemes = {"This plan": of.answer["removals"], "Plain Type II": of.answer["type2"]["removals"]}
    return partial(plans.withdrawals, schemes=schemes)


def demonstration(of: Subject) -> Drawing:
    plan, life, by_ratio = of.answer, of.source, bool(of.answer["life_ratio_to_pass"])
    aged = plan["test_time"] * of.asked["acceleration_factor"]
    if by_ratio:
        x = np.geomspace(0.8, 2 * max(plan["life_ratio_to_pass"], 1), 120)
        failing = [life.failing(aged, ratio) for ratio in x.tolist()]
    else:
        x = np.linspace(of.asked["reliability"], 1, 120)
        failing = (1 - x).tolist()
    chances = [chance_of_passing(plan["allowed_failures"], plan["n_units"], p) for p in failing]
    label = (
        "True life, over that which just meets the requirement" if by_ratio else "True reliability"
    )
    return partial(plans.passing, x=x, chances=np.array(chances), label=label, logged=by_ratio)
