"""What could make a comparison unfair, or a figure mislead."""

from collections.abc import Callable, Iterable
from typing import Any

from cgsolvers.analysis.runs import Runs, Variant

MOST_NAMED = 12
_SEARCH = ("line_search", "initial_step", "delta", "sigma", "weak_wolfe", "max_trials")
_STOPPING = ("gtol", "norm", "relative", "max_iterations", "max_cost", "max_cost_per_n", "gradient_cost")


def listed(names: Iterable[str], separator: str = ", ") -> str:
    every = list(dict.fromkeys(names))
    rest = f" and {len(every) - MOST_NAMED} more" if len(every) > MOST_NAMED else ""
    return separator.join(every[:MOST_NAMED]) + rest


def faults(runs: Runs) -> list[str]:
    """Runs that gave no result, by name."""
    status, messages = runs.everywhere("status"), runs.everywhere("message")
    rows, columns = (runs.everywhere("nit").isna()).to_numpy().nonzero()
    return [
        f"{status.columns[column]} on {status.index[row]}: {status.iat[row, column]}, {messages.iat[row, column]}"
        for row, column in zip(rows, columns, strict=True)
    ]


def solved_at_start(runs: Runs) -> list[str]:
    at_once = (runs.everywhere("nit") == 0) & (runs.everywhere("status") == "converged")
    return list(at_once.index[at_once.any(axis=1)])


def cautions(runs: Runs) -> list[str]:
    found = []
    if failed := faults(runs):
        found.append(f"{len(failed)} of the runs gave no result, and count as unsolved: {listed(failed, '; ')}.")
    for aspect, describe in [
        ("restart", lambda v: "its own" if v.external else " and ".join(v.protocol["restarts"]) or "none"),
        ("line search", _differing(runs, _SEARCH)),
        ("stopping rule", _differing(runs, _STOPPING)),
    ]:
        groups: dict[str, list[str]] = {}
        for variant in runs.variants.values():
            groups.setdefault(describe(variant), []).append(variant.solver)
        if len(groups) > 1:
            parts = [f"{description} ({listed(solvers)})" for description, solvers in groups.items()]
            found.append(f"The solvers differ in their {aspect}: {listed(parts, '; ')}.")
    if different := runs.different_minima:
        treatment = "left out" if runs.options.same_minimum_only else "counted all the same"
        found.append(
            f"Solvers reach different values of f on these problems, which are {treatment}: {listed(different)}."
        )
    if at_start := solved_at_start(runs):
        found.append(f"These problems meet the stopping test at their start: {listed(at_start)}.")
    if note := runs.timing_note(["cpu_time"]):
        found.append(note)
    if len({variant.external for variant in runs.variants.values()}) > 1:
        found.append("External solvers' CPU times include their calls through Python; counts compare more fairly.")
    reasons: dict[str, list[str]] = {}
    for name, reason in [(p["label"], p["unavailable"]) for p in runs.study["problems"]] + [
        (variant.solver, variant.unavailable) for variant in runs.all_variants
    ]:
        if reason:
            reasons.setdefault(reason, []).append(name)
    found += [f"Unavailable, and in no profile: {listed(names)}: {reason}." for reason, names in reasons.items()]
    return found


def _differing(runs: Runs, keys: tuple[str, ...]) -> Callable[[Variant], str]:
    """Describes a variant by those of the settings in which some differ."""

    def values(key: str) -> set[Any]:
        return {variant.protocol[key] for variant in runs.variants.values() if key in variant.protocol}

    differing = [key for key in keys if len(values(key)) > 1] or keys[:1]

    def describe(variant: Variant) -> str:
        return ", ".join(f"{key} {variant.protocol[key]}" for key in differing if key in variant.protocol) or "its own"

    return describe
