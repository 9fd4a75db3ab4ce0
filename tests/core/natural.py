"""Any one-law fit as a plain SciPy likelihood, in the parameters that the answer reports."""

from dataclasses import dataclass, field

import numpy as np
from scipy import optimize, stats


def _generalized_gamma(mu, sigma, skew):
    scale = np.exp(mu + 2 * sigma * np.log(abs(skew)) / skew)
    return stats.gengamma(skew**-2, skew / sigma, scale=scale)


FROZEN = {
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=np.exp(mu)),
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "generalized_gamma": _generalized_gamma,
    "birnbaum_saunders": lambda theta, beta: stats.fatiguelife(beta, scale=theta),
}


def steady(stress):
    """Ageing at a constant linear stress whose value in use is 0."""
    return lambda t, slopes: (t * (rate := np.exp(-stress @ slopes)), rate)


def in_one_step(change, before, after):
    def ageing(t, slopes):
        low, high = (np.exp(-np.atleast_1d(each) @ slopes) for each in (before, after))
        age = np.minimum(t, change) * low + np.maximum(t - change, 0) * high
        return age, np.where(t > change, high, low)

    return ageing


@dataclass
class Natural:
    """`ageing` gives each row's time in use, and its rate, from the times and the slopes."""

    law: str
    rows: object
    ageing: object = field(default=lambda t, slopes: (t, np.ones_like(t)))

    def in_use(self, named):
        """The law of life past any threshold, and that threshold."""
        own = [v for name, v in named.items() if name != "threshold" and "[" not in name]
        return FROZEN[self.law](*own), named.get("threshold", 0.0)

    def log_likelihood(self, named):
        (law, threshold), rows = self.in_use(named), self.rows
        slopes = np.array([value for name, value in named.items() if "[" in name])
        with np.errstate(all="ignore"):
            (lower, rate), (upper, _), (entry, _) = (
                self.ageing(each, slopes) for each in (rows.lower, rows.upper, rows.start)
            )
            before = np.where(rows.lower > 0, law.sf(lower - threshold), 1)
            terms = np.where(
                rows.exact,
                law.logpdf(lower - threshold) + np.log(rate),
                np.log(before - law.sf(upper - threshold)),
            )
            terms -= np.where(rows.start > 0, law.logsf(entry - threshold), 0)
        return np.nan_to_num(rows.count @ terms, nan=-1e9, neginf=-1e9)

    def quantile(self, named, probability):
        law, threshold = self.in_use(named)
        return threshold + law.ppf(probability)


def estimates(fit):
    return {name: each.estimate for name, each in fit.parameters.items()}


def greatest(log_likelihood, fits, held=None):
    """Near the fits' estimates, with `held` at zero. Both take a dictionary for each fit."""
    sizes = [[each.se for each in fit.parameters.values()] for fit in fits]

    def moved(steps):
        steps = iter(steps)
        return [
            {
                n: v + next(steps) * se
                for (n, v), se in zip(estimates(fit).items(), own, strict=True)
            }
            for fit, own in zip(fits, sizes, strict=True)
        ]

    found = optimize.minimize(
        lambda steps: -log_likelihood(*moved(steps)),
        np.zeros(sum(map(len, sizes))),
        method="SLSQP",
        constraints=[{"type": "eq", "fun": lambda steps: held(*moved(steps))}] if held else (),
        options={"ftol": 1e-10, "maxiter": 300},
    )
    return -found.fun


def fall_at(confidence):
    """Of the log-likelihood, at a two-sided likelihood-ratio limit."""
    return stats.chi2.ppf(confidence, 1) / 2
