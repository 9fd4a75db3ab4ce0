"""Every printed plan with optimal inspections, against Powell's method on a NumPy objective."""

from collections.abc import Iterator

import numpy as np
from scipy import optimize, special

from benchmarks import reference
from benchmarks.measure import Row, side_by_side
from jaxcore import optimize_plans
from jaxcore._backend.arrays import Floats
from jaxcore._backend.compilation import KERNELS


def _density(z: Floats) -> Floats:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def _information(stress: float, end: float, fractions: Floats | None) -> Floats:
    if fractions is None:
        mass, density = special.ndtr(end), float(_density(np.array(end)))
        excess = end - density / (1 - mass)
        a, b = mass - density * excess, -density * (1 + end * excess)
        c = 2 * mass + end * b
    else:
        shares = fractions * special.ndtr(end)
        z = special.ndtri(shares)
        edges = np.zeros((3, z.size + 2))
        edges[0, 1:-1], edges[2, 1:-1], edges[2, -1] = _density(z), shares, 1
        edges[1, 1:-1] = z * edges[0, 1:-1]
        cells = edges[:, 1:] - edges[:, :-1]
        (a, b), (_, c) = (cells[:2] / np.maximum(cells[2], 1e-300)) @ cells[:2].T
    return np.array(
        [[a, stress * a, b], [stress * a, stress**2 * a, stress * b], [b, stress * b, c]]
    )


def _powell(row: reference.Record) -> float:
    use, high, target = special.ndtri(
        [float(row[name]) for name in ("p_use", "p_high", "quantile")]
    )
    count, weights = int(row["inspections"] or 0), np.array([1, 0, target])

    def fractions(logs: Floats) -> Floats | None:
        rising = np.cumsum(np.exp(np.append(logs, 0)))
        return rising / rising[-1] if count else None

    def variance(params: Floats) -> float:
        stress, share = special.expit(params[:2])
        low = _information(stress, use + stress * (high - use), fractions(params[2 : count + 1]))
        matrix = share * low + (1 - share) * _information(1, high, fractions(params[count + 1 :]))
        try:
            found = float(weights @ np.linalg.solve(matrix, weights))
        except np.linalg.LinAlgError:
            return 1e30
        return found if found > 0 else 1e30

    start = np.append([-0.4, 1.0], np.zeros(2 * max(count - 1, 0)))
    with np.errstate(all="ignore"):
        return float(optimize.minimize(variance, start, method="Powell").fun)


def run() -> Iterator[Row]:
    rows = reference.table("plans_optimal_inspections.csv")
    found: dict[str, list[float]] = {}

    def ours(_: int) -> None:
        requests = [reference.plan_request(row, "optimum", "optimal") for row in rows]
        found["ours"] = [plan.standardized_variance for plan in optimize_plans(requests)]

    our_time, their_time = side_by_side(
        ours, lambda _: found.update(theirs=list(map(_powell, rows)))
    )
    yield Row(
        f"All {len(rows)} plans with optimal inspections: Powell",
        f"{their_time / our_time:.1f}× ({our_time:.2f} against {their_time:.1f} s)",
        "≥ 50×",
        their_time >= 50 * our_time,
    )
    worst = max(np.divide(found["ours"], found["theirs"]))
    yield Row("Our v₀ over Powell's, at worst", f"{worst:.7f}", "≤ 1", worst < 1 + 1e-7)
    before = KERNELS.compilations
    optimize_plans(
        [reference.plan_request(row | {"p_use": "0.0003"}, "optimum", "optimal") for row in rows]
    )
    new = KERNELS.compilations - before
    yield Row("Compilations for new planning values", str(new), "0", new == 0)
