"""One model's fit, with its bounds, its checks and its cautions."""

from dataclasses import replace

from jaxcore.data.observations import Observations
from jaxcore.errors import Caution, within
from jaxcore.fitting import fit_notes
from jaxcore.fitting.calibration import Calibration, RatioTest
from jaxcore.fitting.nested_tests import TEST_WORK, NestedTests
from jaxcore.fitting.nonparametric import prepare_survival
from jaxcore.fitting.options import FitOptions, modelled
from jaxcore.fitting.parameters import Parameters
from jaxcore.fitting.predictions import Predictions
from jaxcore.fitting.prior_effect import PriorAndPosterior
from jaxcore.fitting.ratio_tests import MOST_LEVELS, RatioTests
from jaxcore.fitting.results import Component, FitSource, LifeFit
from jaxcore.fitting.sensitivity import prepare_sensitivity
from jaxcore.fitting.subpopulations import Subpopulations
from jaxcore.fitting.suggestions import suggest_models
from jaxcore.goodness.model_check import prepare_check
from jaxcore.goodness.tested_model import CensoringSchemes
from jaxcore.inference.extensions.search import NestedSearch
from jaxcore.inference.intervals import Interval
from jaxcore.inference.posterior_limits import PosteriorLimits
from jaxcore.inference.regression import Regression
from jaxcore.inference.unfailed import require_failures
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.prepared import Prepared
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated
from jaxcore.views import Document

_IN_ORDER = "Each survivor was taken as withdrawn at the failure before it, for the bounds."


def _by_simpler_model(
    budget: Budget,
    given: Observations,
    asked: FitOptions,
    search: NestedSearch,
    test: RatioTest | None,
    run: Run,
) -> LifeFit:
    """For an extension that has no estimate. `test` is its own, against that model."""
    extension, simpler = search.extension, search.simpler
    assert isinstance(simpler, Regression)
    burn_in = asked.burn_in if simpler.has_subpopulations else None
    fit = prepare_fit(
        budget, given, replace(asked, extensions=simpler.extensions, burn_in=burn_in)
    )(run)
    cause, remedy = extension.why_no_estimate(search.problem)
    message = (
        f"These data give no estimate of {extension.title}: {cause}. So this is the fit of the "
        f"simpler model inside it. {remedy}."
    )
    fit.cautions.insert(0, Caution(f"no_{extension.field}", message))
    changes: Document = {f"{extension.field}_test": test}
    if extension.n_components > 1 and not fit.components:
        whole = Interval(1.0, 0.0, 1.0, 1.0)
        own = {name: each for name, each in fit.parameters.items() if name in simpler.law.roles}
        changes["components"] = [Component(whole, own)]
    source = replace(fit._source, is_simpler=True)
    return fit._but(**changes)._with_source(source, **asked.described())


def prepare_fit(budget: Budget, given: Observations, as_given: FitOptions) -> Prepared[LifeFit]:
    problem, observations, asked = modelled(given, as_given)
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
    if problem.has_subpopulations:
        n_quantities += 1 if asked.burn_in is None else asked.burn_in.size
    inferring = options.prepare(schemes, n_quantities + n_factors, len(shown), cautions)
    varying = prepare_sensitivity(schemes, asked)
    # A test of the model takes no prior.
    tested = replace(schemes, problem=problem.by_likelihood) if asked.prior else schemes
    likeliest = problem.by_likelihood if asked.prior else problem

    def perform(run: Run) -> LifeFit:
        run.doing(f"Fitting {law.title} life")
        calibration = Calibration(options.n_resamples, options.seed, budget, run)
        nested_tests = NestedTests(
            likeliest, tested.tested, costly := replace(calibration, usual_work=TEST_WORK)
        )
        if problem.extensions:
            problem.search(run.stop_if_cancelled)
            vanished = (each for each in problem.nested if each.extension.may_vanish)
            if problem.maximum is None and (search := next(vanished, None)):
                test = nested_tests.without_estimate(search)
                return _by_simpler_model(budget, given, as_given, search, test, run)
        inference, simulating = inferring.perform(run)
        with within("model_check"):
            finish_check = checking.perform(run) if checking else None
        said = Predictions.in_use(inference)
        own = Parameters(inference, problem)
        best = inference.best
        log_likelihood = float(best.value) + problem.jacobian()
        ratios: tuple[RatioTest | None, RatioTest | None] = None, None
        nested: Document = {}
        if peak := (data.n_failures and likeliest.maximum if asked.prior else best):
            with run.stage(0.2 * (n_levels > 1), "Testing the levels"):
                tests = RatioTests(likeliest, peak.params, tested.tested, calibration)
                ratios = tests.both(cautions)
            share = (0.5 if simulating or checking else 1.0) * bool(problem.extensions)
            with run.stage(share, "Testing against the simpler model"):
                nested = nested_tests.all(cautions)
        share = (0.4 if simulating else 1.0) * bool(checking)
        with within("model_check"), run.stage(share, "Checking the model"):
            checked = finish_check() if finish_check else None
        run.doing(f"Finding the bounds under {law.title} life")
        intercept, slopes, (covariance, names) = own.intercept(), own.slopes(), own.covariance()
        subpopulations = Subpopulations(inference, problem)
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
            components=subpopulations.components(own),
            memberships=subpopulations.memberships(observations),
            burn_in=subpopulations.burn_in(asked.burn_in, cautions),
            **nested,
        )
        drawn = simulating.finished() if simulating else costly.simulated or calibration.simulated
        cautions.extend(fit_notes.on_fit(fit, inference, problem, asked))
        simulated = checked.simulated if checked and not simulating else drawn
        assumptions = tested.assumptions * bool(drawn) or [_IN_ORDER] * bool(
            asked.ranked and not fit.interval_exact
        )
        fit = replace(fit, assumptions=assumptions, simulated=simulated)
        source = FitSource(problem, observations, schemes.rules)
        if isinstance(inference, PosteriorLimits):
            both = PriorAndPosterior(inference, problem)
            cautions.extend(both.cautions(effects := both.effects(fit, asked.probabilities)))
            sampled = Simulated(options.seed, inference.draws.weights.size, 0, "float64")
            fit = replace(fit, prior_effect=effects, simulated=sampled)
            source = replace(source, medians=best.params)
        else:
            fit = replace(fit, models_to_try=suggest_models(problem, best.params, asked, cautions))
        return fit._with_source(source, **asked.described())

    steps = inferring, surviving, varying, checking
    return Prepared(sum(each.work for each in steps if each), perform)
