"""Studies of ten times the usual size, beside usual ones."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import pandas as pd
import yaml

from benchmarks.measuring import Line
from benchmarks.workflow import Usage, snakemake
from cgsolvers.errors import to_stderr
from cgsolvers.problems.catalogue import papers_problems
from cgsolvers.problems.sizes import sif_sizing

GROWTH = 10
# Their work grows as n^1.5.
MATRIX_PROBLEMS = ("EIGEN", "MSQRT")


def _study(cold: bool, **content: Any) -> tuple[Usage, pd.DataFrame]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "study.yaml").write_text(yaml.safe_dump(content))
        usage = snakemake(folder, "--config", "study=study.yaml", cache=folder / "cache" if cold else None)
        to_stderr(str(usage))
        return usage, pd.read_csv(folder / "results" / "study" / "runs.csv")


def _growth(what: str, small: Usage, large: Usage, workers: bool) -> Iterator[Line]:
    yield Line(f"{what}: growth in wall time, to {large.seconds:.0f} s", large.seconds / small.seconds, at_most=GROWTH)
    before, after = (usage.worker_megabytes if workers else usage.stage_megabytes for usage in (small, large))
    whose = "a worker's peak memory" if workers else "the peak memory of gathering and analysis"
    yield Line(f"Growth in {whose}, to {after:.0f} MB", after / before, at_most=GROWTH)


def _nearest_size(name: str, n: int) -> int:
    sizing = sif_sizing(name)
    return min(map(sizing.n_of, sizing.values[:n]), key=lambda valid: abs(valid - n))


def measure_sizes() -> Iterator[Line]:
    names = [
        spec.name
        for spec in papers_problems().values()
        if spec.n >= 1000
        and spec.parameters
        and spec.source != "pycutest"
        and not spec.name.startswith(MATRIX_PROBLEMS)
    ]
    names = [name for name in names if _nearest_size(name, 50_000) > 45_000]
    usages, times = [], []
    for n in (5000, 50_000):
        problems = [{"name": name, "n": _nearest_size(name, n)} for name in names]
        protocol = {"base": "fixed-point", "max_iterations": 500}
        usage, runs = _study(cold=True, problems=problems, solvers=["DL3+", "MDL3+"], protocol=protocol)
        sums = runs[runs["nit"] >= 10].groupby("problem")[["cpu_time", "nfev"]].sum()
        usages.append(usage)
        times.append(sums["cpu_time"] / sums["nfev"])
    yield from _growth(f"{len(names)} problems at n ≈ 5,000 and 50,000, cold cache", usages[0], usages[1], workers=True)
    ratios = (times[1] / times[0]).dropna()
    to_stderr(ratios.round(1).to_string())
    yield Line("Growth in a run's time an evaluation: geometric mean", geometric_mean(ratios), at_most=GROWTH)


def measure_runs() -> Iterator[Line]:
    problems = [spec.name for spec in papers_problems().values() if spec.n <= 10 and spec.source != "pycutest"][:50]
    solvers = [f"MDL{i}+" for i in range(1, 6)]

    def study(values: int) -> Usage:
        grid = {"theta": np.linspace(0.26, 2, values).tolist()}
        protocol = {"base": "restart", "max_iterations": 200}
        return _study(cold=False, problems=problems, solvers=solvers, protocol=protocol, grid=grid)[0]

    study(1)  # it warms the cache
    runs = len(problems) * len(solvers) * 10
    yield from _growth(f"{runs:,} and {GROWTH * runs:,} short runs", study(10), study(10 * GROWTH), workers=False)
