"""Workers as jobs of a queue system.

dask-jobqueue writes, submits and cancels the jobs. Its cluster classes are not used, because they only log a
refused submission and never notice a job that is cancelled while it waits.
"""

import asyncio
import re
import shutil
import subprocess
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cgsolvers.errors import CGSolversError
from cgsolvers.platforms import uninterrupted
from cgsolvers.study.cluster.settings import ClusterSettings

MOST_BARREN_JOBS = 3
STATUS_SECONDS = 10.0
# The command that asks after a job, and what it prints once the job is over.
_STATUS = {
    "slurm": (
        ["squeue", "--noheader", "--states=all", "--format=%T", "--jobs"],
        r"Invalid job id|\A\s*\Z|CANCELLED|COMPLET|FAIL|TIMEOUT|OUT_OF",
    ),
    "pbs": (["qstat"], r"Unknown Job|has finished|\s[CF]\s"),
    "sge": (["qstat", "-j"], r"do not exist"),
    "lsf": (["bjobs"], r"is not found|\s(DONE|EXIT)\s"),
}


def make_job(settings: ClusterSettings, scheduler: str, name: str, logs: Path, security: Any = None) -> Any:
    with uninterrupted():  # which undoes the handler of this import, under which Ctrl-C exits as a success
        from dask_jobqueue import lsf, pbs, sge, slurm

    wall = settings.walltime_seconds
    margin = min(max(wall // 10, 15), 300, wall // 2)
    hours, minutes, seconds = wall // 3600, wall // 60 % 60, wall % 60
    options: dict[str, Any] = {
        "account" if settings.kind in ("slurm", "pbs") else "project": settings.account,
        "walltime": f"{hours:02}:{minutes:02}:{seconds:02}",
        "memory": settings.memory or f"{2 * settings.cores}GB",
    }
    if settings.kind == "lsf":  # it counts whole minutes
        options |= {"walltime": "{:02}:{:02}".format(*divmod(-(-wall // 60), 60))}
        options |= {} if shutil.which("lsid") else {"use_stdin": True}
    # A dashboard would listen on every interface.
    arguments = ["--lifetime", f"{wall - margin}s", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    kind = {"slurm": slurm.SLURMJob, "pbs": pbs.PBSJob, "sge": sge.SGEJob, "lsf": lsf.LSFJob}[settings.kind]
    return kind(
        scheduler,
        name=name,
        job_name="cgsolvers",
        queue=settings.queue,
        cores=settings.cores,
        processes=settings.cores,
        interface=settings.interface,
        security=security,
        protocol="tls" if security else None,
        python=settings.python,
        log_directory=str(logs),
        job_script_prologue=settings.prologue or None,
        job_extra_directives=settings.directives or None,
        worker_extra_args=arguments,
        **options,
    )


@dataclass
class _Submitted:
    job: Any
    workers: set[str] = field(default_factory=set)
    has_worked: bool = False
    asked_at: float = field(default_factory=time.monotonic)


class JobPool:
    def __init__(self, settings: ClusterSettings, scheduler: str, logs: Path, security: Any) -> None:
        self._settings, self._scheduler, self._logs, self._security = settings, scheduler, logs, security
        self._jobs: dict[str, _Submitted] = {}
        self._submitted = self._barren = 0

    def tend(self, worker_names: Mapping[str, str], runs: int) -> None:
        """Replace jobs that have ended, and submit as many as the runs can keep busy."""
        for name, submitted in list(self._jobs.items()):
            submitted.workers = {address for address, full in worker_names.items() if full.split("-")[0] == name}
            if submitted.workers:
                submitted.has_worked, self._barren = True, 0
            elif submitted.has_worked or self._has_ended(submitted):
                self._barren += not submitted.has_worked
                self._cancel(name)
        if self._barren >= MOST_BARREN_JOBS:
            raise CGSolversError(f"{self._barren} jobs ended before their workers connected.{self._last_words()}")
        limits = self._settings.jobs
        while len(self._jobs) < min(max(-(-runs // self._settings.cores), limits.minimum), limits.maximum):
            self._submit()

    def release(self, idle: set[str]) -> None:
        """Give back jobs that have nothing left to do."""
        for name, submitted in list(self._jobs.items()):
            if submitted.workers <= idle and len(self._jobs) > max(self._settings.jobs.minimum, 1):
                self._cancel(name)

    def close(self) -> None:
        for name in list(self._jobs):
            self._cancel(name)

    def _submit(self) -> None:
        self._submitted += 1
        name = f"job{self._submitted}"
        job = make_job(self._settings, self._scheduler, name, self._logs, self._security)
        self._jobs[name] = _Submitted(job)
        try:
            with uninterrupted():  # or the job could exist without its id being known
                asyncio.run(job.start())
        except FileNotFoundError:
            raise CGSolversError(
                f"{job.submit_command} was not found: run this on a node that can submit jobs"
            ) from None
        except (RuntimeError, ValueError) as error:
            reason = str(error).rpartition("stderr:")[2].strip()
            raise CGSolversError(f"{job.submit_command} refused the job: {reason}") from None

    def _cancel(self, name: str) -> None:
        asyncio.run(self._jobs[name].job.close())
        del self._jobs[name]

    def _has_ended(self, submitted: _Submitted) -> bool:
        if time.monotonic() < submitted.asked_at + STATUS_SECONDS:
            return False
        submitted.asked_at = time.monotonic()
        command, ended = _STATUS[self._settings.kind]
        answer = subprocess.run([*command, submitted.job.job_id], capture_output=True, text=True, check=False)
        return re.search(ended, answer.stdout + answer.stderr) is not None

    def _last_words(self) -> str:
        logs = [path for path in self._logs.glob("*") if path.is_file() and path.stat().st_size]
        if not logs:
            return f" They left nothing in {self._logs}."
        latest = max(logs, key=lambda path: path.stat().st_mtime)
        return f" {latest} ends:\n" + "\n".join(latest.read_text(errors="replace").splitlines()[-5:])
