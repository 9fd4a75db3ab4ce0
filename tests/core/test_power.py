import jax
import numpy as np
import pytest
from scipy import stats

from jaxcore import Alternative, Design, power, sample_size
from jaxcore.distributions.alternatives import FAMILIES, life_table, log_times_from_table
from tests.support import reference, share_se, within_errors

CUMULATIVE_HAZARDS = {
    ("exponential", ()): lambda x: x,
    ("uniform", ()): lambda x: -stats.uniform.logsf(x),
    ("half_cauchy", ()): lambda x: -stats.halfcauchy.logsf(x),
    ("weibull", (0.5,)): np.sqrt,
    ("gamma", (2,)): lambda x: -stats.gamma.logsf(x, 2),
    ("lognormal", (1.5,)): lambda x: -stats.lognorm.logsf(x, 1.5),
    ("chi_square", (1,)): lambda x: -stats.chi2.logsf(x, 1),
    ("beta", (1 / 8, 9 / 56)): lambda x: -stats.beta.logsf(x, 1 / 8, 9 / 56),
    ("linear_failure_rate", (3,)): lambda x: x + 3 * x**2 / 2,
    ("makeham", (3,)): lambda x: x + 3 * (x + np.expm1(-x)),
}


def test_every_alternative_inverts_its_cumulative_hazard():
    assert {name for name, _ in CUMULATIVE_HAZARDS} == set(FAMILIES)
    cumulative_hazards = np.geomspace(1e-4, 2, 40)
    for (name, parameters), hazard in CUMULATIVE_HAZARDS.items():
        with jax.enable_x64(True):
            times = np.exp(
                log_times_from_table(life_table(Alternative(name, parameters)), cumulative_hazards)
            )
        assert hazard(times) == pytest.approx(cumulative_hazards, rel=1e-3), name


def agrees(row, found, replicates):
    # The reference has its own simulated critical value, so its error is like ours, scaled.
    theirs = found.power_se * (20_000 / replicates) ** 0.5
    assert found.power == within_errors(
        float(row["power"]), found.power_se, theirs, rounding=5e-4
    ), row


def test_rows_of_the_nbu_table():
    rows = [row for row in reference("nbu_power.csv") if row["n_units"] == "10"][::3]
    assert {row["statistic"] for row in rows} == {"kim_nbu", "hollander_proschan"}
    for row in rows:
        law = Alternative(row["alternative"], (float(row["parameter"]),))
        options = {"alpha": float(row["alpha"]), "n_resamples": 20_000}
        agrees(
            row, power([Design.complete(10)], [law], [row["statistic"]], **options).results[0], 1e5
        )


def test_rows_of_the_progressive_table():
    names = ["shapiro_wilk", "kim_shapiro_wilk"]
    rows = [row for row in reference("progressive_power.csv") if len(row["removals"].split()) == 8]
    assert len(rows) == 48
    for row in rows[::5]:
        design = Design.progressive([int(each) for each in row["removals"].split()])
        law = Alternative(row["alternative"], tuple(map(float, row["parameters"].split())))
        found = power([design], [law], names, alpha=0.1, n_resamples=20_000)
        agrees(row, found.results[names.index(row["statistic"])], 40_000)


def test_the_stated_error_is_the_spread_over_seeds():
    asked = [Design.complete(24)], [Alternative("weibull", (1.5,))], ["anderson_darling"]
    rows = [power(*asked, n_resamples=2000, seed=seed).results[0] for seed in range(100)]
    spread, stated = np.std([r.power for r in rows], ddof=1), np.mean([r.power_se for r in rows])
    assert spread == within_errors(stated, stated / 200**0.5)
    assert stated > 1.5 * share_se(rows[0].power, 2000)  # the critical value's error dominates


def test_step_stress_power_matches_numpy():
    design, count = Design.step_stress(24, [0.5]), 20_000
    rng = np.random.default_rng(0)

    def distances(shape):
        life, change = np.sort(rng.weibull(shape, (count, 24))), np.log(2) ** (1 / shape)
        early, late = np.minimum(life, change), 0.2 * np.maximum(life - change, 0)
        n_early = (life <= change).sum(1, keepdims=True)
        cumulative_hazards = early * n_early / early.sum(1, keepdims=True)
        cumulative_hazards += late * (24 - n_early) / late.sum(1, keepdims=True)
        return np.abs(-np.expm1(-cumulative_hazards) - (np.arange(24) + 0.5) / 24).max(1)

    share = (distances(2.0) > np.quantile(distances(1.0), 0.95)).mean()
    (found,) = power(
        [design], [Alternative("weibull", (2,))], ["kolmogorov_smirnov"], n_resamples=count
    ).results
    assert found.power == within_errors(share, found.power_se, found.power_se)


def test_the_sample_size_is_the_first_that_reaches_the_power():
    law, options = Alternative("weibull", (2,)), {"n_resamples": 20_000}
    found = sample_size(Design.complete, law, power=0.9, max_units=24, **options)
    designs = [Design.complete(found.n_units - 1), Design.complete(found.n_units)]
    fewer, enough = power(designs, [law], ["anderson_darling"], **options).results
    assert fewer.power < 0.9 <= enough.power == found.power


def test_a_power_out_of_reach_is_said_to_be():
    found = sample_size(
        Design.complete, Alternative("weibull", (1.05,)), max_units=24, n_resamples=5000
    )
    assert found.n_units is None
    assert found.power < 0.2
