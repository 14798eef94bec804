"""The figures of a study."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from cgsolvers.analysis.options import MEASURES
from cgsolvers.analysis.profiles import cost_to_reduce, fraction_within, nested_order, performance_ratios
from cgsolvers.analysis.runs import MOST_CURVES, Runs
from cgsolvers.analysis.summaries import sweeps
from cgsolvers.analysis.traces import read_traces
from cgsolvers.render.figures import Panel, Plot
from cgsolvers.render.text import file_names

MOST_PANELS = 12
MOST_WAVES = 6
USUAL_CURVES = 6


def profile(costs: pd.DataFrame, measure: str, floor: float, tau_max: float | None, title: str = "") -> Panel:
    ratios = performance_ratios(costs, floor)
    curves = {str(label): fraction_within(column) for label, column in zip(costs, ratios.T, strict=True)}
    return Panel("ratio", curves, f"τ, ratio to the best {measure}", "fraction of problems within τ", title, tau_max)


def profiles_of(
    costs: pd.DataFrame, pairs: list[tuple[str, str]], measure: str, floor: float, tau_max: float | None, note: str = ""
) -> dict[str, Plot]:
    """By the prefix of their file: all columns together, each pair, and the nested waves."""
    labels = list(costs)
    plots = {"": Plot([profile(costs, measure, floor, tau_max)], note, labels)}
    if len(labels) > 2:
        plots["pairwise_"] = Plot([profile(costs[list(p)], measure, floor, tau_max) for p in pairs[:MOST_PANELS]], note)
        ranked = [labels[column] for column in nested_order(costs, floor)]
        waves = [
            profile(costs[ranked[wave:]], measure, floor, tau_max, f"{wave + 1}. {ranked[wave]}")
            for wave in range(min(len(labels) - 1, MOST_WAVES))
        ]
        waves = [replace(wave, x_label=f"τ, {measure}") for wave in waves]
        plots["nested_"] = Plot(waves, f"Each panel names its best solver, which the next leaves out. {note}", labels)
    return {prefix: plot for prefix, plot in plots.items() if plot.panels}


def study_plots(runs: Runs, traces: xr.Dataset) -> Iterator[tuple[str, Plot]]:
    options, first = runs.options, runs.options.measures[0]
    pairs = [pair for pair in runs.pairs if set(pair) <= set(runs.shown)]
    for measure in options.measures:
        costs, note = runs.costs(measure)[runs.shown], runs.timing_note([measure])
        found = profiles_of(costs, pairs, MEASURES[measure], options.floor(measure), options.tau_max, note)
        yield from (
            (prefix + measure, plot) for prefix, plot in found.items() if prefix != "nested_" or measure == first
        )
    varied = {solver: labels for solver, labels in runs.by_solver.items() if not set(labels) <= set(runs.shown)}
    for solver, stem in file_names(varied).items():
        labels = varied[solver][:: -(-len(varied[solver]) // MOST_CURVES)]
        panel = profile(runs.costs(first)[labels], MEASURES[first], options.floor(first), options.tau_max)
        yield f"settings_{stem}", Plot([panel], runs.timing_note([first]), labels)
    yield "data", _data_profiles(runs, traces)
    if curves := _convergence(runs, traces):
        yield "convergence", curves
    tables = sweeps(runs)
    for key, stem in file_names(tables).items():
        yield f"sweep_{stem}", _sweep(key, tables[key].frame)


def _data_profiles(runs: Runs, traces: xr.Dataset) -> Plot:
    budgets = {"Solved by the gradient test": runs.costs("cost")[runs.shown].to_numpy()}
    if runs.study["traces"] != "none" and runs.problems:
        tolerance = runs.options.data_tolerance
        every = (read_traces(runs, traces, problem, runs.shown) for problem in runs.problems)
        reached = [cost_to_reduce(trace["f"], trace["cost"], tolerance) for trace in every]
        budgets[f"All but {tolerance:g} of the best fall in f"] = np.array(reached)
    panels = []
    for title, costs in budgets.items():
        curves = {label: fraction_within(column) for label, column in zip(runs.shown, costs.T, strict=True)}
        panels.append(Panel("budget", curves, "budget of cost", "fraction of problems", title))
    return Plot(panels, order=runs.shown)


def _convergence(runs: Runs, traces: xr.Dataset) -> Plot | None:
    """By default, problems from the cheap to the costly."""
    wanted = {name.lower() for name in runs.options.curves}
    problems = [p["label"] for p in runs.study["problems"] if {p["label"].lower(), p["name"].lower()} & wanted]
    if not wanted:
        iterations = runs.values("nit")[runs.shown].median(axis=1).sort_values(kind="stable")
        candidates = iterations.index[iterations > 0]
        places = ((np.arange(USUAL_CURVES) + 0.75) / USUAL_CURVES * len(candidates)).astype(int)
        problems = list(candidates[np.unique(places)]) if len(candidates) else []
    panels = []
    for problem in [problem for problem in problems if problem in runs.available][: 2 * MOST_PANELS]:
        trace = read_traces(runs, traces, problem, runs.shown)
        kept = np.isfinite(trace["gnorm"]) & (trace["gnorm"] > 0)
        curves = {
            label: (trace["cost"][row, kept[row]], trace["gnorm"][row, kept[row]])
            for row, label in enumerate(runs.shown)
            if kept[row].any()
        }
        if curves:
            panels.append(Panel("decay", curves, "cost", "gradient norm", problem))
    return Plot(panels, order=runs.shown) if panels else None


def _sweep(key: str, frame: pd.DataFrame) -> Plot:
    lines = dict(list(frame.groupby("solver", sort=False))[:MOST_CURVES])
    if pd.api.types.is_numeric_dtype(frame["value"]):
        lines = {name: rows.sort_values("value") for name, rows in lines.items()}
    quantities = {"modified_mean": "modified iterations, %", "restarted_mean": "restarted iterations, %"}
    quantities = {name: text for name, text in quantities.items() if frame[name].any()}
    quantities |= {"cost_ratio": "cost, relative to the first value", "solved": "problems solved"}
    symbol = {"theta": "ϑ", "eps": "ε"}.get(key, key)
    panels = [
        Panel(
            "points",
            {name: (list(rows["value"]), list(rows[column])) for name, rows in lines.items()},
            symbol,
            "",
            text,
        )
        for column, text in quantities.items()
    ]
    return Plot(panels, order=list(lines))
