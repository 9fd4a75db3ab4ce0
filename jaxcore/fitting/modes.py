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
    labels_of,
    pooled_fit,
    problems_of,
    set_times,
    sources_of,
    with_rules,
)
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import ByMode, LifeFit
from jaxcore.inference.intervals import Inference, Interval
from jaxcore.inference.parts import Modes
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

MOST_MODES = 8


def _whole_unit(
    modes: Modes,
    inference: Inference,
    fits: dict[str, LifeFit],
    asked: FitOptions,
    cautions: list[Caution],
) -> ByMode:
    probabilities, whole = asked.probabilities.tolist(), Predictions.in_use(inference)

    def quantiles(present: Floats) -> list[Interval]:
        if present.sum() == 1:
            return list(fits.values())[present.argmax()].quantiles
        return [Predictions(inference, modes.life_with(present)).quantile(p) for p in probabilities]

    life, params = modes.life, inference.best.params
    early = life.quantiles(params, np.array([min(probabilities, default=0.1)]))
    one, reading = modes.pooled.life, (early - life.centre) / life.scale
    hazards = [
        one.model.cumulative_hazards(own, reading, one.x[:, None])[0]
        for own in params.reshape(len(fits), -1)
    ]
    return ByMode(
        fits,
        {label: quantiles(1 - alone) for label, alone in zip(fits, np.eye(len(fits)), strict=True)},
        [whole.quantile(each) for each in probabilities],
        [whole.reliability(each) for each in asked.times.tolist()],
        whole.mean(cautions),
        list(fits)[np.argmax(hazards)],
    )


def _with_one_mode(label: str, fit: LifeFit) -> LifeFit:
    """The unit's life is that mode's, and with the mode removed nothing is known to fail."""
    by_mode = ByMode(
        {label: fit}, {label: []}, fit.quantiles, fit.reliability, fit.mean_life, label
    )
    return fit._but(by_mode=by_mode, cautions=list(fit.cautions))


def prepare_modes(
    budget: Budget, observations: Observations, asked: FitOptions, is_group: bool = False
) -> Prepared[LifeFit]:
    """One group among several need not have seen more than one mode, or any."""
    failed = observations.failed
    if (untimed := failed & ~observations.exact & (observations.count > 0)).any():
        cause = f"by_mode cannot go with an interval, as in observations[{untimed.argmax()}]"
        remedy = "Within one, it is not known how long the other modes were survived. Give times"
        raise InputError("conflicting_fields", "by_mode", cause, remedy)
    if is_group and not observations.n_failures:
        return prepare_fit(budget, observations, asked)
    labels, numbers = labels_of(observations, "mode", failed, MOST_MODES, 1 if is_group else 2)
    if len(labels) == 1:
        fitting = prepare_fit(budget, observations, asked)
        return fitting.then(lambda fit, _: _with_one_mode(labels[0], fit))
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
            Members.of("mode", parts, budget, prepare_fit),
        )

    def perform(run: Run) -> LifeFit:
        with budget.shared_by(shares):
            fits, pooled = members.fits(run), pooled_fit("mode", pooling, run)
        cautions, source = pooled.cautions, pooled._source
        labelled = source.observations.beside(numbers * failed)
        modes = Modes(source.problem, problems_of(fits), labelled)
        source = replace(source, modes=sources_of(fits), whole_unit=modes)
        schemes = source.schemes(budget)
        n_lives = asked.probabilities.size * (1 + len(labels) * (len(labels) > 2))
        with budget.shared_by(2):
            inferring = asked.intervals.prepare(
                schemes, n_lives + asked.times.size + 1, 0, cautions
            )
            inference, simulating = inferring.perform(run)
        by_mode = _whole_unit(modes, inference, fits, asked, cautions)
        cautions.extend(fit_notes.on_open_limits(inference))
        message = (
            "The modes are taken as independent, which these data cannot check. Outside by_mode, "
            "the figures are those of one law for all failures."
        )
        cautions.append(Caution("independent_modes", message))
        simulated = simulating.finished() if simulating else pooled.simulated
        return pooled._but(by_mode=by_mode, simulated=simulated)._with_source(
            source, **pooled._asked
        )

    return Prepared(pooling.work + 2 * members.work, perform)
