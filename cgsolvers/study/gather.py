"""From the store to the datasets of a study. Only one problem's traces are in memory at a time."""

import json
from collections.abc import Iterator
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from cgsolvers import __version__
from cgsolvers.analysis.runs import FORMAT_VERSION, as_table
from cgsolvers.errors import CGSolversError
from cgsolvers.render.tables import csv_text
from cgsolvers.sealed import Sealed, replacing
from cgsolvers.study.environment import recorded_versions
from cgsolvers.study.plan import Plan, Run
from cgsolvers.study.store import Store
from cgsolvers.study.traces import write_traces

FILES = ("traces.nc", "runs.nc", "runs.csv")
DIMENSIONS = ("problem", "solver", "setting")
_COUNTS = ("nit", "nfev", "njev", "n_modified", "n_restarts", "n_fallbacks")
_NUMBERS = (*_COUNTS, "cost", "f", "gnorm", "cpu_time", "avoided_ratio_min", "avoided_ratio_max")
_TEXTS = ("status", "cpu_model", "message")


def gather(plan: Plan, results: Path) -> xr.Dataset:
    folder, store = results / plan.name, Store(results)
    labels = {
        "problem": [problem.label for problem in plan.problems],
        "solver": list(dict.fromkeys(variant.name for variant in plan.variants)),
        "setting": list(dict.fromkeys(variant.setting for variant in plan.variants)),
    }
    solvers, settings = ({label: i for i, label in enumerate(labels[name])} for name in DIMENSIONS[1:])
    cells = [(solvers[variant.name], settings[variant.setting]) for variant in plan.variants]
    arrays = _blank_arrays(plan, tuple(map(len, labels.values())), cells)
    lengths = np.zeros(arrays["status"].shape, int)
    for problem in range(len(plan.problems)):
        for run, record in _records(plan, store, problem):
            cell, header = (problem, *cells[run.variant]), record.header
            if run.repeat:
                solved = header["status"] == "converged"
                arrays["noise_cost"][(*cell, run.repeat - 1)] = header["cost"] if solved else np.inf
                continue
            lengths[cell] = len(record.arrays.get("trace", ()))
            for name in header.keys() & arrays.keys():
                arrays[name][cell] = header[name]

    def traces_of(problem: int) -> Iterator[tuple[tuple[int, int], np.ndarray]]:
        for run, record in _records(plan, store, problem, repeats=False):
            if "trace" in record.arrays:
                yield cells[run.variant], record.arrays["trace"]

    dataset = _dataset(plan, labels, arrays)
    with ExitStack() as written:  # none takes its place until all are whole
        traces, runs, table = (written.enter_context(replacing(folder / name)) for name in FILES)
        write_traces(traces, labels, lengths, traces_of, dataset.attrs)
        runs.write_bytes(dataset.to_netcdf(engine="h5netcdf"))
        table.write_text(csv_text(as_table(dataset)), encoding="utf-8")
    return dataset


def _records(plan: Plan, store: Store, problem: int, repeats: bool = True) -> Iterator[tuple[Run, Sealed]]:
    for run in plan.runs_of(problem):
        if repeats or not run.repeat:
            if (record := store.get(run.key)) is None:
                raise CGSolversError(f"the run of {plan.describe(run)} has left the store; run the command again")
            yield run, record


def _blank_arrays(plan: Plan, shape: tuple[int, ...], cells: list[tuple[int, int]]) -> dict[str, np.ndarray]:
    """A cell stays empty where a setting does not apply to a solver."""
    arrays = {name: np.full(shape, "", object) for name in _TEXTS} | {name: np.full(shape, np.nan) for name in _NUMBERS}
    if repeats := plan.specification.noise_repeats:
        arrays["noise_cost"] = np.full((*shape, repeats), np.nan)
    for place, problem in enumerate(plan.problems):
        for cell, variant, fingerprint in zip(cells, plan.variants, plan.variant_fingerprints, strict=True):
            if not (problem.fingerprint and fingerprint):
                arrays["status"][(place, *cell)] = "unavailable"
                arrays["message"][(place, *cell)] = problem.spec.unavailable or variant.solver.unavailable
    return arrays


def _dataset(plan: Plan, labels: dict[str, list[str]], arrays: dict[str, np.ndarray]) -> xr.Dataset:
    coordinates: dict[str, Any] = {
        **labels,
        "problem_name": ("problem", [problem.name for problem in plan.problems]),
        "n": ("problem", [problem.spec.n for problem in plan.problems]),
        "has_bounds": ("problem", [problem.spec.kind == "bounded" for problem in plan.problems]),
    }
    points = {variant.setting: variant.point for variant in plan.variants}
    for key in dict.fromkeys(key for point in points.values() for key in point):
        values = [points[setting].get(key, np.nan) for setting in labels["setting"]]
        if all(type(value) in (int, float) for value in values) and key not in (*arrays, *coordinates, "repeat"):
            coordinates[key] = ("setting", np.array(values, float))
    attributes = {
        "format_version": FORMAT_VERSION,
        "study": json.dumps(plan.resolved),
        "cgsolvers_version": __version__,
        "versions": json.dumps(recorded_versions()),
        "cpu_models": json.dumps(sorted(set(arrays["cpu_model"].ravel()) - {""})),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
    }
    variables = {name: ((*DIMENSIONS, "repeat")[: array.ndim], array) for name, array in arrays.items()}
    return xr.Dataset(variables, coordinates, attributes)
