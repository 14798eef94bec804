"""The wait for a small study, in which little of the time is solving, against that in the first release."""

import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from shutil import copyfile, rmtree

from benchmarks.measuring import Line, seconds
from benchmarks.workflow import CORES
from cgsolvers.errors import CGSolversError, UnavailableError, to_stderr
from cgsolvers.locations import SHIPPED

FIRST_RELEASE = "c6154a0"
ROUNDS = 3
# Both versions run the first release's files, so that the work is the same.
STUDIES = {
    "The starter study": "cgsolvers/project/starter/config/studies/my-study.yaml",
    "`quick`": "config/studies/quick.yaml",
}


def _unpack_first_release(folder: Path) -> Path:
    archive = folder / "first.tar"
    if subprocess.run(["git", "archive", "--output", archive, FIRST_RELEASE], cwd=SHIPPED, check=False).returncode:
        raise UnavailableError(f"it needs a clone that has the commit {FIRST_RELEASE}")
    with tarfile.open(archive) as packed:
        packed.extractall(folder / "first", filter="data")
    return folder / "first"


def _run(version: Path, project: Path, cache: Path) -> None:
    command = [sys.executable, "-m", "cgsolvers", "run", "study.yaml", "--cores", str(CORES)]
    environment = os.environ | {"PYTHONPATH": str(version), "CGSOLVERS_CACHE": str(cache)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    done = subprocess.run(command, cwd=project, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise CGSolversError(f"the study failed in {version}:\n{done.stderr[-2000:]}")


def measure() -> Iterator[Line]:
    """On an empty store. The versions take turns, and the best round counts; one before them warms the caches."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        first, project = _unpack_first_release(scratch), scratch / "project"
        for title, study in STUDIES.items():
            times: dict[Path, list[float]] = {first: [], SHIPPED: []}
            for version in [first, SHIPPED] * (1 + ROUNDS):
                project.mkdir()
                copyfile(first / study, project / "study.yaml")
                times[version].append(seconds(partial(_run, version, project, scratch / "cache" / version.name)))
                rmtree(project)
            before, now = (min(rounds[1:]) for rounds in times.values())
            to_stderr(f"{title}: {now:.1f} s against {before:.1f}")
            yield Line(f"{title}, whole and from a warm cache, against the first release", now / before, at_most=0.5)
