"""The definitions, written plainly in NumPy and SciPy. Nothing here uses jaxcore."""

from itertools import combinations, pairwise

import numpy as np
from scipy import integrate, optimize, stats

ERRORS = {"exponential": stats.gumbel_l, "weibull": stats.gumbel_l, "lognormal": stats.norm}
ERRORS |= {"loglogistic": stats.logistic, "normal": stats.norm}


def reading(law, times):
    """The scale on which the law is a location and a spread. Zero is before anything."""
    with np.errstate(divide="ignore"):
        return np.where(np.equal(times, 0), -np.inf, times) if law == "normal" else np.log(times)


def edf_by_integration(z, at_risk, n_units, stop):
    edges, levels = [0, *z, stop], np.append(0, 1 - np.cumprod(1 - 1 / np.asarray(at_risk)))
    pieces = list(zip(pairwise(edges), levels, strict=True))

    def integral(function):
        return sum(integrate.quad(function, a, b, (g,))[0] for (a, b), g in pieces if b > a)

    above = max(g - a for (a, _), g in pieces)
    below = max(b - g for (_, b), g in pieces)
    squares = n_units * integral(lambda u, g: (g - u) ** 2)
    return {
        "kolmogorov_smirnov": max(above, below),
        "kuiper": above + below,
        "cramer_von_mises": squares,
        "anderson_darling": n_units * integral(lambda u, g: (g - u) ** 2 / (u * (1 - u))),
        "watson": squares - n_units * integral(lambda u, g: g - u) ** 2 / stop,
    }


def van_es(hazards, window):
    r, n = np.sort(hazards), len(hazards)
    entropy = np.log((n + 1) / window * (r[window:] - r[:-window])).mean()
    entropy += sum(1 / k for k in range(window, n + 1)) + np.log(window / (n + 1))
    return np.exp(entropy - r.mean())


def hollander_proschan(times):
    n = len(times)
    count = sum(
        (times[a] > times[b] + times[c]) + (times[a] == times[b] + times[c]) / 2
        for b, c in combinations(range(n), 2)
        for a in range(n)
        if a not in (b, c)
    )
    return 2 * count / (n * (n - 1) * (n - 2))


def log_likelihood(law, mu, sigma, lower, upper, count=1):
    error, lower, upper = ERRORS[law], np.asarray(lower, float), np.asarray(upper, float)
    with np.errstate(all="ignore"):
        a, b = (reading(law, lower) - mu) / sigma, (reading(law, upper) - mu) / sigma
        exact = error.logpdf(a) - np.log(sigma * (1 if law == "normal" else lower))
        cell = np.where(np.isinf(upper), error.logsf(a), np.log(error.cdf(b) - error.cdf(a)))
    return (count * np.where(lower == upper, exact, cell)).sum()


def minimum(function, start):
    options = {"xatol": 1e-9, "fatol": 1e-12, "maxiter": 5000, "maxfev": 5000}
    return optimize.minimize(function, start, method="Nelder-Mead", options=options)


def has_estimate(x, lower, upper):
    """Hamada and Tse's linear programme, in (beta / sigma, 1 / sigma), on the raw rows."""
    with np.errstate(divide="ignore"):
        rows = [np.append(-xi, np.log(b)) for xi, b in zip(x, upper, strict=True) if b < np.inf]
        rows += [np.append(xi, -np.log(a)) for xi, a in zip(x, lower, strict=True) if a > 0]
    rising = np.array([*rows, np.eye(x.shape[1] + 1)[-1]])
    if np.linalg.matrix_rank(rising) < rising.shape[1]:
        return False
    found = optimize.linprog(-rising.sum(0), -rising, np.zeros(len(rising)), bounds=(-1, 1))
    return -found.fun < 1e-8


def plan_variance(law, p_use, p_high, quantile, stresses, shares, inspections):
    """`inspections` holds each level's standardised times, or None for continuous watching."""
    error, information = ERRORS[law], np.zeros((3, 3))
    for s, share, z in zip(stresses, shares, inspections, strict=True):
        end = error.ppf(p_use) + s * (error.ppf(p_high) - error.ppf(p_use))
        if z is None:
            z = np.linspace(min(end, 0) - (8 if error is stats.norm else 25), end, 20_000)
        density, moment = (np.diff([0, *each, 0]) for each in (error.pdf(z), z * error.pdf(z)))
        g, cells = np.array([density, s * density, moment]), np.diff([0, *error.cdf(z), 1])
        information += share * (g / np.maximum(cells, 1e-300)) @ g.T
    size = 2 if law == "exponential" else 3
    h = np.array([1, 0, error.ppf(quantile)])[:size]
    return h @ np.linalg.solve(information[:size, :size], h)


def median_ranks(times, failed):
    """Each failure's time, and Benard's share at Johnson's rank."""
    n, rank, found = len(times), 0.0, []
    for position, (time, survived) in enumerate(sorted(zip(times, ~failed, strict=True))):
        if not survived:
            rank += (n + 1 - rank) / (1 + n - position)
            found.append((time, (rank - 0.3) / (n + 0.4)))
    return np.array(found).T
