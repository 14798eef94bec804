"""Line searches, one a file. Each sees a function of one variable, `line`, and returns whether to go on.

The step taken is always the last one tried. Only a cold cache imports the searches, since they need Numba.
"""

import numpy as np

SEARCHES = ("bracket-zoom", "cubic", "more-thuente", "approximate-wolfe")
BRACKET_ZOOM, CUBIC, MORE_THUENTE, APPROXIMATE_WOLFE = range(len(SEARCHES))

INITIAL_STEPS = ("max-norm", "euclidean", "hager-zhang")
MAX_NORM, EUCLIDEAN, HAGER_ZHANG = range(len(INITIAL_STEPS))
USUAL_INITIAL_STEP = dict(zip(SEARCHES, ("max-norm", "euclidean", "max-norm", "hager-zhang"), strict=True))

# Vectors and functions are addresses. Vectors are padded with zeros to `size`, a whole number of lanes.
LINE_FIELDS = [
    *((name, np.int64) for name in ("size", "x", "g", "d", "trial_x", "trial_g", "data", "work")),
    *((name, np.int64) for name in ("value_function", "gradient_function", "in_python", "interrupted")),
    *((name, np.int64) for name in ("nfev", "njev", "slope_known", "weak", "max_trials")),
    *((name, np.float64) for name in ("delta", "sigma", "f0", "slope0", "dd", "best_f", "best_step")),
    # The last trial.
    *((name, np.float64) for name in ("step", "f", "gd", "gg", "gy", "yy", "dy", "gg0", "g_max")),
]
LINE = np.dtype(LINE_FIELDS)
