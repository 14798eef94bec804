"""The files that a study's datasets become."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from cgsolvers.analysis import summaries
from cgsolvers.analysis.cautions import cautions, faults
from cgsolvers.analysis.reproduction import Reproduction
from cgsolvers.analysis.runs import MOST_CURVES, Runs, open_dataset
from cgsolvers.render.experiment import setup_paragraph
from cgsolvers.render.latex import latex
from cgsolvers.render.perprof import write_perprof
from cgsolvers.render.tables import Table, csv_text, markdown, plain
from cgsolvers.render.text import file_names

_MANIFEST = ".written"
_DOCUMENT = r"""% Everything in this folder as one document: pdflatex all.tex
\documentclass{{article}}
\usepackage{{booktabs,longtable}}
\begin{{document}}
{{\sloppy\input{{setup}}\par}}
{inputs}
\end{{document}}
"""


@contextmanager
def rewriting(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files replace those written before. Files that a user put there stay."""
    scratch = folder / ".new"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    try:
        yield scratch
        new = sorted(path.relative_to(scratch).as_posix() for path in scratch.rglob("*") if path.is_file())
        manifest = folder / _MANIFEST
        for stale in set(manifest.read_text().splitlines() if manifest.exists() else ()) - set(new):
            if (folder / stale).resolve().is_relative_to(folder.resolve()):
                (folder / stale).unlink(missing_ok=True)
        for name in new:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).replace(folder / name)
        manifest.write_text("\n".join(new))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_tables(folder: Path, name: str, tables: Sequence[Table]) -> None:
    """Several tables share their files. In the CSV, the column `part` then tells them apart."""
    frames = [table.flat if len(tables) == 1 else table.flat.assign(part=table.title) for table in tables]
    frame = pd.concat(frames, ignore_index=True)
    frame = frame[["part", *frame.columns.drop("part")]] if len(tables) > 1 else frame
    texts = {"csv": csv_text(frame), "md": "\n".join(map(markdown, tables)), "tex": "\n".join(map(latex, tables))}
    for suffix, text in texts.items():
        (folder / f"{name}.{suffix}").write_text(text, encoding="utf-8")


def study_tables(runs: Runs, reproduction: Reproduction | None) -> dict[str, list[Table]]:
    """By the stem of their files."""
    sweeps = summaries.sweeps(runs)
    tables = {
        "summary": [summaries.summary(runs)],
        "comparisons": summaries.comparisons(runs),
        "noise": [summaries.noise(runs)],
        "modified_percentage": [summaries.modified_percentage(runs)],
        "totals": [summaries.totals(runs)],
        **{f"sweep_{stem}": [sweeps[key]] for key, stem in file_names(sweeps).items()},
        "reproduction": reproduction.tables if reproduction else [],
        "by_problem": [summaries.per_problem(runs)],
        "avoided_ratios": [summaries.avoided_ratios(runs)],
        "problems": [summaries.problem_list(runs)],
    }
    present = {name: [table for table in group if table] for name, group in tables.items()}  # type: ignore[attr-defined]
    return {name: group for name, group in present.items() if group}


def write_study_tables(folder: Path, runs: Runs, reproduction: Reproduction | None) -> None:
    tables = study_tables(runs, reproduction)
    with rewriting(folder / "tables") as scratch:
        for name, group in tables.items():
            write_tables(scratch, name, group)
        (scratch / "setup.tex").write_text(setup_paragraph(runs), encoding="utf-8")
        inputs = "\n".join(rf"\input{{{name}.tex}}\clearpage" for name in tables)
        (scratch / "all.tex").write_text(_DOCUMENT.format(inputs=inputs), encoding="utf-8")


def write_study_profiles(folder: Path, runs: Runs) -> None:
    from cgsolvers.render.figures import write_plot
    from cgsolvers.render.plots import study_plots

    with rewriting(folder / "profiles") as scratch, open_dataset(folder, "traces.nc") as traces:
        for name, plot in study_plots(runs, traces):
            write_plot(scratch, name, plot, runs.options.formats)
        for measure in runs.options.measures:
            write_perprof(scratch / "perprof" / measure, runs.costs(measure)[runs.shown], runs.options.floor(measure))


def closing_words(runs: Runs) -> str:
    """What a terminal shows when a study ends."""
    lines = [plain(summaries.summary(runs), most_rows=MOST_CURVES), *(f"Note: {each}" for each in cautions(runs))]
    if faults(runs):
        lines.append("To try those runs again: `cgsolvers run --retry`, or add `--config retry=true` to snakemake.")
    return "\n".join(lines)
