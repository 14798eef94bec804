"""What passes between the client, a worker and its runner."""

from typing import NamedTuple

from cgsolvers.problems.catalogue import ProblemSpec
from cgsolvers.sealed import Sealed
from cgsolvers.solver.solving import Solver


class Task(NamedTuple):
    """A run; or the building of its problem and of any solver, with a timing of one evaluation."""

    key: str
    problem: ProblemSpec
    problem_fingerprint: str
    solver: Solver | None
    repeat: int = 0
    trace: str = "none"
    only_build: bool = False


class Outcome(NamedTuple):
    """`kind` is "done", one of the store's FAULTS, "lost" if the runner was told to end, or "fatal" for the study."""

    kind: str
    record: Sealed | None = None
    message: str = ""


STARTED = "started"  # the runner has loaded all that a run needs, so its time begins
