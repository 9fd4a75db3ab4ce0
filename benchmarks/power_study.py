"""The power study behind docs/choosing-a-test.md."""

from statistics import fmean

from jaxcore import Alternative, Design, power
from jaxcore.distributions import LAWS
from jaxcore.inference.statistics.registry import applicable
from service.compute.backend import configure_jax
from service.settings import read_settings

_WEAR_OUT, _EARLY = Alternative("weibull", (1.5,)), Alternative("weibull", (0.7,))
_LOGNORMAL, _CAUCHY = Alternative("lognormal", (1,)), Alternative("half_cauchy")
_AGAINST_EXPONENTIAL = [
    _WEAR_OUT,
    Alternative("linear_failure_rate", (2,)),
    _EARLY,
    _LOGNORMAL,
    _CAUCHY,
]
_STUDIES = [
    ("Exponential, 30 units, complete", "exponential", Design.complete(30), _AGAINST_EXPONENTIAL),
    (
        "Exponential, 20 failures of 40, one unit withdrawn at each",
        "exponential",
        Design.progressive([1] * 20),
        _AGAINST_EXPONENTIAL,
    ),
    (
        "Exponential, 20 failures of 40, with 20 units withdrawn at the first",
        "exponential",
        Design.progressive([20] + [0] * 19),
        _AGAINST_EXPONENTIAL,
    ),
    (
        "Exponential, stopped at failure 20 of 40",
        "exponential",
        Design.type2(40, 20),
        _AGAINST_EXPONENTIAL,
    ),
    (
        "Exponential, 30 units, one step after 40% have failed",
        "exponential",
        Design.step_stress(30, [0.4]),
        _AGAINST_EXPONENTIAL,
    ),
    ("Weibull, 30 units, complete", "weibull", Design.complete(30), [_LOGNORMAL, _CAUCHY]),
    (
        "Weibull, stopped at failure 30 of 100",
        "weibull",
        Design.type2(100, 30),
        [_LOGNORMAL, _CAUCHY],
    ),
    ("Lognormal, 30 units, complete", "lognormal", Design.complete(30), [_WEAR_OUT, _CAUCHY]),
]


def main() -> None:
    configure_jax(read_settings())
    for title, law, design, alternatives in _STUDIES:
        names = [each.name for each in applicable(design.kind, LAWS[law])]
        rows = power([design], alternatives, names, law).results
        print(f"### {title}\n\n| Statistic | {' | '.join(a.label for a in alternatives)} | Mean |")
        print("|---" * (len(alternatives) + 2) + "|")
        for name in names:
            powers = [row.power for row in rows if row.statistic == name]
            print(f"| `{name}` | {' | '.join(f'{p:.2f}' for p in [*powers, fmean(powers)])} |")
        print(flush=True)


if __name__ == "__main__":
    main()
