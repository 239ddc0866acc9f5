"""Hosts made of Linux namespaces. They reach only each other, and leave nothing behind on the real host."""

import contextlib
import os
import shutil
import subprocess

import pytest
from cluster.launchers import eventually, run, started

_SPACES = ["--net", "--uts", "--ipc", "--mount"]
_OWN_PROCESSES = ["--pid", "--fork", "--kill-child", "--mount-proc"]
ADDRESSES = {"alpha": "192.0.2.1", "beta": "192.0.2.2"}


class Host:
    def __init__(self, pid):
        self.pid = pid
        self.prefix = ["nsenter", f"--target={pid}", *_SPACES, f"--pid=/proc/{pid}/ns/pid_for_children"]

    def __call__(self, *command, folder=None):
        return [*self.prefix, "env", f"--chdir={folder or os.getcwd()}", *command]

    def shell(self, line):
        run(self("sh", "-ec", line))


@contextlib.contextmanager
def host(name, folder, addresses=ADDRESSES, own_processes=False):
    """With its own name, network and /dev/shm. With `own_processes`, even its daemons end with it."""
    unshare = ["unshare", *_SPACES, *_OWN_PROCESSES * own_processes]
    if os.geteuid():
        pytest.skip("namespaces need root")
    if missing := [tool for tool in ("unshare", "nsenter", "ip") if not shutil.which(tool)]:
        pytest.skip(f"{missing[0]} is not installed")
    if refusal := run([*unshare, "true"], status=None).stderr:
        pytest.skip(f"namespaces are not allowed here: {refusal.strip()}")
    names = folder / f"{name}.hosts"
    names.write_text("127.0.0.1 localhost\n" + "".join(f"{address} {host}\n" for host, address in addresses.items()))
    first_process = """
        echo "$0" > /proc/sys/kernel/hostname
        mount --bind "$1" /etc/hosts
        mount -t tmpfs tmpfs /dev/shm
        ip link set lo up
        echo ready
        cat > /dev/null  # until the test's process ends, while bash reaps orphans
        exit
    """
    with started([*unshare, "bash", "-ec", first_process, name, names], stdin=subprocess.PIPE) as process:
        assert process.stdout.readline() == "ready\n", process.stderr.read()
        yield Host(process.pid)


@contextlib.contextmanager
def two_hosts(folder):
    """alpha and beta, joined by a cable."""
    with host("alpha", folder) as alpha, host("beta", folder) as beta:
        run(
            [
                "nsenter",
                f"--target={alpha.pid}",
                "--net",
                *["ip", "link", "add", "eth0", "type", "veth", "peer", "eth0", "netns"],
                beta.pid,
            ]
        )
        for end, address in zip((alpha, beta), ADDRESSES.values(), strict=True):
            end.shell(f"ip address add {address}/24 dev eth0; ip link set eth0 up")
        eventually(lambda: all("state UP" in run(end("ip", "link", "show", "eth0")).stdout for end in (alpha, beta)))
        yield alpha, beta
