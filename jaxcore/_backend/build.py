"""What compiled code depends on: this source, the libraries and the processor."""

import hashlib
import os
import platform
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

import jax
import jaxlib.version
import numpy as np

# The package has no triple-quoted text that begins a line, other than its docstrings.
_DOCSTRING = re.compile(rb'^ *""".*?"""', re.MULTILINE | re.DOTALL)
_COMMENT_OR_BLANK = re.compile(rb"^ *(?:#.*)?\r?\n", re.MULTILINE)


def _listed_features() -> list[str]:
    """The processor's instruction sets. Only Linux lists them all."""
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
        return next((each for each in lines if each.startswith(("flags", "Features"))), "").split()
    return []


def processor_identity() -> list[str]:
    """Equal on two machines only if code compiled for one can run on the other.

    Code that uses an instruction which the processor lacks ends the process.
    """
    if features := _listed_features():
        return [platform.system(), platform.machine(), *features]
    # NumPy reports only the instruction sets that it uses, so the machine's name is added.
    vectors = np.show_config(mode="dicts").get("SIMD Extensions")
    return [
        platform.system(),
        platform.machine(),
        platform.processor(),
        platform.node(),
        repr(vectors),
    ]


def code_of(source: bytes) -> bytes:
    """Without docstrings, whole-line comments and blank lines, which change no kernel.

    Parsing every file would add a third of a second to each command, so this goes by the layout
    that the formatter keeps.
    """
    return _COMMENT_OR_BLANK.sub(b"", _DOCSTRING.sub(b"", source))


@cache
def build_digest() -> bytes:
    """What a compiled kernel depends on, besides its own arguments."""
    parts = [code_of(path.read_bytes()) for path in sorted(Path(__file__).parents[1].rglob("*.py"))]
    versions = (
        jax.__version__,
        jaxlib.version.__version__,
        np.__version__,
        platform.python_version(),
    )
    parts.append(repr((versions, processor_identity(), os.environ.get("XLA_FLAGS"))).encode())
    return hashlib.sha256(b"".join(parts)).digest()
