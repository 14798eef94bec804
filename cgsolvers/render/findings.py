"""The sentences that open the report."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from cgsolvers.analysis import summaries
from cgsolvers.analysis.measures import Cost, Measure
from cgsolvers.analysis.statistics import SIGNIFICANCE
from cgsolvers.render.study import Study
from cgsolvers.render.tables import shown, two_decimals
from cgsolvers.render.text import counted, joined, pretty_label

MOST_NAMED = 4
MOST_SENTENCES = 3  # on single pairs


def _names(labels: Any) -> str:
    return joined(map(pretty_label, sorted(labels)), MOST_NAMED)


def scope(study: Study) -> Iterator[str]:
    runs = study.runs
    solvers, problems = counted(len(runs.by_solver), "solver"), counted(len(runs.problems), "problem")
    if len(runs.variants) > len(runs.by_solver):
        solvers += f" at {len(runs.variants):,} settings in all"
    if (distinct := runs.units.nunique()) < len(runs.problems):
        problems += f", which are sizes and starts of {distinct:,}"
    yield f"The study runs {solvers} on {problems}."


def leader(study: Study) -> Iterator[str]:
    table, measure = study.summary, study.runs.measures[0]
    leaders, most = table[table["rank"] == 1], table["solved"].max()
    if not table["best_on"].any():
        yield "No run solves its problem."
    elif len(table) == 1:
        yield f"{_names(table.index)} solves {most:,} of them."
    elif len(leaders) == len(table):
        yield f"By {measure.title}, all solvers tie."
    elif len(leaders) > 1:
        yield f"By {measure.title}, {_names(leaders.index)} share the first rank."
    else:
        solved, best = int(leaders["solved"].iloc[0]), int(leaders["best_on"].iloc[0])
        yield (
            f"By {measure.title}, {_names(leaders.index)} ranks first: "
            f"it solves {counted(solved, 'problem')}, and is the best or tied for it on {best:,}."
        )
    if leaders["solved"].max() < most:
        yield f"The most problems, {most:,}, are solved by {_names(table.index[table['solved'] == most])}."


def verdicts(study: Study) -> Iterator[str]:
    runs, measure = study.runs, study.runs.measures[0]
    if not runs.pairs:
        return
    table = study.comparisons[measure]
    decided, units = table[table["verdict"] != "undecided"], runs.units[runs.scores(measure).index].nunique()
    if decided.empty:
        pairs = "the pair tested" if len(table) == 1 else f"any of the {len(table):,} pairs tested"
        yield f"There is no significant difference in {measure.title} within {pairs}."
        if units and math.ldexp(2 * len(table), -units) >= SIGNIFICANCE:  # the least p that the test can give
            yield f"With only {counted(units, 'distinct problem')}, there could be none."
        return
    if len(decided) <= MOST_SENTENCES:
        yield from (_verdict(pair, measure) for pair in decided.itertuples())
    else:
        yield from _many_verdicts(decided, measure)
    if rest := len(table) - len(decided):
        yield f"The test leaves {counted(rest, 'other pair')} undecided."


def _verdict(pair: Any, measure: Measure) -> str:
    first, second = pretty_label(pair.solver), pretty_label(pair.against)
    if isinstance(measure, Cost):
        effect = pair.ratio, pair.ratio_low, pair.ratio_high
        size = "; where both solve, the ratio is {} (95% interval {} to {})".format(*map(two_decimals, effect))
    else:
        effect = pair.difference, pair.difference_low, pair.difference_high
        size = ", with a mean difference of {} (95% interval {} to {})".format(*map(shown, effect))
    size = "" if math.isnan(effect[1]) else size
    return f"{first} is significantly {pair.verdict} than {second} in {measure.title}{size}."


def _many_verdicts(decided: pd.DataFrame, measure: Measure) -> Iterator[str]:
    if decided["solver"].nunique() <= MOST_SENTENCES:
        for solver, pairs in decided.groupby("solver", sort=False):
            parts = [f"{verdict} than {_names(each['against'])}" for verdict, each in pairs.groupby("verdict")]
            yield f"In {measure.title}, {pretty_label(str(solver))} is significantly {', and '.join(parts)}."
        return
    for verdict, pairs in decided.groupby("verdict"):
        named = [f"{pretty_label(pair.solver)} against {pretty_label(pair.against)}" for pair in pairs.itertuples()]
        yield (
            f"In {measure.title}, the first solver of {counted(len(pairs), 'pair')} is significantly {verdict}: "
            f"{joined(named, MOST_NAMED)}."
        )


def solutions(study: Study) -> Iterator[str]:
    table = summaries.solution_measures(study.runs)
    for name, quality in study.runs.qualities.items():
        means = (quality.sign * table[name, "mean"]).dropna()
        if means.nunique() > 1:
            best, worst = shown(quality.sign * means.min()), shown(quality.sign * means.max())
            leaders = _names(means.index[means == means.min()])
            yield f"The best mean {name} is {best}, of {leaders}, and the worst is {worst}."


def events(study: Study) -> Iterator[str]:
    for event, subject in (("n_modified", "The modification acts in"), ("n_restarts", "Restarts take")):
        shares = study.runs.percentages(event)["mean"]
        shares = shares[shares > 0].sort_index().sort_values(kind="stable")
        ends = [f"{two_decimals(share)}% for {pretty_label(str(label))}" for label, share in shares.items()]
        if len(ends) == 1:
            yield f"{subject} {two_decimals(shares.iloc[0])}% of the iterations of {_names(shares.index)}."
        elif ends:
            yield f"{subject} a share of iterations that ranges from {ends[0]} to {ends[-1]}."
