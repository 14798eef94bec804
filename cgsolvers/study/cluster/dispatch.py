"""Keeping every worker busy with batches, whatever becomes of workers meanwhile."""

import queue
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from cgsolvers.errors import CGSolversError
from cgsolvers.study.cluster import worker as remote
from cgsolvers.study.cluster.connection import Cluster
from cgsolvers.study.cluster.messages import Outcome, Task
from cgsolvers.study.cluster.queue import RunQueue
from cgsolvers.study.environment import computing_versions
from cgsolvers.study.plan import Plan, Run

MOST_LOSSES = 8
ROLL_CALL_SECONDS = 0.5
SILENT_SECONDS = 300.0


@dataclass
class _Worker:
    future: Any = None
    sent_at: float = 0.0
    batch: list[Run] = field(default_factory=list)  # between calls, the run that is under way
    loaded: int | None = None


def _remote_versions() -> Callable[[], Any]:
    def versions() -> Any:  # a nested function travels by value, so it runs where cgsolvers is missing too
        try:
            from cgsolvers.study.environment import computing_versions

            return computing_versions()
        except ImportError as error:
            return {"cgsolvers code": f"missing ({error})"}

    return versions


class Dispatcher:
    def __init__(self, cluster: Cluster, plan: Plan) -> None:
        self._cluster, self._client, self._plan = cluster, cluster.client, plan
        self._session = uuid.uuid4().hex
        self._workers: dict[str, _Worker] = {}
        self._answers: queue.SimpleQueue = queue.SimpleQueue()
        self._losses: Counter[str] = Counter()
        self._next_roll_call = 0.0
        self.abandoned: list[Run] = []  # runs that outlived one worker after another

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # a runner that is not reached ends with its lease
                self._client.run(remote.close_session, self._session, workers=list(self._workers), callback_timeout=5)

    def outcomes(self, waiting: RunQueue, task_of: Callable[[Run], Task]) -> Iterator[tuple[Run, Outcome]]:
        """Until nothing waits or runs. The caller may put runs back."""
        while waiting or any(worker.batch for worker in self._workers.values()):
            if time.monotonic() > self._next_roll_call:
                self._roll_call(waiting)
            self._feed(waiting, task_of)
            try:
                address, future = self._answers.get(timeout=ROLL_CALL_SECONDS if self._workers else 0.1)
            except queue.Empty:
                continue
            if address in self._workers and self._workers[address].future is future:
                ended = self._receive(address, waiting)
                self._feed(waiting, task_of)  # before the caller spends time on storing
                yield from ended

    def _feed(self, waiting: RunQueue, task_of: Callable[[Run], Task]) -> None:
        for address, worker in self._workers.items():
            if worker.future is None and (worker.batch or waiting):
                worker.batch = worker.batch or waiting.take(worker.loaded, len(self._workers))
                worker.sent_at = time.monotonic()
                call = _Call(self._session, list(map(task_of, worker.batch)), self._plan.specification.time_limit)
                worker.future = self._client.submit(call, key=f"runs-{uuid.uuid4().hex}", workers=[address])
                worker.future.add_done_callback(lambda future, address=address: self._answers.put((address, future)))

    def _receive(self, address: str, waiting: RunQueue) -> list[tuple[Run, Outcome]]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        worker = self._workers[address]
        try:
            outcomes, under_way = worker.future.result(timeout=30)
        except (KilledWorker, FutureCancelledError, TimeoutError, ConnectionError):
            self._lose(address, waiting)
            return []
        batch, done = worker.batch, len(outcomes)
        worker.future, worker.batch = None, batch[done : done + under_way]
        worker.loaded = batch[min(done, len(batch) - 1)].problem
        for run in batch[done + under_way :]:
            waiting.put(run)
        ended = []
        for run, outcome in zip(batch, outcomes, strict=False):
            if outcome.kind == "fatal":
                raise CGSolversError(outcome.message)
            if outcome.kind == "lost":
                self._return(run, waiting)
            else:
                ended.append((run, outcome))
        return ended

    def _roll_call(self, waiting: RunQueue) -> None:
        present = self._cluster.workers(len(waiting) + sum(len(worker.batch) for worker in self._workers.values()))
        for address, worker in list(self._workers.items()):
            if address not in present or (worker.future and time.monotonic() > worker.sent_at + SILENT_SECONDS):
                self._lose(address, waiting, blame=address not in present)
        for address in present - self._workers.keys():
            self._admit(address)
        self._cluster.release({address for address, worker in self._workers.items() if not worker.batch}, len(waiting))
        self._next_roll_call = time.monotonic() + (ROLL_CALL_SECONDS if self._workers else 0.1)

    def _admit(self, address: str) -> None:
        ours = computing_versions()
        try:
            theirs = self._client.run(_remote_versions(), workers=[address])[address]
            if differences := [
                f"{k} is {v} there and {ours.get(k)} here" for k, v in theirs.items() if v != ours.get(k)
            ]:
                raise CGSolversError(
                    f"the worker {address} is refused, since its runs could differ: {'; '.join(differences)}. "
                    "Install the same versions everywhere, and restart workers after a change."
                )
            self._client.run(remote.open_session, self._session, self._plan.plugins, workers=[address])
        except (OSError, KeyError):  # it has left again
            return
        self._workers[address] = _Worker()

    def _lose(self, address: str, waiting: RunQueue, blame: bool = True) -> None:
        worker = self._workers.pop(address)
        if worker.future is not None:
            worker.future.cancel()
        for position, run in enumerate(worker.batch):
            if blame and position == 0:
                self._return(run, waiting)
            else:
                waiting.put(run)

    def _return(self, run: Run, waiting: RunQueue) -> None:
        self._losses[run.key] += 1
        if self._losses[run.key] < MOST_LOSSES:
            waiting.put(run)
        else:
            self.abandoned.append(run)


@dataclass
class _Call:
    """An object, so that Dask does not search every task for futures."""

    session: str
    tasks: list[Task]
    time_limit: float

    def __call__(self) -> tuple[list[Outcome], bool]:
        return remote.work(self.session, self.tasks, self.time_limit)
