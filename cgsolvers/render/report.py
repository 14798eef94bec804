"""report.html: one page that needs nothing else."""

import json
import math
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from cgsolvers.analysis.cautions import cautions
from cgsolvers.analysis.options import MEASURES
from cgsolvers.analysis.reproduction import Reproduction
from cgsolvers.analysis.runs import Runs, as_table, open_dataset
from cgsolvers.analysis.traces import read_traces
from cgsolvers.render.outputs import study_tables
from cgsolvers.render.styles import COLOURS, DASHES
from cgsolvers.sealed import replacing

POINTS_PER_CURVE = 60
MOST_CONVERGENCE_CURVES = 4000
_RUN_COLUMNS = ["problem", "n", "solver", "setting", "status", "nit", "nfev", "njev", "n_modified", "n_restarts"]
_RUN_COLUMNS += ["cost", "f", "gnorm", "cpu_time"]


def _plain(value: Any, digits: int = 17) -> Any:
    """JSON has no NaN."""
    if isinstance(value, str):
        return value
    if not isinstance(value, int | float | np.number) or not math.isfinite(value):
        return None
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 1e15 else float(f"{number:.{digits}g}")


def _convergence(runs: Runs, traces: xr.Dataset) -> list[dict[str, Any]]:
    found = []
    for problem in (
        [] if runs.study["traces"] == "none" else runs.available[: MOST_CONVERGENCE_CURVES // len(runs.shown)]
    ):
        trace, curves = read_traces(runs, traces, problem, runs.shown), []
        for cost, gnorm in zip(trace["cost"], trace["gnorm"], strict=True):
            kept = np.flatnonzero(np.isfinite(gnorm) & (gnorm > 0) & (cost > 0))
            if len(kept) > POINTS_PER_CURVE:
                levels = np.geomspace(cost[kept[0]], cost[kept[-1]], POINTS_PER_CURVE)[:-1]
                kept = kept[np.unique([*np.searchsorted(cost[kept], levels), len(kept) - 1])]
            curves.append([[_plain(cost[i]), _plain(gnorm[i], 3)] for i in kept])
        found.append({"problem": problem, "curves": curves})
    return found


def write_report(folder: Path, title: str, runs: Runs, reproduction: Reproduction | None) -> None:
    labels, attributes = list(runs.variants), runs.dataset.attrs
    with open_dataset(folder, "traces.nc") as traces:
        convergence = _convergence(runs, traces)
    data = {
        "labels": labels,
        "shown": [labels.index(label) for label in runs.shown],
        "colours": COLOURS,
        "dashes": DASHES,
        "tauMax": runs.options.tau_max,
        "measures": [
            {
                "name": MEASURES[measure],
                "floor": runs.options.floor(measure),
                "note": runs.timing_note([measure]),
                "costs": [[_plain(cost, 8) for cost in row] for row in runs.costs(measure).to_numpy().tolist()],
            }
            for measure in runs.options.measures
        ],
        "convergence": convergence,
        "columns": _RUN_COLUMNS,
        "runs": [[_plain(cell, 6) for cell in row] for row in as_table(runs.dataset)[_RUN_COLUMNS].to_numpy().tolist()],
    }
    environment = jinja2.Environment(loader=jinja2.PackageLoader("cgsolvers.render"), autoescape=True, trim_blocks=True)
    page = environment.get_template("report.html").render(
        title=title,
        runs=runs,
        cautions=cautions(runs),
        tables=study_tables(runs, reproduction),
        data=data,
        attributes=attributes,
        versions=json.loads(attributes["versions"]),
        solvers=[runs.variants[labels[0]] for labels in runs.by_solver.values()],
    )
    with replacing(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")
