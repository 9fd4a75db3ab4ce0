"""Whether the path fits, by running the test again under the fit."""

import math

import numpy as np

from jaxcore.degradation.problem import PathProblem
from jaxcore.degradation.results import Misfit, PathCheck
from jaxcore.degradation.simulated import Misfits, ReadingSchemes
from jaxcore.errors import Caution
from jaxcore.inference.estimators import AlreadyFitted, Refit
from jaxcore.models.path import MISFITS
from jaxcore.simulation.budget import FEWEST_DEFAULT_RESAMPLES, Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment, observe
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated, Tally

ALPHA = 0.05
_USUAL_RESAMPLES, _USUAL_WORK = 4000, 2e9
_NOTHING = 1e-6  # a misfit so small is only rounding, as where there is one level to compare
_MEANINGS = {
    "bend": "the readings bend away from it",
    "levels": "the levels do not follow one life-stress line",
    "skew": "the units' rates are skewed, so the tails of life are in doubt",
}


def check_path(
    problem: PathProblem,
    asked: int | None,
    seed: int,
    budget: Budget,
    run: Run,
    cautions: list[Caution],
) -> tuple[PathCheck | None, Simulated | None]:
    params = problem.maximum_or_refusal("readings").params
    tested = ReadingSchemes.of(problem, budget).tested()
    truth, refit = tested.truth(params), Refit(problem.model, params, problem.free)
    null = Experiment(tested.censoring(truth, budget), truth, refit, Misfits())
    usual = min(max(int(_USUAL_WORK / null.cost), FEWEST_DEFAULT_RESAMPLES), _USUAL_RESAMPLES)
    if asked == 0 or (asked is None and usual * null.cost > budget.default_work):
        why = "n_resamples is 0" if asked == 0 else "that is much work. Set n_resamples in a job"
        cautions.append(Caution("model_unchecked", f"The path was not checked, since {why}."))
        return None, None
    count = budget.resamples(asked or usual, null.cost, cautions)
    seen = observe(AlreadyFitted(problem.model, params), null.measure, problem.rows)
    run.expect(count * null.cost)
    counts = run.simulate(Simulation(null, count, seed, Tally(np.arange(seen.size), seen)))
    whole, *others = ((counts.at_least + 1) / (counts.n_kept + 1)).tolist()
    rows = zip(MISFITS, seen[1:].tolist(), others, strict=True)
    results = [Misfit(*row) for row in rows if row[1] > _NOTHING]
    found = PathCheck(
        whole, math.sqrt(whole * (1 - whole) / max(counts.n_kept, 1)), whole <= ALPHA, results
    )
    if found.reject:
        worst = min(results, key=lambda each: (each.p_value, -each.value)).statistic
        message = (
            f"The data reject this path (p = {whole:.2g}): {_MEANINGS[worst]}. Look at the "
            "residuals, and do not rely on a prediction beyond the readings."
        )
        cautions.append(Caution("path_rejected", message))
    return found, Simulated(seed, count, count - counts.n_kept, "float64")
