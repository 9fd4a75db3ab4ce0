"""Prints constraints that hold each dependency to the lowest version that pyproject.toml allows.

The tests' own tools keep their usual pins, so that a new release of one cannot fail the run.
"""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
TOOLS = ("hypothesis", "playwright", "pytest", "pytest-xdist", "schemathesis")


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
        print(re.sub(r">=(?=\d)", "==", requirement))
    for pin in (ROOT / "constraints.txt").read_text("utf-8").splitlines():
        if pin.partition("==")[0] in TOOLS:
            print(pin)


if __name__ == "__main__":
    main()
