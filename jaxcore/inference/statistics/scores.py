"""Scores that only a simulated null can give: `combined`, and statistics given the estimates.

Where the null is drawn from the fit, a statistic varies with each replicate's own estimates, while
the data's estimates sit in the middle. That makes a plain p-value too cautious. So the statistic's
normal score is regressed on the estimates' scores, and so is the size of what is left over. What is
compared is the one over the other.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from jaxcore._backend.arrays import Floats
from jaxcore.inference.statistics.measure import Output, Statistics
from jaxcore.inference.statistics.normal_scores import NormalScores
from jaxcore.inference.statistics.registry import STATISTICS, Choice

_MARGIN = 1e-4
_POOL_FOR_EACH_TERM, _SPREAD_STEPS = 25, 4


class _Band(NamedTuple):
    """The values of the parts between which their least p-value is above some one."""

    low: Floats
    high: Floats

    @classmethod
    def of(cls, normal: NormalScores, p_value: float) -> "_Band":
        first, others = -special.ndtri(np.clip(p_value, 0, 1) * np.array([1, 0.5]))
        high = np.append(first, np.full(len(normal.lines) - 1, others))
        return cls(normal.values_at(np.append(-np.inf, -high[1:])), normal.values_at(high))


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
    normal: dict[Output, NormalScores]
    estimates: NormalScores | None = None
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
            measure, outputs, {each: NormalScores.of(pool[measure.rows(each)]) for each in scored}
        )
        estimates = pool[measure.n_values :]
        n_varying = np.count_nonzero((estimates != estimates[:, :1]).any(axis=1))
        if not 0 < 8 * n_varying < pool.shape[1]:
            return plain
        found = replace(plain, estimates=NormalScores.of(pool[measure.n_values :]))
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

    def for_comparing(self, compared: dict[Output, Floats]) -> Callable[[Floats], list[Floats]]:
        """The same scores, except that one far from all that it is `compared` with is infinite."""
        bands = {
            output: (
                _Band.of(self.normal[output], wanted.max() * (1 + _MARGIN)),
                _Band.of(self.normal[output], wanted.min() * (1 - _MARGIN)),
            )
            for output, wanted in compared.items()
            if not self.fits and STATISTICS[output[0]].n_parts > 1
        }
        return partial(self._rows, bands=bands)

    def _least_within(self, output: Output, parts: Floats, inner: _Band, outer: _Band) -> Floats:
        """Scoring costs more than simulating, so it is skipped where its outcome is plain."""
        above = ((parts > inner.low) & (parts < inner.high)).all(axis=0)
        unsure = np.flatnonzero(~(above | ((parts < outer.low) | (parts > outer.high)).any(axis=0)))
        found: Floats = np.multiply(above - 0.5, np.inf)
        found[unsure] = _least_p_value(self.normal[output](parts[:, unsure]))
        return found

    def _rows(self, values: Floats, bands: dict[Output, tuple[_Band, _Band]]) -> list[Floats]:
        if self.whitening is not None:
            design = self.whitening @ self._design(values)
            # A replicate far from the middle pulls the regression toward itself.
            freedom = np.sqrt(np.maximum(1 - (design**2).sum(axis=0), 0.1))
        rows = []
        for output in self.outputs:
            found = values[self.measure.rows(output)]
            if output in bands:
                rows.append(self._least_within(output, found, *bands[output]))
                continue
            if output in self.normal:
                found = self.normal[output](found)
            if self.fits:
                slopes, spread = self.fits[output]
                found = (found - slopes @ design) / (np.exp(spread @ design) * freedom)
            rows.append(_least_p_value(found) if len(found) > 1 else found[0])
        return rows

    def __call__(self, values: Floats) -> Floats:
        return np.array(self._rows(values, {}))
