"""One model's fit, with its bounds, its checks and its cautions."""

from dataclasses import replace

from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, within
from jaxcore.fitting import fit_notes
from jaxcore.fitting.calibration import Calibration
from jaxcore.fitting.nonparametric import prepare_survival
from jaxcore.fitting.options import FitOptions, modelled
from jaxcore.fitting.parameters import Parameters
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.ratio_tests import MOST_LEVELS, RatioTests
from jaxcore.fitting.results import FitSource, LifeFit
from jaxcore.fitting.sensitivity import prepare_sensitivity
from jaxcore.goodness.model_check import prepare_check
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.unfailed import require_failures
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run

_IN_ORDER = "Each survivor was taken as withdrawn at the failure before it, for the bounds."


def prepare_fit(budget: Budget, given: Observations, asked: FitOptions) -> Prepared[LifeFit]:
    problem, observations, asked = modelled(given, asked)
    data, law, options, cautions = problem.data, problem.law, asked.intervals, list[Caution]()
    n_levels = data.level_starts().size
    require_failures(problem, ", or set nonparametric to assume no law" * (not asked.nonparametric))
    surviving = prepare_survival(budget, problem, asked, cautions)
    shown = (
        data.by_level()
        if problem.stresses and not problem.courses and n_levels <= MOST_LEVELS
        else []
    )
    schemes = CensoringSchemes(problem, observations, asked.rules, budget)
    checking = None
    if asked.check:
        with within("model_check" * bool(asked.check.levels or not asked.rules)):
            check = replace(asked.check, levels=asked.check.levels or asked.rules)
            checking = prepare_check(budget, problem.by_likelihood, observations, check, cautions)
        schemes.rules = asked.rules or check.levels
    # With one stress, every acceleration factor is a power of the same number.
    is_one_power = len(problem.stresses) == 1 and law.time_transform.logged
    n_factors = 0 if is_one_power and not problem.phases_differ else len(shown)
    n_quantities = 2 + problem.free.size + asked.probabilities.size + asked.times.size
    inferring = options.prepare(schemes, n_quantities + n_factors, len(shown), cautions)
    varying = prepare_sensitivity(schemes, asked)

    def perform(run: Run) -> LifeFit:
        inference, simulating = inferring.perform(run)
        with within("model_check"):
            finish_check = checking.perform(run) if checking else None
        said, own, best = (
            Predictions.in_use(inference),
            Parameters(inference, problem),
            inference.best,
        )
        log_likelihood = float(best.value) + problem.jacobian()
        calibration = Calibration(options.n_resamples, options.seed, budget, run)
        ratios = RatioTests(problem, best.params, schemes.tested, calibration).both(cautions)
        with within("model_check"):
            checked = finish_check() if finish_check else None
        (intercept, *slopes), (covariance, names) = own.coefficients(), own.covariance()
        fit = LifeFit(
            sigma=own.sigma(),
            intercept=intercept,
            slopes=slopes,
            shape=own.shape(),
            scale=own.scale(),
            covariance=covariance,
            covariance_names=names,
            log_likelihood=log_likelihood,
            aic=2 * int(problem.free.sum()) - 2 * log_likelihood,
            n_units=int(observations.count.sum()),
            n_failures=data.n_failures,
            quantiles=[said.quantile(each) for each in asked.probabilities.tolist()],
            reliability=[said.reliability(each) for each in asked.times.tolist()],
            mean_life=said.mean(cautions),
            levels=[own.level(level, cautions) for level in shown],
            common_shape=ratios[0],
            life_stress_line=ratios[1],
            model_check=checked,
            cautions=cautions,
            interval_exact=simulating.exact if simulating else inference.is_exact,
            threshold=own.threshold,
            weibayes=own.weibayes(),
            parameters=own.named(),
            nonparametric=surviving.perform(run),
            phases=problem.usage.damage(problem.phase_shifts(best.params)),
            sensitivity=varying.perform(run),
            r_squared=problem.r_squared,
        )
        drawn = simulating.finished() if simulating else calibration.simulated
        cautions.extend(fit_notes.on_fit(fit, inference, problem, asked))
        simulated = checked.simulated if checked and not simulating else drawn
        assumptions = schemes.assumptions * bool(drawn) or [_IN_ORDER] * bool(
            asked.ranked and not fit.interval_exact
        )
        fit = replace(fit, assumptions=assumptions, simulated=simulated)
        return fit._with_source(
            FitSource(problem, observations, schemes.rules), **asked.described()
        )

    steps = inferring, surviving, varying, checking
    return Prepared(sum(each.work for each in steps if each), perform)
