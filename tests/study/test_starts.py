"""Starts, from the study file or the problem list to the point that a run begins at."""

import json

import numpy as np
import openpyxl
import pytest

from cgsolvers import InputError
from cgsolvers.problems import loading
from cgsolvers.study import plugins
from cgsolvers.study.plan import make_plan


@pytest.fixture
def plan(tmp_path):
    def make(problems, **files):
        for suffix, text in files.items():
            (tmp_path / f"list.{suffix}").write_text(text, encoding="utf-8")
        (tmp_path / "study.yaml").write_text(f"solvers: FR\nproblems: [{problems}]\n", encoding="utf-8")
        return make_plan(tmp_path / "study.yaml")

    return make


def points(plan):
    return {problem.label: loading.build(problem.spec).x0.tolist() for problem in plan.problems}


def test_numbers_are_repeated_and_multiples_scale_the_standard_start(plan):
    made = plan("{name: WOODS, n: 4, starts: [[-1.2, 1], [1, 2, 3], 10, standard, -2 x0, {multiples: [1, 100]}]}")
    assert points(made) == {
        "WOODS from (-1.2, 1)": [-1.2, 1, -1.2, 1],
        "WOODS from (1, 2, 3)": [1, 2, 3, 1],
        "WOODS from 10": [10, 10, 10, 10],
        "WOODS": [-3, -1, -3, -1],
        "WOODS from -2 x0": [6, 2, 6, 2],
        "WOODS from 100 x0": [-300, -100, -300, -100],
    }
    assert made.run_count == 6
    assert {row["name"] for row in json.loads(json.dumps(made.resolved))["problems"]} == {"WOODS"}


def test_the_standard_start_keeps_its_stored_runs(plan):
    assert plan("{name: BEALE, starts: [standard, 1 x0]}").problems == plan("BEALE").problems


def test_random_starts_are_numpys_for_the_seed_and_do_not_depend_on_their_count(plan):
    def drawn(number):
        return np.random.default_rng([7, number]).uniform(-2, 3, 2)

    three = points(plan("{name: ROSENBR, starts: {random: 3, seed: 7, between: [-2, 3]}}"))
    assert list(three) == [f"ROSENBR from random {k} in [-2, 3], seed 7" for k in (1, 2, 3)]
    np.testing.assert_allclose(list(three.values()), [drawn(k) for k in (1, 2, 3)], rtol=1e-14)
    (near,) = points(plan("{name: ROSENBR, starts: {random: 1, seed: 7, between: [-2, 3], around: standard}}")).values()
    np.testing.assert_allclose(near, np.add(drawn(1), [-1.2, 1]), rtol=1e-14)


def test_starts_that_look_alike_have_their_own_rows_and_runs(plan):
    long = [[1, 2, 3, 4, 5, 6, 7, last] for last in (8, 9)]
    made = plan(f"{{name: WOODS, n: [8, 12], starts: {[*long, 1.0000001, 1.0000002]}}}")
    assert len(made.problems) == made.run_count == 8
    assert (made.problems[2].label, made.problems[2].name) == ("WOODS n=8 from 1.0000001", "WOODS from 1.0000001")


def test_a_users_problem_takes_starts(plan, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import cgsolvers\n@cgsolvers.problem('BOWL')\ndef bowl():\n    return lambda x: (x @ x, 2 * x), [1, 2, 3]\n"
    )
    made = plan("{name: BOWL, starts: [5, 2 x0]}]\npython: [mine.py")
    with plugins.loaded([tmp_path / "mine.py"]):
        assert points(made) == {"BOWL from 5": [5, 5, 5], "BOWL from 2 x0": [2, 4, 6]}


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        ("[]", "`starts` is empty"),
        ("[[]]", "at least one number"),
        ("[[1, 2, 3]]", "has 3 numbers, but ROSENBR has n = 2"),
        ("[[1, inf]]", "finite numbers"),
        ("[[1, [2]]]", "finite numbers"),
        ("true", "finite numbers"),
        ("[(1, 2)]", "is not a start"),
        ("{multiples: []}", "at least one multiple"),
        ("{multiples: 2, seed: 1}", "belong to random starts"),
        ("{random: 2, multiples: 2}", "one of multiples and random"),
        ("{random: 0}", "greater than or equal to 1"),
        ("{random: 2, between: [1, -1]}", "lower end first"),
        ("{randon: 2}", "Did you mean random"),
    ],
)
def test_bad_starts_are_refused_with_their_line(plan, starts, message):
    with pytest.raises(InputError, match=f"line 2.*{message}"):
        plan(f"{{name: ROSENBR, starts: {starts}}}")


