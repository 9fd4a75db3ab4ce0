"""Fits."""

from collections.abc import Iterator

from jaxcore.distributions import LAWS
from jaxcore.formatting import extensions
from jaxcore.formatting.estimates import (
    at_use,
    estimate_row,
    is_known,
    level_name,
    stated,
)
from jaxcore.formatting.priors import assumed_prior, effect_table
from jaxcore.formatting.stresses import (
    SENSITIVITY_TITLE,
    assumed_slopes,
    damage_table,
    scale_name,
    sensitivity_table,
    slope_names,
)
from jaxcore.formatting.tests import p_value_cell, verdict_sentence, verdict_table
from jaxcore.inference.rank_regression import RANKS, REGRESSIONS
from jaxcore.views import Document, Table, shown
from jaxcore.words import (
    capital,
    counted,
    headed,
    in_unit,
    life_name,
    listed,
    number,
    past_the_nines,
    percent,
    rounded,
    set_point,
)

_RATIO_TESTS = {
    "common_shape": "One shape at every level",
    "life_stress_line": "Levels lie on the life-stress line",
    "same_life": "The groups have the same life",
    "same_shape": "The groups have the same shape",
    **{name: simpler for name, (simpler, _) in extensions.NESTED_TESTS.items()},
}


def _parts(fit: Document, kind: str) -> dict[str, Document]:
    found = (fit.get(f"by_{kind}") or {}).get(f"{kind}s", ())
    return {f'{kind.title()} "{part[kind]}"': part for part in found}


def parts_of(fit: Document) -> dict[str, Document]:
    """The fits of one law each: of the modes, of the groups, or of each group's modes."""
    return {
        f"{title}, {name[0].lower()}{name[1:]}" if name else title: part
        for title, group in _parts(fit, "group").items()
        for name, part in (_parts(group, "mode") or {"": group}).items()
    } or _parts(fit, "mode")


def has_own_law(fit: Document) -> bool:
    """Or a bound on it, with no spread taken from other groups."""
    spread = fit["sigma"] or fit.get("shape")  # a mixture has none
    return fit["aic"] is not None and (not spread or spread["estimate"] is not None)


def _first_life(lives: Document, fit: Document, asked: Document, whose: str = "the") -> str:
    known = [each for each in lives["quantiles"] if is_known(each)]
    if not known:
        return ""
    life, where = known[0], at_use(asked)
    found = stated(life, fit, asked.get("time_unit"))
    if (
        life["estimate"] is None
        and (asked.get("limited_failure") or asked.get("fatigue_limit"))
        and fit["aic"] is not None
    ):
        found = f"fitted never to be reached, and is {found}"
    return f": {whose} {percent(life['probability'])} life{where} is {found}"


def _differ(ratio: Document) -> bool:
    return (ratio["lower"] or 0) > 1 or (ratio["upper"] or 1) < 1


def _comparison(groups: Document, fit: Document, asked: Document) -> str:
    """The test of one life takes one shape, so it can miss what the other figures show."""
    life, shape, ratios, text = groups["same_life"], groups["same_shape"], groups["ratios"], ""
    if shape and shape["p_value"] <= 0.05:
        text = f" The groups differ in the spread of life (p = {shape['p_value']:.3g})."
    elif life and life["p_value"] <= 0.05:
        text = f" The groups differ in life (p = {life['p_value']:.3g})."
    elif life and any(map(_differ, ratios)):
        text = (
            f" A test of all the groups with one shape is inconclusive (p = {life['p_value']:.3g}),"
            " but the limits of a single ratio leave out 1."
        )
    elif life:
        text = f" The groups are not shown to differ in life (p = {life['p_value']:.3g})."
    for ratio in ([*filter(_differ, ratios)] or ratios)[:1]:
        text += (
            f' The ratio of the {percent(ratio["probability"])} life of "{ratio["group"]}" to that '
            f'of "{ratio["reference"]}" is {stated(ratio, fit)}.'
        )
    for each in groups["groups"]:
        if (each["aic"] is None or not each["n_failures"]) and not each.get("by_mode"):
            lack = "no fitted law" if each["n_failures"] else "no failure"
            text += (
                f' The group "{each["group"]}" has {lack}{_first_life(each, fit, asked, "its")}.'
            )
    return text


def _of_modes(modes: Document, fit: Document, asked: Document) -> str:
    if modes["limiting_mode"] is None:
        lacking = [f'"{each["mode"]}"' for each in modes["modes"] if each["aic"] is None]
        why = f", since there is no fitted law for {listed(lacking)}" if lacking else ""
        if not lacking and asked.get("estimator") == "rank_regression":
            why = ", since only fits by maximum likelihood can be joined"
        return f". The whole unit's life is not known{why}."
    share = percent(min((each["probability"] for each in modes["quantiles"]), default=0.1))
    text = _first_life(modes, fit, asked, "the whole unit's")
    return f'{text}. At its {share} life, the least reliable mode is "{modes["limiting_mode"]}".'


