"""The guaranteed-descent directions that new methods are usually measured against."""

import numpy as np

from cgsolvers.methods.rule import rule
from cgsolvers.methods.step import Step


@rule("HZ", source="Hager and Zhang (2005)")
def hager_zhang(k: Step, theta: float = 2.0, eta: float = 0.01) -> float:
    beta = (k.gy - theta * k.yy * k.gd / k.dy) / k.dy
    return np.maximum(beta, -1 / (np.sqrt(k.dd) * np.minimum(eta, np.sqrt(k.g0g0))))


@rule("DK", source="Dai and Kou (2013)")
def dai_kou(k: Step, eta: float = 0.5) -> float:
    beta = (k.gy - k.yy * k.gd / k.dy) / k.dy
    return np.maximum(beta, eta * k.gd / k.dd)
