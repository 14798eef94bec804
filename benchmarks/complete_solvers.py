"""What the complete solvers cost beside CG_DESCENT and SciPy's L-BFGS-B, in evaluations and in time."""

from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.fft import dct, idct

from benchmarks.measuring import Line
from cgsolvers import Problem, solve
from cgsolvers.errors import to_stderr
from cgsolvers.problems.catalogue import ProblemSpec
from cgsolvers.problems.loading import build
from cgsolvers.study.problem_entry import ProblemEntry
from cgsolvers.study.problem_sets import select

LARGEST_N = 10_000
MOST_COST_ELSEWHERE, MOST_COST_ROTATED = 40_000, 20_000
WORSE_F = 1e-3  # times 1 + |f|


class Peer(NamedTuple):
    method: str
    memory: int


class Contest(NamedTuple):
    peer: Peer
    most_when_tuned: float
    most_elsewhere: float
    fewer_solved: int = 0


CONTESTS = {
    "HZ+": Contest(Peer("CG_DESCENT", 0), 1.15, 1.2, fewer_solved=3),
    "L-BFGS": Contest(Peer("L-BFGS-B", 10), 1.0, 1.0),
    "SCALED-CG": Contest(Peer("CG_DESCENT", 0), 0.85, 0.75),
    "SCALED-LBFGS": Contest(Peer("CG_DESCENT", 11), 0.75, 0.67),
}


class Outcome(NamedTuple):
    solved: bool
    cost: float
    f: float


def problems_of(name: str) -> list[ProblemSpec]:
    specs = select(ProblemEntry(set=name), Path(), fortran=False)
    return [spec for spec in specs if not spec.unavailable and spec.source != "pycutest"]


def other_problems() -> list[ProblemSpec]:
    """Those that played no part in the tuning."""
    tuned_on = {spec.name for spec in problems_of("fixed-point")}
    return [spec for spec in problems_of("cutest-standard") if spec.name not in tuned_on and spec.n <= LARGEST_N]


def rotated(problem: Problem) -> Problem:
    """In coordinates that mix all variables: a seeded shuffle and change of signs, then the cosine transform."""
    random = np.random.default_rng(0)
    order, signs = random.permutation(problem.n), random.choice([-1.0, 1.0], problem.n)
    back = np.argsort(order)

    def there(x: np.ndarray) -> np.ndarray:
        return dct(signs * x[order], norm="ortho")

    def fg(z: np.ndarray) -> tuple[float, np.ndarray]:
        f, g = problem.fg((signs * idct(z, norm="ortho"))[back])
        return f, there(g)

    return Problem.from_callable(fg, there(problem.x0), problem.name)


def outcome(solver: str | Peer, spec: ProblemSpec, most_cost: int | None, rotate: bool) -> Outcome:
    problem, options = rotated(build(spec)) if rotate else build(spec), {}
    if most_cost:
        options |= {"max_cost": min(most_cost, 20_000 + 50 * spec.n), "max_cost_per_n": 0}
    if isinstance(solver, Peer):
        solver, options["memory"] = solver
    with np.errstate(all="ignore"):
        result = solve(problem, solver, "fixed-point", "none", **options)
    return Outcome(result.success, result.cost, result.fun)


def _compare(what: str, specs: list[ProblemSpec], most_cost: int | None, rotate: bool = False) -> Iterator[Line]:
    of_peers: dict[Peer, list[Outcome]] = {}
    for name, contest in CONTESTS.items():
        if contest.peer not in of_peers:
            of_peers[contest.peer] = [outcome(contest.peer, spec, most_cost, rotate) for spec in specs]
        ours, theirs = [outcome(name, spec, most_cost, rotate) for spec in specs], of_peers[contest.peer]
        both = [(a, b) for a, b in zip(ours, theirs, strict=True) if a.solved and b.solved]
        solved, by_peer = (sum(each.solved for each in side) for side in (ours, theirs))
        higher, lower = (sum(sign * (a.f - b.f) > WORSE_F * (1 + abs(b.f)) for a, b in both) for sign in (1, -1))
        to_stderr(f"{name}, {what}: solves {solved} against {by_peer}; f is higher on {higher} and lower on {lower}")
        against = f"{name} against {contest.peer.method} with memory {contest.peer.memory}, {len(specs)} {what}"
        most = None if rotate else contest.most_elsewhere if most_cost else contest.most_when_tuned
        yield Line(f"{against}: cost", geometric_mean(a.cost / b.cost for a, b in both), at_most=most)
        yield Line("Further problems solved", solved - by_peer, "", at_least=None if rotate else -contest.fewer_solved)


def measure_cost() -> Iterator[Line]:
    yield from _compare("fixed-point problems", problems_of("fixed-point"), None)
    yield from _compare("other problems", other_problems(), MOST_COST_ELSEWHERE)
    yield from _compare("other problems, rotated", other_problems(), MOST_COST_ROTATED, rotate=True)
