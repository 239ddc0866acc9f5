"""Two hosts with a network between them, and hosts that are short of shared memory."""

import shlex

import pytest
from cluster.hosts import host, two_hosts
from cluster.launchers import FSM, SCENARIO, run

pytestmark = pytest.mark.cluster


@pytest.fixture
def hosts(tmp_path):
    with two_hosts(tmp_path) as pair:
        yield pair


def across(hosts, launcher, folder, ranks, *command):
    """Run from alpha, with ranks on alpha and beta in turn."""
    alpha, beta = hosts
    ssh = folder / "ssh"
    ssh.write_text(f'#!/bin/sh\nwhile [ "$1" != beta ]; do shift; done; shift\nexec {shlex.join(beta())} sh -c "$*"\n')
    ssh.chmod(0o755)
    if launcher.name == "mpich":
        options = ["-launcher", "ssh", "-launcher-exec", ssh, "-hosts", "alpha,beta", "-iface", "eth0"]
    else:
        options = ["--host", "alpha:9,beta:9", "--map-by", "node", "--mca", "plm_rsh_agent", ssh]
        options += ["--mca", "btl", "self,vader,tcp", "--mca", "oob_tcp_if_include", "eth0"]
    return run(alpha(*launcher(ranks, *options, *command))).stdout


def received_bytes(host):
    lines = run(host("cat", "/proc/net/dev")).stdout.splitlines()
    return next(int(line.split()[1]) for line in lines if "eth0:" in line)


def test_mining_across_hosts(hosts, launcher, small, tmp_path):
    assert across(hosts, launcher, tmp_path, 3, *FSM, *small.words) == small.output


def test_arrays_cross_once_and_are_held_once_per_host(hosts, launcher, tmp_path):
    assert across(hosts, launcher, tmp_path, 4, *SCENARIO, "placement") == "alpha /dev/shm\nbeta /dev/shm\n"
    assert 1 <= received_bytes(hosts[1]) / (8 << 20) < 1.5


def test_an_array_past_2_gib_crosses(hosts, mpich, tmp_path):
    across(hosts, mpich, tmp_path, 2, *SCENARIO, "huge", "array")
    assert received_bytes(hosts[1]) > 2**31


@pytest.mark.parametrize("temporary_megabytes", [32, 1])
def test_a_small_dev_shm(mpich, tmp_path, temporary_megabytes):
    """The arrays go to the temporary folder, and failing that to each rank's own memory."""
    folder = tmp_path / "temporary"
    folder.mkdir()
    with host("alpha", tmp_path, {"alpha": "127.0.0.1"}) as alpha:
        alpha.shell(f"mount -o remount,size=6m /dev/shm; mount -t tmpfs -o size={temporary_megabytes}m tmpfs {folder}")
        placed = run(alpha(f"TMPDIR={folder}", *mpich(3, *SCENARIO, "placement"))).stdout
        assert placed == (f"alpha {folder}\n" if temporary_megabytes > 8 else "alpha\n")
        assert "psimine" not in run(alpha("ls", "/dev/shm", folder)).stdout.replace(str(folder), "")
