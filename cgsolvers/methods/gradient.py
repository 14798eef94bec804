"""Steps along -g, whose length is the method."""

import numpy as np

from cgsolvers.methods.rule import rule
from cgsolvers.methods.step import Direction, Step


@rule(
    "BB",
    source="Barzilai and Borwein (1988), with a nonmonotone search after Raydan (1997)",
    protocol={"line_search": "armijo", "initial_step": "max-norm", "nonmonotone": "grippo"},
)
def barzilai_borwein(k: Step) -> Direction:
    """Where the curvature is not positive it takes ‖s‖ / ‖y‖ for ss / sy."""
    return Direction(g=-k.ss / k.sy if k.sy > 0 else -np.sqrt(k.ss / k.yy), step=1.0)