LISTED = ["WOODS from (-1.2, 1)", "WOODS from 10 x0", "WOODS from 2", "BEALE"]


@pytest.mark.parametrize(
    ("suffix", "text"),
    [
        ("csv", 'problem,n,start\nWOODS,4,"(-1.2, 1)"\nWOODS,4,10 x0\nWOODS,4,2\nBEALE,,\n'),
        (
            "csv",
            'Initial point;Function;Dim\n"(-1,2; 1)";WOODS;4\n10*x0;WOODS;4\n(2,2,…,2);WOODS;4\nstandard;BEALE;2\n',
        ),
        ("csv", "problem,n,start 1,start 2,start 3\nWOODS,4,-1.2 1,10x0,2\nBEALE\n"),
        ("csv", "problem;n;start\nWOODS;4;(-1.2,1)\n;;10 x0\n;4;2\nBEALE;;\n"),
        ("txt", "problem\tn\tx0\nWOODS\t4\t(−1.2,1,...,−1.2,1)\nWOODS\t4\t10 x0\nWOODS\t4\t2\nBEALE\t2\t\n"),
        ("txt", "WOODS 4 start=(-1.2, 1)  # Rosenbrock's\nWOODS 4 start = 10 x0\nWOODS (n = 4), x0 = [2]\nBEALE\n"),
    ],
)
def test_a_list_gives_starts(plan, suffix, text):
    assert [problem.label for problem in plan(f"{{file: list.{suffix}}}", **{suffix: text}).problems] == LISTED


def test_a_spreadsheet_gives_starts(plan, tmp_path):
    book = openpyxl.Workbook()
    for row in [("problem", "n", "start"), *(("WOODS", 4, each) for each in ("-1.2, 1", "10 x0", 2)), ("BEALE",)]:
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    assert [problem.label for problem in plan("{file: list.xlsx}").problems] == LISTED


def test_an_entry_replaces_the_sizes_or_the_starts_of_its_list(plan):
    text = "WOODS 4 start=2\nWOODS 4 start=3\n"
    assert points(plan("{file: list.txt, n: 8}", txt=text)) == {"WOODS from 2": [2] * 8, "WOODS from 3": [3] * 8}
    assert points(plan("{file: list.txt, starts: 5}", txt=text)) == {"WOODS from 5": [5] * 4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem,n,start\nWOODS,4,-1.2,1\n", "line 2: there are more cells than headings"),
        ("problem;n;start\nWOODS;4;1,5\n", "line 2: .*decimal mark"),
        ("problem;n;start\nWOODS;4;(-1,2, 1)\n", "line 2: .*decimal mark"),
        ("problem;n;start\nWOODS;4;1 000\n", "line 2: .*is not a start"),
        ("problem;n;start\nWOODS;4;(1, 2, 3, ...)\n", "line 2: .*what the dots"),
        ("problem;n;start\nWOODS;4;(1, 0, ..., 0)\n", "line 2: .*what the dots"),
        ("problem;n;start\nWOODS;4;(1, 2, ..., n)\n", "line 2: .*is not a start"),
        ("problem start\nARWHEAD 10\n", "line 1: with a column of starts"),
        ("WOODS 4 (-1.2, 1)\n", "line 1: .*start=\\(-1.2, 1\\)"),
    ],
)
def test_a_doubtful_start_in_a_list_is_refused(plan, text, message):
    with pytest.raises(InputError, match=message):
        plan("{file: list.csv}", csv=text)
