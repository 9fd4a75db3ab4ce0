"""Likelihood contours, against SciPy's likelihood."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from jaxcore import Observations, Stress, fit_life
from jaxcore.fitting.contours import contour_of


@pytest.mark.parametrize("is_accelerated", [False, True])
def test_the_likelihood_has_fallen_by_half_of_chi_square_all_round(is_accelerated):
    levels = np.repeat([1.0, 2.0], 8) * is_accelerated
    lives = 900 * np.random.default_rng(0).weibull(2, 16) * np.exp(-levels / 2)
    times, failed = np.minimum(lives, 800), lives < 800
    stress = {"stress": levels[:, None]} if is_accelerated else {}
    data = Observations.of(times, np.where(failed, times, np.inf), **stress)
    fit = fit_life(data, stresses=[Stress("linear", 0)] * is_accelerated, n_resamples=0)

    def shortfall(slope, scale, shape):
        law = stats.weibull_min(shape, scale=scale * np.exp(slope * levels))
        return fit.log_likelihood - np.where(failed, law.logpdf(times), law.logsf(times)).sum()

    scales, shapes = contour_of(fit._source.problem, 0.9, lambda: None)
    assert (scales[0], shapes[0]) == approx((fit.scale.estimate, fit.shape.estimate))
    for point in list(zip(scales, shapes, strict=True))[1::10]:
        fall = optimize.minimize_scalar(shortfall, bounds=(-3, 2), args=point).fun
        assert 2 * fall == approx(stats.chi2(2).ppf(0.9), rel=5e-3)
