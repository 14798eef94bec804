"""Whether this installation works, and which optional parts it has."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from cgsolvers import load_problem, solve
from cgsolvers.errors import CGSolversError, UnavailableError, describe_os_error
from cgsolvers.locations import cache_folder
from cgsolvers.problems import pycutest
from cgsolvers.project.settings import read_settings
from cgsolvers.study.cluster.connection import connect
from cgsolvers.study.cluster.jobs import make_job
from cgsolvers.study.cluster.settings import QUEUE_SYSTEMS, ClusterSettings
from cgsolvers.study.environment import cpu_model, recorded_versions
from cgsolvers.study.plan import make_plan


class Finding(NamedTuple):
    verdict: str  # ok, FAILED, or absent for an optional part
    subject: str
    detail: str


def _versions() -> str:
    return ", ".join(f"{name} {version}" for name, version in recorded_versions().items() if " " not in name)


def _cache() -> str:
    cache_folder().mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=cache_folder()):
        return f"{cache_folder()}, {shutil.disk_usage(cache_folder()).free / 1e9:.1f} GB free"


def _solving(method: str) -> str:
    result = solve(load_problem("ROSENBR"), method)
    if not result.success or abs(result.x - 1).max() > 1e-4:
        raise CGSolversError(f"{method} did not find the minimum of ROSENBR: {result}")
    return f"{method} solves ROSENBR in {result.nit} iterations"


def _configuration() -> str:
    settings = read_settings()
    plans = map(make_plan, settings.study_files(settings.study))
    return "; ".join(f"{plan.path} has {len(plan.runs):,} runs" for plan in plans)


def _cluster() -> str:
    """No job is submitted: for a queue system, only its command is looked for."""
    settings, note = read_settings().cluster, ""
    with tempfile.TemporaryDirectory() as scratch:
        if settings.kind in QUEUE_SYSTEMS:
            command = make_job(settings, "tcp://SCHEDULER:PORT", "job", Path(scratch)).submit_command
            settings, note = ClusterSettings(), f"; jobs go through {_program(command)}"
        with connect(settings, 1, Path(scratch)) as cluster:
            return f"a Dask cluster of kind {settings.kind} answers; workers: {len(cluster.workers(0))}{note}"


def _program(name: str) -> str:
    if (path := shutil.which(name)) is None:
        raise UnavailableError(f"{name} is not on the PATH")
    return path


_REQUIRED: dict[str, Callable[[], str]] = {
    "versions": _versions,
    "CPU": cpu_model,
    "cache": _cache,
    "compiler": lambda: _solving("HZ"),
    "study": _configuration,
    "cluster": _cluster,
}
_OPTIONAL: dict[str, Callable[[], str]] = {
    "CUTEst": lambda: f"{len(pycutest.names())} SIF files",
    "CG_DESCENT": lambda: _solving("CG_DESCENT"),
    "pdflatex": lambda: _program("pdflatex"),
}


def examine() -> Iterator[Finding]:
    for subject, check in (_REQUIRED | _OPTIONAL).items():
        try:
            yield Finding("ok", subject, check())
        except Exception as error:
            absent = subject in _OPTIONAL and isinstance(error, UnavailableError)
            detail = describe_os_error(error) if isinstance(error, OSError) else str(error)
            yield Finding("absent" if absent else "FAILED", subject, detail)
