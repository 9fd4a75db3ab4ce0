"""Simulating and refitting Seo and Chung's 100-unit plan, against NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import special

from benchmarks.measure import Row, side_by_side, speedup
from benchmarks.nulls import memory_growth
from benchmarks.processes import server
from jaxcore._backend.arrays import Floats
from service.examples import PLAN, SETTING

_OURS, _NUMPY = 200_000, 50_000


class _Cells:
    """The plan's inspection cells, with time as ln(t / duration) / sigma."""

    def __init__(self, levels: list[dict[str, Floats]]) -> None:
        self.stress = np.array([level["standardized_stress"] for level in levels])
        self.units = np.array([level["n_units"] for level in levels], dtype=np.int64)
        self.y = np.log(np.array([level["inspection_times"] for level in levels]) / 5000) / 0.7
        use, high = special.ndtri([0.001, 0.9])
        self.truth = np.array([-use, use - high, 1])
        self.x = np.stack(np.broadcast_arrays(-1.0, -self.stress[:, None], self.y))

    def counts(self, seed: int, count: int) -> np.ndarray:
        shares = np.diff(special.ndtr(np.tensordot(self.truth, self.x, 1)), prepend=0, append=1)
        return np.random.default_rng(seed).multinomial(self.units, shares, (count, 2))


def _newton(cells: _Cells, counts: np.ndarray) -> Floats:
    """The error of the log quantile, and whether its Wald interval covers."""
    counts = counts[counts[:, :, :-1].sum(axis=2).min(axis=1) > 0]
    params = np.tile(cells.truth, (len(counts), 1))
    for _ in range(30):
        z = np.tensordot(params, cells.x, 1)
        density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        mass = np.maximum(np.diff(special.ndtr(z), prepend=0, append=1), 1e-300)
        scores = np.diff(density[:, None] * cells.x, prepend=0, append=0) / mass[:, None]
        scores = scores.reshape(len(counts), 3, -1)
        weighted = scores * counts.reshape(len(counts), 1, -1)
        bends = (np.diff(-counts / mass) * density * z).reshape(len(counts), -1)
        flat = cells.x.reshape(3, -1)
        curvature = weighted @ scores.transpose(0, 2, 1) + np.tensordot(
            bends, flat.T[:, None] * flat.T[..., None], 1
        )
        step = np.linalg.solve(curvature, weighted.sum(axis=2)[..., None])[..., 0]
        params += step / np.maximum(1, 2 * np.abs(step[:, 2:]) / params[:, 2:])
        if np.abs(step).max() < 1e-5:
            break
    target = special.ndtri(0.01)
    found = (params[:, 0] + target) / params[:, 2]
    gradient = np.stack([np.ones_like(found), 0 * found, -found], 1) / params[:, 2:]
    variance = (gradient * np.linalg.solve(curvature, gradient[..., None])[..., 0]).sum(axis=1)
    error = found - cells.truth[0] - target
    return np.stack([error, error**2 <= 1.96**2 * variance])


def _numpy(cells: _Cells, seed: int) -> Floats:
    batches = np.split(cells.counts(seed, _NUMPY), _NUMPY // 1000)
    return np.hstack([_newton(cells, batch) for batch in batches])


def run() -> Iterator[Row]:
    with server(warm_up=False) as at:
        levels = at.post("plans/optimize", PLAN | {"n_units": 100})["levels"]
        cells, request = _Cells(levels), SETTING | {"levels": levels}

        def ours(count: int, seed: int) -> float:
            answer = at.post("plans/simulate", request | {"n_resamples": count, "seed": seed})
            return float(answer["bias"]["log_quantile"])

        if abs(ours(_OURS, 0) - _numpy(cells, 0)[0].mean()) > 0.01:
            raise AssertionError("the two sides do not find the same bias")
        times = side_by_side(partial(ours, _OURS), partial(_numpy, cells))
        name = "Simulating and refitting a 100-unit plan"
        yield speedup(f"{name}: NumPy Newton", _OURS / times[0], _NUMPY / times[1], 4)
        yield memory_growth(
            "a rehearsal, from 200,000 to 2,000,000 replicates", at, partial(ours, 10 * _OURS)
        )
