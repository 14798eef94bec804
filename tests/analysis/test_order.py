"""No listing of solvers or problems changes a digit."""

import numpy as np
import pandas as pd
import pytest
import synthetic

from cgsolvers.analysis.statistics import compare
from cgsolvers.render import contents
from cgsolvers.render.outputs import make
from cgsolvers.render.study import Study

PAIRS = [["A", "B"], ["A", "C"], ["D", "B"]]


def invented(seed):
    """With starts, a grid, events, a measure of the solution, noise repeats, and two solvers that tie."""
    random = np.random.default_rng(seed)
    costs = synthetic.random_costs(seed, 24, 4, 2)
    costs[:, 2] = costs[:, 0]
    names = [f"{chr(ord('A') + number)}X" for number in random.integers(0, 14, 24)]
    events = {name: random.integers(0, 2, costs.shape) for name in ("n_modified", "n_restarts", "n_fallbacks")}
    data = synthetic.dataset(costs, names=names, grid={"theta": [1, 2]}, **events)
    data = synthetic.with_measure(data, "psnr", "larger", random.normal(0, 5, costs.shape))
    data["noise_cost"] = (*synthetic.DIMENSIONS, "repeat"), costs[..., None] * random.uniform(1, 1.2, (*costs.shape, 2))
    return synthetic.with_study(data, lambda study: study.update(noise_repeats=2))


def shuffled(data, seed):
    random = np.random.default_rng(seed)
    problems, solvers = (random.permutation(data[name].to_numpy()).tolist() for name in ("problem", "solver"))

    def reorder(study):
        study["problems"].sort(key=lambda each: problems.index(each["label"]))
        study["solvers"].sort(key=lambda each: solvers.index(each["solver"]))

    return synthetic.with_study(data.sel(problem=problems, solver=solvers), reorder)


def numbers(data):
    """Of every table and figure, without the order of rows and columns."""
    study = Study(synthetic.runs(data, pairs=PAIRS, baseline="B", measures=["cost", "cpu_time", "psnr"]))
    frames = {("figure", made.stem): made.content.points for made in make(study, contents.FIGURES)}
    frames |= {(made.stem, table.title): table.flat for made in make(study, contents.TABLES) for table in made.content}
    frames = {name: frame[sorted(frame)] for name, frame in frames.items()}
    return {name: frame.sort_values(list(frame)).reset_index(drop=True) for name, frame in frames.items()}


@pytest.mark.parametrize("seed", range(4))
def test_a_permuted_study_has_the_same_tables_and_figures(seed):
    data = invented(seed)
    before, after = numbers(data), numbers(shuffled(data, seed))
    assert before.keys() == after.keys()
    assert {"summary", "comparisons", "noise", "totals", "sweep_theta", "figure"} <= {stem for stem, _ in before}
    for name, frame in before.items():
        pd.testing.assert_frame_equal(frame, after[name], check_exact=True, obj=str(name))


@pytest.mark.parametrize("problems", [2, 7, 40, 80, 600])
def test_a_pair_turned_round_is_mirrored_exactly(problems):
    first, second = synthetic.random_costs(problems, problems, 2, failures=0.1 * (problems > 2)).T
    forth, back = compare(first, second), compare(second[::-1], first[::-1])
    assert (forth.wins, forth.ties, forth.losses, forth.p) == (back.losses, back.ties, back.wins, back.p)
    assert (forth.mean, *forth.bounds) == (-back.mean, -back.bounds[1], -back.bounds[0])


def test_a_pair_that_is_its_own_mirror_has_a_symmetric_interval():
    low, high = compare([1, 5, 2, 7, 3, 3], [5, 1, 7, 2, 3, 3]).bounds
    assert low == -high < 0
