"""What Dask's workers execute: they pass tasks to their runner, and watch it."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from cgsolvers.locations import PACKAGE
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
        ours, theirs = socket.socketpair()
        # -P and the path make sure that the runner imports the very code whose version the client checked.
        search_path = os.pathsep.join([*sys.path, str(PACKAGE.parent)])
        command = [sys.executable, "-P", "-m", "cgsolvers.study.cluster.runner", str(theirs.fileno()), self.folder]
        with theirs:
            self.process = subprocess.Popen(
                command,
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                env=os.environ | ONE_THREAD | {"PYTHONPATH": search_path},
            )
        self.connection = Connection(ours.detach())
        self.busy_with: str | None = None
        self.deadline = 0.0
        self._send(plugins)

    def _send(self, message: object) -> None:
        with suppress(OSError):  # a dead runner is noticed when it does not answer
            self.connection.send(message)

    def work_on(self, task: Task, until: float, time_limit: float) -> Outcome | None:
        """Begin the task or go on with it. None if it has not ended by `until`."""
        if self.busy_with is None:
            self.busy_with, self.deadline = task.key, time.monotonic() + max(time_limit, LONGEST_LOADING)
            self._send(task)
        try:
            while self.connection.poll(max(min(until, self.deadline) - time.monotonic(), 0)):
                if (message := self.connection.recv()) != STARTED:
                    self.busy_with = None
                    return message
                self.deadline = time.monotonic() + time_limit
        except (EOFError, OSError):
            return self._cause_of_death()
        if time.monotonic() < self.deadline:
            return None
        self.close()
        return Outcome("time_limit", message=f"still running after {time_limit:g} s")

    def _cause_of_death(self) -> Outcome:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.close()
        code = self.process.returncode
        cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit status {code}"
        return Outcome("lost" if code == -signal.SIGTERM else "crashed", message=f"its process ended with {cause}")

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


class _Session:
    """One client's share of this worker."""

    def __init__(self, plugins: Plugins, scratch: str | None) -> None:
        self.plugins, self.scratch = plugins, scratch
        self.runner: Runner | None = None
        self.lease: threading.Timer | None = None

    def runner_for(self, task: Task) -> Runner:
        runner = self.runner
        if runner is None or runner.process.returncode is not None or runner.busy_with not in (None, task.key):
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
