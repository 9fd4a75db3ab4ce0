"""The commands and the workbench make one request of one file."""

import pytest

from service.cli import fits as flags
from service.cli.arguments import parser
from service.drafts.set_points import on_set_points
from service.examples import SETTING, TABLE_EXAMPLE, TWO_STRESS
from service.operations.registry import OPERATIONS
from tests.service.requests import problem

ONE_OVEN = "Hours,Status,Count,Temperature (C)\n400,failed,1,125\n1000,survived,76,125"
HEAT = {"0": {"relationship": "arrhenius", "unit": "celsius"}}
AT_USE = {"0": HEAT["0"] | {"use": 55}}
VOLTS = {"0": {"relationship": "inverse_power", "use": 5}}


def draft(client, form, values, content=None):
    table = content and client.post("/v1/tables", content=content).json()
    return client.post(
        "/v1/workbench/request", json={"form": form, "values": values, "table": table}
    )


@pytest.mark.parametrize("command", ["fit", "report"])
@pytest.mark.parametrize(
    ("content", "typed", "values"),
    [
        (ONE_OVEN, "", {"stresses": HEAT}),
        (
            ONE_OVEN,
            "--relationship arrhenius --use 55 --fixed-slope 0.7 --fixed-shape 2",
            {"stresses": AT_USE, "fixed": {"shape": 2, "slopes": {"0": 0.7}}},
        ),
        (
            TABLE_EXAMPLE,
            "--relationship arrhenius --use 55 --stopped-at 3000 --model-check --seed 3",
            {"stresses": AT_USE, "stopped_at": 3000, "checked": True, "seed": 3},
        ),
        (
            "Hours\n20\n90\n130",
            "--relationship inverse_power --use 5 --stress-profile 0:10,100:14",
            {"stresses": VOLTS, "profiles": {"0": {"times": [0, 100], "stress": [10, 14]}}},
        ),
    ],
)
def test_a_form_and_a_command_make_the_same_request(client, command, content, typed, values):
    table = client.post("/v1/tables", content=content).json()
    arguments = parser().parse_args([command, "-", *typed.split()])
    by_flags = getattr(flags, f"{command}_request")(arguments, table)
    found = draft(client, command, values, content).json()
    checked = OPERATIONS[found["operation"]].request_type.model_validate
    assert checked(found["request"]) == checked(by_flags)
    assert bool(found["notes"]) == (typed == "")


@pytest.mark.parametrize(
    ("form", "values", "content", "field"),
    [
        ("fit", {"stresses": VOLTS}, "Hours\n20\n90", "profiles[0].times"),
        ("fit", {"stresses": []}, ONE_OVEN, "stresses"),
        ("fit", {}, None, "form"),
        ("test", {}, TABLE_EXAMPLE, "file"),
        ("power", {"kind": "complete", "alternatives": "weibull 1,5"}, None, "alternatives"),
        ("power", {"kind": "type2", "sizes": [10]}, None, "share"),
        ("constant-stress", SETTING, None, "plan_type"),
        ("step-stress", SETTING | {"duration": "long"}, None, "duration"),
        ("two-stress", {}, None, "duration"),
    ],
)
def test_a_form_that_makes_no_request_names_its_field(client, form, values, content, field):
    assert problem(draft(client, form, values, content), 422)["field"] == field


def test_set_points_are_round_steps_that_reach_the_highest_stress_and_the_end():
    def steps(request, has_free_times=True):
        found = on_set_points(request, has_free_times)
        return found.get("stress_step"), found.get("time_step")

    assert steps(SETTING) == (5, 100)
    assert steps(SETTING | {"stress_step": 0, "time_step": 24}) == (None, 24)
    assert steps(SETTING | {"stresses": [161, 220]}, False) == (None, None)
    assert steps(TWO_STRESS, False) == ([2, 2], None)


def test_a_message_names_what_is_on_the_screen(client):
    controls = [
        {"name": "interval_method", "label": "Intervals", "options": {"simulated": "Simulated"}},
        {"name": "table.time", "label": "Time column"},
    ]
    messages = ['Set interval_method "simulated".', "Add time=Hours, or n_resamples."]
    found = client.post("/v1/workbench/wording", json={"messages": messages, "controls": controls})
    assert found.json() == [
        'Set "Intervals" set to "Simulated".',
        'Add "Time column" set to Hours, or Replicates.',
    ]
