"""The three kinds of cluster behind one interface: local, somebody's scheduler, and jobs of a queue system."""

import json
import logging
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cgsolvers.errors import CGSolversError, InputError
from cgsolvers.platforms import uninterrupted
from cgsolvers.study.cluster.jobs import JobPool
from cgsolvers.study.cluster.settings import QUEUE_SYSTEMS, ClusterSettings

LOOPBACK = "127.0.0.1"
LONGEST_WITHOUT_WORKERS = 600.0  # jobs may wait in their queue for any time

_DASK_CONFIG = {
    # Workers only wait for their runners, and sampling them would take time from those.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.scheduler.work-stealing": False,
    "distributed.scheduler.active-memory-manager.start": False,
}


@dataclass
class Cluster:
    client: Any
    jobs: JobPool | None = None
    last_worker_seen: float = field(default_factory=time.monotonic)

    def workers(self, runs: int) -> set[str]:
        """The addresses of those that can take work now."""
        try:
            if self.client.status != "running":
                raise ConnectionError(self.client.status)
            described = self.client.sync(self.client.scheduler.identity, n_workers=-1, callback_timeout=120)["workers"]
        except OSError as error:
            raise CGSolversError("the connection to the Dask scheduler was lost. Finished runs are stored.") from error
        if self.jobs:
            self.jobs.tend({address: str(worker["name"]) for address, worker in described.items()}, runs)
        if described or self.jobs:
            self.last_worker_seen = time.monotonic()
        elif time.monotonic() > self.last_worker_seen + LONGEST_WITHOUT_WORKERS:
            raise CGSolversError(f"the Dask scheduler has had no worker for {LONGEST_WITHOUT_WORKERS:g} s")
        return {address for address, worker in described.items() if worker.get("status", "running") == "running"}

    def release(self, idle: set[str], waiting: int) -> None:
        if self.jobs and not waiting:
            self.jobs.release(idle)


def security_of(settings: ClusterSettings) -> Any:
    if settings.tls is None:
        return None
    from distributed import Security

    files = {name: path and str(Path(path).expanduser().resolve()) for name, path in settings.tls}
    if missing := [path for path in files.values() if path and not Path(path).is_file()]:
        raise InputError(f"the TLS file {missing[0]} does not exist")
    roles = {
        f"tls_{role}_{part}": files[part] for role in ("client", "scheduler", "worker") for part in ("cert", "key")
    }
    return Security(require_encryption=True, tls_ca_file=files["ca_file"], **roles)


@contextmanager
def connect(settings: ClusterSettings, cores: int, logs: Path) -> Iterator[Cluster]:
    import dask
    from distributed import Client

    stack, security = ExitStack(), security_of(settings)
    try:
        stack.enter_context(dask.config.set(_DASK_CONFIG))
        stack.enter_context(warnings.catch_warnings())
        warnings.filterwarnings("ignore", "Mismatched versions")  # the dispatcher checks those that matter
        # What becomes of workers is handled, and reported in plain words.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        if settings.kind == "scheduler":
            yield Cluster(stack.enter_context(_join(settings, security)))
            return
        with uninterrupted():
            own = stack.enter_context(_start(settings, 0 if settings.kind in QUEUE_SYSTEMS else cores, security))
            cluster = Cluster(stack.enter_context(Client(own, set_as_default=False)))
        if settings.kind in QUEUE_SYSTEMS:
            cluster.jobs = JobPool(settings, own.scheduler_address, logs, security)
            stack.callback(cluster.jobs.close)
        yield cluster
    finally:
        with uninterrupted():
            stack.close()


def _start(settings: ClusterSettings, workers: int, security: Any) -> Any:
    from distributed import LocalCluster
    from distributed.utils import get_ip, get_ip_interface

    try:
        host = LOOPBACK if workers else get_ip_interface(settings.interface) if settings.interface else get_ip()
    except ValueError as error:
        raise InputError(f"cluster > interface: {error}") from None
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host=host,
        security=security,
        memory_limit=0,
        # Ctrl-C is for this process, which then ends the workers.
        preload="import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)",
        silence_logs=logging.CRITICAL,
        # Even without dashboards there are status pages, which would listen on every interface.
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        worker_dashboard_address=f"{LOOPBACK}:0",
    )


def _join(settings: ClusterSettings, security: Any) -> Any:
    from distributed import Client

    address = settings.address
    if settings.scheduler_file:  # Dask itself would wait for this file for ever
        try:
            address = json.loads(Path(settings.scheduler_file).expanduser().read_text())["address"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"cannot read an address from the scheduler file {settings.scheduler_file}: {error}"
            ) from None
    try:
        return Client(address, security=security, timeout=settings.timeout, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise CGSolversError(f"cannot reach the Dask scheduler at {address}: {cause}") from None
