"""The run's model reaches every rank, again after each refit, and changes no answer."""

from cluster.launchers import fsm_after, run


def test_ranks_share_the_model_of_smart(mpich, small):
    wide = fsm_after("import fsm.running.scheduler as s\ns.MOST_FRESH_TASKS, s.SHORTEST_TASK = 1, 5000")
    done = run(mpich(3, *wide, *small.words, "--threads", 2, "--strategy", "smart", "--stats"))
    assert done.stdout == small.output
    lines = dict(line.rsplit(": ", 1) for line in done.stderr.splitlines())
    assert int(lines["of those, for the whole run"]) >= 2
    assert int(lines["vertices predicted"]) > int(lines["vertices trained on"])
