"""A Slurm cluster of two nodes, on the loopback interface of a host made of namespaces."""

import contextlib
import os
import re
import shutil
import time

import pytest
from cluster.hosts import host
from cluster.launchers import eventually, run

CONFIGURATION = """\
ClusterName=test
SlurmctldHost=site(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket,cred_expire=5
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/%n.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MessageTimeout=5
ReturnToService=2
NodeName=one NodeHostname=site NodeAddr=127.0.0.1 Port=6821 CPUs=2 RealMemory=4000
NodeName=two NodeHostname=site NodeAddr=127.0.0.1 Port=6822 CPUs=2 RealMemory=4000
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
PartitionName=main Nodes=ALL Default=YES State=UP GraceTime=3600
PartitionName=urgent Nodes=ALL State=UP PriorityTier=2
"""

# Over UCX, MPICH 5 publishes stray bytes after its address, and now and then that overflows Slurm's 1,024-byte lines.
NETWORK = "MPIR_CVAR_CH4_NETMOD=ofi"


class Site:
    def __init__(self, machine, folder):
        self.machine = machine
        self.folder = folder

    def __call__(self, *command, folder=None):
        return self.machine(f"SLURM_CONF={self.folder}/slurm.conf", NETWORK, *command, folder=folder)

    def start_node(self, name):
        run(self("slurmd", "-N", name))

    def job(self, number):
        return dict(re.findall(r"(\w+)=(\S*)", run(self("scontrol", "show", "job", number)).stdout))

    def finished(self, number):
        """The job's record once it has ended for good. A requeued job is spared most of its usual wait."""

        def check():
            job = self.job(number)
            if job["JobState"] == "PENDING" and job["Reason"] == "BeginTime":
                time.sleep(2)  # a node refuses a job in the second in which it revoked that job's credential
                run(self("scontrol", "update", f"JobId={number}", "StartTime=now"), status=None)
            return job if job["JobState"] in ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL") else None

        return eventually(check, every=0.2)


@contextlib.contextmanager
def slurm_site(folder):
    for tool in "munged", "slurmctld", "slurmd", "sbatch":
        if not shutil.which(tool):
            pytest.skip(f"{tool} is not installed (Debian's slurm-wlm and munge)")
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    with host("site", folder, {"site": "127.0.0.1"}, own_processes=True) as machine:
        # The resolver gives no IPv4 answers on a host whose only address is the loopback's.
        machine.shell("ip link add unplugged type veth; ip address add 192.0.2.1/32 dev unplugged")
        site = Site(machine, folder)
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "log", "seed")]
        run(site("munged", "--force", f"--socket={folder}/munge.socket", *files))  # --force: the folder is private
        run(site("slurmctld"))
        for node in "one", "two":
            site.start_node(node)
        eventually(lambda: run(site("sinfo", "-ho", "%t %D"), status=None).stdout == "idle 2\n", every=0.2)
        yield site
