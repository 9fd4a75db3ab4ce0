"""Whether a Weibull mixture reaches the best interior maximum of SciPy's random starts."""

import sys

import numpy as np
from scipy import optimize, special

from benchmarks.life_tests import Rng, until
from jaxcore import Observations, fit_life
from jaxcore._backend.arrays import Floats

N_SETS, N_STARTS = 200, 100
_SAME = 1e-4
_FEWEST_UNITS = 1.5


def _loss(params: Floats, logs: Floats, failed: Floats) -> tuple[float, Floats]:
    """Of two log scales, two log shapes and the log odds, with its gradient."""
    shapes, shares = np.exp(params[2:4, None]), special.expit([params[4], -params[4]])
    z = np.minimum(shapes * (logs - params[:2, None]), 300)
    hazards = np.exp(z)
    terms = np.log(shares)[:, None] + failed * (params[2:4, None] + z - logs) - hazards
    rows = np.logaddexp(*terms)
    chances, slopes = np.exp(terms - rows), failed - hazards
    gradient = [
        *(chances * slopes * -shapes).sum(axis=1),
        *(chances * (failed + slopes * z)).sum(axis=1),
        (chances[0] - shares[0]).sum(),
    ]
    return -rows.sum(), -np.array(gradient)


def best_by_scipy(data: Observations, rng: Rng, n_starts: int = N_STARTS) -> float:
    """Under the manual's bounds. Minus infinity if no start ends inside them."""
    logs, failed = np.log(data.lower), data.failed * 1.0
    seen = logs[data.failed]
    highest, odds = np.log(30 / min(1, np.ptp(seen))), np.log(logs.size / _FEWEST_UNITS - 1)
    place = seen.min() - 3, logs.max() + 3
    bounds = np.array([place, place, (-3, highest), (-3, highest), (-odds, odds)])
    best = -np.inf
    for _ in range(n_starts):
        start = [*rng.choice(seen, 2), *rng.uniform(-1, 2.5, 2), rng.uniform(-2, 2)]
        found = optimize.minimize(
            _loss,
            start,
            (logs, failed),
            "L-BFGS-B",
            True,
            bounds=optimize.Bounds(*bounds.T),
            tol=1e-11,
        )
        is_inside = (np.abs(found.x[:, None] - bounds) > 1e-3).all()
        is_apart = np.abs(found.x[[0, 2]] - found.x[[1, 3]]).max() > 1e-2
        if is_inside and is_apart and np.abs(found.jac).max() < 1e-3:
            best = max(best, -found.fun)
    return float(best)


def simulated(rng: Rng) -> Observations:
    """From well parted to overlapping, with 30 to 150 units, of which up to a third survive."""
    n_units, ratio = int(rng.choice([30, 60, 150])), np.exp(rng.uniform(0.4, 3))
    shapes = np.exp(rng.uniform([-0.5, 0.3], [1.4, 1.9]))
    weak = rng.random(n_units) < rng.uniform(0.1, 0.7)
    life = np.where(weak, rng.weibull(shapes[0], n_units) / ratio, rng.weibull(shapes[1], n_units))
    return Observations.of(*until(float(np.quantile(life, rng.uniform(0.67, 1))))(life, rng))


def gaps(n_sets: int, n_starts: int = N_STARTS) -> Floats:
    """Our log-likelihood less SciPy's, for each data set."""
    rng, found = np.random.default_rng(0), []
    for _ in range(n_sets):
        fit = fit_life(data := simulated(rng), mixture=2, quantiles=[], n_resamples=0)
        theirs = best_by_scipy(data, rng, n_starts)
        has_two = len(fit.components or ()) == 2
        found.append((fit.log_likelihood or 0) - theirs if has_two or theirs > -np.inf else 0.0)
    return np.array(found)


def main() -> None:
    found = gaps(int(sys.argv[1]) if sys.argv[1:] else N_SETS)
    lower = np.flatnonzero(found < -_SAME)
    higher = (found > _SAME).sum()
    print(f"Of {found.size} data sets, ours is higher in {higher} and lower in {lower.size}.")
    print("".join(f"Set {index}: {found[index]:.3f}\n" for index in lower))


if __name__ == "__main__":
    main()
