"""The hand-written functions against NumPy and SciPy in float64, over their whole ranges."""

import jax
import numpy as np
import pytest
from scipy import special

from jaxcore._backend import elementary
from jaxcore._backend.compilation import KERNELS, KernelSpec
from jaxcore.distributions import LAWS

NORMAL = LAWS["normal"].error
pytestmark = pytest.mark.usefixtures("optimised")


def everywhere(precision):
    """Numbers from every binade, of both signs, and dense ones near 0 and 1."""
    rng, kind = np.random.default_rng(0), np.finfo(precision)
    spread = 2 ** rng.uniform(kind.minexp + 1, kind.maxexp - 1, 200_000)
    dense = [rng.uniform(0, reach, 100_000) for reach in (2, 40, 0.69 * kind.maxexp)]
    values = np.concatenate([spread, *dense, 1 + np.arange(-9, 9) * kind.eps, [0, np.inf, np.nan]])
    return np.append(values, -values).astype(precision)


def computed(function, values):
    return KERNELS.call(KernelSpec(function, hot=True), values)


@pytest.mark.parametrize("precision", ["float32", "float64"])
@pytest.mark.parametrize("name", ["log", "log1p", "exp", "expm1"])
def test_a_function_is_right_to_a_few_units_in_the_last_place(name, precision):
    values, kind = everywhere(precision), np.finfo(precision)
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(values.astype(float))
        expected[expected > kind.max] = np.inf
    # It overflows half a binade early.
    compared = ~((expected > kind.max / 2) & (expected < np.inf))
    found = computed(getattr(elementary, name), values)
    assert found.dtype == precision
    np.testing.assert_allclose(found[compared], expected[compared], 12 * kind.eps, 4 * kind.tiny)


def test_the_log_of_the_chance_of_failure_in_float32():
    hazards = np.append(np.geomspace(1e-30, 1e30, 9999), np.linspace(0.01, 20, 99_999)).astype("f4")
    found = computed(lambda at: elementary.log_chance_in_float32(at, elementary.log(at)), hazards)
    np.testing.assert_allclose(found, np.log(-np.expm1(-hazards.astype(float))), 3e-7, 2e-6)


@pytest.mark.thorough(quick=1)
@pytest.mark.parametrize(("precision", "error"), [("float32", 2e-6), ("float64", 1e-13)])
def test_the_normal_law(precision, error):
    z = everywhere(precision)
    z = z[np.abs(z) < 1e18]
    allowed = error * (1 + np.minimum(z.astype(float) ** 2, 1500) / 10)  # as z itself is rounded
    for ours, theirs in ((NORMAL.cdf, special.ndtr), (NORMAL.log_cdf, special.log_ndtr)):
        expected = theirs(z.astype(float))
        gap = np.abs(computed(ours, z) - expected) - 1e3 * np.finfo(precision).tiny
        assert (gap <= allowed * np.abs(expected)).all()
    cumulative_hazards = z[(z > 1e-30) & (z < 700)]
    expected = -special.ndtri_exp(-cumulative_hazards.astype(float))
    assert computed(NORMAL.from_cumulative_hazard, cumulative_hazards) == pytest.approx(
        expected, abs=max(5 * error, 1e-9)
    )


def test_log_factorial():
    n = np.append(np.arange(200.0), 10.0 ** np.arange(3, 10))
    expected = special.gammaln(n + 1)
    assert computed(elementary.log_factorial, n) == pytest.approx(expected, rel=1e-14, abs=1e-12)


def test_slopes():
    x = np.array([0.3, 2.0, 30.0])
    slopes = {"log": 1 / x, "log1p": 1 / (1 + x), "exp": np.exp(x), "expm1": np.exp(x)}
    for name, expected in slopes.items():
        assert computed(jax.vmap(jax.grad(getattr(elementary, name))), x) == pytest.approx(expected)
