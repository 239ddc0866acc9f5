"""kill -9 in the middle of a run."""

import random
import shutil
import signal
import time

import pytest
from cluster.launchers import FSM, PATIENCE, eventually, find_launcher, is_running, rank_processes, run, send, started

pytestmark = pytest.mark.cluster


def kill_rank(command, rank, saved, delay):
    """Whether the kill came before the run's end."""
    with started(command) as process:
        eventually(lambda: saved.exists() or process.poll() is not None)
        ranks = rank_processes(process.pid)
        time.sleep(delay)
        if process.poll() is None and rank in ranks:
            send(ranks[rank], signal.SIGKILL)
        process.communicate(timeout=PATIENCE)
        eventually(lambda: not any(map(is_running, ranks.values())))
    return process.returncode != 0


CASES = ["long"] * 8 + ["top"] * 4 + ["collection"] * 4 + ["maximal"] * 2 + ["required"] * 2


@pytest.mark.parametrize(("seed", "name"), list(enumerate(CASES)))
def test_a_killed_run_resumes_to_the_same_output(seed, name, request, tmp_path):
    rng, case = random.Random(seed), request.getfixturevalue(name)
    launcher, rank = find_launcher("openmpi" if seed % 5 == 4 else "mpich"), rng.randint(1, 2) * (seed % 2)
    output, saved = tmp_path / "out", tmp_path / "saved"
    command = [*FSM, *case.words, "-o", output, "--checkpoint", saved]
    delay = rng.random() * case.seconds
    while not kill_rank(launcher(3, *command, "--checkpoint-interval", 0.02), rank, saved, delay):
        shutil.rmtree(saved)
        delay /= 2
        assert delay > 1e-4, "the run always ends before the kill"
    run(rng.choice([command, find_launcher("mpich")(2, *command)]))
    assert output.read_text() == case.output
