"""A study as Snakemake's process sees it: planned once, with the files that it makes and the stages that are due."""

import pickle
import time
from contextlib import suppress
from pathlib import Path

from cgsolvers.fingerprint import digest
from cgsolvers.project.keys import key_file, read_key, report_key, set_stamp
from cgsolvers.project.stages import STAGES, SUMMARY_FILE
from cgsolvers.render.contents import TABLE_FORMATS, TABLES, study_files, written
from cgsolvers.sealed import replacing
from cgsolvers.study.plan import make_plan

# The plan cannot tell whether these will be made.
_OCCASIONAL = {f"tables/{table.stem}.{suffix}" for table in TABLES if table.if_any for suffix in TABLE_FORMATS}


class CheckedStudy:
    def __init__(self, path: Path, results: Path, retry: bool, redraw: bool = False) -> None:
        self.plan = plan = make_plan(path)
        self.folder = results / plan.name
        rendered = study_files(plan.resolved, plan.specification.analysis, plan.specification.published)
        self.files = {"runs": list(plan.dataset_files), "report": [*rendered, SUMMARY_FILE]}
        changed = self._changed_stages()
        if not changed:
            self.files["report"] += sorted(_OCCASIONAL.intersection(written(self.folder)) - set(rendered))
        # Not among the results, where a dry run must write nothing.
        self._notes = Path(".snakemake", "cgsolvers", f"{plan.name}-{digest(str(results))[:8]}")
        self.plan_file = self._notes / "plan"
        self._checked_at = time.time()
        forced = STAGES if retry else ["report"] * redraw
        due = [stage for stage in STAGES if stage in forced or stage in changed or not self._is_whole(stage)]
        self.outdated = STAGES[STAGES.index(due[0]) :] if due else ()
        for stage, names in self.files.items():
            files = [key_file(self.folder, stage), *(self.folder / name for name in names)]
            set_stamp(self.stamp(stage), stage in self.outdated, files)

    def _changed_stages(self) -> list[str]:
        runs_key = self.plan.fingerprint
        keys = {"runs": runs_key, "report": report_key(runs_key, self.plan.specification, self.plan.path)}
        return [stage for stage, key in keys.items() if read_key(self.folder, stage) != key]

    def _is_whole(self, stage: str) -> bool:
        return all((self.folder / name).exists() for name in self.files[stage])

    def stage_of(self, name: str) -> str | None:
        """The stage that makes a file, or that may."""
        stages = [stage for stage, names in self.files.items() if name in names]
        return stages[0] if stages else "report" if self.outdated and name in _OCCASIONAL else None

    def stamp(self, stage: str) -> Path:
        return self._notes / f"{stage}-outdated"

    def hand_over_plan(self) -> None:
        """So that the stage of the runs need not plan again, nor run the user's Python files."""
        self.plan_file.unlink(missing_ok=True)
        if "runs" in self.outdated:
            # If the plan holds a user's function, or the disk is full, the stage plans for itself.
            with suppress(pickle.PicklingError, AttributeError, TypeError, OSError), replacing(self.plan_file) as path:
                path.write_bytes(pickle.dumps(self.plan))

    def is_left_over(self, name: str) -> bool:
        """Of a file that the plan does not list: whether an earlier plan made it."""
        return bool(self.outdated) and name in written(self.folder)

    def summary(self) -> str:
        """Empty unless it is that of the present runs."""
        path = self.folder / SUMMARY_FILE
        return path.read_text(encoding="utf-8") if not self.outdated or self._is_new(path) else ""

    def errors(self) -> list[str]:
        """What stages have given since the check as the cause of their failure."""
        logs = (self.folder / "logs" / f"{stage}.log" for stage in STAGES)
        parts = (log.read_text("utf-8", "replace").partition("\nerror: ") for log in logs if self._is_new(log))
        return [message.strip() for _, found, message in parts if found]

    def _is_new(self, path: Path) -> bool:
        return path.exists() and path.stat().st_mtime >= self._checked_at
