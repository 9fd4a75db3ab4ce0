"""What a censoring scheme must do, and how several run side by side."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from jaxcore._backend.arrays import Floats, coarse_bucket, kernel_input, pad
from jaxcore.data.rows import Rows, Size
from jaxcore.simulation.censoring.draws import Draws
from jaxcore.simulation.censoring.truths import Truth


class CensoringScheme(Protocol):
    @property
    def size(self) -> Size: ...

    @property
    def cost(self) -> float:
        """The work of drawing one replicate, in float32."""

    def __call__(self, truth: Truth, draws: Draws) -> Rows: ...


@kernel_input
class Together:
    """Levels that were run in different ways."""

    parts: tuple[CensoringScheme, ...]

    @property
    def size(self) -> Size:
        failures, survivors, cells = np.sum([part.size[:3] for part in self.parts], axis=0).tolist()
        return Size(failures, survivors, cells)

    @property
    def cost(self) -> float:
        return sum(part.cost for part in self.parts)

    def __call__(self, truth: Truth, draws: Draws) -> Rows:
        found = [part(truth, replace(draws, stream=i)) for i, part in enumerate(self.parts)]
        blocks = (
            (each.failures, each.survivors, each.cells, each.reach, each.left_censored)
            for each in found
        )
        failures, survivors, cells, reach, left_censored = (
            sum(kind, ()) for kind in zip(*blocks, strict=True)
        )
        left_truncated = sum((each.left_truncated for each in found), ())
        return Rows(
            truth.time_transform,
            failures,
            survivors,
            cells,
            reach,
            left_censored,
            left_truncated=left_truncated,
        )


def group_bucket(count: int) -> int:
    return count if count <= 1 else coarse_bucket(count, 4)


def stress_columns(x: Sequence[Floats], owners: np.ndarray, size: int) -> tuple[Floats, ...]:
    """From each group's stresses, those of rows that belong to the groups `owners`."""
    return tuple(pad(np.array(x)[owners].T, size))
