"""The classical choices of β. None hides a safeguard."""

import numpy as np

from cgsolvers.methods.rule import rule
from cgsolvers.methods.step import Step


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


@rule("WYL", source="Wei, Yao and Liu (2006)")
def wei_yao_liu(k: Step) -> float:
    return (k.gg - np.sqrt(k.gg / k.g0g0) * k.gg0) / k.g0g0


@rule("RMIL", source="Rivaie, Mamat, June and Mohd (2012)")
def rmil(k: Step) -> float:
    return k.gy / k.dd


@rule("RMIL+", source="Dai (2016)")
def rmil_plus(k: Step) -> float:
    return rmil(k) if 0 <= k.gg0 <= k.gg else 0.0


@rule("hDYz", source="Dai and Yuan (2001)")
def dai_yuan_hybrid(k: Step) -> float:
    return np.maximum(0, np.minimum(hestenes_stiefel(k), dai_yuan(k)))


@rule("HuS", source="Hu and Storey (1991)")
def hu_storey(k: Step) -> float:
    return np.maximum(0, np.minimum(polak_ribiere(k), fletcher_reeves(k)))


@rule("GN", source="Gilbert and Nocedal (1992)")
def gilbert_nocedal(k: Step) -> float:
    return np.maximum(-fletcher_reeves(k), np.minimum(polak_ribiere(k), fletcher_reeves(k)))
