"""`fsm doctor`."""

from __future__ import annotations

import argparse
import shutil
import sys
from collections.abc import Iterator
from importlib import metadata

from mpi_jobs.launch import Launch, detect_launch
from mpi_jobs.session import current_world
from mpi_jobs.topology import RankInfo, assign_threads
from mpi_jobs.world import library_version


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Start it as you will start the real job, for example `srun --mpi=pmix fsm doctor`."


def run(arguments: argparse.Namespace) -> int:
    world = current_world()
    launch = world.launch if world else detect_launch()
    everyone = world.ranks if world else assign_threads([RankInfo.of_this_process()])
    hosts: dict[str, list[RankInfo]] = {}
    for rank in everyone:
        hosts.setdefault(rank.host, []).append(rank)
    lines = {
        "python": f"{sys.version.split()[0]} ({sys.executable})",
        "mpi4py": _installed_version("mpi4py") or "not installed",
        "MPI library": _library(),
        "launcher": launch.launcher if launch else "none: a plain run, on threads",
        **{command: shutil.which(command) or "not on the path" for command in ("mpiexec", "sbatch")},
        "ranks": len(everyone),
        "hosts": len(hosts),
        "threads": sum(rank.threads for rank in everyone),
        **{f"host {host}": _describe(ranks) for host, ranks in hosts.items()},
    }
    for name, value in lines.items():
        print(f"{name}: {value}")
    for advice in _advice(launch, hosts):
        print(f"note: {advice}")
    return 0


def _installed_version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def _library() -> str:
    try:
        return library_version()
    except (ImportError, RuntimeError) as error:
        return f"none ({str(error).splitlines()[0]}); threads work without one"


def _cores(ranks: list[RankInfo]) -> int:
    return len({core for rank in ranks for core in rank.limits.cores})


def _describe(ranks: list[RankInfo]) -> str:
    free = ", ".join(f"{size / 1e9:,.1f} GB in {folder}" for folder, size in ranks[0].free_bytes.items())
    return (
        f"ranks {len(ranks)}, threads {'+'.join(str(rank.threads) for rank in ranks)}, "
        f"cores {_cores(ranks)} of {ranks[0].host_cores}, free shared memory {free}"
    )


def _advice(launch: Launch | None, hosts: dict[str, list[RankInfo]]) -> Iterator[str]:
    if _installed_version("mpich") and shutil.which("sbatch"):
        yield "the mpich wheel hides this cluster's own MPI library; to use that one, `pip uninstall mpich`"
    if crowded := [host for host, ranks in hosts.items() if len(ranks) > _cores(ranks)]:
        yield f"there are more ranks than cores on {', '.join(crowded)}; start fewer"
    bound = [host for host, ranks in hosts.items() if _cores(ranks) == len(ranks) < ranks[0].host_cores]
    if launch and bound:
        yield (
            f"each rank is bound to one core on {', '.join(bound)}; if more cores are yours, "
            "give mpiexec `--bind-to none` or srun `--cpus-per-task`"
        )
