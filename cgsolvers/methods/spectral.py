"""Spectral Dai-Yuan directions -θ g + (g·g / s·y) s, as Al-Moussawi and Abbo (2024) print them.

Andrei's own AMDYN may have further safeguards.
"""

import numpy as np

from cgsolvers.methods.rule import rule
from cgsolvers.methods.step import Direction, Step


def _spectral(k: Step, theta: float) -> Direction:
    return Direction(g=-theta, d=k.gg / k.dy)


@rule("KDY", source="Al-Moussawi and Abbo (2024)")
def kdy(k: Step) -> Direction:
    return _spectral(k, (k.gg + (k.sy / k.ss + np.sqrt(k.yy / k.ss)) * k.gs) / k.gy)


@rule("HDY", source="Najm and Ahmed (2022)")
def hdy(k: Step) -> Direction:
    return _spectral(k, (k.gg + k.yy / k.sy * k.gs) / k.gy)


@rule("AMDYN", source="Andrei (2010)")
def amdyn(k: Step) -> Direction:
    return _spectral(k, (k.gg - k.gg * k.gs / k.sy + k.gs) / k.gy)
