"""The choices β = g·g / D in Hassan (2019), whose denominators use function values."""

import numpy as np

from cgsolvers.methods.rule import rule
from cgsolvers.methods.step import Step


def _model_curvature(k: Step) -> float:
    return (k.f0 - k.f) / k.alpha - k.g0d / 2


@rule("B", source="Hassan (2019)")
def hassan(k: Step) -> float:
    return k.gg / _model_curvature(k)


@rule("MB", source="Hassan (2019)")
def hassan_modified(k: Step) -> float:
    return k.gg / np.maximum(k.dy, _model_curvature(k))


@rule("HY", source="as given in Hassan (2019)")
def hy(k: Step) -> float:
    return k.gg / (2 * (k.f0 - k.f) / k.alpha)


@rule("BHQ", source="as given in Hassan (2019)")
def bhq(k: Step) -> float:
    return k.gg / (k.alpha * k.g0d**2 / (2 * (k.f0 - k.f)))
