"""The tables of a study."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cgsolvers.analysis.cautions import solved_at_start
from cgsolvers.analysis.options import MEASURES
from cgsolvers.analysis.profiles import nested_order, performance_ratios
from cgsolvers.analysis.runs import Runs
from cgsolvers.analysis.statistics import SIGNIFICANCE, check_noise, compare, geometric_mean, holm
from cgsolvers.render.tables import Table, lowest


def _by_variant(runs: Runs, columns: dict[str, Any], labels: list[str] | None = None) -> pd.DataFrame:
    variants = [runs.variants[label] for label in labels or runs.variants]
    names = {"solver": [variant.solver for variant in variants], "setting": [variant.setting for variant in variants]}
    return pd.DataFrame(names | columns, index=[variant.label for variant in variants])


def ranking(costs: pd.DataFrame, floor: float) -> dict[str, Any]:
    """For each column of a table of costs."""
    ratios = performance_ratios(costs, floor)
    common = np.log(ratios[np.isfinite(ratios).all(axis=1)])
    return {
        "solved": np.isfinite(ratios).sum(axis=0),
        "best_on": (ratios == 1).sum(axis=0),
        "mean_ratio": [geometric_mean(column) for column in common.T],
        "rank": np.argsort(nested_order(costs, floor)) + 1,
    }


def ranking_table(frame: pd.DataFrame, costs: pd.DataFrame, measure: str, note: str = "", keys: int = 1) -> Table:
    note = (
        f"Of {len(costs)} problems, those solved, and those on which none is better in {measure}. The mean ratio to "
        f"the best is geometric, over the {costs.notna().all(axis=1).sum()} that all solve. The rank is by nested "
        f"profiles. {note}"
    )
    best = {name: lowest(-frame[name]) for name in ("solved", "best_on")}
    best |= {name: lowest(frame[name]) for name in ("mean_ratio", "rank")}
    return Table("Summary", frame, note.strip(), keys, best)


def summary(runs: Runs) -> Table:
    measure = runs.options.measures[0]
    costs = runs.costs(measure)
    frame = _by_variant(runs, ranking(costs, runs.options.floor(measure)))
    return ranking_table(frame, costs, MEASURES[measure], runs.timing_note([measure]), keys=2)


def modified_percentage(runs: Runs) -> Table:
    columns = {"runs": (runs.values("nit") > 0).sum(), "iterations": runs.values("nit").sum()}
    for name, event in (("modified", "n_modified"), ("restarted", "n_restarts")):
        columns |= {f"{name}_{way}": values for way, values in runs.percentages(event).items()}
    note = "The mean is over the runs that took an iteration, solved or not; pooled is over all their iterations."
    return Table("Percentages of modified and of restarted iterations", _by_variant(runs, columns), note, keys=2)


def totals(runs: Runs) -> Table:
    labels = list(dict.fromkeys([*runs.shown, runs.baseline]))
    common = runs.solved[labels].all(axis=1)
    measures = [
        m for m in dict.fromkeys([*runs.options.table, *runs.options.measures]) if m in MEASURES and m != "gnorm"
    ]
    columns: dict[str, Any] = {}
    for measure in measures:
        sums = runs.values(measure).loc[common, labels].sum()
        columns |= {measure: sums, f"{measure}_percent": 100 * sums / (sums[runs.baseline] or np.nan)}
    frame = _by_variant(runs, columns, labels)
    note = f"Over the {common.sum()} problems that all of these solve, and as percentages of {runs.baseline}."
    best = {measure: lowest(frame[measure]) for measure in measures}
    return Table("Totals", frame, f"{note} {runs.timing_note(measures)}".strip(), keys=2, best=best)


def per_problem(runs: Runs) -> Table:
    about = runs.dataset[["problem_name", "n"]].sel(problem=runs.available)
    columns: dict[Any, Any] = {("", "problem"): about["problem_name"].to_numpy(), ("", "n"): about["n"].to_numpy()}
    solved, best = runs.everywhere("status")[runs.shown] == "converged", {}
    values = {name: runs.everywhere(name)[runs.shown].where(solved) for name in runs.options.table}
    for label in runs.shown:
        for name, frame in values.items():
            columns[label, name] = frame[label].to_numpy()
            if name in MEASURES:
                best[label, name] = (frame[label] == frame.min(axis=1)).to_numpy()
    flags = {"different minima": set(runs.different_minima), "solved at start": set(solved_at_start(runs))}
    if runs.timing_note(runs.options.table):
        models = runs.everywhere("cpu_model")[runs.shown]
        flags["mixed CPUs"] = set(models.index[models.where(models != "").nunique(axis=1) > 1])
    flags |= {p["note"]: set() for p in runs.study["problems"] if p["note"]}
    notes = {problem["label"]: problem["note"] for problem in runs.study["problems"]}
    columns["", "flags"] = ["; ".join(k for k, on in flags.items() if p in on or notes[p] == k) for p in runs.available]
    note = f"The best of each row is in bold. {runs.timing_note(runs.options.table)}".strip()
    return Table("Results by problem", pd.DataFrame(columns), note, keys=2, best=best, missing="Fail")


def problem_list(runs: Runs) -> Table:
    def remark(problem: dict[str, Any]) -> str:
        unavailable = problem["unavailable"] and f"unavailable: {problem['unavailable']}"
        return "; ".join(
            filter(None, [problem["kind"] == "bounded" and "bounds ignored", problem["note"], unavailable])
        )

    rows = [(p["name"], p["n"], p["source"], remark(p)) for p in runs.study["problems"]]
    return Table("Test problems", pd.DataFrame(rows, columns=["problem", "n", "source", "remark"]))


def avoided_ratios(runs: Runs) -> Table | None:
    names = ("nit", "n_restarts", "avoided_ratio_min", "avoided_ratio_max")
    frame = pd.DataFrame({name: runs.values(name)[runs.shown].stack() for name in names})
    frame = frame[frame["n_restarts"] > 0].rename_axis(["problem", "solver"]).reset_index()
    note = "The range of |d| / |g| over the directions that restarts replaced, in Euclidean norms."
    return Table("What the restarts avoided", frame, note, keys=2) if len(frame) else None


def compare_pairs(costs: pd.DataFrame, pairs: list[tuple[str, str]], floor: float, seed: int) -> pd.DataFrame:
    found = [compare(costs[first], costs[second], floor, seed) for first, second in pairs]
    rows = []
    for (first, second), c, adjusted in zip(pairs, found, holm([c.p for c in found]), strict=True):
        verdict = "undecided" if adjusted >= SIGNIFICANCE else "better" if c.favours_first else "worse"
        rows.append((first, second, verdict, c.wins, c.ties, c.losses, c.ratio, *c.interval, c.p, adjusted))
    names = [
        "solver",
        "against",
        "verdict",
        "wins",
        "ties",
        "losses",
        "ratio",
        "ratio_low",
        "ratio_high",
        "p",
        "p_holm",
    ]
    return pd.DataFrame(rows, columns=names)


COMPARISON_NOTE = (
    "Solving beats failing, and two failures tie. The ratio is the geometric mean over problems that both solve, with "
    "a 95% bootstrap interval; below 1 is better. p is Wilcoxon's signed-rank test of log ratios, with a failure "
    "ranked above any ratio. The verdict is at 5% after Holm's correction over this table."
)


def comparisons(runs: Runs) -> list[Table]:
    options = runs.options
    return [
        Table(
            f"Pairs by {MEASURES[measure]}",
            compare_pairs(runs.costs(measure), runs.pairs, options.floor(measure), options.seed),
            f"{COMPARISON_NOTE if measure == options.measures[0] else ''} {runs.timing_note([measure])}".strip(),
            keys=2,
        )
        for measure in (options.measures if runs.pairs else [])
    ]


def noise(runs: Runs) -> Table | None:
    if "noise_cost" not in runs.dataset or not runs.pairs:
        return None
    rows = []
    for first, second in runs.pairs:
        check = asdict(check_noise(runs.noisy_costs(first), runs.noisy_costs(second), runs.options.floor("cost")))
        rows.append(
            {"solver": first, "against": second}
            | check
            | {"exceeds_chance": "yes" if check["exceeds_chance"] else "no"}
        )
    note = (
        f"Cost from the standard start and {runs.study['noise_repeats']} that differ from it by rounding: the problems "
        "won from all starts, lost from all, and with a changing outcome; the lowest and highest geometric-mean ratio; "
        "and chance, the largest ratio of a solver to itself. A difference exceeds chance if all its ratios do."
    )
    return Table("Noise check", pd.DataFrame(rows), note, keys=2)


def sweeps(runs: Runs) -> dict[str, Table]:
    """For each grid, every solver that it applies to, against its values."""
    modified, restarted = (runs.percentages(event)["mean"] for event in ("n_modified", "n_restarts"))
    tables = {}
    for key in dict.fromkeys(key for variant in runs.variants.values() for key in variant.grid_point):
        lines: dict[str, list[str]] = {}
        for label, variant in runs.variants.items():
            if key in variant.grid_point:
                rest = ",".join(part for part in variant.setting.split(",") if not part.startswith(f"{key}="))
                lines.setdefault(variant.solver + (f" ({rest})" if rest else ""), []).append(label)
        rows = []
        for name, labels in lines.items():
            costs = runs.costs("cost")[labels].dropna().clip(lower=runs.options.floor("cost"))
            for label in labels if len(labels) > 1 else []:
                value = runs.variants[label].grid_point[key]
                value = (
                    ("+".join(value) or "none")
                    if isinstance(value, list)
                    else str(value)
                    if isinstance(value, bool)
                    else value
                )
                ratio = geometric_mean(np.log(costs[label] / costs[labels[0]]).to_numpy())
                mean = geometric_mean(np.log(costs[label]).to_numpy())
                rows.append((name, value, modified[label], restarted[label], mean, ratio, runs.solved[label].sum()))
        if rows:
            names = ["solver", "value", "modified_mean", "restarted_mean", "mean_cost", "cost_ratio", "solved"]
            note = "The mean cost is geometric, over the problems solved at every value; its ratio is to the first."
            tables[key] = Table(f"Sweep of {key}", pd.DataFrame(rows, columns=names), note, keys=2)
    return tables
