"""What a picture is drawn from, whether it comes of a request or of a result in a notebook."""

from typing import Any, NamedTuple

from jaxcore.runtime import Budget, Run
from jaxcore.views import Document
from jaxcore.words import headed, printable


class Subject(NamedTuple):
    source: Any  # the core's own objects
    answer: Document
    asked: Document
    budget: Budget
    run: Run

    def timed(self, name: str = "Time") -> str:
        unit, header = self.asked.get("time_unit"), (self.asked.get("columns") or {}).get("time")
        return printable(
            header[:80] if header and name == "Time" and not unit else headed(name, unit)
        )
