"""What a run gives back."""

import math
from dataclasses import dataclass, field

import numpy as np

# In the order of the compiled loop's codes.
STATUSES = {
    "running": "The run has not ended.",
    "converged": "The gradient test was met.",
    "iteration_limit": "The limit on iterations was reached.",
    "cost_limit": "The limit on evaluations was reached.",
    "line_search_failed": "The line search found no acceptable step.",
    "stalled": "Neither f nor the gradient changes any more, though the gradient is not small.",
    "unbounded": "f appears to be unbounded below.",
    "non_finite_value": "f is NaN or infinite at the start.",
    "non_finite_gradient": "The gradient at the start is NaN or infinite, or its norm overflows.",
    "stopped": "The callback, or an external solver, ended the run before the gradient test was met.",
}

# Row i describes iterate i, the step that led to it, and the direction formed there.
TRACE_COLUMNS = ("iteration", "f", "gnorm", "step", "t", "events", "nfev", "njev", "direction_ratio")
MODIFIED, RESTARTED, FALLBACK = 1, 2, 4
TRACE_KEPT_WHOLE = 100
TRACE_GROWTH = 1.05
TRACE_MODES = ("thinned", "all", "none")


@dataclass(frozen=True)
class Result:
    x: np.ndarray = field(repr=False)
    jac: np.ndarray = field(repr=False)
    fun: float
    gnorm: float  # in the protocol's norm
    status: str
    nit: int
    nfev: int
    njev: int
    cost: float
    cpu_time: float
    trace: dict[str, np.ndarray] = field(repr=False)
    n_modified: int = 0
    n_restarts: int = 0
    n_fallbacks: int = 0
    # The range of ‖d‖ / ‖g‖ over the directions that restarts replaced.
    avoided_ratio_min: float = math.nan
    avoided_ratio_max: float = math.nan

    @property
    def success(self) -> bool:
        return self.status == "converged"

    @property
    def message(self) -> str:
        return STATUSES[self.status]
