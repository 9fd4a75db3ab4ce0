"""Reruns every published table, and prints ours beside the printed and the recomputed figures."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from benchmarks import reference
from jaxcore import Design, Statistic, critical_values, optimize_plans, power
from service.compute.backend import configure_jax
from service.settings import read_settings

_POWER_REPLICATES = 100_000
# Cho's 5% critical values at n = 20, and recomputed ones by the share that fails before the change.
_STEP_STATISTICS = (
    "kolmogorov_smirnov",
    "kuiper",
    "cramer_von_mises",
    "anderson_darling",
    "watson",
)
_CHO = ("0.1948", "0.3179", "0.1231", "0.860", "0.1104")
_STEP_VALUES = {
    0.4: (0.1938, 0.3107, 0.1215, 0.811, 0.1066),
    0.8: (0.2193, 0.3410, 0.1782, 1.093, 0.1425),
}


class Line(NamedTuple):
    case: str
    printed: str
    recomputed: float
    ours: float
    agrees: bool


def _case(row: reference.Record, n_columns: int) -> str:
    return " | ".join(value or "-" for value in list(row.values())[:n_columns])


def _power(name: str, tolerance: float) -> Iterator[Line]:
    by_design = defaultdict(list)
    for row in reference.table(name):
        by_design[row["n_units"], row.get("removals"), row.get("alpha", "0.1")].append(row)
    for (_, _, alpha), rows in by_design.items():
        laws = list(dict.fromkeys(map(reference.alternative_of, rows)))
        names = list(dict.fromkeys(row["statistic"] for row in rows))
        design = reference.design_of(rows[0])
        study = power([design], laws, names, alpha=float(alpha), n_resamples=_POWER_REPLICATES)
        results = {(laws[each.alternative_index], each.statistic): each for each in study.results}
        for row in rows:
            found = results[reference.alternative_of(row), row["statistic"]]
            known = float(row["power"])
            # A discrete critical value whose size is all but alpha may fall either way.
            allowed = max(tolerance, 4 * found.power_se)
            yield Line(
                _case(row, 5),
                row["printed_power"],
                known,
                found.power,
                abs(found.power - known) <= allowed,
            )


def _plans(name: str, plan_type: str, scheme: str, printed: str, column: str) -> Iterator[Line]:
    rows = reference.table(name)
    plans = optimize_plans([reference.plan_request(row, plan_type, scheme) for row in rows])
    for row, plan in zip(rows, plans, strict=True):
        known, ours = float(row[column]), plan.standardized_variance
        yield Line(_case(row, 4), row[printed], known, ours, 0.995 < ours / known < 1.001)


def _steps() -> Iterator[Line]:
    for share, values in _STEP_VALUES.items():
        found = critical_values(
            Design.step_stress(20, [share]), _STEP_STATISTICS, [0.05], n_resamples=10**6
        )
        for row, printed, known in zip(found.results, _CHO, values, strict=True):
            ours = row.upper or 0
            yield Line(
                f"{share} | {row.statistic}", printed, known, ours, abs(ours / known - 1) < 0.01
            )


def _quantiles() -> Iterator[Line]:
    for row in reference.table("kim_nbu_quantiles.csv"):
        asked = (
            reference.design_of(row),
            [Statistic("kim_nbu", "lower")],
            [float(row["probability"])],
        )
        scale = (7.5 * int(row["n_units"])) ** 0.5
        known, ours = float(row["quantile"]), critical_values(*asked).results[0].lower or 0
        yield Line(
            _case(row, 2),
            row["printed_scaled_quantile"],
            scale * known,
            scale * ours,
            abs(ours - known) < 1e-7,
        )


def main() -> None:
    configure_jax(read_settings())
    equal, optimal = "plans_equal_probability.csv", "plans_optimal_inspections.csv"
    tables = {
        "Cho: step-stress critical values": _steps(),
        "H. Kim: quantiles": _quantiles(),
        "H. Kim: power": _power("nbu_power.csv", 0.012),
        "N. Kim: power": _power("progressive_power.csv", 0.015),
        "Seo and Chung: optimal inspections": _plans(
            optimal, "optimum", "optimal", "printed_v0", "v0"
        ),
        "Seo and Chung: optimum": _plans(
            equal, "optimum", "equal_probability", "printed_optimum_v0", "optimum_v0"
        ),
        "Seo and Chung: 7:2:1": _plans(
            equal, "fixed_allocation", "equal_probability", "printed_721_v0", "v0_721"
        ),
        "Seo and Chung: new compromise": _plans(
            "plans_seo_chung.csv", "seo_chung", "equal_probability", "printed_v0", "v0"
        ),
    }
    verdicts = []
    for title, lines in tables.items():
        print(f"\n{title:<80}{'printed':>10}{'recomputed':>12}{'ours':>10}")
        for line in lines:
            mark = "" if line.agrees else "  DIFFERS"
            print(
                f"{line.case:<80}{line.printed:>10}{line.recomputed:>12.4f}{line.ours:>10.4f}{mark}",
                flush=True,
            )
            verdicts.append(line.agrees)
    print(f"\n{sum(verdicts):,} of {len(verdicts):,} figures agree with the recomputed ones.")
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
