"""From the n that a user asks for to the parameter that sets it, which is often not n."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from cgsolvers.errors import InputError

LARGEST_N = 10_000_000


@dataclass(frozen=True)
class Sizing:
    """n grows with one whole-number parameter. Others that must keep in step with it are `companions`."""

    n_of: Callable[[int], int] = lambda p: p
    least: int = 2
    most: int = LARGEST_N
    step: int = 1
    companions: Callable[[int], Mapping[str, int]] = lambda p: {}

    @property
    def values(self) -> range:
        return range(self.least, self.most + 1, self.step)

    def parameter_for(self, name: str, n: int) -> int:
        place = bisect_left(self.values, n, key=self.n_of)
        if place < len(self.values) and self.n_of(self.values[place]) == n:
            return self.values[place]
        nearest = [str(self.n_of(p)) for p in self.values[max(place - 1, 0) : place + 1]]
        are = "sizes are" if len(nearest) > 1 else "size is"
        raise InputError(f"{name} has no size n = {n}; the nearest valid {are} {' and '.join(nearest)}")


def multiples(factor: int, least: int = 1) -> Sizing:
    return Sizing(least=factor * least, step=factor)


def _square_grid(other: str) -> Sizing:
    return Sizing(lambda p: p * p, companions=lambda p: {other: p})


# The first SIF parameter of each family. It is n itself unless listed. Problems that hold about n^2 terms
# or more stop where their structure would outgrow a few gigabytes.
_FAMILIES = {
    "ARGLINA ARGLINB": Sizing(most=2000, companions=lambda p: {"M": max(400, 2 * p)}),
    "ARGTRIGLS CHEBYQAD HARKERP2 HILBERTA HILBERTB KSSLS MANCINO S368 SENSORS": Sizing(most=3000),
    "POWERSUM POWERSUMB TRIGON1 TRIGON1B TRIGON2 TRIGON2B": Sizing(most=3000),
    "BROWNAL": Sizing(least=10, most=3000),
    "BDQRTIC": Sizing(least=5),
    "BRATU1D CYCLIC3LS": Sizing(lambda p: p + 2),
    "INTEQNELS": Sizing(lambda p: p + 2, most=3000),
    "BROYDNBDLS BRYBND SBRYBND SSBRYBND": Sizing(least=7),
    "CHARDIS0 CHARDIS02 POWELLBC": Sizing(lambda p: 2 * p, most=2000),
    "CHENHARK": Sizing(least=4, companions=lambda p: {"NFREE": p // 2, "NDEGEN": 2 if p == 10 else p // 10}),
    "CHNROSNB ERRINROS": Sizing(most=50),
    "CLPLATEA CLPLATEB FMINSRF2 FMINSURF LMINSURF": Sizing(lambda p: p * p),
    "HADAMALS MSQRTALS MSQRTBLS": Sizing(lambda p: p * p, least=3, most=1000),
    "CRAGGLVY RAYBENDL": Sizing(lambda p: 2 * p + 2, least=1),
    "SPIN2LS": Sizing(lambda p: 2 * p + 2, most=2000),
    "CURLY10 SCURLY10": Sizing(least=10),
    "CURLY20 SCURLY20": Sizing(least=20),
    "CURLY30 SCURLY30": Sizing(least=30),
    "CYCLOOCFLS": Sizing(lambda p: 3 * p - 4, least=4),
    "CYCLOOCTLS": Sizing(lambda p: 3 * p, least=3),
    "DEGDIAG DEGTRID DEGTRID2": Sizing(lambda p: p + 1),
    " ".join(f"DIXMAAN{v}" for v in ["A1", "E1", "I1", "M1", *"BCDFGHJKLNOP"]): Sizing(lambda p: 3 * p, least=1),
    "DRCAV1LQ DRCAV2LQ DRCAV3LQ": Sizing(lambda p: (p + 4) ** 2),
    "EIGENALS EIGENBLS": Sizing(lambda p: p * (p + 1), most=1000),
    "EXPLIN EXPLIN2 EXPQUAD QUDLIN": Sizing(least=7),
    "JNLBRNG1 JNLBRNG2 JNLBRNGA JNLBRNGB OBSTCLAE OBSTCLAL OBSTCLBL OBSTCLBM OBSTCLBU": _square_grid("PY"),
    "LINVERSE": Sizing(lambda p: 2 * p - 1, least=3),
    "MODBEALE": Sizing(lambda p: 2 * p, least=1),
    "NCB20": Sizing(lambda p: p + 10, least=20),
    "NCB20B": Sizing(least=20),
    " ".join(["NOBNDTOR", *(f"TORSION{v}" for v in "123456ABCDEF")]): Sizing(lambda p: 4 * p * p),
    "NONDQUAR": multiples(2),
    "PENTDI": multiples(2, least=2),
    "POWELLSG": multiples(4),
    "QR3DLS": Sizing(lambda p: p * (3 * p + 1) // 2, most=150),
    "QRTQUAD": Sizing(least=101),
    "SCHMVETT SINQUAD SINQUAD2 TOINTGSS": Sizing(least=3),
    "SCOND1LS": Sizing(lambda p: p + 2, least=10, companions=lambda p: {"LN": 9 * p // 10}),
    "SPECAN": Sizing(lambda p: 3 * p, least=1, most=3),
    "SPINLS": Sizing(lambda p: 2 * p + 2 + p * (p - 1) // 2, most=2000),
    "SPMSRTLS": Sizing(lambda p: 3 * p - 2, least=4),
    "VAREIGVL": Sizing(lambda p: p + 1, least=12),
    "WATSON": Sizing(least=12, most=31),
    "WOODS": Sizing(lambda p: 4 * p, least=1),
    "YATP1CLS YATP1LS YATP2CLS YATP2LS": Sizing(lambda p: p * (p + 2)),
    # CUTEst problems that S2MPJ lacks.
    "BDEXP BOX DQDRTIC": Sizing(least=3),
    "BROYDN7D SROSENBR": Sizing(lambda p: 2 * p, least=1),
    "CHAINWOO": Sizing(lambda p: 2 * p + 2, least=1),
    "EIGENCLS": Sizing(lambda p: (2 * p + 1) * (2 * p + 2), least=1, most=500),
}
_SIF_SIZINGS = {name: sizing for names, sizing in _FAMILIES.items() for name in names.split()}


def sif_sizing(name: str) -> Sizing:
    return _SIF_SIZINGS.get(name, Sizing())
