"""Units that have not failed, gathered by age and stress."""

from typing import NamedTuple

import numpy as np

from jaxcore._backend.arrays import Floats
from jaxcore.data.observations import Observations


class Cohorts(NamedTuple):
    """Units of one age and stress. One that is still to be shipped has a negative age."""

    ages: Floats
    counts: Floats
    stress: Floats

    @classmethod
    def surviving(cls, rows: Observations) -> "Cohorts":
        rows = rows[~rows.failed & (rows.count > 0)]
        keys, owners = np.unique(
            np.column_stack([rows.lower, rows.stress]), axis=0, return_inverse=True
        )
        counts = np.bincount(owners.ravel(), rows.count, len(keys)).astype(float)
        return cls(keys[:, 0], counts, keys[:, 1:])
