"""Independent failure modes: each on its own, and the unit that fails by the first of them."""

from dataclasses import replace

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, InputError
from jaxcore.fitting import fit_notes
from jaxcore.fitting.interval_options import Simulating
from jaxcore.fitting.options import FitOptions
from jaxcore.fitting.partial import prepare_partial
from jaxcore.fitting.parts import (
    Members,
    has_estimate,
    labels_of,
    pooled_fit,
    problems_of,
    set_times,
    sources_of,
    with_rules,
)
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.results import ByMode, FitSource, LifeFit
from jaxcore.inference.intervals import UNKNOWN, Inference, Interval
from jaxcore.inference.parts import Modes
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run
from jaxcore.words import capital, listed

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
    share = min(probabilities, default=0.1)
    if life.model.may_never_fail:
        share = min(share, 0.99 * life.share_that_fails(params))
    early = life.quantiles(params, np.array([share]))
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


def _joined(source: FitSource, fits: dict[str, LifeFit], numbers: np.ndarray) -> FitSource:
    """The unit that has only these modes. `numbers` has each row's among them, or -1."""
    rows = replace(
        source.observations, upper=np.where(numbers >= 0, source.observations.upper, np.inf)
    )
    modes = Modes(source.problem, problems_of(fits), rows.beside(numbers.clip(0)))
    return replace(
        source, observations=rows, modes=sources_of(fits), whole_unit=modes, refusal=None
    )


def _without_whole_unit(
    pooled: LifeFit, fits: dict[str, LifeFit], lacking: list[str], rest: list[Interval]
) -> LifeFit:
    """`rest` has the quantiles of the other modes together, if only one is `lacking` a fit."""
    names = listed([f'"{each}"' for each in lacking])
    cause = (
        f"the whole unit's life takes an ordinary fit of each mode, and there is none of {names}"
    )
    remedy = "For one law of all the failures, leave by_mode out"
    pooled.cautions.append(Caution("no_whole_unit", f"{capital(cause)}. {remedy}."))
    by_mode = ByMode(
        fits,
        {label: rest * (label in lacking) for label in fits},
        [UNKNOWN] * len(pooled.quantiles),
        [UNKNOWN] * len(pooled.reliability),
        None,
        None,
    )
    refusal = InputError("no_estimate", "by_mode", cause, remedy)
    source = replace(pooled._source, modes=sources_of(fits), refusal=refusal)
    return pooled._but(by_mode=by_mode)._with_source(source, **pooled._asked)


def _with_one_mode(label: str, fit: LifeFit) -> LifeFit:
    """The unit's life is that mode's, and with the mode removed nothing is known to fail."""
    by_mode = ByMode(
        {label: fit}, {label: []}, fit.quantiles, fit.reliability, fit.mean_life, label
    )
    return fit._but(by_mode=by_mode, cautions=list(fit.cautions))


def prepare_modes(
    budget: Budget,
    observations: Observations,
    asked: FitOptions,
    is_group: bool = False,
    is_pooled: bool = False,
) -> Prepared[LifeFit]:
    """One group among several need not have seen more than one mode, or any.

    Neither such a group nor all of them pooled need have any fitted law.
    """
    failed = observations.failed
    if (untimed := failed & ~observations.exact & (observations.count > 0)).any():
        cause = f"by_mode cannot go with an interval, as in observations[{untimed.argmax()}]"
        remedy = "Within one, it is not known how long the other modes were survived. Give times"
        raise InputError("conflicting_fields", "by_mode", cause, remedy)
    if is_group and not observations.n_failures:
        return prepare_partial(budget, observations, asked)
    labels, numbers = labels_of(observations, "mode", failed, MOST_MODES, 1 if is_group else 2)
    if len(labels) == 1:
        fitting = prepare_partial(budget, observations, asked)
        return fitting.then(lambda fit, _: _with_one_mode(labels[0], fit))
    numbers = np.where(failed, numbers, -1)
    own, shares = with_rules(asked, set_times), 2 * len(labels) + 1
    parts = {
        label: (
            replace(observations, upper=np.where(numbers == i, observations.upper, np.inf)),
            own,
        )
        for i, label in enumerate(labels)
    }
    with budget.shared_by(shares):
        pooling = prepare_partial(budget, observations, asked)
        members = Members.of("mode", parts, budget, prepare_partial)

    def inferred(
        source: FitSource, count: int, cautions: list[Caution], run: Run
    ) -> tuple[Inference, Simulating | None]:
        with budget.shared_by(2):
            return asked.intervals.prepare(source.schemes(budget), count, 0, cautions).perform(run)

    def without_one(
        pooled: LifeFit, fits: dict[str, LifeFit], gone: str, run: Run
    ) -> list[Interval]:
        others = {label: fit for label, fit in fits.items() if label != gone}
        if len(others) == 1:
            return next(iter(others.values())).quantiles
        index, source = labels.index(gone), pooled._source
        source = replace(source, rules=set_times(source.rules))
        source = _joined(
            source, others, np.where(numbers == index, -1, numbers - (numbers > index))
        )
        inference, _ = inferred(source, asked.probabilities.size, pooled.cautions, run)
        found = [Predictions.in_use(inference).quantile(p) for p in asked.probabilities.tolist()]
        pooled.cautions.extend(fit_notes.on_open_limits(inference))
        return found

    def perform(run: Run) -> LifeFit:
        with budget.shared_by(shares):
            fits = members.fits(run, is_group or is_pooled or asked.nonparametric)
            pooled = pooled_fit("mode", pooling, run)
        message = (
            "The modes are taken as independent, which these data cannot check. Outside by_mode, "
            "the figures are those of one law for all failures."
        )
        (cautions := pooled.cautions).append(Caution("independent_modes", message))
        if lacking := [label for label, fit in fits.items() if not has_estimate(fit)]:
            rest = [] if lacking[1:] else without_one(pooled, fits, lacking[0], run)
            return _without_whole_unit(pooled, fits, lacking, rest)
        source = _joined(pooled._source, fits, numbers)
        assert isinstance(source.whole_unit, Modes)
        n_lives = asked.probabilities.size * (1 + len(labels) * (len(labels) > 2))
        inference, simulating = inferred(source, n_lives + asked.times.size + 1, cautions, run)
        by_mode = _whole_unit(source.whole_unit, inference, fits, asked, cautions)
        cautions.extend(fit_notes.on_open_limits(inference))
        simulated = simulating.finished() if simulating else pooled.simulated
        return pooled._but(by_mode=by_mode, simulated=simulated)._with_source(
            source, **pooled._asked
        )

    return Prepared(pooling.work + members.work + budget.guess(members.work), perform)
