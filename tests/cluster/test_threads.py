"""The thread executor, and how many threads it gets."""

import contextlib
import gc
import os
import sys
import threading
import weakref

import numpy as np
import pytest
from cluster import scenarios
from cluster.launchers import eventually, run

import mpi_jobs
from mpi_jobs.cores import CpuLimits, cgroup_quotas, divide_cores
from mpi_jobs.launch import detect_launch


@pytest.mark.parametrize("scenario", ["tasks", "forks", "prefetched_tasks_are_recalled", "arrays"])
def test_scenario(scenario):
    getattr(scenarios, scenario)()


def test_local_tasks_go_first_and_cancelled_ones_still_answer():
    order, busy = [], threading.Event()

    def note(arrays, stop, name):
        order.append((name, stop[0]))

    with scenarios.open_job() as executor:
        tickets = [executor.submit((lambda arrays, stop: busy.set() or scenarios.until_stopped(arrays, stop),))]
        busy.wait()
        tickets += [executor.submit((note, name), local=name == "local") for name in ("first", "second", "local")]
        executor.cancel(tickets[2])
        executor.cancel(tickets[0])
        scenarios.gather(executor, tickets)
    assert order == [("local", 0), ("first", 0), ("second", 1)]


def test_each_thread_makes_one_handler_and_ends_on_close():
    makers, barrier = [], threading.Barrier(3)

    def make_handler(arrays, settings):
        makers.append(threading.current_thread())
        return lambda task, stop: (barrier.wait(30), settings)[1]

    with mpi_jobs.open_executor(make_handler, {}, "settings", 3) as executor:
        assert scenarios.gather(executor, [executor.submit(None) for _ in range(9)]) == ["settings"] * 9
    assert len(set(makers)) == len(makers) == 3
    assert not any(thread.is_alive() for thread in makers)


def test_a_failure_names_its_rank_and_host():
    with scenarios.open_job() as executor, pytest.raises(mpi_jobs.WorkerError) as caught:
        scenarios.gather(executor, [executor.submit((scenarios.fail_off, None))])
    assert str(caught.value) == f"rank 0 on {os.uname().nodename} failed: ValueError: a handler's own words"
    assert "fail_off" in caught.value.traceback


@pytest.mark.parametrize("waits", [True, False])
@pytest.mark.parametrize(
    "task", [(scenarios.echo, 1), (scenarios.fail_off, None), (scenarios.fork, [1, 2]), (scenarios.fork, [0, 0])]
)
def test_a_closed_executor_frees_its_arrays_without_the_garbage_collector(task, waits):
    def use(array):
        with contextlib.suppress(mpi_jobs.WorkerError), scenarios.open_job({"x": array}, threads=2) as executor:
            ticket = executor.submit(task, width=2)
            if waits:
                scenarios.gather(executor, [ticket])
            else:
                eventually(lambda: len(executor._finished))
        return weakref.ref(array)

    gc.disable()
    try:
        reference = use(np.arange(5))
        eventually(lambda: reference() is None)
    finally:
        gc.enable()


def test_waiting_ends_when_its_timeout_passes_inside_a_signal_handler():
    script = """if True:
        import signal, time, mpi_jobs
        executor = mpi_jobs.open_executor(print, {}, None)
        signal.signal(signal.SIGALRM, lambda *_: time.sleep(0.2))
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        print(executor.wait(0.1))
    """
    assert run([sys.executable, "-Pc", script]).stdout == "[]\n"


def test_a_plain_run_imports_no_mpi():
    script = (
        "import sys, mpi_jobs; mpi_jobs.open_executor(print, {}, None); print({'mpi4py', 'numpy'} & set(sys.modules))"
    )
    assert run(["env", "SLURM_JOB_ID=7", "SLURM_NTASKS=4", sys.executable, "-Pc", script]).stdout == "set()\n"


@pytest.mark.parametrize(
    ("limits", "threads"),
    [
        ([(range(8), {})] * 3, [3, 3, 2]),
        ([(range(2), {})] * 3, [1, 1, 1]),
        ([(range(4), {}), (range(4, 6), {})], [4, 2]),
        ([(range(8), {}), (range(4), {})], [4, 4]),
        ([(range(64), {"container": 6})] * 2, [3, 3]),
        ([(range(64), {"task 1": 4}), (range(64), {"task 2": 4})], [4, 4]),
    ],
)
def test_ranks_divide_their_cores(limits, threads):
    assert divide_cores([CpuLimits(*process) for process in limits]) == threads


def test_slurm_limits_the_cores(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert mpi_jobs.allowed_cores() == 1


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "max 100000"}, [3]),
        (
            "3:memory:/a\n2:cpu,cpuacct:/",
            {"cpu,cpuacct/cpu.cfs_quota_us": "50", "cpu,cpuacct/cpu.cfs_period_us": "100"},
            [1],
        ),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, []),
    ],
)
def test_cgroup_quotas(tmp_path, membership, files, cores):
    for name, text in {"self": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert [quota for _, quota in cgroup_quotas(str(tmp_path / "self"), str(tmp_path))] == cores


@pytest.mark.parametrize(
    ("environment", "tasks"),
    [
        ({"SLURM_NTASKS": "4", "SLURM_PROCID": "0"}, "plain"),
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "4294967290"}, "plain"),
        ({"PMI_SIZE": "4", "PSIMINE_MPI": "0"}, "plain"),
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_STEP_ID": "0"}, 4),
        ({"SLURM_STEP_NUM_TASKS": "1", "PMI_SIZE": "8"}, 8),
        ({"PMIX_RANK": "0"}, None),
    ],
)
def test_launch_detection(monkeypatch, environment, tasks):
    monkeypatch.setattr(os, "environ", environment)
    launch = detect_launch()
    assert (launch.tasks if launch else "plain") == tasks
