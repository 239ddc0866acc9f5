"""How many cores a process may use, alone or beside the other ranks of its host."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple


class CpuLimits(NamedTuple):
    """The limits on one process."""

    cores: Sequence[int]  # the affinity mask
    quotas: dict[str, int]  # in cores; the processes of a host that name the same quota share it

    @classmethod
    def of_this_process(cls) -> CpuLimits:
        cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
        quotas = dict(cgroup_quotas())
        if per_task := positive_variable("SLURM_CPUS_PER_TASK"):
            quotas[f"task {os.getpid()}"] = per_task
        elif per_node := positive_variable("SLURM_CPUS_ON_NODE"):
            quotas["allocation"] = per_node
        return cls(cores, quotas)


def allowed_cores() -> int:
    """The cores that this process may use, by affinity, cgroup quota and Slurm allocation."""
    return divide_cores([CpuLimits.of_this_process()])[0]


def divide_cores(limits: Sequence[CpuLimits]) -> list[int]:
    """A thread count for each process of one host: no core counts twice, but every process gets at least one."""
    claimants: dict[int, list[int]] = {}
    for process, (cores, _) in enumerate(limits):
        for core in cores:
            claimants.setdefault(core, []).append(process)
    counts = [0] * len(limits)
    spent: Counter[str] = Counter()
    for processes in sorted(claimants.values(), key=len):  # uncontested cores first
        eligible = [p for p in processes if all(spent[name] < most for name, most in limits[p].quotas.items())]
        if eligible:
            chosen = min(eligible, key=counts.__getitem__)
            counts[chosen] += 1
            spent.update(limits[chosen].quotas.keys())
    return [max(1, count) for count in counts]


def positive_variable(name: str) -> int:
    """An environment variable's value, or 0 if it holds no positive integer."""
    value = os.environ.get(name, "")
    return int(value) if value.isdecimal() else 0


def cgroup_quotas(membership: str = "/proc/self/cgroup", root: str = "/sys/fs/cgroup") -> Iterator[tuple[str, int]]:
    """The folder and CPU quota, rounded up to cores, of this process's cgroup and of each one above it."""
    for line in _read(membership).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)  # version 1, or 2
        parts = [part for part in group.split("/") if part]
        for depth in range(len(parts) + 1):
            folder = os.path.join(root, controllers, *parts[:depth])
            words = [word for name in files for word in _read(os.path.join(folder, name)).split()]
            if len(words) == 2 and words[0].isdecimal():  # "max" and -1 mean no quota
                yield folder, -(-int(words[0]) // int(words[1]))


def _read(path: str) -> str:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read())
    except OSError:
        return ""
