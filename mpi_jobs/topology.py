"""Where each rank runs, and what it has to work with."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from typing import NamedTuple

from mpi_jobs.cores import CpuLimits, divide_cores


class RankInfo(NamedTuple):
    """One rank."""

    host: str
    host_cores: int
    limits: CpuLimits
    free_bytes: dict[str, int]  # in each sharing folder
    threads: int = 0  # its share of the host's cores, from `assign_threads`

    @classmethod
    def of_this_process(cls) -> RankInfo:
        free = {folder: shutil.disk_usage(folder).free if os.path.isdir(folder) else 0 for folder in sharing_folders()}
        return cls(os.uname().nodename, os.cpu_count() or 1, CpuLimits.of_this_process(), free)


def assign_threads(ranks: Sequence[RankInfo]) -> list[RankInfo]:
    """The same ranks, with each host's cores divided among them."""
    limits: dict[str, list[CpuLimits]] = {}
    for rank in ranks:
        limits.setdefault(rank.host, []).append(rank.limits)
    threads = {host: iter(divide_cores(limits[host])) for host in limits}
    return [rank._replace(threads=next(threads[rank.host])) for rank in ranks]


def sharing_folders() -> list[str]:
    """Where shared arrays may live, best first. The page cache shares an ordinary file too."""
    return ["/dev/shm", os.environ.get("TMPDIR") or "/tmp"]
