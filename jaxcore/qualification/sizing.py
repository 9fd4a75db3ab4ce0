"""The fewest units with which a test passes often enough, from few simulations."""

import math
from collections.abc import Callable

from scipy import special

_MOST_UNITS, _MOST_TRIALS = 100_000, 14
_CLOSE = 0.02  # the Monte Carlo error of a size is about as large


def fewest_units(
    chance_with: Callable[[int], float],
    start: tuple[int, float],
    target: float,
    risk: float,
    fewest: int,
) -> tuple[int, float] | None:
    """With their chance of passing. `start` is one size and its chance.

    The normal score of that chance rises from that of the `risk` as the root of the size.
    """

    def score(chance: float) -> float:
        return float(special.ndtri(min(max(chance, 1e-4), 1 - 1e-4)) - special.ndtri(risk))

    (size, chance), short, enough = start, fewest - 1, None
    for _ in range(_MOST_TRIALS):
        if chance >= target:
            enough = size, chance
        else:
            short = max(size, short)
        step = max(int(_CLOSE * size), 1)
        if short == _MOST_UNITS or (enough and enough[0] - short <= step):
            break
        factor = (score(target) / max(score(chance), 1e-3)) ** 2
        size = math.ceil(size * min(max(factor, 1 / 8), 8))
        size = min(max(size, short + step), enough[0] - step if enough else _MOST_UNITS)
        chance = chance_with(size)
    return enough
