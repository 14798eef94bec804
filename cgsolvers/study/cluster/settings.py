"""The `cluster` section of the configuration. docs/clusters.md explains it."""

import re
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from cgsolvers.errors import InputError
from cgsolvers.reading.document import Section, Several, Text, one_of

QUEUE_SYSTEMS = ("slurm", "pbs", "sge", "lsf")
_WALLTIME = re.compile(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)")
_FOR_ANY = {"kind", "tls", "timeout"}
_FOR_SCHEDULER = {"address", "scheduler_file"}


def _walltime(written: Any) -> str:
    if not isinstance(written, str) or not _WALLTIME.fullmatch(written) or not written.strip("0:-"):
        raise InputError(f'write the wall time in quotes as "hours:minutes:seconds", such as "02:00:00", not {written}')
    return written


def _memory(written: Any) -> str:
    if not re.fullmatch(r"\d+(\.\d+)? ?[MGT]i?B?", str(written), re.IGNORECASE):
        raise InputError(f"write the memory with a unit, such as 4GB, not {written}")
    return written


class TLS(Section):
    ca_file: Text
    cert: Text
    key: Text | None = None


class Jobs(Section):
    """A fixed number, or as many between two limits as there is work for."""

    minimum: Annotated[int, Field(ge=0)] = 0
    maximum: Annotated[int, Field(ge=1, le=10_000)]

    @classmethod
    def expand(cls, written: Any) -> Any:
        return written if isinstance(written, dict) else {"minimum": written, "maximum": written}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.minimum > self.maximum:
            raise InputError("the minimum number of jobs exceeds the maximum")
        return self


class ClusterSettings(Section):
    kind: Annotated[str, one_of("kind of cluster", "local", "scheduler", *QUEUE_SYSTEMS)] = "local"
    tls: TLS | None = None
    timeout: Annotated[float, Field(gt=0)] = 10.0

    address: Text | None = None
    scheduler_file: Text | None = None

    queue: Text | None = None
    account: Text | None = None
    walltime: Annotated[str, BeforeValidator(_walltime)] = "01:00:00"
    cores: Annotated[int, Field(ge=1)] = 1
    memory: Annotated[str, BeforeValidator(_memory)] | None = None
    interface: Text | None = None
    jobs: Jobs = Field(default_factory=lambda: Jobs(minimum=1, maximum=1))
    python: Text | None = None
    prologue: Several[Text] = Field(default_factory=list)
    directives: Several[Text] = Field(default_factory=list)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        given = self.model_fields_set - _FOR_ANY
        misplaced = {"local": given, "scheduler": given - _FOR_SCHEDULER}.get(self.kind, given & _FOR_SCHEDULER)
        if misplaced:
            raise InputError(f"a cluster of kind {self.kind} has no {', '.join(sorted(misplaced))}; set `kind`")
        if self.kind == "scheduler" and len(given) != 1:
            raise InputError("a cluster of kind scheduler needs either address or scheduler_file")
        return self

    @property
    def walltime_seconds(self) -> int:
        days, hours, minutes, seconds = (int(part or 0) for part in _WALLTIME.findall(self.walltime)[0])
        return ((24 * days + hours) * 60 + minutes) * 60 + seconds
