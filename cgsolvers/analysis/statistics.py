"""Whether one solver is better than another on the same problems.

`units` names the problem of each row. Rows with one name are sizes or starts of one problem, and are no independent
evidence: they are averaged, and tests and intervals see only that average.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from cgsolvers.analysis.averages import finite_mean
from cgsolvers.analysis.measures import Cost, Measure

RESAMPLES = 2000
SIGNIFICANCE = 0.05
LARGEST_EXACT_TEST = 50  # problems; with more, the normal approximation is as good
_DRAWS_AT_ONCE = 1_000_000

Groups = list[list[int]] | None  # the rows of each unit, or None where each row is its own


@dataclass(frozen=True)
class Comparison:
    """Solving beats failing, and two failures tie. Wins, ties and losses count rows; the rest weighs units."""

    wins: int
    ties: int
    losses: int
    both_solved: int
    mean: float  # of the differences where neither fails; negative favours the first
    bounds: tuple[float, float]  # of the mean: 95%, by the percentile bootstrap
    p: float  # Wilcoxon's signed-rank test, two-sided
    favours_first: bool

    @property
    def ratio(self) -> float:
        """Of a cost: the geometric mean of first over second."""
        return math.exp(self.mean)

    @property
    def interval(self) -> tuple[float, float]:
        return math.exp(self.bounds[0]), math.exp(self.bounds[1])


def grouped(units: Iterable[str] | None) -> Groups:
    rows: dict[str, list[int]] = {}
    for row, unit in enumerate(() if units is None else units):
        rows.setdefault(unit, []).append(row)
    return list(rows.values()) if any(len(group) > 1 for group in rows.values()) else None


def unit_means(values: np.ndarray, groups: Groups) -> np.ndarray:
    """The mean of each unit's finite values, for the units that have any."""
    if groups is not None:
        values = np.array([_mean_of_unit(values[rows]) for rows in groups])
    return values[np.isfinite(values)]


def _mean_of_unit(values: np.ndarray) -> float:
    """Equal values keep all their digits, so that they still tie with another unit's."""
    return values[0] if (values == values[0]).all() else finite_mean(values)


def log_ratios(first: ArrayLike, second: ArrayLike, floor: float) -> np.ndarray:
    """Infinite where one fails, and NaN where both do."""
    return Cost("", "", floor).differences(first, second)


def geometric_mean(logs: np.ndarray, groups: Groups = None) -> float:
    return math.exp(finite_mean(unit_means(logs, groups)))


def compare(
    first: ArrayLike, second: ArrayLike, floor: float = 1.0, seed: int = 0, units: Iterable[str] | None = None
) -> Comparison:
    """Two columns of costs."""
    return compare_scores(first, second, Cost("", "", floor), seed, grouped(units))


def compare_scores(first: ArrayLike, second: ArrayLike, measure: Measure, seed: int, groups: Groups) -> Comparison:
    differences = measure.differences(first, second)
    is_finite = np.isfinite(differences)
    means = unit_means(differences, groups)
    failure = measure.failure_gap(float(abs(differences).max(initial=0.0, where=is_finite)))
    with_failures = np.where(np.isnan(differences), 0.0, differences).clip(-failure, failure)
    rank_sum, p = signed_rank_test(unit_means(with_failures, groups))
    wins, losses = int((differences < 0).sum()), int((differences > 0).sum())
    return Comparison(
        wins=wins,
        ties=differences.size - wins - losses,
        losses=losses,
        both_solved=int(is_finite.sum()),
        mean=finite_mean(means),
        bounds=bootstrap_interval(means, seed),
        p=p,
        favours_first=rank_sum < 0,
    )


def signed_rank_test(differences: np.ndarray) -> tuple[float, float]:
    """Wilcoxon's sum of signed ranks, and its two-sided p. Zeros take no part.

    SciPy's test is not exact under ties, which counts are full of, and a sweep would wait seconds for it.
    """
    nonzero = differences[differences != 0]
    sizes = abs(nonzero)
    ordered = np.sort(sizes)
    doubled_ranks = ordered.searchsorted(sizes, "left") + ordered.searchsorted(sizes, "right") + 1
    rank_sum = float(np.sign(nonzero) @ doubled_ranks) / 2
    if nonzero.size > LARGEST_EXACT_TEST:
        variance = math.fsum(((doubled_ranks / 2) ** 2).tolist())
        return rank_sum, math.erfc(abs(rank_sum) / math.sqrt(2 * variance))
    smaller_side = round(int(doubled_ranks.sum()) / 2 - abs(rank_sum))
    return rank_sum, min(1.0, 2 * float(_chances_of_sums(tuple(sorted(doubled_ranks.tolist())))[smaller_side]))


@lru_cache(maxsize=256)
def _chances_of_sums(ranks: tuple[int, ...]) -> np.ndarray:
    """For each s up to half their total, the chance that a random subset of the ranks sums to s or less."""
    subsets = np.zeros(sum(ranks) // 2 + 1)
    subsets[0] = 1
    for rank in ranks:
        subsets[rank:] = subsets[rank:] + subsets[:-rank]
    return subsets.cumsum() / 2 ** len(ranks)


def bootstrap_interval(values: np.ndarray, seed: int) -> tuple[float, float]:
    """Of the mean. It depends on no order of the values, and is mirrored exactly when they change sign."""
    if values.size < 2:
        return math.nan, math.nan
    ordered, mirrored = np.sort(values), np.sort(-values)
    if mirrored.tolist() > ordered.tolist():
        low, high = bootstrap_interval(mirrored, seed)
        return -high, -low
    if values.size * RESAMPLES <= _DRAWS_AT_ONCE:
        means = np.einsum("ij,j->i", _resampling_weights(values.size, seed), ordered)
    else:
        random = np.random.default_rng(seed)
        means = np.array([random.choice(ordered, values.size).mean() for _ in range(RESAMPLES)])
    means.sort()
    tail = round(RESAMPLES * SIGNIFICANCE / 2)
    low, high = float(means[tail]), float(means[-1 - tail])
    return ((low - high) / 2, (high - low) / 2) if np.array_equal(ordered, mirrored) else (low, high)


@lru_cache(maxsize=32)
def _resampling_weights(size: int, seed: int) -> np.ndarray:
    """A row a resample: the share of its draws that fall on each value. All pairs of a sweep use the same few."""
    return np.random.default_rng(seed).multinomial(size, np.full(size, 1 / size), RESAMPLES) / size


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


def check_noise(
    first: np.ndarray, second: np.ndarray, floor: float = 1.0, units: Iterable[str] | None = None
) -> NoiseCheck:
    """From costs with a row a problem and a column a start."""
    groups = grouped(units)
    logs = np.column_stack([log_ratios(ours, theirs, floor) for ours, theirs in zip(first.T, second.T, strict=True)])
    signs = np.sign(np.nan_to_num(logs))
    ratios = np.array([geometric_mean(column, groups) for column in logs.T])
    own = [log_ratios(a, b, floor) for costs in (first, second) for a, b in combinations(costs.T, 2)]
    chance = math.exp(np.fmax.reduce([abs(finite_mean(unit_means(each, groups))) for each in own]))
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
