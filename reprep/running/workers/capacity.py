"""The cores and the memory that this process may use.

On Linux a limit may be set on its control group or on any group above it, as systemd does for a
service and its slice. loky looks only at the top group, and psutil at none.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    """Return the number of cores, or the tightest quota of processor time, rounded up."""
    from loky import cpu_count

    limits = [int(cpu_count())]
    for group in _groups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # versions 2 and 1
            with suppress(OSError, ValueError):  # no such file, or "max" for no limit
                text = " ".join((group / file).read_text() for file in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    limits.append(math.ceil(quota / period))
    return min(limits)


def free_memory() -> int:
    """Return the bytes that further processes can take. Cached files do not count as taken."""
    room = [int(psutil.virtual_memory().available)]
    for group in _groups("memory"):
        for file in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                room.append(int((group / file).read_text()) - _memory_taken(group))
    return min(room)


def _memory_taken(group: Path) -> int:
    """Return the bytes that a group and those below it hold, and cannot give back."""
    try:
        lines = (group / "memory.stat").read_text().splitlines()
    except OSError:
        return 0
    sizes = {kind: int(size) for kind, size in map(str.split, lines)}
    kinds = ("total_rss", "total_shmem") if "total_rss" in sizes else ("anon", "shmem")
    return sum(sizes.get(kind, 0) for kind in kinds)


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folder of this process's group, and of each above it. Some may not exist."""
    try:
        lines = _MEMBERSHIP.read_text(errors="surrogateescape").splitlines()
    except OSError:  # not Linux
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        # Version 2 has one tree and names no controller. Version 1 has a tree for each.
        if not controllers or controller in controllers.split(","):
            tree = _MOUNT / controller if controllers else _MOUNT
            group = Path(name.lstrip("/"))
            yield from (tree / part for part in (group, *group.parents))
