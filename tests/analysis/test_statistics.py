import itertools

import numpy as np
import pytest
from scipy import stats

from cgsolvers import InputError
from cgsolvers.analysis import performance_ratios
from cgsolvers.analysis.profiles import cost_to_reduce, fraction_within
from cgsolvers.analysis.reproduction import agreement
from cgsolvers.analysis.statistics import check_noise, compare, holm, signed_rank_test

inf, nan = np.inf, np.nan


def test_a_problem_that_nobody_solves_stays_in_the_denominator():
    ratios = performance_ratios([[1, nan], [nan, nan]])
    assert ratios.tolist() == [[1, inf], [inf, inf]]
    assert [fraction_within(column)[1][-1] for column in ratios.T] == [0.5, 0]


def test_costs_are_raised_to_the_floor_and_never_shifted():
    assert performance_ratios([[0, 0], [0, 3], [1, 2]]).tolist() == [[1, 1], [1, 3], [1, 2]]
    assert performance_ratios([[0.001, 0.5, inf]], floor=0.25).tolist() == [[1, 2, inf]]


@pytest.mark.parametrize(("costs", "floor"), [([1, 2], 1), ([[-1, 2]], 1), ([[1, 2]], 0)])
def test_costs_without_a_meaning_are_refused(costs, floor):
    with pytest.raises(InputError):
        performance_ratios(costs, floor)


def test_the_data_profiles_test():
    f = np.array([[10, 5, 0.5, 0], [10, 0.9, nan, nan], [10, 9, 8, 7]])
    assert cost_to_reduce(f, np.tile([1, 2, 3, 4], (3, 1)), tolerance=0.1).tolist() == [3, 2, inf]


def test_wins_ratio_and_failures():
    found = compare([10, 10, 5, 7, nan, nan], [40, 10, 10, nan, 3, nan])
    assert (found.wins, found.ties, found.losses, found.both_solved) == (3, 2, 1, 3)
    assert found.ratio == pytest.approx(0.5)


def test_p_is_that_of_all_sign_flips_with_a_failure_ranked_last():
    first, second = [10, 10, 10, 10, 10, 10, nan], [11, 12, 13, 7, 15, 16, 1]
    ranks = np.array([-1, -2, -3, 4, -5, -6, 7])
    flips = [abs(np.dot(signs, abs(ranks))) for signs in itertools.product((-1, 1), repeat=7)]
    assert compare(first, second).p == pytest.approx(np.mean(np.array(flips) >= abs(ranks.sum())))


def test_the_interval_is_seeded_and_agrees_with_scipys_bootstrap():
    logs = np.random.default_rng(3).normal(-0.2, 0.5, 60)
    first, second = 100 * np.exp(logs), np.full(60, 100)
    theirs = stats.bootstrap((logs,), np.mean, method="percentile", rng=np.random.default_rng(1)).confidence_interval
    assert compare(first, second).interval == pytest.approx(np.exp(theirs), rel=0.02)
    assert compare(first, second) == compare(first, second) != compare(first, second, seed=1)


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_the_noise_check_tells_a_real_difference_from_chance():
    first, second = 100 * np.exp(np.random.default_rng(0).normal(0, 0.1, (2, 30, 5)))
    assert not check_noise(first, second).exceeds_chance
    real = check_noise(first, 3 * second)
    assert (real.exceeds_chance, real.always_wins, real.changes) == (True, 30, 0)


def test_agreement_is_to_the_printed_digits():
    verdicts = [agreement([1.76, 20], measured) for measured in ([1.7649, 20], [1.77, 20], [1.76, 23], [nan, 20])]
    assert verdicts == ["exact", "close", "different", "different"]


@pytest.mark.parametrize("size", [1, 5, 12, 30, 50, 51, 200])
def test_the_signed_rank_test_agrees_with_scipys(size):
    differences = np.random.default_rng(size).normal(0.2, 1, size)
    assert signed_rank_test(differences)[1] == pytest.approx(stats.wilcoxon(differences).pvalue)


def test_the_signed_rank_test_under_ties_and_zeros():
    few = np.array([1, 1, -1, 2, 2, 0, 3, -3, 3, 5, 0], dtype=float)
    ranks = stats.rankdata(abs(few[few != 0]))
    flips = abs(np.array(list(itertools.product((-1, 1), repeat=len(ranks)))) @ ranks)
    rank_sum, p = signed_rank_test(few)
    assert (rank_sum, p) == (np.sign(few[few != 0]) @ ranks, pytest.approx(np.mean(flips >= rank_sum)))
    many = np.random.default_rng(0).integers(-3, 5, 120).astype(float)
    assert signed_rank_test(many)[1] == pytest.approx(stats.wilcoxon(many).pvalue)
    assert signed_rank_test(np.zeros(4)) == (0, 1)
