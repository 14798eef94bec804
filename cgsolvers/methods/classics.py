"""The classical choices of β. None hides a safeguard."""

import numpy as np

from cgsolvers.methods.rule import Step, rule


@rule("FR", source="Fletcher and Reeves (1964)")
def fletcher_reeves(k: Step) -> float:
    return k.gg / k.g0g0


@rule("PRP", source="Polak and Ribière (1969), Polyak (1969)")
def polak_ribiere(k: Step) -> float:
    return k.gy / k.g0g0


@rule("PRP+", source="Gilbert and Nocedal (1992)")
def polak_ribiere_plus(k: Step) -> float:
    return np.maximum(k.gy / k.g0g0, 0)


@rule("HS", source="Hestenes and Stiefel (1952)")
def hestenes_stiefel(k: Step) -> float:
    return k.gy / k.dy


@rule("CD", source="Fletcher (1987)")
def conjugate_descent(k: Step) -> float:
    return -k.gg / k.g0d


@rule("LS", source="Liu and Storey (1991)")
def liu_storey(k: Step) -> float:
    return -k.gy / k.g0d


@rule("DY", source="Dai and Yuan (1999)")
def dai_yuan(k: Step) -> float:
    return k.gg / k.dy
