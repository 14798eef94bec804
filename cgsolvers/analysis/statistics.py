"""Whether one solver is better than another on the same problems."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cgsolvers.analysis.profiles import performance_ratios

RESAMPLES = 2000
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Comparison:
    """Solving beats failing, and two failures tie. The ratio, first over second, is over problems that both solve."""

    wins: int
    ties: int
    losses: int
    both_solved: int
    ratio: float
    interval: tuple[float, float]  # 95%, by the percentile bootstrap
    p: float  # Wilcoxon's signed-rank test, two-sided
    favours_first: bool


def log_ratios(first: ArrayLike, second: ArrayLike, floor: float) -> np.ndarray:
    """Infinite where one fails, and NaN where both do."""
    ratios = np.log(performance_ratios(np.column_stack([first, second]), floor))
    with np.errstate(invalid="ignore"):
        return ratios[:, 0] - ratios[:, 1]


def geometric_mean(logs: np.ndarray) -> float:
    finite = logs[np.isfinite(logs)]
    return float(np.exp(finite.mean())) if finite.size else np.nan


def compare(first: ArrayLike, second: ArrayLike, floor: float = 1.0, seed: int = 0) -> Comparison:
    from scipy.stats import rankdata, wilcoxon

    logs = log_ratios(first, second, floor)
    finite = logs[np.isfinite(logs)]
    interval = np.nan, np.nan
    if finite.size > 1:
        means = np.random.default_rng(seed).choice(finite, (RESAMPLES, finite.size)).mean(axis=1)
        low, high = np.exp(np.percentile(means, [2.5, 97.5]))
        interval = float(low), float(high)
    # A failure against a success ranks above any difference between two successes. Ties take no part.
    differences = logs[~np.isnan(logs) & (logs != 0)]
    ranks = np.sign(differences) * rankdata(abs(differences))
    p = float(wilcoxon(ranks).pvalue) if ranks.size > 1 else 1.0
    wins, losses = int((ranks < 0).sum()), int((ranks > 0).sum())
    ties = logs.size - wins - losses
    return Comparison(wins, ties, losses, finite.size, geometric_mean(logs), interval, p, bool(ranks.sum() < 0))


def holm(p_values: Sequence[float]) -> np.ndarray:
    """Adjusted so that the chance of any false finding among them is controlled."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty_like(p)
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(p.size, 0, -1)), 1)
    return adjusted


@dataclass(frozen=True)
class NoiseCheck:
    always_wins: int
    always_loses: int
    changes: int  # problems whose winner depends on the start
    lowest: float  # of the geometric-mean ratios of the starts
    highest: float
    chance: float  # the largest such ratio between two starts of one solver
    exceeds_chance: bool


def check_noise(first: np.ndarray, second: np.ndarray, floor: float = 1.0) -> NoiseCheck:
    """From costs with a row a problem and a column a start."""
    starts = range(first.shape[1])
    logs = np.column_stack([log_ratios(first[:, start], second[:, start], floor) for start in starts])
    signs = np.sign(np.nan_to_num(logs))
    ratios = np.array([geometric_mean(column) for column in logs.T])
    own = [geometric_mean(log_ratios(c[:, a], c[:, b], floor)) for c in (first, second) for a in starts for b in starts]
    chance = float(np.fmax.reduce(own))
    lowest, highest = float(ratios.min()), float(ratios.max())
    return NoiseCheck(
        int((signs < 0).all(axis=1).sum()),
        int((signs > 0).all(axis=1).sum()),
        int((signs != signs[:, :1]).any(axis=1).sum()),
        lowest,
        highest,
        chance,
        lowest > chance or highest < 1 / chance,
    )
