"""What the Snakefile asks of the package."""

import difflib
import shlex
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from cgsolvers.errors import InputError, exiting_on_error, to_stderr, unknown
from cgsolvers.locations import SHIPPED
from cgsolvers.project.keys import analysis_key, is_current
from cgsolvers.project.settings import STUDY_SUFFIXES, known_studies, read_settings
from cgsolvers.project.stages import ANALYSES, SUMMARY_FILE
from cgsolvers.study.cluster.connection import security_of
from cgsolvers.study.cluster.jobs import make_job
from cgsolvers.study.cluster.settings import QUEUE_SYSTEMS
from cgsolvers.study.execution import runs_to_do
from cgsolvers.study.plan import Plan, make_plan
from cgsolvers.study.store import Store

RULES_FOLDER = SHIPPED / "workflow" / "rules"
RULES = ("all", "runs", *ANALYSES)


class Project:
    """The studies that were asked for are checked in full before any rule runs."""

    def __init__(self, config: Mapping[str, Any], snakemake: Any) -> None:
        self._snakemake, self._started = snakemake, time.time()
        self._plans: dict[str, Plan] = {}
        with exiting_on_error():
            self.settings = read_settings(config)
            self.results = self.settings.results_folder
            if {"{", "}"} & set(str(self.results)):
                raise InputError(f"Snakemake cannot write to a folder with braces in its name: {self.results}")
            self._files = known_studies() | {path.stem: path for path in self.settings.study_files(self.settings.study)}
            security_of(self.settings.cluster)
        self._warn_of_mistaken_targets(sys.argv[1:])

    def _warn_of_mistaken_targets(self, words: list[str]) -> None:
        """Snakemake takes any unknown word for a file, and a study file for one that is up to date."""
        for before, word in pairwise(["", *words]):
            if word in (*self.targets, *RULES) or "=" in word or word.startswith("-") or "file" in before:
                continue
            if Path(word).suffix in STUDY_SUFFIXES:
                to_stderr(f"warning: to run a study file, say: --config study={word}")
            elif difflib.get_close_matches(word.lower(), map(str.lower, self.targets), cutoff=0.8):
                to_stderr(f"warning: {unknown('study', word, self.targets)}")

    def check(self, study: str) -> list[Path]:
        """The input function of `runs`. It names no file, but Snakemake calls it for every study before any job."""
        if study in self._plans:
            return []
        with exiting_on_error():
            plan = self.plan(study)
            self._trust_outputs()
            self._snakemake.dag.forcefiles.update(map(str, self._outdated(plan)))
            if self._snakemake.output_settings.dryrun:
                self._preview(plan)
        return []

    def _trust_outputs(self) -> None:
        """Outputs are written whole or not at all. So going on is always safe, and Snakemake need not copy them
        first, which would take long for large traces and fail on a full disk."""
        self._snakemake.dag_settings.force_incomplete = True
        self._snakemake.persistence.backup_output = lambda path: None
        self._snakemake.persistence.restore_output = Path.exists

    def _outdated(self, plan: Plan) -> Iterator[Path]:
        folder, key = self.results / plan.name, analysis_key(plan.specification, plan.path)
        if self.settings.retry or not is_current(folder, "runs", plan.fingerprint):
            yield folder / "runs.nc"
        yield from (folder / made for stage, made in ANALYSES.items() if not is_current(folder, stage, key))

    @property
    def targets(self) -> list[str]:
        return [name for name in {**self._files, **self.settings.groups} if name not in RULES]

    def studies(self, target: str) -> list[str]:
        if target in self._files and target != "all":
            return [path.stem for path in self.settings.study_files([str(self._files[target])])]
        paths = self.settings.study_files(self.settings.study if target == "all" else [target])
        self._files |= {path.stem: path for path in paths}
        return [path.stem for path in paths]

    def outputs(self, target: str) -> list[Path]:
        return [self.results / study / name for study in self.studies(target) for name in ANALYSES.values()]

    def plan(self, study: str) -> Plan:
        if study not in self._plans:
            if study not in self._files:
                raise unknown("study", study, self._files)
            self._plans[study] = make_plan(self._files[study])
        return self._plans[study]

    def command(self, stage: str, study: str, cores: int) -> str:
        words = [sys.executable, "-m", "cgsolvers.project.stages", stage, self._files[study], self.results / study]
        if stage == "runs":
            settings = self.settings.model_dump_json(include={"results", "retry", "cluster"}, exclude_unset=True)
            words += ["--cores", cores, "--settings", settings]
        return shlex.join(map(str, words))

    def _preview(self, plan: Plan) -> None:
        runs_to_do(plan, Store(self.results), self.settings.retry, to_stderr)
        cluster = self.settings.cluster
        if cluster.kind in QUEUE_SYSTEMS and len(self._plans) == 1:
            with tempfile.TemporaryDirectory() as scratch:  # a job makes its log folder at once
                job = make_job(cluster, "tcp://SCHEDULER:PORT", "job1", Path(scratch), security_of(cluster))
                script = job.job_script().replace(scratch, str(self.results / plan.name / "logs" / "jobs"))
            to_stderr(f"Up to {cluster.jobs.maximum} jobs like this one:\n{script}")

    def announce_results(self) -> None:
        for study in self._plans:
            with suppress(FileNotFoundError):
                to_stderr("\n" + (self.results / study / SUMMARY_FILE).read_text(encoding="utf-8"))
            present = [
                name
                for name in ("report.html", "tables", "profiles", "runs.csv")
                if (self.results / study / name).exists()
            ]
            to_stderr(f"The results of {study} are in {self.results / study}: {', '.join(present)}")

    def repeat_errors(self) -> None:
        """Snakemake's account of a failed job would have pushed the cause off the screen."""
        for log in (log for study in self._plans for log in (self.results / study).glob("logs/*.log")):
            _, found, message = log.read_text(encoding="utf-8").partition("\nerror: ")
            if found and log.stat().st_mtime >= self._started:
                to_stderr(f"\nerror: {message.strip()}")
