"""The p-value of a likelihood ratio between two nested models."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import scipy

from jaxcore.errors import InputError
from jaxcore.goodness.tails import MONTE_CARLO
from jaxcore.simulation.budget import Budget
from jaxcore.simulation.chunks import Simulation
from jaxcore.simulation.experiment import Experiment
from jaxcore.simulation.run import Run
from jaxcore.simulation.summaries import Simulated, Tally

CHI_SQUARE = "chi_square"
# With this many failures at each level, times the root of the number of levels, chi-square holds.
_AMPLE_FAILURES = 40
# Every fit with stresses runs such tests, so by default they get little work.
_USUAL_RESAMPLES, _FEWEST_RESAMPLES = 4000, 199


@dataclass(frozen=True)
class RatioTest:
    statistic: float
    df: int
    p_value: float
    n_levels: int
    p_value_se: float = 0.0
    method: str = CHI_SQUARE


class UntestableError(Exception):
    """Its argument says why."""


def _are_ample(failures: Sequence[int]) -> bool:
    return min(failures) >= _AMPLE_FAILURES * math.sqrt(len(failures))


@dataclass
class Calibration:
    n_resamples: int | None
    seed: int
    budget: Budget
    run: Run
    usual_work: float = 5e8
    simulated: Simulated | None = None

    def require_p_value(self, failures: Sequence[int]) -> None:
        """Asked first, it spares the fits of a test that could not be judged."""
        if self.n_resamples == 0 and not _are_ample(failures):
            raise UntestableError("it must be simulated, but n_resamples is 0")

    def precompile(self, failures: Sequence[int], null_of: Callable[[], Experiment]) -> None:
        """Gets the kernel ready meanwhile, if `with_p_value` will simulate such a null."""
        if not _are_ample(failures) and self.n_resamples != 0:
            with suppress(InputError):  # which `with_p_value` will tell
                self.run.precompile(null_of(), self.n_resamples or _USUAL_RESAMPLES)

    def with_p_value(
        self,
        test: RatioTest,
        score: float,
        failures: Sequence[int],
        null_of: Callable[[], Experiment],
    ) -> RatioTest:
        """`failures` counts each level's, and the null's one output is compared with `score`."""
        if not math.isfinite(test.statistic + score):
            raise UntestableError("the levels cannot be fitted one by one")
        if _are_ample(failures):
            return replace(test, p_value=float(scipy.special.chdtrc(test.df, test.statistic)))
        self.require_p_value(failures)
        try:
            null = null_of()
            affordable = min(
                _USUAL_RESAMPLES,
                int(min(self.usual_work, self.budget.default_work / 8) / null.cost),
            )
            asked = max(_FEWEST_RESAMPLES, affordable) if self.n_resamples is None else None
            count = self.budget.resamples(asked or self.n_resamples, null.cost, [])
        except InputError as error:
            if self.n_resamples and error.code == "work_limit":
                raise
            raise UntestableError(f"it must be simulated, but {error.cause}") from None
        with self.run.stage(0.7):  # another test may follow
            self.run.expect(count * null.cost)
            counts = self.run.simulate(Simulation(null, count, self.seed, Tally((0,), (score,))))
        if counts.n_kept < min(count / 10, _FEWEST_RESAMPLES):
            raise UntestableError("few repeats of this test would have failures enough")
        self.simulated = Simulated(self.seed, count, count - counts.n_kept, "float64")
        p = float(counts.at_least[0] + 1) / (counts.n_kept + 1)
        se = math.sqrt(p * (1 - p) / counts.n_kept)
        return replace(test, p_value=p, p_value_se=se, method=MONTE_CARLO)
