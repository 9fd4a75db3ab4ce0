"""The best inspections for one level, among all that lie on a fine grid.

Optimal inspections have local optima, which differ in how many fall before and after the time at
which a failure says least. With the direction that the plan estimates held still, the gain is a
sum over cells, so dynamic programming finds the best cuts outright.
"""

import numpy as np

from jaxcore.arrays import Floats
from jaxcore.laws import ErrorLaw


def better_offsets(
    error: ErrorLaw, end: float, offsets: Floats, on_location: float, on_scale: float
) -> Floats | None:
    """None if `offsets` are already as good as any on the grid."""
    top = min(end, float(error.host_ppf(1 - 1e-7)))
    if (failing := float(error.host_cdf(top))) < 1e-30:
        return None
    depth = top - error.host_ppf(1e-5 * failing)
    grid = top - depth * np.linspace(0, 1, 40 + 6 * offsets.size)[1:] ** 1.4
    cuts = np.unique(np.concatenate([grid, np.minimum(end + offsets, top)]))
    below = np.append(0.0, error.host_cdf(cuts))
    scores = np.append(0.0, (on_location + on_scale * cuts) * error.host_pdf(cuts))
    mass = below[:, None] - below
    gains = np.full(
        mass.shape, -np.inf
    )  # of the cell that ends at the row and starts at the column
    np.divide((scores[:, None] - scores) ** 2, mass, out=gains, where=mass > 1e-13 * failing)
    totals = [gains[:, 0]]
    for _ in range(offsets.size - 1):
        totals.append((gains + totals[-1]).max(axis=1))
    current = np.append(0, np.searchsorted(cuts, np.minimum(end + offsets, top)) + 1)
    if totals[-1][-1] <= np.maximum(gains[current[1:], current[:-1]], 0).sum() * (1 + 1e-7):
        return None
    path = [cuts.size]
    for total in reversed(totals[:-1]):
        path.append(int(np.argmax(gains[path[-1]] + total)))
    return np.append(cuts[np.array(path[:0:-1]) - 1] - end, 0.0)
