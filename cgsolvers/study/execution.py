"""Doing the runs of a plan that are not stored yet."""

import math
from collections import Counter
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from cgsolvers.errors import CGSolversError
from cgsolvers.sealed import Sealed
from cgsolvers.study.cluster.connection import connect
from cgsolvers.study.cluster.dispatch import MOST_LOSSES, Dispatcher
from cgsolvers.study.cluster.messages import Outcome, Task
from cgsolvers.study.cluster.queue import RunQueue
from cgsolvers.study.cluster.settings import ClusterSettings
from cgsolvers.study.plan import Plan, Run
from cgsolvers.study.progress import progress
from cgsolvers.study.store import FAULTS, Store


class Inventory(NamedTuple):
    to_do: list[Run]
    longest: dict[int, float]  # of each problem's stored runs, in seconds


def runs_to_do(plan: Plan, store: Store, retry: bool, say: Callable[[str], None]) -> Inventory:
    """With `retry`, runs that ended in a fault are done again."""
    runs, longest = inventory = Inventory([], {})
    for run in plan.runs:
        record = store.get(run.key)
        if record is None or record.header.get("time_limit", math.inf) < plan.specification.time_limit:
            runs.append(run)
        elif record.header["status"] not in FAULTS:
            longest[run.problem] = max(longest.get(run.problem, 0), record.header["cpu_time"])
        elif retry:
            runs.append(run)
    say(f"{plan.name}: {len(plan.runs):,} runs, {len(plan.runs) - len(runs):,} stored already, {len(runs):,} to do")
    return inventory


def execute(
    plan: Plan,
    results: Path,
    cluster: ClusterSettings,
    cores: int,
    retry: bool = False,
    say: Callable[[str], None] = print,
) -> None:
    store = Store(results)
    runs, longest = runs_to_do(plan, store, retry, say)
    if not runs:
        return
    logs = results / plan.name / "logs" / "jobs"
    with connect(cluster, min(cores, len(runs)), logs) as connected, closing(Dispatcher(connected, plan)) as dispatcher:
        evaluation_times = _build_problems(plan, runs, dispatcher, say)
        _solve(plan, RunQueue(runs, _longest_possible(plan, evaluation_times), longest), dispatcher, store, say)
        _refuse_abandoned(plan, dispatcher)


def _build_problems(
    plan: Plan, runs: list[Run], dispatcher: Dispatcher, say: Callable[[str], None]
) -> dict[int, float]:
    """Every problem is built before any run, so that one that cannot be is an error and not a result."""
    first_runs = {run.problem: run for run in reversed(runs)}
    sizes = {place: plan.problems[place].spec.n for place in first_runs}
    largest = max(sorted(sizes), key=sizes.__getitem__)  # it goes first, so one worker compiles the loop meanwhile

    def task_of(run: Run) -> Task:
        problem = plan.problems[run.problem]
        solver = plan.variants[run.variant].solver if run.problem == largest else None
        return Task(problem.fingerprint, problem.spec, problem.fingerprint, solver, only_build=True)

    times: dict[int, float] = {}
    tries: Counter[int] = Counter()
    waiting = RunQueue(first_runs.values(), sizes, {})
    with progress("building problems", len(waiting), say) as advance:
        for run, outcome in dispatcher.outcomes(waiting, task_of):
            tries[run.problem] += 1
            if outcome.record is not None:
                times[run.problem] = outcome.record.header["seconds"]
                advance()
            elif tries[run.problem] < plan.specification.tries:
                waiting.put(run)
            else:
                raise CGSolversError(f"{plan.problems[run.problem].label} could not be built: {outcome.message}")
    _refuse_abandoned(plan, dispatcher)
    return times


def _longest_possible(plan: Plan, evaluation_times: dict[int, float]) -> dict[int, float]:
    protocol = plan.variants[0].solver.protocol
    return {
        place: seconds * min(protocol.max_iterations, protocol.cost_limit(plan.problems[place].spec.n))
        for place, seconds in evaluation_times.items()
    }


def _solve(plan: Plan, waiting: RunQueue, dispatcher: Dispatcher, store: Store, say: Callable[[str], None]) -> None:
    specification = plan.specification

    def task_of(run: Run) -> Task:
        problem, trace = plan.problems[run.problem], "none" if run.repeat else specification.traces
        return Task(run.key, problem.spec, problem.fingerprint, plan.variants[run.variant].solver, run.repeat, trace)

    tries: Counter[str] = Counter()
    with progress("solving", len(waiting), say) as advance:
        for run, outcome in dispatcher.outcomes(waiting, task_of):
            if outcome.kind in ("error", "crashed"):
                tries[run.key] += 1
                if tries[run.key] < specification.tries:
                    waiting.put(run)
                    continue
            record = outcome.record or _fault(outcome, specification.time_limit)
            store.put(run.key, record)
            waiting.observe(run.problem, record.header.get("cpu_time", record.header.get("time_limit", 0.0)))
            advance()


def _fault(outcome: Outcome, time_limit: float) -> Sealed:
    limit = {"time_limit": time_limit} if outcome.kind == "time_limit" else {}  # a higher one has the run done again
    return Sealed({"status": outcome.kind, "message": outcome.message, **limit}, {})


def _refuse_abandoned(plan: Plan, dispatcher: Dispatcher) -> None:
    if dispatcher.abandoned:
        raise CGSolversError(
            f"{', '.join(map(plan.describe, dispatcher.abandoned[:5]))} lost its worker {MOST_LOSSES} times and is not "
            "scored. Give workers more wall time or memory, and run the command again: finished runs are stored."
        )
