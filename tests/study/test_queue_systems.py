"""Real jobs on a one-node Slurm that listens on loopback only; and the scripts for the other systems."""

import getpass
import os
import shutil
import signal
import socket
import subprocess

import pytest
import yaml
from projects import Project, is_running, wait_for
from support import ROOT, need

from cgsolvers import InputError
from cgsolvers.project.settings import read_settings
from cgsolvers.study.cluster.jobs import make_job

SLURM_CONF = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/none
CredType=cred/none
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation={folder}
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MpiDefault=none
ReturnToService=2
NodeName={host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
"""


class Slurm(Project):
    def ask(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, check=False).stdout

    def jobs(self):
        return self.ask("squeue", "--noheader", "--format=%i").split()


@pytest.fixture(scope="module")
def slurm(tmp_path_factory):
    need("slurmctld", "slurmd", "sbatch")
    daemons = Slurm(tmp_path_factory.mktemp("slurm"))
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        ports = first.getsockname()[1], second.getsockname()[1]
    (daemons.folder / "spool").mkdir()
    host = socket.gethostname().partition(".")[0]
    conf = SLURM_CONF.format(host=host, ports=ports, user=getpass.getuser(), folder=daemons.folder)
    daemons.environment["SLURM_CONF"] = str(daemons.write("slurm.conf", conf))
    try:
        daemons.start("slurmctld", "-D")
        daemons.start("slurmd", "-D")
        wait_for(lambda: "idle" in daemons.ask("sinfo"), seconds=60)
        yield daemons
        for job in daemons.jobs():
            daemons.ask("scancel", job)
        wait_for(lambda: not daemons.jobs())
    finally:
        daemons.end_processes()


@pytest.fixture
def submit(project, slurm):
    """Starts the study as the shipped profile does, with a site's values filled in."""
    project.environment["SLURM_CONF"] = slurm.environment["SLURM_CONF"]
    shutil.copytree(ROOT / "workflow" / "profiles", project.folder / "workflow" / "profiles")
    shipped = yaml.safe_load((ROOT / "workflow/profiles/slurm/cluster.yaml").read_text())["cluster"]

    def start(*arguments, **site):
        site = {"queue": "main", "interface": "lo", "jobs": {"minimum": 0, "maximum": 2}} | site
        project.write("workflow/profiles/slurm/cluster.yaml", {"cluster": shipped | site})
        return project.start_snakemake("results/s/runs.nc", "--profile", "workflow/profiles/slurm", *arguments)

    return start


def test_a_study_through_sbatch_survives_a_cancelled_job(project, slurm, submit):
    project.study_with_users_file(hold=True, tries=1)
    preview = project.finish(submit("--dry-run"))
    assert "12 runs, 0 stored already" in preview
    assert "#SBATCH -p main" in preview
    assert not slurm.jobs()
    study = submit()
    runner, job = project.held()
    assert job in slurm.jobs()
    slurm.ask("scancel", job)
    wait_for(lambda: not is_running(runner))
    project.release()
    project.finish(study)
    assert project.counts() == project.undisturbed()
    wait_for(lambda: not slurm.jobs(), seconds=60)


def test_a_worker_retires_before_its_wall_time_and_its_run_is_done_again(project, slurm, submit):
    project.study_with_users_file(hold=True, tries=1)
    study = submit(walltime="00:00:30", jobs=1)
    runner, job = project.held()
    wait_for(lambda: not is_running(runner))
    project.release()
    project.finish(study)
    assert project.counts() == project.undisturbed()
    assert "TIMEOUT" not in slurm.ask("scontrol", "show", "job", job)
    assert "lifetime" in (project.folder / "results/s/logs/jobs" / f"cgsolvers-{job}.err").read_text()


def test_ctrl_c_leaves_no_job(project, slurm, submit):
    project.study_with_users_file(hold=True)
    study = submit(jobs=4)  # two of them wait in the queue
    project.held()
    assert len(slurm.jobs()) == 4
    os.killpg(study.pid, signal.SIGINT)
    project.finish(study, succeeds=False)
    wait_for(lambda: not slurm.jobs(), seconds=45)
    wait_for(lambda: "interrupted" in (project.folder / "results/s/logs/runs.log").read_text(), seconds=45)


def test_a_refused_sbatch_is_a_clear_error(project, submit):
    project.study()
    output = project.finish(submit(queue="nowhere"), succeeds=False)
    assert "sbatch refused the job" in output
    assert "invalid partition" in output.lower()


@pytest.mark.parametrize(
    ("kind", "lines"),
    [
        (
            "slurm",
            ["#SBATCH -p long", "#SBATCH -A lab", "#SBATCH -t 26:00:00", "#SBATCH --cpus-per-task=4", "--mem=8G"],
        ),
        ("pbs", ["#PBS -q long", "#PBS -A lab", "#PBS -l walltime=26:00:00", "ncpus=4:mem=7630MB"]),
        ("sge", ["#$ -q long", "#$ -P lab", "#$ -l h_rt=26:00:00"]),
        ("lsf", ["#BSUB -q long", '#BSUB -P "lab"', "#BSUB -W 26:00\n", "#BSUB -n 4", "#BSUB -M "]),
    ],
)
def test_job_scripts(kind, lines, tmp_path):
    site = {"queue": "long", "account": "lab", "walltime": "1-02:00:00", "cores": 4, "memory": "8GB"}
    site |= {"kind": kind, "interface": "ib0", "prologue": "module load python"}
    script = make_job(read_settings({"cluster": site}).cluster, "tcp://SCHEDULER:1", "job1", tmp_path).job_script()
    worker = ["--nthreads 1", "--nworkers 4", "--interface ib0", f"--lifetime {26 * 3600 - 300}s"]
    for words in [*lines, *worker, "\nmodule load python\n"]:
        assert words in script


@pytest.mark.parametrize(
    ("cluster", "message"),
    [
        ({"kind": "slrum"}, "Did you mean slurm"),
        ({"kind": "slurm", "walltime": 7200}, "in quotes"),
        ({"kind": "slurm", "memory": 4}, "with a unit"),
        ({"queue": "main"}, "kind local has no queue"),
        ({"kind": "scheduler"}, "either address or scheduler_file"),
    ],
)
def test_a_faulty_cluster_section_is_named(cluster, message):
    with pytest.raises(InputError, match=message):
        read_settings({"cluster": cluster})
