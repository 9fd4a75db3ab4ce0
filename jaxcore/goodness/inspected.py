"""A sample of inspection counts is a fit with no stresses, tested by its deviance."""

from typing import NamedTuple

import numpy as np

from jaxcore.errors import InputError
from jaxcore.fitting.model_check import deviance_test
from jaxcore.fitting.stopping import Schedule
from jaxcore.laws import Law
from jaxcore.samples.kinds import InspectedSample
from jaxcore.simulation.run import Run
from jaxcore.statistics.tails import Replicates


class InspectedFit(NamedTuple):
    mu: float
    sigma: float
    log_likelihood: float
    deviance: float
    null: Replicates


def observe(
    sample: InspectedSample, law: Law, known_rate: float | None, resolution: float | None, run: Run
) -> InspectedFit:
    if resolution is not None:
        raise InputError(
            "conflicting_fields",
            "resolution",
            "inspection counts are already grouped",
            "Leave it out",
        )
    withdrawals = np.zeros_like(sample.failures)
    withdrawals[-1] = sample.n_units - sample.failures.sum()
    schedule = Schedule(np.empty(0), sample.inspection_times, sample.failures, withdrawals)
    model, best, deviance, null = deviance_test(law, (), [schedule], "sample", run, known_rate)
    sigma = float(model.scale / best.point[1])
    log_likelihood = float(best.value) + model.jacobian(model.data)
    return InspectedFit(
        model.centre + sigma * float(best.point[0]), sigma, log_likelihood, deviance, null
    )
