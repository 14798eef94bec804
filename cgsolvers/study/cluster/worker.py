"""What Dask's workers execute: they pass tasks to their runner, and watch it."""

import shutil
import tempfile
import threading
import time

from cgsolvers.study.cluster.child import Child
from cgsolvers.study.cluster.messages import STARTED, Outcome, Task
from cgsolvers.study.plugins import Plugins

# A call returns after this long, and a run that has not ended goes on meanwhile. So finished runs soon reach the
# store, and a worker can always retire. It is longer than a batch, so that most batches take one call.
CALL_SECONDS = 3.0
LONGEST_LOADING = 3600.0
ABANDONED_AFTER = 120.0  # without a call, the client is taken to be dead

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")


class Runner:
    def __init__(self, plugins: Plugins, scratch: str | None) -> None:
        self.folder = tempfile.mkdtemp(prefix="cgsolvers-", dir=scratch)
        self.child = Child("cgsolvers.study.cluster.runner", self.folder, environment=ONE_THREAD)
        self.busy_with: str | None = None
        self.deadline = 0.0
        self.child.send(plugins)

    def work_on(self, task: Task, until: float, time_limit: float) -> Outcome | None:
        """Begin the task or go on with it. None if it has not ended by `until`."""
        if self.busy_with is None:
            self.busy_with, self.deadline = task.key, time.monotonic() + max(time_limit, LONGEST_LOADING)
            self.child.send(task)
        try:
            while (message := self.child.receive(min(until, self.deadline) - time.monotonic())) == STARTED:
                self.deadline = time.monotonic() + time_limit
        except EOFError:
            ending = self.child.ending()
            self.close()
            return Outcome(
                "lost" if ending.was_asked_for else "crashed", message=f"its process ended with {ending.cause}"
            )
        except TimeoutError:
            if time.monotonic() < self.deadline:
                return None
            self.close()
            return Outcome("time_limit", message=f"still running after {time_limit:g} s")
        self.busy_with = None
        return message

    def close(self) -> None:
        self.child.close()
        shutil.rmtree(self.folder, ignore_errors=True)


class _Session:
    """One client's share of this worker."""

    def __init__(self, plugins: Plugins, scratch: str | None) -> None:
        self.plugins, self.scratch = plugins, scratch
        self.runner: Runner | None = None
        self.lease: threading.Timer | None = None

    def runner_for(self, task: Task) -> Runner:
        runner = self.runner
        if runner is None or runner.child.is_closed or runner.busy_with not in (None, task.key):
            self.release()
            runner = self.runner = Runner(self.plugins, self.scratch)
        return runner

    def renew_lease(self) -> None:
        if self.lease:
            self.lease.cancel()
        self.lease = threading.Timer(ABANDONED_AFTER, self.release)
        self.lease.daemon = True
        self.lease.start()

    def release(self) -> None:
        if runner := self.runner:
            self.runner = None
            runner.close()


_sessions: dict[str, _Session] = {}


def open_session(session: str, plugins: Plugins, dask_worker: object = None) -> None:
    _sessions[session] = _Session(plugins, getattr(dask_worker, "local_directory", None))


def close_session(session: str) -> None:
    if found := _sessions.pop(session, None):
        found.release()


def work(session: str, tasks: list[Task], time_limit: float) -> tuple[list[Outcome], bool]:
    """The outcomes of the first tasks, and whether the next one is under way."""
    share, until = _sessions[session], time.monotonic() + CALL_SECONDS
    share.renew_lease()
    outcomes: list[Outcome] = []
    for task in tasks:
        if (outcome := share.runner_for(task).work_on(task, until, time_limit)) is None:
            return outcomes, True
        outcomes.append(outcome)
    return outcomes, False
