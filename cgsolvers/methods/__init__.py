"""Direction and restart rules: pure scalar formulas, one file a family. Importing a family registers it."""

from cgsolvers.methods import (
    classics,
    descent,
    fixed_point,
    polak_ribiere,
    quadratic_model,
    restarted_dai_liao,
    spectral,
)
from cgsolvers.methods.rule import METHODS, Direction, Method, Step

__all__ = [
    "METHODS",
    "Direction",
    "Method",
    "Step",
    "classics",
    "descent",
    "fixed_point",
    "polak_ribiere",
    "quadratic_model",
    "restarted_dai_liao",
    "spectral",
]
