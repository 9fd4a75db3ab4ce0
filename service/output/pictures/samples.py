"""Pictures of tests of fit, and of their power."""

from collections import defaultdict
from functools import partial

import api_schemas as api
import jaxcore as core
from jaxcore.answers import Hypothesis, label_of, null_values, probability_plot, size_of, variant_of
from jaxcore.catalogue import LAWS, STATISTICS
from service.operations.samples import sample_of
from service.output.pictures.subject import Subject
from service.output.plots import Drawing, samples
from service.problems import invalid

_MOST_PANELS = 12


def tested(request: api.GoodnessOfFitRequest, *_: object) -> object:
    rounded = {"resolution": request.resolution, "rounding": request.rounding}
    asked = Hypothesis(request.distribution, request.known_rate, **rounded)  # type: ignore[arg-type]
    return sample_of(request.sample), asked


def probability(of: Subject) -> Drawing:
    sample, asked = of.source
    plot = probability_plot(sample, asked, of.asked["seed"], of.budget, of.run)
    label = of.timed("Equivalent time at the first stress" if "step" in sample.kind else "Time")
    return partial(samples.probability, law=asked.law, plot=plot, time_label=label)


def null(of: Subject) -> Drawing:
    (sample, asked), results = of.source, of.answer["results"]
    if not results:
        cause, remedy = "ties left no statistic to draw", "Give resolution, or another statistic"
        raise invalid("nothing_to_plot", "statistics", cause, remedy)
    first = next((v for v in results if v["statistic"] == of.answer["decided_by"]), results[0])
    statistic = core.Statistic(first["statistic"], first["tail"], first.get("window"))
    p_value = "" if first["p_value"] is None else f": p = {first['p_value']:.3g}"
    return partial(
        samples.null_law,
        values=null_values(sample, asked, statistic, of.asked["seed"], of.budget, of.run),
        observed=first["value"],
        tail=first["tail"],
        name=STATISTICS[first["statistic"]].title,
        title=f"The statistic if the {LAWS[asked.distribution].title} law holds{p_value}",
    )


def power(of: Subject) -> Drawing:
    """Against the number of units where designs differ in it, and otherwise the alternative."""
    designs, laws, rows = of.asked["designs"], of.asked["alternatives"], of.answer["results"]
    sizes, names = list(map(size_of, designs)), list(map(label_of, laws))
    titles = [f"{size_of(each):,} units, {each['kind'].replace('_', ' ')}" for each in designs]
    if len(set(titles)) < len(titles):
        titles = [f"{index + 1}: {title}" for index, title in enumerate(titles)]
    by_size = len(set(sizes)) == len(designs) > 1 and len({d["kind"] for d in designs}) == 1
    families = {(each["name"], len(each["parameters"])) for each in laws}
    by_parameter = len(names) > 1 and families == {(laws[0]["name"], 1)}
    if (n_panels := len(names if by_size else titles)) > _MOST_PANELS:
        cause = f"this would take {n_panels} panels, and a plot has at most {_MOST_PANELS}"
        field = "alternatives" if by_size else "designs"
        raise invalid("too_much_to_plot", field, cause, "Plot fewer")
    points = defaultdict[str, dict[str, list[tuple[float, float, float]]]](
        lambda: defaultdict(list)
    )
    windows = {each.get("window") for each in rows if each["design_index"] == 0} - {None}
    for row in rows:
        which, design = row["alternative_index"], row["design_index"]
        x = sizes[design] if by_size else laws[which]["parameters"][0] if by_parameter else which
        panel = f"True life: {names[which]}" if by_size else titles[design]
        points[panel][variant_of(row, len(windows) > 1)].append((x, row["power"], row["power_se"]))
    family = f"Parameter of the true {laws[0]['name']} law" if by_parameter else ""
    return partial(
        samples.power_curves,
        panels={
            panel: [
                samples.Curve(k, *map(list, zip(*sorted(v), strict=True)))
                for k, v in curves.items()
            ]
            for panel, curves in points.items()
        },
        x_label="Units" if by_size else family,
        categories=() if by_size or by_parameter else names,
        alpha=of.asked["alpha"],
    )
