"""A batch gives what single calls give."""

import numpy as np
import pytest

from jaxcore import Sample, goodness_of_fit, goodness_of_fit_batch
from jaxcore.runtime import Run

RNG = np.random.default_rng(0)
LOTS = [np.sort(RNG.weibull(1.3, 20)).round(4).tolist() for _ in range(20)]


@pytest.mark.parametrize(
    "options",
    [
        {"n_resamples": 499},
        {"n_resamples": 6000},
        {"n_resamples": 0},
        {"n_resamples": 3000, "statistics": ["anderson_darling"], "seed": 4},
    ],
)
def test_each_result_is_that_of_the_single_call_and_a_bad_sample_spoils_no_other(client, options):
    good = [{"kind": "complete", "times": times} for times in LOTS]
    good += [{"kind": "type2", "times": LOTS[0], "n_units": units} for units in (30, 40)]
    bad = [{"kind": "complete", "times": [1, 2]}, {"kind": "complete", "times": [0, 2, 3]}, {}, 5]
    answer = client.post("/v1/tests/batch", json={"samples": bad + good, **options}).json()
    errors = [each["error"]["field"] for each in answer["results"][:4]]
    assert errors == ["samples[0].times", "samples[1].times", "samples[2].kind", "samples[3]"]
    singles = [client.post("/v1/tests", json={"sample": each, **options}).json() for each in good]
    assert answer["results"][4:] == singles
    assert "4 samples could not be tested" in answer["summary"]


def test_lots_of_one_design_share_one_simulation():
    samples, one, many = [Sample.complete(times) for times in LOTS], Run(), Run()
    single = goodness_of_fit(samples[7], n_resamples=140_000, run=one)
    assert goodness_of_fit_batch(samples, n_resamples=140_000, run=many)[7] == single
    assert many.work_done == one.work_done
