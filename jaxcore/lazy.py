"""Lets a module offer many names, and import each only when it is first asked for.

JAX alone takes a second to import, which reading a file need not wait for, nor a test for plans.
"""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path


def importer(module_name: str) -> Callable[[str], object]:
    """A module's `__getattr__`, for the names that it imports only for type checkers."""
    module = sys.modules[module_name]
    statements = ast.parse(Path(str(module.__file__)).read_bytes()).body
    homes = {
        each.name: str(line.module)
        for block in statements
        if isinstance(block, ast.If)
        for line in block.body
        if isinstance(line, ast.ImportFrom)
        for each in line.names
    }

    def imported(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
        setattr(module, name, found := getattr(import_module(homes[name]), name))
        return found

    return imported
