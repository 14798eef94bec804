"""Reading traces, one problem at a time."""

import numpy as np
import xarray as xr

from cgsolvers.analysis.runs import Runs


def read_traces(runs: Runs, traces: xr.Dataset, problem: str, labels: list[str]) -> dict[str, np.ndarray]:
    """f, gradient norm and cost, with a row for each variant."""
    at, place = runs.positions(labels), traces.indexes["problem"].get_loc(problem)
    length = int(np.nan_to_num(runs.everywhere("nit").loc[problem, labels].max())) + 1
    solvers, settings = (slice(min(at[name]), max(at[name]) + 1) for name in ("solver", "setting"))
    rows, columns = np.array(at["solver"]) - solvers.start, np.array(at["setting"]) - settings.start
    found = {
        name: traces.variables[name][place, solvers, settings, :length].to_numpy()[rows, columns]
        for name in ("f", "gnorm", "nfev", "njev")
    }
    weights = np.array([[runs.variants[label].protocol["gradient_cost"]] for label in labels])
    return {"f": found["f"], "gnorm": found["gnorm"], "cost": found["nfev"] + weights * found["njev"]}
