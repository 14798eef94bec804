"""Percentages, profiles, statistics, tables, figures and the report. It knows datasets, and nothing of solvers."""

from typing import Any

from cgsolvers.analysis.profiles import performance_ratios

__all__ = ["open_runs", "performance_ratios"]


def open_runs(path: Any) -> Any:
    """A study's runs.nc, or its folder, as an xarray dataset."""
    from cgsolvers.analysis import runs  # xarray is slow to load

    return runs.open_dataset(path, "runs.nc").load()
