"""Every operation states its cost, stops when cancelled, and carries on from what it had saved."""

import pytest

from jaxcore.errors import CancelledError
from jaxcore.runtime import Journal
from service.compute.engine import Engine
from service.examples import EXAMPLES
from service.operations.registry import OPERATIONS
from service.settings import Settings
from tests.service.requests import problem, quick

SIMULATING = {
    name: quick(name, next(iter(EXAMPLES[name].values())))
    for name in (
        "tests",
        "tests/batch",
        "rankings",
        "critical-values",
        "power",
        "sample-size",
        "plans/simulate",
        "reports",
        "degradation",
        "plans/degradation",
    )
} | {
    "fits": EXAMPLES["fits"]["Two lots (simulated)"]
    | {"interval_method": "simulated", "n_resamples": 2000},
    "plans/optimize": EXAMPLES["plans/optimize"]["For the real number of units"],
    "plans/step-stress": EXAMPLES["plans/step-stress"]["One step"] | {"n_resamples": 2000},
    "plans/progressive": {
        "n_units": 6,
        "n_failures": 3,
        "distribution": "exponential",
        "criterion": "power",
        "n_resamples": 2000,
    }
    | {"alternative": {"name": "weibull", "parameters": [2]}},
}


@pytest.fixture(scope="module")
def engine():
    engine = Engine(Settings())
    yield engine
    engine.pool.close()


def performed(engine, name, journal=None, cancelled=False):
    operation, run = OPERATIONS[name], engine.run(job=True)
    run.journal = journal
    if cancelled:
        run.cancel()
    return operation.perform(
        operation.request(SIMULATING[name], engine.settings), engine.budget(job=True), run
    )


def reading(entries):
    return Journal(lambda step: sorted(each for each in entries if each.step == step))


@pytest.mark.thorough(quick=8)
@pytest.mark.parametrize("name", SIMULATING)
def test_any_part_of_what_was_saved_gives_the_unbroken_answer(engine, name):
    unbroken = performed(engine, name, journal := reading([]))
    saved = journal.take().entries
    damaged = [each._replace(payload=each.payload[:-1]) for each in saved[-1:]]
    assert performed(engine, name, reading(saved[: len(saved) // 2] + damaged)) == unbroken
    assert performed(engine, name, again := reading(saved)) == unbroken
    assert saved
    assert again.take().entries == []  # nothing was computed twice


@pytest.mark.parametrize("name", SIMULATING)
def test_it_stops_when_cancelled_and_is_refused_past_the_limit(engine, client, name):
    with pytest.raises(CancelledError):
        performed(engine, name, cancelled=True)
    huge = {"operation": name, "request": SIMULATING[name] | {"n_resamples": 10**13}}
    refused = client.post("/v1/jobs", json=huge)
    assert "n_resamples" in problem(refused, refused.status_code)["detail"]
    assert refused.status_code in (413, 422)
