"""Lets a module offer many names, and import each only when it is first asked for.

JAX alone takes a second to import, which reading a file need not wait for, nor a test for plans.
"""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module


def importer(module_name: str, homes: Mapping[str, str]) -> Callable[[str], object]:
    """A module's `__getattr__`. `homes` gives each name's own module, inside this package."""

    def imported(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
        found = getattr(import_module(f"jaxcore.{homes[name]}"), name)
        setattr(sys.modules[module_name], name, found)
        return found

    return imported
