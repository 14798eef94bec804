"""f and g, against Fortran CUTEst. Both are called from Python, at the same point."""

import re
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

import numpy as np

from benchmarks.measuring import Line, in_fortran, side_by_side
from cgsolvers.errors import UnavailableError, to_stderr
from cgsolvers.problems import pycutest
from cgsolvers.problems.catalogue import ProblemSpec, papers_problems
from cgsolvers.problems.loading import build

DOMINANT = re.compile(r"(EIGEN|MSQRT|DMN).*LS|CURLY.*")


def _speed_up(spec: ProblemSpec) -> float:
    ours, theirs = build(spec), in_fortran(spec)
    # Off the start, whose zeros and ones would flatter a library's power and exponential.
    x = ours.x0 + 0.01 * np.sin(np.arange(1, ours.n + 1)) * np.maximum(abs(ours.x0), 0.01)
    mine, peer = side_by_side(partial(ours.evaluate, x), partial(theirs.evaluate, x))
    to_stderr(f"{spec.name:<12}n = {spec.n:<7}{1e6 * mine:9.1f} µs against {1e6 * peer:9.1f}: {peer / mine:6.1f}×")
    return peer / mine


def measure() -> Iterator[Line]:
    pycutest.library()
    specs = [spec for spec in papers_problems().values() if spec.source != "pycutest"]
    ratios = {}
    for spec in (spec for spec in specs if spec.n >= 1000 or DOMINANT.fullmatch(spec.name)):
        try:
            ratios[spec.name] = _speed_up(spec)
        except UnavailableError as error:
            to_stderr(f"left out: {error}")
    large = {spec.name: ratios[spec.name] for spec in specs if spec.n >= 1000 and spec.name in ratios}
    dominant = {name: ratio for name, ratio in ratios.items() if DOMINANT.fullmatch(name)}
    for title, found, mean, least in (
        ("with n ≥ 1000", large, 5, 1),
        ("EIGEN\\*LS, MSQRT\\*LS, DMN\\*LS and CURLY\\*", dominant, 15, 15),
    ):
        what = f"f and g against PyCUTEst, {len(found)} problems {title}: geometric mean"
        yield Line(what, geometric_mean(found.values()), at_least=mean)
        worst = min(found, key=found.__getitem__)
        yield Line(f"The least of them, {worst}", found[worst], at_least=least)