def _without_law(fit: Document, asked: Document, title: str) -> str:
    text = f"{capital(title)} life has no estimate from {counted(fit['n_failures'], 'failure')}"
    text += f" in {(units := counted(fit['n_units'], 'unit'))}"
    text = text if fit["n_failures"] else f"None of {units} failed, so no law can be fitted"
    levels = fit.get("nonparametric") or []
    if len(levels) != 1 or levels[0].get("conditional_on"):
        return f"{text}{_first_life(fit, fit, asked, 'under any law, the')}."
    last = levels[0]["rows"][-1]
    time = in_unit(set_point(last["time"]), asked.get("time_unit"))
    where = f" at {name}" if (name := _level_title(levels[0], asked)) else ""
    found = stated(last | {"estimate": last["reliability"]}, fit)
    return f"{text}. With no law assumed, the reliability over {time}{where} is {found}."


def sentence(fit: Document, asked: Document) -> str:
    title = LAWS[fit["distribution"]].title
    units = counted(fit["n_units"], "unit")
    parts = parts_of(fit)
    kinds = listed(extensions.model_kinds(next(iter(parts.values()), fit), asked))
    text = f"Fitted {title} life{f', with {kinds},' * bool(kinds)} to "
    text += f"{counted(fit['n_failures'], 'failure')} in {units}"
    text += " by rank regression" * (asked.get("estimator") == "rank_regression")
    if groups := fit.get("by_group"):
        text = text if fit["n_failures"] else f"None of {units} failed"
        text += f", in {len(groups['groups'])} groups" + ", each by mode" * bool(fit.get("by_mode"))
        text += "." + _comparison(groups, fit, asked)
    elif modes := fit.get("by_mode"):
        text += f", by {len(parts)} modes" + _of_modes(modes, fit, asked)
    elif fit["aic"] is None:
        text = _without_law(fit, asked, title)
    else:
        text = (
            text if fit["n_failures"] else f"None of {units} failed, and life is taken as {title}"
        )
        text += f"{_first_life(fit, fit, asked)}.{extensions.findings(fit, asked)}"
    checks = {f"the model of {name[0].lower()}{name[1:]}": each for name, each in parts.items()}
    return (text + assumed_slopes(asked) + assumed_prior(asked)) + "".join(
        f" {verdict_sentence(subject, each['model_check'], asked['model_check']['alpha'])}"
        for subject, each in (checks or {"the model": fit}).items()
        if each["model_check"]
    )


def life_table(title: str, lives: Document, fit: Document, asked: Document) -> Table:
    unit, rows = asked.get("time_unit"), []
    for each in lives["quantiles"]:
        rows += estimate_row(headed(capital(life_name(each["probability"])), unit), each, fit)
    rows += estimate_row(headed("Mean life", unit), lives.get("mean_life"), fit)
    for each in lives.get("reliability", ()):
        name = f"Reliability at {in_unit(set_point(each['time']), unit)}"
        rows += estimate_row(name, each, fit, is_probability=True)
    return Table.of(title + at_use(asked), rows)


def _how_ranked(asked: Document) -> str:
    direction, ranks = asked.get("regression") or "x_on_y", asked.get("ranks") or "benard"
    return f"{REGRESSIONS[direction]}, with {RANKS[ranks]}"


def _model_table(title: str, fit: Document, asked: Document) -> Table:
    law, unit = LAWS[fit["distribution"]], asked.get("time_unit")
    scale = scale_name(fit["distribution"])
    where = " at use" * ("sigma_slopes[0]" in fit["parameters"])
    named = {
        f"Shape{where}": fit.get("shape"),
        headed(f"Sigma{where}", None if law.time_transform.logged else unit): fit["sigma"]
        if law.spreads[:1] == ("sigma",)
        else None,
        **{each.name.title(): fit["parameters"].get(each.name) for each in law.family.free_shapes},
        headed(scale + " at use" * bool(fit["slopes"]), unit): fit["scale"],
        headed("Threshold" + " at use" * bool(fit["slopes"]), unit): fit.get("threshold"),
        **dict(zip(slope_names(asked), fit["slopes"], strict=False)),
        "Intercept": fit["intercept"] if fit["slopes"] else None,
        **extensions.parameter_rows(fit, asked),
    }
    if fit.get("r_squared") is not None:
        title += f" ({_how_ranked(asked)}; r² {fit['r_squared']:.4f})"
    elif fit["n_failures"] and fit["aic"] is not None and not asked.get("prior"):
        title += f" (log-likelihood {fit['log_likelihood']:.1f}, AIC {fit['aic']:.1f})"
    return Table.of(title, (row for each in named.items() for row in estimate_row(*each, fit)))


