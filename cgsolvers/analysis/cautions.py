"""What could make a comparison unfair, or a figure mislead. Each check yields sentences."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from cgsolvers.analysis.design import Variant
from cgsolvers.analysis.runs import Runs
from cgsolvers.analysis.summaries import solved_at_start

MOST_NAMED = 12
OFTEN = 10  # percent of iterations; with this many fallbacks, the formula alone no longer explains a result
NEARLY_ALWAYS = 75
_STOPPING: tuple[str, ...] = (
    "gtol",
    "norm",
    "relative",
    "max_iterations",
    "max_cost",
    "max_cost_per_n",
    "gradient_cost",
)
_STOPPING += ("f_change", "x_change", "small_change_succeeds")


def listed(names: Iterable[str], separator: str = ", ", of: int | None = None) -> str:
    """The first few. `of` is the number of all, where `names` holds only some."""
    every = list(dict.fromkeys(names))
    unnamed = (of or len(every)) - MOST_NAMED
    return separator.join(every[:MOST_NAMED]) + (f" and {unnamed:,} more" if unnamed > 0 else "")


def count_faults(runs: Runs) -> int:
    """Runs that gave no result."""
    return int(runs.everywhere("nit").isna().to_numpy().sum())


def _faults(runs: Runs) -> Iterator[str]:
    if count := count_faults(runs):
        status, messages = runs.everywhere("status"), runs.everywhere("message")
        named = [
            f"{status.columns[column]} on {status.index[row]}: {status.iat[row, column]}, {messages.iat[row, column]}"
            for row, column in np.argwhere(runs.everywhere("nit").isna().to_numpy())[:MOST_NAMED]
        ]
        yield f"{count:,} of the runs gave no result, and count as unsolved: {listed(named, '; ', of=count)}."


def _doubtful_gradients(runs: Runs) -> Iterator[str]:
    sentences = list(dict.fromkeys(runs.problem_cautions.values()))
    yield from sentences[:MOST_NAMED]
    if len(sentences) > MOST_NAMED:
        yield f"Another {len(sentences) - MOST_NAMED:,} problems have such a caution: see the table of problems."


def _missing_measures(runs: Runs) -> Iterator[str]:
    for name, quality in runs.qualities.items():
        scores = runs.scores(quality)
        is_missing = scores.isna() & runs.values("nit").loc[scores.index].notna()
        if count := int(is_missing.to_numpy().sum()):
            problems = listed(scores.index[is_missing.any(axis=1)])
            yield f"{name} has no value in {count:,} of the runs, which count as the worst. They are on {problems}."
        if absent := [problem for problem in runs.problems if problem not in scores.index]:
            yield f"No run has a value of {name} on these problems, which its tables leave out: {listed(absent)}."


def _fallbacks(runs: Runs) -> Iterator[str]:
    shares = runs.percentages("n_fallbacks")["mean"]
    for found, opening, advice in [
        (shares[shares >= NEARLY_ALWAYS], "In effect, steepest descent ran for", " Check the formula."),
        (shares[(shares >= OFTEN) & (shares < NEARLY_ALWAYS)], "Steepest descent often took over from", ""),
    ]:
        if len(found):
            named = listed(f"{label} ({share:.0f}% of iterations)" for label, share in found.items())
            yield f"{opening} {named}, since the method's own direction was uphill or not finite.{advice}"


def _unequal_protocols(runs: Runs) -> Iterator[str]:
    """A grid of protocols that all solvers share treats them alike."""
    variants = list(runs.variants.values())
    sharing = [variant for variant in variants if not _has_own_search(variant)]
    settings = dict.fromkeys(["line_search", *(key for variant in sharing for key in variant.protocol)])
    search = _differing(sharing, [key for key in settings if key not in (*_STOPPING, "restarts")])
    for aspect, describe in [
        ("restart", _restarts),
        ("line search", lambda v: "its own" if _has_own_search(v) else search(v)),
        ("stopping rule", _differing(variants, _STOPPING)),
    ]:
        groups: dict[str, list[str]] = {}
        for solver, labels in runs.by_solver.items():
            descriptions = sorted({describe(runs.variants[label]) for label in labels})
            if any(descriptions):
                groups.setdefault(listed(filter(None, descriptions), " or "), []).append(solver)
        if len(groups) > 1:
            parts = [f"{description} ({listed(solvers)})" for description, solvers in groups.items()]
            yield f"The solvers differ in their {aspect}: {listed(parts, '; ')}."


def _restarts(variant: Variant) -> str:
    """Empty for a complete solver: its restarts are part of its rule, and the caution on searches names it."""
    if variant.external:
        return "its own"
    return " and ".join(variant.protocol["restarts"]) or ("" if _has_own_search(variant) else "none")


def _has_own_search(variant: Variant) -> bool:
    return variant.external or bool(variant.protocol.get("own_search"))


def _differing(variants: list[Variant], keys: Sequence[str]) -> Callable[[Variant], str]:
    """Describes a variant by those of the settings in which some differ."""

    def values(key: str) -> set[Any]:
        return {variant.protocol[key] for variant in variants if key in variant.protocol}

    differing = [key for key in keys if len(values(key)) > 1] or keys[:1]

    def describe(variant: Variant) -> str:
        return ", ".join(f"{key} {variant.protocol[key]}" for key in differing if key in variant.protocol)

    return describe


def _cg_descent_as_lbfgs(runs: Runs) -> Iterator[str]:
    sizes = runs.dataset["n"].sel(problem=runs.problems).to_numpy()
    by_memory: dict[float, list[str]] = {}
    for variant in runs.variants.values():
        # Under a name of the user's, a solver's definition starts with the name of its method.
        if variant.external and "CG_DESCENT" in (variant.solver, variant.definition.partition(";")[0]):
            by_memory.setdefault(variant.parameters.get("memory", 0), []).append(variant.label)
    for memory, labels in by_memory.items():
        if small := int((sizes <= memory).sum()):
            yield (
                f"With memory {memory:g}, CG_DESCENT is L-BFGS, not conjugate gradients, for n up to {memory:g}. "
                f"That concerns {listed(labels)} on {small} of the {len(sizes)} problems; memory 0 avoids it."
            )


def _odd_problems(runs: Runs) -> Iterator[str]:
    if different := runs.different_minima:
        treatment = "left out" if runs.options.same_minimum_only else "counted all the same"
        yield f"Solvers reach different values of f on these problems, which are {treatment}: {listed(different)}."
    if at_start := solved_at_start(runs):
        yield f"These problems meet the stopping test at their start: {listed(at_start)}."


def _unequal_times(runs: Runs) -> Iterator[str]:
    if note := runs.timing_note(["cpu_time"]):
        yield note
    if len({variant.external for variant in runs.variants.values()}) > 1:
        yield "External solvers' CPU times include their calls through Python; counts compare more fairly."


def _left_out(runs: Runs) -> Iterator[str]:
    reasons: dict[str, list[str]] = {}
    for problem in runs.study["problems"]:
        reasons.setdefault(problem["unavailable"], []).append(problem["label"])
    for variant in runs.all_variants:
        reasons.setdefault(variant.unavailable, []).append(variant.solver)
    for reason, names in reasons.items():
        if reason:
            yield f"Unavailable, and in no profile: {listed(names)}: {reason}."
    if runs.thinly_paired:
        named = listed(f"{first} and {second}" for first, second in runs.thinly_paired)
        yield f"The grids of {named} are too large to test every pair: each setting meets only the other's first."


_CHECKS = (
    _faults,
    _doubtful_gradients,
    _missing_measures,
    _fallbacks,
    _unequal_protocols,
    _cg_descent_as_lbfgs,
    _odd_problems,
    _unequal_times,
    _left_out,
)


def cautions(runs: Runs) -> list[str]:
    """The gravest first."""
    return [sentence for check in _CHECKS for sentence in check(runs)]
