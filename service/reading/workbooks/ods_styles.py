"""The styles and conditional formats of an OpenDocument spreadsheet."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from service.reading.styles import looks_of
from service.reading.workbooks import conditions
from service.reading.workbooks.conditions import Rule

_DEEPEST = 8


def local(element: Element) -> dict[str, str]:
    """Its attributes, without their namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


@dataclass
class Styles:
    _properties: dict[str, dict[str, str]] = field(default_factory=dict)
    _looks: dict[str | None, frozenset[str]] = field(default_factory=dict)

    def add(self, style: Element) -> None:
        own = local(style)
        for part in style:
            own |= local(part)
        for name in ("name", "display-name"):
            self._properties[local(style).get(name, "")] = own

    def looks(self, name: str | None) -> frozenset[str]:
        if name not in self._looks:
            found, parent = dict[str, str](), name
            for _ in range(_DEEPEST):
                own = self._properties.get(parent, {}) if parent else {}
                found, parent = own | found, own.get("parent-style-name")
            fill, ink = (found.get(e, "").removeprefix("#") for e in ("background-color", "color"))
            self._looks[name] = looks_of(
                fill.replace("transparent", ""),
                ink,
                found.get("text-line-through-style", "none") != "none",
                bold=found.get("font-weight") in ("bold", "600", "700"),
                italic=found.get("font-style") == "italic",
                underlined=found.get("text-underline-style", "none") != "none",
            )
        return self._looks[name]

    def rules(self, formats: Element) -> list[Rule]:
        """Of one element of conditional formats. Scales and bars have no `condition`."""
        areas, found = conditions.areas_in(local(formats).get("target-range-address", "")), []
        for each in map(local, formats.iterfind("{*}condition")):
            formula = re.sub(r"^formula-is\((.*)\)$", r"\1", each.get("value", "")[:500])
            formula = re.sub(r"\[\.([$A-Z\d]+)]", r"\1", formula).replace("!=", "<>")
            if not conditions.is_decoration(formula):
                looks = self.looks(name := each.get("apply-style-name", ""))
                if "data-style-name" in self._properties.get(name, {}):
                    looks |= {"a conditional number format"}
                found.append(Rule(areas, conditions.comparison(formula, areas), looks))
        return found
