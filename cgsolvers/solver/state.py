"""The memory that Python and the compiled loop share. The loop can pause after any iteration and go on."""

import numpy as np

from cgsolvers.linesearch import LINE

STATE = np.dtype(
    [
        ("line", LINE),
        *((name, np.int64) for name in ("n", "rule", "rule_input", "rule_output", "search", "initial_step")),
        *((name, np.int64) for name in ("euclidean", "relative", "status", "nit", "pause_at", "still")),
        *((name, np.int64) for name in ("n_modified", "n_restarts", "n_fallbacks", "events", "best_x")),
        *((name, np.int64) for name in ("trace", "trace_rows", "trace_next")),
        *((name, np.float64) for name in ("gtol", "max_iterations", "max_cost", "gradient_cost", "trace_growth")),
        *((name, np.float64) for name in ("x_max", "f_start", "best_f", "gg", "g_max", "last_step", "last_dd")),
        *((name, np.float64) for name in ("t", "avoided_min", "avoided_max")),
    ]
)
