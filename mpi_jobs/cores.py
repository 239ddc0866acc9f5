"""How many cores a process may use, alone or beside the other ranks of its host."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Sequence


class Allowance:
    """The limits on one process."""

    def __init__(self, cores: Sequence[int], quotas: dict[str, int]) -> None:
        self.cores = cores  # the affinity mask
        self.quotas = quotas  # in cores; the processes of a host that name the same quota share it

    @classmethod
    def of_this_process(cls) -> Allowance:
        cores = sorted(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
        quotas = dict(cgroup_quotas())
        if per_task := positive_variable("SLURM_CPUS_PER_TASK"):
            quotas[f"task {os.getpid()}"] = per_task
        elif per_node := positive_variable("SLURM_CPUS_ON_NODE"):
            quotas["allocation"] = per_node
        return cls(cores, quotas)


def allowed_cores() -> int:
    """The cores that this process may use, by affinity, cgroup quota and Slurm allocation."""
    return divide_cores([Allowance.of_this_process()])[0]


def divide_cores(allowances: Sequence[Allowance]) -> list[int]:
    """A thread count for each process of one host: no core counts twice, but every process gets at least one."""
    claimants: dict[int, list[int]] = {}
    for process, allowance in enumerate(allowances):
        for core in allowance.cores:
            claimants.setdefault(core, []).append(process)
    counts = [0] * len(allowances)
    spent: Counter[str] = Counter()
    for processes in sorted(claimants.values(), key=len):  # uncontested cores first
        in_credit = [p for p in processes if all(spent[name] < most for name, most in allowances[p].quotas.items())]
        if in_credit:
            poorest = min(in_credit, key=counts.__getitem__)
            counts[poorest] += 1
            spent.update(allowances[poorest].quotas.keys())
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
