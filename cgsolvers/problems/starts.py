"""Starting points other than a problem's standard one."""

from dataclasses import dataclass

import numpy as np

from cgsolvers.fingerprint import digest

_NUMBERS_IN_A_LABEL = 6


@dataclass(frozen=True)
class Repeated:
    """Numbers that are repeated to length n."""

    values: tuple[float, ...]

    def point(self, standard: np.ndarray) -> np.ndarray:
        return np.resize(np.array(self.values, dtype=float), standard.size)

    @property
    def label(self) -> str:
        numbers = [_shortest(value) for value in self.values]
        if len(numbers) > _NUMBERS_IN_A_LABEL:  # the digest tells apart two that begin alike
            return f"({', '.join(numbers[:3])}, ...) {digest(numbers)[:6]}"
        return numbers[0] if len(numbers) == 1 else f"({', '.join(numbers)})"


@dataclass(frozen=True)
class Multiple:
    """The standard start times a factor."""

    factor: float

    def point(self, standard: np.ndarray) -> np.ndarray:
        return self.factor * standard

    @property
    def label(self) -> str:
        return f"{_shortest(self.factor)} x0"


@dataclass(frozen=True)
class Random:
    """One of a seed's points, uniform in a box around the origin or around the standard start."""

    number: int
    seed: int
    low: float
    high: float
    around_standard: bool

    def point(self, standard: np.ndarray) -> np.ndarray:
        # NumPy promises the same bits in every version, but not the same distributions of them.
        bits = np.random.PCG64([self.seed, self.number]).random_raw(standard.size)
        uniform = (bits >> np.uint64(11)) * 2.0**-53
        return (standard if self.around_standard else 0.0) + (self.low + (self.high - self.low) * uniform)

    @property
    def label(self) -> str:
        centre = "x0 + " if self.around_standard else ""
        seed = f", seed {self.seed}" if self.seed else ""
        return f"{centre}random {self.number} in [{_shortest(self.low)}, {_shortest(self.high)}]{seed}"


Start = Repeated | Multiple | Random


def multiple(factor: float) -> Multiple | None:
    """None is the standard start."""
    return None if factor == 1 else Multiple(factor)


def _shortest(number: float) -> str:
    return repr(float(number)).removesuffix(".0")
