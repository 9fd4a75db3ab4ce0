"""How near the process is to Linux's limit on its number of memory mappings.

Each kernel that is loaded for a CPU takes some hundreds of mappings, and the usual limit is
65,530. At the limit XLA cannot load code, however much memory is free.
"""

from pathlib import Path

# The rest is left for the kernels that are being compiled, and for threads and large arrays.
_USABLE_SHARE = 0.7


def mappings_in_use() -> int:
    return Path("/proc/self/maps").read_bytes().count(b"\n")


def mapping_limit() -> int:
    return int(Path("/proc/sys/vm/max_map_count").read_text())


def mappings_are_scarce() -> bool:
    """False on a system that has no such limit, or does not show it."""
    try:
        return mappings_in_use() > _USABLE_SHARE * mapping_limit()
    except (OSError, ValueError):
        return False