def _level_table(title: str, fit: Document, asked: Document) -> Table:
    rows = (
        {
            "Stress": level_name(asked["stresses"], each["stress"]),
            "Units": each["n_units"],
            "Failures": each["n_failures"],
            "Acceleration factor": shown(
                (each["acceleration_factor"] or {}).get("estimate"), rounded
            ),
        }
        for each in fit["levels"]
    )
    return Table.of(title, rows)


def _ratio_table(title: str, tests: Document) -> Table:
    rows = (
        {
            "Assumption": name,
            "Likelihood ratio": shown(test["statistic"], rounded),
            "df": test["df"],
            "p-value": p_value_cell(test),
        }
        for key, name in _RATIO_TESTS.items()
        if (test := tests.get(key))
    )
    return Table.of(title, rows)


def _level_title(level: Document, asked: Document) -> str | None:
    if level.get("profile") is not None:
        return f"profile {level['profile']}"
    return level_name(asked["stresses"], level["stress"]) or None


def _no_law_table(title: str, fit: Document, asked: Document) -> Table:
    def share(value: float | None, toward: int) -> object:
        return shown(value, lambda each: rounded(each, max(3, past_the_nines(each)), toward))

    rows = (
        {
            "Stress": _level_title(level, asked),
            headed("Time", asked.get("time_unit")): shown(row["time"], lambda t: number(t, 6)),
            "Reliability": share(row["reliability"], 0),
            "Lower": share(row["lower"], -1),
            "Upper": share(row["upper"], 1),
        }
        for level in fit.get("nonparametric") or ()
        for row in level["rows"]
    )
    return Table.of(title, rows)


def _titled(title: str, part: str) -> str:
    return f"{part}: {title[0].lower()}{title[1:]}" if part else title


def check_tables(fit: Document) -> Iterator[Table]:
    yield _ratio_table("Tests of the groups", fit.get("by_group") or {})
    for name, part in (parts_of(fit) or {"": fit}).items():
        is_nested = any(map(part.get, extensions.NESTED_TESTS))
        title = "Tests against simpler models" if is_nested else "Tests of the levels"
        yield _ratio_table(_titled(title, name), part)
        if part["model_check"]:
            yield verdict_table(_titled("Check of the whole model", name), part["model_check"])


def damage_tables(fit: Document, asked: Document) -> Iterator[Table]:
    for name, part in (parts_of(fit) or {"": fit}).items():
        yield damage_table(_titled("The mission", name), part, asked["stresses"])


def _sensitivity_tables(fit: Document, asked: Document) -> Iterator[Table]:
    def cells(row: Document) -> Document:
        life = headed(capital(life_name(row["probability"])), asked.get("time_unit"))
        return {
            life: shown(row["estimate"], rounded),
            f"{life}, at least": shown(row["lower"], lambda each: rounded(each, 3, -1)),
        }

    for name, part in (parts_of(fit) or {"": fit}).items():
        title = _titled(SENSITIVITY_TITLE, name)
        yield sensitivity_table(title, part.get("sensitivity"), asked, cells)


def _ratio_name(ratio: Document) -> str:
    life = capital(life_name(ratio["probability"]))
    return f'{life}, "{ratio["group"]}" over "{ratio["reference"]}"'


def estimate_tables(fit: Document, asked: Document) -> Iterator[Table]:
    for name, unit in (_parts(fit, "group") or {"": fit}).items():
        if modes := unit.get("by_mode"):
            yield life_table(_titled("Life of the whole unit", name), modes, fit, asked)
            for part in modes["modes"]:
                title = _titled(f'Life without the mode "{part["mode"]}"', name)
                yield life_table(title, {"quantiles": part["quantiles_without"]}, fit, asked)
    ratios = (
        row
        for each in (fit.get("by_group") or {}).get("ratios", ())
        for row in estimate_row(_ratio_name(each), each, fit)
    )
    yield Table.of("Ratios of life", ratios)
    for name, part in (parts_of(fit) or {"": fit}).items():
        yield life_table(_titled("Life", name), part, part, asked)
        yield _model_table(_titled("Model", name), part, asked)
        yield effect_table(_titled("How far the prior moved the answer", name), part, asked)
        yield extensions.component_table(_titled("Components", name), part, asked)
        yield extensions.burn_in_table(_titled("Burn-in", name), part, asked)
        yield _level_table(_titled("Levels", name), part, asked)
        yield _no_law_table(_titled("Reliability with no law assumed", name), part, asked)


def tables(fit: Document, asked: Document) -> Iterator[Table]:
    yield from estimate_tables(fit, asked)
    yield from damage_tables(fit, asked)
    yield from _sensitivity_tables(fit, asked)
    yield from check_tables(fit)
