"""The HTTP service and the command line, and three functions for a notebook.

The routes, flags and settings are public, as are the names in `__all__`. Submodules are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["plot", "read_file", "write_report"]

if TYPE_CHECKING:
    from service.notebook import plot, read_file, write_report
else:

    def __getattr__(name: str) -> object:
        """The command line should not wait for JAX before it prints its help."""
        if name not in __all__:
            raise AttributeError(f"module 'service' has no attribute {name!r}")
        return getattr(import_module("service.notebook"), name)
