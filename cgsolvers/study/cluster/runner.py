"""The process in which runs happen. It is a worker's child, so that a crash or a hang costs nothing but that run."""

import errno
import faulthandler
import sys
import time
import traceback
from collections import OrderedDict
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cgsolvers.errors import CGSolversError, describe_os_error
from cgsolvers.problems import loading
from cgsolvers.problems.problem import Problem
from cgsolvers.sealed import Sealed
from cgsolvers.solver.result import TRACE_COLUMNS
from cgsolvers.study.cluster.child import Parent
from cgsolvers.study.cluster.messages import STARTED, Outcome, Task
from cgsolvers.study.environment import cpu_model
from cgsolvers.study.noise import perturbed

PROBLEMS_KEPT = 4
_STORED = ["status", "nit", "nfev", "njev", "n_modified", "n_restarts", "n_fallbacks", "cost", "gnorm", "cpu_time"]
_STORED += ["avoided_ratio_min", "avoided_ratio_max"]

_loaded: OrderedDict[str, Problem] = OrderedDict()


def _problem(task: Task) -> Problem:
    key = task.problem_fingerprint
    if key not in _loaded:
        if task.problem.source == "pycutest" and loading.fingerprint(task.problem) != key:
            raise CGSolversError(f"a worker has another CUTEst, or another SIF file for {task.problem.name}")
        _loaded[key] = loading.build(task.problem)
        while len(_loaded) > PROBLEMS_KEPT:
            _loaded.popitem(last=False)
    _loaded.move_to_end(key)
    return _loaded[key]


def _evaluation_time(problem: Problem) -> Sealed:
    """A user's function is not called: if it fails, that is the status of its runs."""
    seconds = [1e-5 + 1e-8 * problem.n]
    if not problem.is_python:
        seconds.clear()
        for _ in range(2):
            started = time.perf_counter()
            problem.fg(problem.x0)
            seconds.append(time.perf_counter() - started)
    return Sealed({"seconds": min(seconds)}, {})


def _perform(task: Task, announce_start: Callable[[], None]) -> Outcome:
    try:
        problem = _problem(task)
        if task.solver is not None:
            task.solver.prepare()
        if task.solver is None or task.only_build:
            return Outcome("done", _evaluation_time(problem))
    except CGSolversError as error:
        return Outcome("fatal", message=str(error))
    except OSError as error:
        return Outcome("fatal", message=describe_os_error(error))
    announce_start()
    try:
        result = task.solver.run(perturbed(problem, task.repeat) if task.repeat else problem, task.trace)
    except (Exception, SystemExit) as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            return Outcome("fatal", message=describe_os_error(error))
        frame = traceback.extract_tb(error.__traceback__)[-1]
        return Outcome("error", message=f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})")
    header = {name: getattr(result, name) for name in _STORED} | {"f": result.fun, "cpu_model": cpu_model()}
    return Outcome("done", Sealed(header, {"trace": np.column_stack([result.trace[name] for name in TRACE_COLUMNS])}))


def serve(parent: Parent, folder: Path) -> None:
    parent.receive().install(folder)
    while True:
        parent.send(_perform(parent.receive(), lambda: parent.send(STARTED)))


def main() -> None:
    faulthandler.enable()
    try:
        serve(Parent(), Path(sys.argv[1]))
    except (EOFError, ConnectionError):
        return


if __name__ == "__main__":
    main()
