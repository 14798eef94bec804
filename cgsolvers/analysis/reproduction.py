"""A paper's figures and claims beside what was measured."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from cgsolvers.analysis.options import MEASURES, Published, PublishedFigure
from cgsolvers.analysis.runs import Runs
from cgsolvers.analysis.statistics import SIGNIFICANCE, compare
from cgsolvers.reading.published_table import PublishedRow
from cgsolvers.render.tables import Table, shown

CLOSE = 0.1
AGREEMENTS = ("exact", "close", "different", "unavailable")
_EVENTS = {"modified_percentage": "n_modified", "restart_percentage": "n_restarts"}


def agreement(published: list[float], measured: list[float]) -> str:
    """Exact is to the printed digits."""
    pairs = list(zip(published, measured, strict=True))
    if any(np.isnan(value) for value in measured):
        return "different"
    if all(round(ours, _decimals(theirs)) == theirs for theirs, ours in pairs):
        return "exact"
    return "close" if all(abs(ours - theirs) <= CLOSE * abs(theirs) for theirs, ours in pairs) else "different"


def _decimals(value: float) -> int:
    return 0 if value == int(value) else -int(Decimal(repr(value)).as_tuple().exponent)


def _written(values: Any) -> str:
    return " / ".join(shown(value, whole=value % 1 == 0) or "none" for value in values)


class Reproduction:
    """A solver with a grid stands for its first setting."""

    def __init__(self, runs: Runs, published: Published, rows: list[PublishedRow]) -> None:
        self.runs, self.published, self.rows = runs, published, rows
        available = (problem for problem in runs.study["problems"] if not problem["unavailable"])
        self._labels = {(problem["name"], problem["n"]): problem["label"] for problem in available}

    @property
    def tables(self) -> list[Table]:
        rows, figures, claims = self._rows(), self._figures(), self._claims()
        counts = [
            {"item": solver, **{name: Counter(group["verdict"])[name] for name in AGREEMENTS}}
            for solver, group in [*rows.groupby("solver", sort=False), ("other figures", figures)]
            if len(group)
        ]
        method = f"Against {self.published.source}. Exact is to the printed digits, and close is within {CLOSE:.0%}."
        judging = (
            "Wins, ties and losses, the geometric-mean ratio with its 95% interval, and Wilcoxon's p, uncorrected. "
            "A claim to beat is supported or contradicted at 5%; a claim to match is contradicted by a significant "
            "difference. " + self.runs.timing_note([m for claim in self.published.claims for m in claim.measures])
        )
        tables = [
            Table("Reproduction", pd.DataFrame(counts), method),
            Table("The paper's claims", claims, judging.strip()),
            Table("The paper's overall figures", figures),
            Table("The paper's table", rows, self._columns_note, keys=3),
        ]
        return [table for table in tables if len(table.frame)]

    @property
    def _columns_note(self) -> str:
        return f"Each cell has {' / '.join(dict.fromkeys(name for row in self.rows for name in row.values or ()))}."

    def _label(self, solver: str) -> str | None:
        return next(iter(self.runs.labels_of(solver)), None)

    def _at(self, name: str, problem: str, label: str) -> Any:
        return self.runs.everywhere(name).at[problem, label]

    def _rows(self) -> pd.DataFrame:
        ours = {name.lower() for name in self.runs.by_solver}
        found = []
        for row in self.rows:
            others = [
                name for name, column in self.published.also_compare.items() if column.lower() == row.solver.lower()
            ]
            for solver in [row.solver, *others]:
                problem, label = self._labels.get((row.problem, row.n)), solver.lower() in ours and self._label(solver)
                printed = "Fail" if row.values is None else _written(row.values.values())
                outcome = self._judge(row, problem, label) if problem and label else ("", "unavailable")
                found.append((row.problem, row.n, solver, printed, *outcome))
        return pd.DataFrame(found, columns=["problem", "n", "solver", "published", "measured", "verdict"])

    def _judge(self, row: PublishedRow, problem: str, label: str) -> tuple[str, str]:
        """Some papers print the counts of runs that failed, so counts are compared whatever the status."""
        status = self._at("status", problem, label)
        if row.values is None:
            return ("solved", "different") if status == "converged" else ("Fail", "exact")
        measured = [self._at(name, problem, label) for name in row.values]
        return _written(measured) + ("" if status == "converged" else " (F)"), agreement(
            [*row.values.values()], measured
        )

    def _figures(self) -> pd.DataFrame:
        found = []
        for figure in self.published.figures:
            labels = [self._label(solver) for solver in figure.solver]
            values = [self._measure(figure, label) if label else None for label in labels]
            who = figure.solver[0] if len(labels) == 1 else f"mean of {figure.solver[0]} to {figure.solver[-1]}"
            item = f"{who}: {figure.quantity.replace('_', ' ')} {figure.measure or ''}".strip()
            item += f" on {figure.problem}" if figure.problem else ""
            if any(value is None for value in values):
                found.append((item, _written([figure.value]), "", "unavailable", figure.remark))
                continue
            value = float(np.mean(np.array(values, dtype=float)))
            remark = "; ".join(filter(None, [figure.remark, self._remark(figure, [str(label) for label in labels])]))
            found.append(
                (item, _written([figure.value]), _written([value]), agreement([figure.value], [value]), remark)
            )
        return pd.DataFrame(found, columns=["item", "published", "measured", "verdict", "remark"])

    def _measure(self, figure: PublishedFigure, label: str) -> float | None:
        if figure.quantity in _EVENTS:
            return self.runs.percentages(_EVENTS[figure.quantity]).at[label, "mean"]
        if figure.problem is not None:
            known = figure.problem in self.runs.available
            return self._at(figure.quantity, figure.problem, label) if known else None
        sums = self.runs.everywhere(str(figure.measure)).loc[self._summed()[0]].sum()
        return sums[label] if figure.quantity == "total" else 100 * sums[label] / (sums[self.runs.baseline] or np.nan)

    def _summed(self) -> tuple[list[str], int]:
        """Totals are over the paper's rows without a printed failure: those that can run here, and how many it has."""
        failed = {(row.problem, row.n) for row in self.rows if row.values is None}
        keys = [(row.problem, row.n) for row in self.rows if row.solver == self.rows[0].solver] or list(self._labels)
        keys = [key for key in keys if key not in failed]
        return [self._labels[key] for key in keys if key in self._labels], len(keys)

    def _remark(self, figure: PublishedFigure, labels: list[str]) -> str:
        if figure.quantity in _EVENTS:
            return f"pooled {self.runs.percentages(_EVENTS[figure.quantity]).loc[labels, 'pooled'].mean():.2f}"
        if figure.problem is not None:
            return ""
        problems, printed = self._summed()
        unsolved = (self.runs.everywhere("status").loc[problems, labels] != "converged").to_numpy().sum()
        return f"over {len(problems)} of {printed} rows, {unsolved} unsolved"

    def _claims(self) -> pd.DataFrame:
        return pd.DataFrame(self._each_claim(), columns=["item", "measured", "verdict"])

    def _each_claim(self) -> Iterator[tuple[str, str, str]]:
        options = self.runs.options
        for claim in self.published.claims:
            for verb, other in [*(("beats", n) for n in claim.beats), *(("matches", n) for n in claim.matches)]:
                for measure in claim.measures:
                    text = f"{claim.solver} {verb} {other} in {MEASURES[measure]}"
                    first, second, costs = self._label(claim.solver), self._label(other), self.runs.costs(measure)
                    if first is None or second is None:
                        yield text, "", "unavailable"
                        continue
                    c = compare(costs[first], costs[second], options.floor(measure), options.seed)
                    if verb == "matches":
                        verdict = "contradicted" if c.p < SIGNIFICANCE else "consistent"
                    else:
                        verdict = (
                            "undecided" if c.p >= SIGNIFICANCE else "supported" if c.favours_first else "contradicted"
                        )
                    ratio = f"ratio {c.ratio:.2f} ({c.interval[0]:.2f} to {c.interval[1]:.2f})"
                    yield text, f"{c.wins} / {c.ties} / {c.losses}; {ratio}; p = {c.p:.2g}", verdict
