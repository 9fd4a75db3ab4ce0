"""Estimates and stresses, in sentences and in rows."""

from collections.abc import Sequence

from jaxcore.stress import Stress
from jaxcore.views import Cell, Document, shown
from jaxcore.words import in_unit, listed, number, past_the_nines, percent, rounded, warranted


def stress_of(given: Document) -> Stress:
    labels, degree = (given.get("unit"), given.get("name")), given.get("degree") or 1
    return Stress(given["relationship"], given.get("use"), *labels, degree=degree)


def level_name(stresses: Sequence[Document], values: Sequence[float]) -> str:
    """Among several values, one with no unit goes by its stress's name."""
    return listed(
        [
            f"{each.name} " * bool(each.name and not each.symbol and stresses[1:])
            + each.label(value)
            for each, value in zip(map(stress_of, stresses), values, strict=True)
        ]
    )


def at_use(asked: Document) -> str:
    if asked.get("mission"):
        return " under the mission"
    stresses = asked["stresses"]
    return f" at {level_name(stresses, [each['use'] for each in stresses])}" if stresses else ""


def is_known(found: Document) -> bool:
    """Whether it has an estimate or a limit."""
    return any(found[name] is not None for name in ("estimate", "lower", "upper"))


def is_posterior(fit: Document) -> bool:
    return fit.get("interval_method") == "posterior"


def sureness(level: float, by_posterior: object) -> str:
    """What follows "with". A posterior limit is no confidence bound."""
    return f"{percent(level)} {'posterior probability' if by_posterior else 'confidence'}"


def stated(found: Document, fit: Document, unit: str | None = None) -> str:
    """What follows "is": the estimate, and its limits."""
    sure, sides = sureness(fit["confidence"], is_posterior(fit)), fit["sides"]
    lower, upper = (
        f"no {side} limit found" if found[side] is None else number(found[side])
        for side in ("lower", "upper")
    )
    if found["estimate"] is None and found["lower"] is not None:
        one_sided = (1 + fit["confidence"]) / 2 if sides == "two_sided" else fit["confidence"]
        return f"at least {in_unit(lower, unit)}, with {sureness(one_sided, is_posterior(fit))}"
    if sides == "two_sided":
        kind = "posterior interval" if is_posterior(fit) else "interval"
        limits = f"{percent(fit['confidence'])} {kind} {lower} to {upper}"
    elif found[sides] is None:
        limits = f"no {sides} limit found at {sure}"
    else:
        limits = f"at least {lower}" if sides == "lower" else f"at most {upper}"
        limits += f", with {sure}"
    return f"{in_unit(number(found['estimate']), unit)} ({limits})"


def estimate_row(
    name: str, found: Document | None, fit: Document, is_probability: bool = False
) -> list[Document]:
    """With no more digits than the error warrants, and limits rounded outward."""
    if found is None or not is_known(found):
        return []
    digits, confidence = warranted(found["estimate"] or 0, found["se"]), percent(fit["confidence"])
    if found["se"] == 0:
        return [
            {
                "Quantity": name + " (given)" * (not is_probability),
                "Estimate": shown(found["estimate"], number),
            }
        ]

    def cell(value: float | None, toward: int) -> Cell:
        own = max(min(digits, 4), past_the_nines(value or 0)) if is_probability else digits
        return shown(value, lambda each: rounded(each, own, toward))

    row = {"Quantity": name, "Estimate": cell(found["estimate"], 0)}
    if is_posterior(fit):
        confidence += " posterior"
    else:
        row["Standard error"] = shown(found["se"], lambda se: rounded(se, 2))
    for side, toward, end in (("lower", -1, "from"), ("upper", 1, "to")):
        if fit["sides"] in (side, "two_sided"):
            both = f"{confidence} interval {end}"
            column = both if fit["sides"] == "two_sided" else f"{confidence} {side} bound"
            row[column] = Cell(None, "none") if found[side] is None else cell(found[side], toward)
    return [row]
