"""Mixtures, limited failure populations, varying shapes, curves and fatigue limits, in words."""

from collections.abc import Iterator

from jaxcore.formatting.estimates import at_use, estimate_row, stated, stress_of
from jaxcore.formatting.stresses import stress_names
from jaxcore.views import Document, Table, shown
from jaxcore.words import capital, headed, in_unit, number, percent, rounded

# Each test's field, with the simpler model that it takes as true, and what rejecting that shows.
NESTED_TESTS = {
    "limited_failure_test": ("Every unit can fail", "some units never fail"),
    "mixture_test": ("One component fewer is enough", "the extra component is real"),
    "shape_varies_test": ("The shape does not vary with stress", "the shape varies with stress"),
    "curvature_test": ("The life-stress line is straight", "the life-stress line curves"),
    "fatigue_limit_test": ("There is no fatigue limit", "there is a fatigue limit"),
}
_TIMES = ("scale", "theta")


def model_kinds(fit: Document, asked: Document) -> list[str]:
    """What the fitted model has beside its law."""
    parameters, count = fit.get("parameters") or {}, len(fit.get("components") or ())
    kinds = {
        f"{count} subpopulations": count > 1,
        "a limited failure population": "share" in parameters,
        "a curved life-stress line": any(each.get("degree") == 2 for each in asked["stresses"]),
        "a shape that varies with stress": "sigma_slopes[0]" in parameters,
        "a random fatigue limit": "limit_mu" in parameters,
    }
    return [name for name, is_fitted in kinds.items() if is_fitted]


def _as_percent(found: Document) -> Document:
    return {name: None if value is None else 100 * value for name, value in found.items()}


def findings(fit: Document, asked: Document) -> str:
    """Sentences, each after a space."""
    found, parameters, unit = [], fit.get("parameters") or {}, asked.get("time_unit")
    if share := parameters.get("share"):
        found.append(f"The percentage that can fail is {stated(_as_percent(share), fit)}.")
    if (components := fit.get("components") or [])[1:]:
        weakest = stated(_as_percent(components[0]["share"]), fit)
        found.append(f"The percentage in the shortest-lived one is {weakest}.")
    for name, (_, claim) in NESTED_TESTS.items():
        if (test := fit.get(name)) and test["statistic"]:
            verb = "show" if test["p_value"] <= 0.05 else "do not show"
            found.append(f"The data {verb} that {claim} (p = {test['p_value']:.2g}).")
    for each in (fit.get("burn_in") or [])[:1]:
        time = in_unit(number(each["time"]["estimate"]), unit)
        found.append(
            f"A burn-in of about {time}{at_use(asked)} would leave {percent(each['remaining'])} "
            f"of the weak units, and {rounded(100 * each['lost'], 2)}% of all would fail in it."
        )
    return "".join(f" {each}" for each in found)


def parameter_rows(fit: Document, asked: Document) -> dict[str, Document | None]:
    parameters, names = fit.get("parameters") or {}, stress_names(asked)
    symbol = stress_of(asked["stresses"][0]).symbol if names else None
    return {
        "Share that can fail": parameters.get("share"),
        **{
            f"Slope of ln sigma on {name}": parameters.get(f"sigma_slopes[{index}]")
            for index, name in enumerate(names)
        },
        headed("Fatigue limit's scale", symbol or None): parameters.get("limit_scale"),
        "Sigma of ln(limit)": parameters.get("limit_sigma"),
    }


def component_table(title: str, fit: Document, asked: Document) -> Table:
    def rows(index: int, component: Document) -> Iterator[Document]:
        for name, each in ({"share": component["share"]} | component["parameters"]).items():
            own = headed(name, asked.get("time_unit") if name in _TIMES else None)
            yield from estimate_row(f"Component {index}: {own}", each, fit)

    components = fit.get("components") or []
    found = enumerate(components if components[1:] else [], 1)
    return Table.of(title + at_use(asked), (row for each in found for row in rows(*each)))


def burn_in_table(title: str, fit: Document, asked: Document) -> Table:
    def rows(each: Document) -> Iterator[Document]:
        name = capital(f"to leave {percent(each['remaining'])} of the weak units")
        for row in estimate_row(headed(name, asked.get("time_unit")), each["time"], fit):
            lost = shown(each["lost"], lambda share: f"{rounded(100 * share, 2)}%")
            yield row | {"Share of all units lost": lost}

    found = (row for each in fit.get("burn_in") or () for row in rows(each))
    return Table.of(title + at_use(asked), found)
