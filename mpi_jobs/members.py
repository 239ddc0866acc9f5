"""What each rank has to work with."""

from __future__ import annotations

import os
import shutil
from collections.abc import Sequence
from typing import NamedTuple

from mpi_jobs.cores import Allowance, divide_cores


class Report(NamedTuple):
    """What a process knows by itself."""

    host: str
    host_cores: int
    allowance: Allowance
    free_bytes: dict[str, int]  # in each sharing folder

    @classmethod
    def of_this_process(cls) -> Report:
        free = {folder: shutil.disk_usage(folder).free if os.path.isdir(folder) else 0 for folder in sharing_folders()}
        return cls(os.uname().nodename, os.cpu_count() or 1, Allowance.of_this_process(), free)


class Member(NamedTuple):
    """One rank."""

    host: str
    threads: int  # its share of the host's cores
    report: Report


def members_from(reports: Sequence[Report]) -> list[Member]:
    """`reports` has one from every rank, in order."""
    ranks_by_host: dict[str, list[int]] = {}
    for rank, report in enumerate(reports):
        ranks_by_host.setdefault(report.host, []).append(rank)
    threads: dict[int, int] = {}
    for ranks in ranks_by_host.values():
        threads.update(zip(ranks, divide_cores([reports[rank].allowance for rank in ranks]), strict=True))
    return [Member(report.host, threads[rank], report) for rank, report in enumerate(reports)]


def sharing_folders() -> list[str]:
    """Where shared arrays may live, best first. The page cache shares an ordinary file too."""
    return ["/dev/shm", os.environ.get("TMPDIR") or "/tmp"]
