"""The entry point of the Snakemake rules: one stage of one study.

Dask's workers import this module afresh, so it is guarded, and loads what a stage needs only inside it.
"""

import argparse
import gc
import signal
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cgsolvers.errors import exiting_on_error, to_stderr

# The stages after the runs, each with a file that it always writes.
ANALYSES = {"tables": "tables/modified_percentage.csv", "profiles": "profiles/data.csv", "report": "report.html"}
SUMMARY_FILE = "summary.txt"


def solve(study: Path, configuration: str, cores: int, say: Callable[[str], None]) -> None:
    from cgsolvers.project.keys import making
    from cgsolvers.project.settings import Settings
    from cgsolvers.study.execution import execute
    from cgsolvers.study.plan import make_plan

    settings, plan = Settings.model_validate_json(configuration), make_plan(study)
    with making(settings.results_folder / plan.name, "runs", plan.fingerprint):
        execute(plan, settings.results_folder, settings.cluster, cores, settings.retry, say)

        from cgsolvers.study.gather import gather

        gather(plan, settings.results_folder)


def analyse(stage: str, study: Path, folder: Path) -> None:
    from cgsolvers.analysis import open_runs
    from cgsolvers.analysis.published import read_published
    from cgsolvers.analysis.reproduction import Reproduction
    from cgsolvers.analysis.runs import Runs
    from cgsolvers.project.keys import analysis_key, making
    from cgsolvers.render import outputs, report
    from cgsolvers.study.specification import read_specification

    specification, _ = read_specification(study)
    runs, reproduction = Runs(open_runs(folder), specification.analysis), None
    if published := specification.published:
        rows = read_published(published.table, study.parent) if published.table else []
        reproduction = Reproduction(runs, published, rows)
    with making(folder, stage, analysis_key(specification, study)):
        if stage == "tables":
            outputs.write_study_tables(folder, runs, reproduction)
        elif stage == "profiles":
            outputs.write_study_profiles(folder, runs)
        else:
            report.write_report(folder, specification.title or study.stem, runs, reproduction)
            (folder / SUMMARY_FILE).write_text(outputs.closing_words(runs) + "\n", encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stage", choices=("runs", *ANALYSES))
    parser.add_argument("study", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--settings", default="{}")
    parser.add_argument("--cores", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    given = parser.parse_args()

    def log(message: str) -> None:
        with suppress(OSError), given.log.open("a", encoding="utf-8") as file:  # the disk may be full
            print(message, file=file)

    def say(message: str) -> None:
        to_stderr(message)
        log(message)

    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) == signal.SIG_DFL:  # nohup's choice stands
            signal.signal(number, signal.default_int_handler)
    gc.set_threshold(50_000)  # imports and plans make many objects, and next to no garbage
    try:
        with exiting_on_error(say):
            log(f"{given.stage} of {given.study}")
            if given.stage == "runs":
                solve(given.study, given.settings, given.cores, say)
            else:
                analyse(given.stage, given.study, given.folder)
    except KeyboardInterrupt:
        say("error: interrupted. Finished runs are stored, and the same command goes on from here.")
        raise SystemExit(130) from None
    except Exception:
        log(traceback.format_exc())
        raise


if __name__ == "__main__":
    main()
