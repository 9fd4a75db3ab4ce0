"""A prior in words, and how far it moved a fit."""

from jaxcore.formatting.stresses import slope_names
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import capital, headed, life_name, listed, percent, rounded


def prior_ranges(asked: Document) -> dict[str, tuple[str, list[float]]]:
    """By its field: the title of each parameter that has a range, and that range."""
    prior = asked.get("prior") or {}
    found = {name: (capital(name), prior.get(name)) for name in ("shape", "sigma")}
    slopes = enumerate(zip(slope_names(asked), prior.get("slopes") or (), strict=False))
    found |= {f"slopes[{index}]": each for index, each in slopes}
    return {name: (title, ends) for name, (title, ends) in found.items() if ends}


def assumed_prior(asked: Document) -> str:
    """A sentence after a space, or nothing."""
    parts = []
    for title, (low, high) in prior_ranges(asked).values():
        name, _, unit = title.partition(", ")
        parts.append(f"{name[0].lower()}{name[1:]} from {low:g} to {high:g} {unit}".strip())
    if not parts:
        return ""
    mass = f"{'each ' * bool(parts[1:])}with {percent(asked['prior']['mass'])} probability"
    return f" That rests on the prior ({listed(parts)}, {mass}), and is no confidence bound."


def _with_limits(found: Document) -> Cell:
    low, high = (
        None if found[side] is None else rounded(found[side], 3, toward)
        for side, toward in (("lower", -1), ("upper", 1))
    )
    limits = f"{low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"
    if found["estimate"] is None:
        return Cell(None, limits if low or high else "no estimate")
    return Cell(found["estimate"], rounded(found["estimate"]) + f" ({limits})" * bool(low or high))


def effect_table(title: str, fit: Document, asked: Document) -> Table:
    ranges, rows = prior_ranges(asked), []
    for each in fit.get("prior_effect") or ():
        if each["name"] in ranges:
            name, (low, high) = ranges[each["name"]]
            prior = Cell(
                each["prior_median"], f"{rounded(each['prior_median'])} ({low:g} to {high:g})"
            )
        else:
            life = capital(life_name(fit["quantiles"][0]["probability"]))
            name, prior = headed(life, asked.get("time_unit")), shown(None, str)
        alone, both = _with_limits(each["data_alone"]), _with_limits(each["posterior"])
        rows.append({"Quantity": name, "Prior": prior, "Data alone": alone, "Posterior": both})
    return Table.of(title, rows)
