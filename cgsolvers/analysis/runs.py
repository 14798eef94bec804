"""A study's dataset, and the view of it that all analysis shares: problems by variants, with one success mask."""

import json
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from cgsolvers.analysis.options import AnalysisOptions
from cgsolvers.errors import CGSolversError, InputError, match_name

FORMAT_VERSION = 1
MOST_CURVES = 16
COUNTS = ("nit", "nfev", "njev", "n_modified", "n_restarts", "n_fallbacks")


def open_dataset(path: str | Path, name: str) -> xr.Dataset:
    file = Path(path) / name if Path(path).is_dir() else Path(path)
    try:
        dataset = xr.open_dataset(file, engine="h5netcdf", cache=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot open {file}: {error}. If it is damaged, delete it and run the study again.") from None
    if not 1 <= dataset.attrs.get("format_version", 0) <= FORMAT_VERSION:
        raise CGSolversError(f"{file} is not in a format that this version of cgsolvers knows; upgrade to read it")
    return dataset


def as_table(dataset: xr.Dataset) -> pd.DataFrame:
    """One row a run."""
    names = [name for name in dataset.data_vars if dataset[name].ndim == 3]
    table = dataset[names].to_dataframe(["problem", "solver", "setting"]).reset_index()
    table = table[table["status"] != ""].assign(problem=lambda rows: rows["problem_name"])
    first = ["problem", "n", "solver", "setting", "status", *COUNTS]
    last = ["cpu_model", "message"]
    columns = [*first, *(name for name in names if name not in first + last), *last]
    return table[columns].astype(dict.fromkeys(COUNTS, "Int64")).reset_index(drop=True)


@dataclass(frozen=True)
class Variant:
    """A solver at one setting."""

    label: str
    solver: str
    setting: str
    grid_point: dict[str, Any]
    definition: str
    external: bool
    modifies: bool
    parameters: dict[str, float]
    protocol: dict[str, Any]
    unavailable: str
    fingerprint: str


class Runs:
    def __init__(self, dataset: xr.Dataset, options: AnalysisOptions | None = None) -> None:
        self.dataset, self.options = dataset, options or AnalysisOptions()
        self.study = json.loads(dataset.attrs["study"])
        settings = Counter(described["solver"] for described in self.study["solvers"])
        self.all_variants = [
            Variant(label=d["solver"] + (f" ({d['setting']})" if settings[d["solver"]] > 1 else ""), **d)
            for d in self.study["solvers"]
        ]
        self.variants = {variant.label: variant for variant in self.all_variants if not variant.unavailable}
        self.available = [problem["label"] for problem in self.study["problems"] if not problem["unavailable"]]
        self._frames: dict[str, pd.DataFrame] = {}

    def positions(self, labels: list[str]) -> dict[str, list[int]]:
        """Of variants, along the dataset's dimensions."""
        return {
            name: list(
                self.dataset.indexes[name].get_indexer([getattr(self.variants[label], name) for label in labels])
            )
            for name in ("solver", "setting")
        }

    def everywhere(self, name: str) -> pd.DataFrame:
        """A variable on every available problem."""
        if name not in self._frames:
            at = self.positions(list(self.variants))
            values = self.dataset[name].to_numpy()[:, at["solver"], at["setting"]]
            self._frames[name] = pd.DataFrame(values, self.dataset.indexes["problem"], list(self.variants)).loc[
                self.available
            ]
        return self._frames[name]

    @cached_property
    def different_minima(self) -> list[str]:
        f = self.everywhere("f").where(self.everywhere("status") == "converged")
        lowest, highest = f.min(axis=1), f.max(axis=1)
        return list(f.index[highest - lowest > self.options.minimum_tolerance * (1 + f.abs().min(axis=1))])

    @cached_property
    def problems(self) -> list[str]:
        """Those that count."""
        left_out = set(self.different_minima if self.options.same_minimum_only else ())
        return [problem for problem in self.available if problem not in left_out]

    def values(self, name: str) -> pd.DataFrame:
        frame = self.everywhere(name)
        return frame if len(self.problems) == len(frame) else frame.loc[self.problems]

    @cached_property
    def solved(self) -> pd.DataFrame:
        return self.values("status") == "converged"

    def costs(self, measure: str) -> pd.DataFrame:
        """NaN for a failure."""
        return self.values(measure).where(self.solved)

    def noisy_costs(self, label: str) -> np.ndarray:
        """A column for the standard start, and one for each repeat."""
        variant = self.variants[label]
        repeats = self.dataset["noise_cost"].sel(problem=self.problems, solver=variant.solver, setting=variant.setting)
        return np.column_stack([self.costs("cost")[label], repeats.to_numpy()])

    @cached_property
    def cpu_models(self) -> list[str]:
        return sorted(set(self.values("cpu_model").to_numpy().ravel()) - {""})

    def timing_note(self, measures: Any) -> str:
        if "cpu_time" not in measures or len(self.cpu_models) < 2:
            return ""
        return f"Times come from different CPU models: {'; '.join(self.cpu_models)}."

    @cached_property
    def by_solver(self) -> dict[str, list[str]]:
        labels: dict[str, list[str]] = {}
        for label, variant in self.variants.items():
            labels.setdefault(variant.solver, []).append(label)
        return labels

    def labels_of(self, solver: str) -> list[str]:
        """Empty for a solver that is unavailable."""
        return self.by_solver.get(match_name("solver", solver, dict.fromkeys(v.solver for v in self.all_variants)), [])

    @cached_property
    def shown(self) -> list[str]:
        """The variants in the main figures: all if they fit, and else each solver's first."""
        if len(self.variants) <= MOST_CURVES:
            return list(self.variants)
        return [labels[0] for labels in self.by_solver.values()]

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        """By default the first solver against each other one. Two variants pair up if they agree on shared grids."""
        first, *others = self.by_solver
        named = self.options.pairs or [[first, other] for other in others]
        if not named:
            return [(self.by_solver[first][0], label) for label in self.by_solver[first][1:]]
        pairs = []
        for a, b in named:
            for mine in self.labels_of(a):
                point = self.variants[mine].grid_point
                for theirs in self.labels_of(b):
                    other = self.variants[theirs].grid_point
                    if mine != theirs and all(point[key] == other[key] for key in point.keys() & other.keys()):
                        pairs.append((mine, theirs))
        return pairs

    @property
    def baseline(self) -> str:
        return next(iter(self.labels_of(self.options.baseline) if self.options.baseline else []), self.shown[0])

    def percentages(self, event: str) -> pd.DataFrame:
        """Events in 100 iterations: the `mean` over runs that took any, solved or not, and `pooled` over all."""
        events, iterations = self.values(event), self.values("nit")
        iterations = iterations.where(iterations > 0)
        mean, pooled = (events / iterations).mean(), events.sum() / iterations.sum(min_count=1)
        return 100 * pd.DataFrame({"mean": mean, "pooled": pooled})
