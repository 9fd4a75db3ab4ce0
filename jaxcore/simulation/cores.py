"""The cores that this process may use, which under a quota is fewer than the machine has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _quota(group: Path) -> float:
    """In cores. cgroup v2 has one file, and v1 has two."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):
            quota, period = map(int, " ".join((group / each).read_text() for each in names).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def _groups(root: Path) -> Iterator[Path]:
    """Ours and all above it, since any of them may hold the quota."""
    mount, lines = root / "sys/fs/cgroup", ["0::/"]
    with suppress(OSError):
        lines += (root / "proc/self/cgroup").read_text().splitlines()
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            own = Path(path.lstrip("/"))
            for top in (mount / controllers, mount / "cpu"):
                yield from (top / each for each in (own, *own.parents))


def usable_cores(root: Path = Path("/")) -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    return math.ceil(min(cores, *map(_quota, _groups(root))))
