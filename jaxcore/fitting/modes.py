"""Independent failure modes: each on its own, and the unit that fails by the first of them."""

from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError
from jaxcore.fitting import fit_notes
from jaxcore.fitting.one_fit import prepare_fit
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.parts import (
    Members,
    joint_model,
    labels_of,
    set_times,
    sources_of,
    with_rules,
)
from jaxcore.fitting.predictions import UnitPredictions, mean_or_none
from jaxcore.fitting.results import ByMode, FitSource, LifeFit
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.intervals import Inference, Interval
from jaxcore.inference.parts import PartsModel
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

MOST_MODES = 8


def _whole_unit(
    inference: Inference, fits: dict[str, LifeFit], asked: FitOptions, cautions: list[Caution]
) -> ByMode:
    model = inference.model
    assert isinstance(model, PartsModel)
    probabilities, whole = asked.probabilities.tolist(), UnitPredictions(inference, cautions)

    def quantiles(present: Floats) -> list[Interval]:
        if present.sum() == 1:
            return list(fits.values())[present.argmax()].quantiles
        return [UnitPredictions(inference, cautions, present).quantile(p) for p in probabilities]

    early = whole.quantity(min(probabilities, default=0.1))
    y = (early.value_and_gradient(inference.best.params, model)[0] - model.centre) / model.scale
    z = model.split(inference.best.params) @ np.append(-model.use, y)
    return ByMode(
        fits,
        {label: quantiles(1 - alone) for label, alone in zip(fits, np.eye(len(fits)), strict=True)},
        [whole.quantile(each) for each in probabilities],
        [whole.reliability(each) for each in asked.times.tolist()],
        mean_or_none(whole.mean, cautions),
        list(fits)[z.argmax()],
    )


def prepare_modes(
    budget: Budget, observations: Observations, asked: FitOptions
) -> Prepared[LifeFit]:
    failed = observations.failed
    if (untimed := failed & ~observations.exact & (observations.count > 0)).any():
        cause = f"by_mode cannot go with an interval, as in observations[{untimed.argmax()}]"
        remedy = "Within one, it is not known how long the other modes were survived. Give times"
        raise InputError("conflicting_fields", "by_mode", cause, remedy)
    labels, numbers = labels_of(observations, "mode", failed, MOST_MODES)
    own, shares = with_rules(asked, set_times), 2 * len(labels) + 1
    parts = {
        label: (
            replace(observations, upper=np.where(numbers == i, observations.upper, np.inf)),
            own,
        )
        for i, label in enumerate(labels)
    }
    with budget.shared_by(shares):
        pooling, members = (
            prepare_fit(budget, observations, asked),
            Members.of("mode", parts, budget),
        )

    def perform(run: Run) -> LifeFit:
        with budget.shared_by(shares):
            fits, pooled = members.fits(run), pooling.perform(run)
        model, cautions = (
            joint_model(fits, observations.beside(numbers * failed), True),
            pooled.cautions,
        )
        schemes = CensoringSchemes(model, observations, asked.rules, budget)
        n_lives = asked.probabilities.size * (1 + len(labels) * (len(labels) > 2))
        with budget.shared_by(2):
            inferring = asked.intervals.prepare(
                schemes, n_lives + asked.times.size + 1, 0, cautions
            )
            inference, simulating = inferring.perform(run)
        by_mode = _whole_unit(inference, fits, asked, cautions)
        cautions.extend(fit_notes.on_open_limits(inference))
        message = (
            "The modes are taken as independent, which these data cannot check. Outside by_mode, "
            "the figures are those of one law for all failures."
        )
        cautions.append(Caution("independent_modes", message))
        simulated = simulating.finished() if simulating else pooled.simulated
        source = FitSource(model, observations, asked.rules, sources_of(fits), compete=True)
        return pooled._but(by_mode=by_mode, simulated=simulated)._with_source(
            source, **pooled._asked
        )

    return Prepared(pooling.work + 2 * members.work, perform)
