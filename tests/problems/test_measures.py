import numpy as np
import pytest

import cgsolvers
from cgsolvers import InputError, Problem
from cgsolvers.problems.problem import Measure
from cgsolvers.problems.user import USER_PROBLEMS

DISTANCE = Measure(np.linalg.norm, better="smaller")


def bowl(x):
    return x @ x, 2 * x


def test_a_registered_problem_has_its_own_measures_and_the_decorators():
    @cgsolvers.problem("MEASURED", measures={"distance": DISTANCE})
    def measured():
        return Problem.from_callable(bowl, [3, 4], measures={"peak": Measure(max, "larger")})

    try:
        problem = cgsolvers.load_problem("MEASURED")
    finally:
        del USER_PROBLEMS["MEASURED"]
    assert {name: measure(problem.x0) for name, measure in problem.measures.items()} == {"peak": 4, "distance": 5}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Measure(max, "higher"), '"larger" or "smaller"'),
        (lambda: Measure(3.0, "larger"), "function of x"),
        (lambda: Measure(abs, "larger")([1, 2]), "one real number"),
        (lambda: Measure(lambda x: None, "larger")([1, 2]), "one real number"),
        (lambda: Problem.from_callable(bowl, [1], measures={"peak": max}), "give each Measure a name"),
        (lambda: Problem.from_callable(bowl, [1], measures={"a/b": DISTANCE}), "name of a measure"),
    ],
)
def test_a_bad_measure_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
