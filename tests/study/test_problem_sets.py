"""The named sets, what a study is told about them, and users' names that equal built-in ones."""

from pathlib import Path

import numpy as np
import pytest

import cgsolvers
from cgsolvers import InputError, load_problem
from cgsolvers.problems import loading
from cgsolvers.problems.catalogue import resolve, standard_sizes
from cgsolvers.problems.user import USER_PROBLEMS
from cgsolvers.study import problem_sets
from cgsolvers.study.problem_entry import ProblemEntry


def select(**entry):
    return problem_sets.select(ProblemEntry(**entry), Path(), fortran=False)


def sizes(**entry):
    return {spec.name: spec.n for spec in select(**entry)}


@pytest.fixture
def register():
    def add(name):
        cgsolvers.problem(name)(lambda: (lambda x: (x @ x, 2 * x), np.ones(7)))

    before = dict(USER_PROBLEMS)
    USER_PROBLEMS.clear()
    yield add
    USER_PROBLEMS.clear()
    USER_PROBLEMS.update(before)


def test_cutest_standard_has_the_unconstrained_problems_at_cutests_sizes():
    standard, default = sizes(set="cutest-standard"), sizes(set="cutest", kind="unconstrained")
    assert list(standard) == list(default)
    some = ["NONCVXUN", "DIXMAANN", "YATP1LS", "ARWHEAD", "ROSENBR"]
    assert [standard[name] for name in some] == [5000, 3000, 123200, 5000, 2]
    assert [default[name] for name in some] == [10, 15, 35, 5000, 2]


def test_every_one_of_cutests_sizes_is_valid_here():
    assert {name: resolve(name, n).n for name, n in standard_sizes().items()} == standard_sizes()


def test_only_a_size_that_nobody_chose_is_called_a_toy():
    (notice,) = problem_sets.notices(select(name="NONCVXUN", starts=[1, 2]) + select(name="ARWHEAD"))
    assert notice.startswith(
        "A scalable problem runs at a toy default size: NONCVXUN (n = 10; CUTEst's default is 5000)."
    )
    chosen = select(name="NONCVXUN", n=10) + select(name="NONCVXUN", parameters={"N": 10})
    for name in ("cutest-standard", "mgh", "fixed-point", "restart", "andrei"):
        chosen += select(set=name)
    assert problem_sets.notices(chosen) == []


def test_members_that_lack_a_size_are_named():
    entry = ProblemEntry(set="andrei", n=[10, 12], exclude="andrei:EXT_WOOD")
    assert problem_sets.left_out(entry, Path(), False) == [
        "Left out of andrei, for lack of the size n = 10: andrei:EXT_POWELL."
    ]


def test_mgh_starts_where_the_paper_does():
    """The values follow from the formulas and starts of Moré, Garbow and Hillstrom."""
    at_start = {"ROSENBR": 24.2, "FREUROTH": 400.5, "BEALE": 14.203125, "POWELLSG": 215, "WOODS": 19192, "WATSON": 30}
    problems = [loading.build(spec) for spec in select(set="mgh", max_n=12) if spec.name in at_start]
    assert {problem.name: problem.fg(problem.x0)[0] for problem in problems} == pytest.approx(at_start)


def test_andrei_papers_has_the_functions_of_the_published_studies():
    assert list(sizes(set="andrei-papers")) == sorted(sizes(set="spectral-dy") | sizes(set="quadratic-model"))
    assert sum(not spec.unavailable for spec in select(set="andrei")) >= 70


@pytest.mark.parametrize(
    ("file_name", "written"), [("mgh", "mgh"), ("Cutest_Standard", "cutest-standard"), ("own", "own")]
)
def test_a_users_set_wins(tmp_path, monkeypatch, file_name, written):
    (tmp_path / "config/problems").mkdir(parents=True)
    (tmp_path / f"config/problems/{file_name}.txt").write_text("BEALE\n")
    monkeypatch.chdir(tmp_path)
    assert sizes(set=written) == {"BEALE": 2}


@pytest.mark.parametrize("name", ["andrei:RAYDAN1", "andrei:raydan1"])
def test_a_users_problem_wins(register, name):
    register(name)
    assert load_problem("andrei:RAYDAN1").n == sizes(set="andrei")[name] == 7


def test_a_study_is_told_that_a_users_problem_wins(register):
    register("andrei:RAYDAN1")
    assert "Your own problem andrei:RAYDAN1 takes the place" in problem_sets.notices(select(set="andrei"))[0]


def test_the_published_studies_names_cannot_be_taken(register):
    register("andrei:HAGER")
    with pytest.raises(InputError, match="belongs to a built-in problem"):
        load_problem("andrei:HAGER")


def test_own_has_the_users_problems_in_their_order(register):
    with pytest.raises(InputError, match="there are none"):
        select(set="own")
    register("ZETA")
    register("ALPHA")
    assert list(sizes(set="own")) == ["ZETA", "ALPHA"]
