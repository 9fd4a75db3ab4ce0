"""The life-stress model in words: its name, its equation, its known slopes and its mission."""

from collections.abc import Callable, Iterable, Sequence

from jaxcore.data.acceleration_models import ACCELERATION_MODELS
from jaxcore.distributions import LAWS
from jaxcore.formatting.estimates import level_name, stress_of
from jaxcore.stress import BOLTZMANN_EV_PER_KELVIN, Stress
from jaxcore.views import Cell, Document, Table, shown
from jaxcore.words import listed, percent, rounded

SENSITIVITY_TITLE = "If a known slope were otherwise"
RELATIONSHIP_TITLES = {
    "arrhenius": "Arrhenius",
    "eyring": "Eyring",
    "inverse_power": "inverse power",
    "linear": "log-linear",
}


def _named(asked: Document) -> list[tuple[Stress, str]]:
    stresses = list(map(stress_of, asked["stresses"]))
    return [
        (each, each.name or (f"stress {index}" if stresses[1:] else "stress"))
        for index, each in enumerate(stresses, 1)
    ]


def stress_names(asked: Document) -> list[str]:
    return [name for _, name in _named(asked)]


def slope_names(asked: Document) -> list[str]:
    named, found = _named(asked), []
    squares = [f"Square term in {name}" for stress, name in named if stress.degree == 2]
    for stress, name in named:
        if stress.degree == 2:
            found.append(f"Linear term in {name}")
        elif stress.is_thermal:
            several = sum(each.is_thermal for each, _ in named) > 1
            found.append(f"Activation energy{f' of {name}' * several}, eV")
        else:
            found.append(
                f"{'Power of' if stress.relationship == 'inverse_power' else 'Slope on'} {name}"
            )
    return [*found, *["Interaction"] * bool(asked.get("interaction") or not squares), *squares]


def known_slopes(asked: Document) -> list[float | None]:
    """Of a fit's request, or of one whose stresses carry their own."""
    own = [each.get("slope") for each in asked["stresses"]]
    return list((asked.get("fixed") or {}).get("slopes") or own)


def assumed_slopes(asked: Document) -> str:
    """A sentence after a space, or nothing."""
    named, found = _named(asked), []
    for index, slope in enumerate(known_slopes(asked)):
        if slope is None:
            continue
        if index == len(named):
            found.append(f"an interaction of {slope:g}")
        elif (stress := named[index][0]).is_thermal:
            several = sum(each.is_thermal for each, _ in named) > 1
            found.append(
                f"an activation energy of {slope:g} eV{f' for {named[index][1]}' * several}"
            )
        else:
            kind = "power" if stress.relationship == "inverse_power" else "slope"
            found.append(f"a {kind} of {slope:g} for {named[index][1]}")
    return f" That assumes {listed(found)}." * bool(found)


def model_name(asked: Document) -> str:
    """Such as "Arrhenius in Temperature"."""
    named = _named(asked)
    is_logged = LAWS[asked.get("distribution") or "weibull"].time_transform.logged
    titles = RELATIONSHIP_TITLES | ({} if is_logged else {"linear": "linear"})
    parts = [
        titles[each.relationship]
        + f" in {name}" * bool(each.name or named[1:])
        + " (curved)" * (each.degree == 2)
        for each, name in named
    ]
    text = listed(parts) + ", with their interaction" * bool(asked.get("interaction"))
    if model := asked.get("acceleration_model"):
        return f"{ACCELERATION_MODELS[model].title}'s model: {text}"
    return text


def scale_name(distribution: str) -> str:
    law = LAWS[distribution]
    if "shape" in law.spreads or law.family.free_shapes:
        return "Scale"
    return "Median" if law.has_sigma else "Mean life"


def equation(fit: Document, asked: Document) -> str | None:
    """With no failure the intercept has only a lower bound, and so it is an inequality."""
    intercept, slopes = fit["intercept"], [each["estimate"] for each in fit["slopes"]]
    if intercept is None:  # each component of a mixture has its own
        return None
    first = intercept["lower"] if intercept["estimate"] is None else intercept["estimate"]
    if first is None or not slopes or None in slopes:
        return None
    terms, offsets, has_limit = [], "", "limit_mu" in (fit.get("parameters") or {})
    for symbol, (stress, _) in zip(_symbols(asked), _named(asked), strict=True):
        by_relationship = {"inverse_power": f"ln {symbol}", "linear": symbol}
        term = by_relationship.get(stress.relationship, f"1/(k {symbol})")
        terms.append(f"ln({symbol} − the unit's limit)" if has_limit else term)
        offsets += f" − ln {symbol}" * (stress.relationship == "eyring")
    squares = [
        f"({e})²" for e, (own, _) in zip(terms, _named(asked), strict=True) if own.degree == 2
    ]
    terms += [" × ".join(terms)] * bool(asked.get("interaction")) + squares
    digits = 9 if squares else 6  # a curve's terms nearly cancel
    line = "".join(
        f" {'−' if slope < 0 else '+'} {abs(slope):.{digits}g} × {term}"
        for slope, term in zip(slopes, terms, strict=False)
    )
    scale = scale_name(fit["distribution"]).lower()
    scale = f"ln({scale})" if LAWS[fit["distribution"]].time_transform.logged else scale
    sign = "≥" if intercept["estimate"] is None else "="
    return f"{scale} {sign} {first:.{digits}g}{line}{offsets}".replace(" -", " −")


def _symbols(asked: Document) -> list[str]:
    letters = ["T" if each.is_thermal else "S" for each, _ in _named(asked)]
    return [f"{e}{index}" if letters.count(e) > 1 else e for index, e in enumerate(letters, 1)]


def equation_legend(asked: Document) -> str:
    named, found = _named(asked), []
    for symbol, (stress, name) in zip(_symbols(asked), named, strict=True):
        if stress.is_thermal:
            found.append(f"{symbol} is {stress.name or 'the temperature'} in kelvin")
        else:
            found.append(f"{symbol} is {name}" + f" in {stress.symbol}" * bool(stress.symbol))
    is_thermal = any(each.is_thermal for each, _ in named)
    return listed(found + [f"k is {BOLTZMANN_EV_PER_KELVIN:.7g} eV/K"] * is_thermal) + "."


def share_cell(share: float | None) -> Cell:
    return shown(share, lambda each: f"{each:.1%}" if each >= 0.001 or not each else "< 0.1%")


def phase_cells(index: int, phase: Document, stresses: Sequence[Document]) -> Document:
    return {
        "Phase": phase.get("name") or str(index + 1),
        "Stress": level_name(stresses, phase["stress"]),
        "Share of time": shown(phase["share"], lambda share: percent(float(f"{share:.4g}"))),
    }


def damage_table(title: str, answer: Document, stresses: Sequence[Document]) -> Table:
    rows = (
        phase_cells(index, each, stresses) | {"Share of damage": share_cell(each["damage_share"])}
        for index, each in enumerate(answer.get("phases") or ())
    )
    return Table.of(title, rows)


def sensitivity_table(
    title: str,
    rows: Iterable[Document] | None,
    asked: Document,
    cells: Callable[[Document], Document],
) -> Table:
    names, assumed = slope_names(asked), known_slopes(asked)

    def value(row: Document) -> Cell:
        is_assumed = row["slope"] == assumed[row["stress_index"]]
        return Cell(row["slope"], "(assumed) " * is_assumed + rounded(row["slope"], 4))

    return Table.of(
        title,
        ({"Slope": names[e["stress_index"]], "Value": value(e)} | cells(e) for e in rows or ()),
    )
