"""Performance profiles (Dolan and Moré, 2002) and data profiles (Moré and Wild, 2009), as numbers."""

import numpy as np
from numpy.typing import ArrayLike

from cgsolvers.errors import InputError


def performance_ratios(costs: ArrayLike, floor: float = 1.0) -> np.ndarray:
    """Each cost over the best of its row. Rows are problems and columns solvers; NaN or infinity is a failure.

    Costs are raised to `floor`, never shifted. A failure's ratio is infinite.
    """
    table = np.array(costs, dtype=float)
    if table.ndim != 2:
        raise InputError(f"costs must be a table of problems by solvers, not of shape {table.shape}")
    if not 0 < floor < np.inf:
        raise InputError(f"the floor must be a positive number, not {floor}")
    solved = np.isfinite(table)
    if (table[solved] < 0).any():
        raise InputError("costs cannot be negative")
    raised = np.where(solved, np.maximum(table, floor), np.inf)
    best = raised.min(axis=1, keepdims=True, initial=np.inf)
    return np.divide(raised, best, out=np.full_like(raised, np.inf), where=solved)


def fraction_within(values: ArrayLike, start: float = 1.0) -> tuple[np.ndarray, np.ndarray]:
    """The corners of the step function: the fraction of all values that are at most x, from x = `start` on."""
    ordered = np.sort(np.asarray(values, dtype=float))
    corners = np.unique(np.append(ordered[np.isfinite(ordered) & (ordered > start)], start))
    return corners, np.searchsorted(ordered, corners, side="right") / max(len(ordered), 1)


def cost_to_reduce(f: np.ndarray, cost: np.ndarray, tolerance: float) -> np.ndarray:
    """For one problem's traces, a row a solver: the cost at which each first makes all but `tolerance` of the
    largest reduction in f that any makes."""
    finite = np.where(np.isfinite(f), f, np.inf)
    start, lowest = finite[:, 0].min(), finite.min()
    if not np.isfinite(start):
        return np.full(len(f), np.inf)
    return np.where(finite <= lowest + tolerance * (start - lowest), cost, np.inf).min(axis=1)
