"""Scores that only a simulated null can give: `combined`, and statistics given the estimates.

Where the null is drawn from the fit, a statistic varies with each replicate's own estimates, while
the data's estimates sit in the middle. That makes a plain p-value too cautious. So the statistic's
normal score is regressed on the estimates' scores, and so is the size of what is left over. What is
compared is the one over the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from jaxcore.arrays import Floats
from jaxcore.statistics.measure import Output, Statistics
from jaxcore.statistics.registry import Choice

_KNOTS = 65
_POOL_FOR_EACH_TERM, _SPREAD_STEPS = 25, 4


@dataclass(frozen=True)
class _NormalScores:
    """A rising map for each row, under which the pool is close to standard normal."""

    knots: Floats
    scores: Floats

    @classmethod
    def of(cls, pool: Floats) -> "_NormalScores":
        size = pool.shape[1]
        reach = special.ndtri(size / (size + 1))
        ranks = np.round(special.ndtr(np.linspace(-reach, reach, _KNOTS)) * (size + 1))
        ranks = np.unique(ranks.clip(1, size)).astype(int)
        return cls(np.sort(pool)[:, ranks - 1], special.ndtri(ranks / (size + 1)))

    def __call__(self, values: Floats) -> Floats:
        pairs = zip(values, self.knots, strict=True)
        return np.array([np.interp(row, knots, self.scores) for row, knots in pairs])

    def values_at(self, scores: Floats) -> Floats:
        """The inverse, for one score in each row. It is infinite where no value has that score."""
        pairs = zip(scores, self.knots, strict=True)
        return np.array([[np.interp(s, self.scores, knots, -np.inf, np.inf)] for s, knots in pairs])

    def cuts(self, p_value: float) -> tuple[Floats, Floats]:
        """The values of the parts between which their least p-value is above this one."""
        first, others = -special.ndtri(np.clip(p_value, 0, 1) * np.array([1, 0.5]))
        high = np.append(first, np.full(len(self.knots) - 1, others))
        return self.values_at(np.append(-np.inf, -high[1:])), self.values_at(high)


def _least_p_value(scores: Floats) -> Floats:
    """The first part rejects when large, and the others on either side."""
    first, others = special.ndtr(-scores[0]), 2 * special.ndtr(-np.abs(scores[1:]).max(axis=0))
    # Ranks tie across parts, which would make a short simulation cautious. The sum parts them.
    return np.asarray(np.minimum(first, others) * (1 - 1e-7 * np.abs(scores).sum(axis=0)))


def _spread_slopes(left: Floats, design: Floats) -> Floats:
    """A gamma regression of the residuals' sizes, scaled so that normal ones have a spread of 1."""
    sizes = np.abs(left) * np.sqrt(np.pi / 2) + 1e-9
    slopes = np.log(sizes.mean(axis=1, keepdims=True)) * design.sum(axis=1)
    if design.shape[1] >= _POOL_FOR_EACH_TERM * len(design):
        for _ in range(_SPREAD_STEPS):
            slopes += np.minimum(sizes * np.exp(-slopes @ design) - 1, 10) @ design.T
    return np.asarray(slopes)


@dataclass(frozen=True)
class Scores:
    """Turns the values of `measure` into one row for each of `outputs`."""

    measure: Statistics
    outputs: tuple[Output, ...]
    normal: dict[Output, _NormalScores]
    estimates: _NormalScores | None = None
    whitening: Floats | None = None  # makes the estimates' scores, and a constant, orthonormal
    fits: dict[Output, tuple[Floats, Floats]] | None = None  # slopes of the mean and the log spread

    @classmethod
    def of(cls, measure: Statistics, choices: Sequence[Choice], pool: Floats) -> "Scores":
        """If the pool holds the data too, they and the replicates are treated alike."""
        outputs = tuple(choice.output for choice in choices)
        scored = [
            each for each in outputs if measure.given_estimates or len(pool[measure.rows(each)]) > 1
        ]
        plain = cls(
            measure, outputs, {each: _NormalScores.of(pool[measure.rows(each)]) for each in scored}
        )
        estimates = pool[measure.n_values :]
        n_varying = np.count_nonzero((estimates != estimates[:, :1]).any(axis=1))
        if not 0 < 8 * n_varying < pool.shape[1]:
            return plain
        found = replace(plain, estimates=_NormalScores.of(pool[measure.n_values :]))
        design = found._design(pool)
        sizes, axes = np.linalg.eigh(design @ design.T)
        kept = sizes > 1e-8 * sizes.max()
        whitening = (axes[:, kept] / np.sqrt(sizes[kept])).T
        design, fits = whitening @ design, {}
        for output, normal in plain.normal.items():
            scores = normal(pool[measure.rows(output)])
            slopes = scores @ design.T
            fits[output] = slopes, _spread_slopes(scores - slopes @ design, design)
        return replace(found, whitening=whitening, fits=fits)

    def _design(self, values: Floats) -> Floats:
        assert self.estimates
        scores = self.estimates(values[self.measure.n_values :])
        # A statistic may also rise or fall with the distance from the middle, in any direction.
        distance = (scores**2).sum(axis=0)
        return np.vstack([np.ones_like(distance), scores, distance])

    def _least_within(self, output: Output, parts: Floats, wanted: Floats) -> Floats:
        """Scoring costs more than simulating, so it is skipped where its outcome is plain."""
        normal, margin = self.normal[output], 1e-4
        low, high = normal.cuts(wanted.max() * (1 + margin))
        above = ((parts > low) & (parts < high)).all(axis=0)
        low, high = normal.cuts(wanted.min() * (1 - margin))
        unsure = ~(above | ((parts < low) | (parts > high)).any(axis=0))
        found = np.where(above, np.inf, -np.inf)
        found[unsure] = _least_p_value(normal(parts[:, unsure]))
        return found

    def __call__(self, values: Floats, compared: dict[Output, Floats] | None = None) -> Floats:
        """Scores that are only to be `compared` with some others may be given as infinite."""
        if self.whitening is not None:
            design = self.whitening @ self._design(values)
            # A replicate far from the middle pulls the regression toward itself.
            freedom = np.sqrt(np.maximum(1 - (design**2).sum(axis=0), 0.1))
        rows = []
        for output in self.outputs:
            found = values[self.measure.rows(output)]
            if compared and output in compared and len(found) > 1 and not self.fits:
                rows.append(self._least_within(output, found, compared[output]))
                continue
            if output in self.normal:
                found = self.normal[output](found)
            if self.fits:
                slopes, spread = self.fits[output]
                found = (found - slopes @ design) / (np.exp(spread @ design) * freedom)
            rows.append(_least_p_value(found) if len(found) > 1 else found[0])
        return np.array(rows)
